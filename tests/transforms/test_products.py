"""The compiled matrix product against NumPy's."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean.transforms import products
from mne_wavelet_clean.transforms.products import add_product


@given(st.integers(0, 40), st.integers(1, 50), st.integers(16, 70), st.booleans())
def test_it_adds_what_numpy_adds_and_nothing_beyond(n_rows, n_in, n_out, biased):
    rng = np.random.default_rng([n_rows, n_in, n_out])
    x, matrix, bias, room = (
        rng.standard_normal(shape, np.float32)
        for shape in ((n_rows, n_in), (n_in, n_out), n_out, (n_rows + 16, n_out))
    )
    expected = room.astype(float)
    expected[8:-8] += x.astype(float) @ matrix + biased * bias
    add_product(x, matrix, room[8:-8], bias if biased else None)
    assert_allclose(room, expected, atol=1e-4)
    assert_array_equal(room[:8], expected[:8])
    assert_array_equal(room[-8:], expected[-8:])


@given(st.integers(1, 40), st.integers(-45, 3), st.integers(1, 4), st.integers(1, 20))
def test_lags_equal_shifted_rows_side_by_side(n_rows, first, count, step):
    rng, lags = np.random.default_rng(n_rows), range(first, first + count * step, step)
    x = rng.standard_normal((n_rows, 5), np.float32)
    matrix = rng.standard_normal((5 * count, 21), np.float32)
    padded = np.pad(x.astype(float), ((100, 100), (0, 0)))
    expected = np.hstack([padded[100 + lag :][:n_rows] for lag in lags]) @ matrix
    out = np.zeros((n_rows, 21), np.float32)
    add_product(x, matrix, out, lags=lags)
    assert_allclose(out, expected, atol=1e-4)


@pytest.mark.parametrize("height", [6, 12])
def test_each_processors_tile_gives_the_same(monkeypatch, height):
    monkeypatch.setattr(products, "_tile_rows", lambda _: height)
    monkeypatch.setattr(products, "_add_tiles", numba.njit(products._add_tiles.py_func))
    rng = np.random.default_rng(0)
    x, matrix = rng.random((29, 7), np.float32), rng.random((7, 35), np.float32)
    out = np.ones((29, 35), np.float32)
    add_product(x, matrix, out)
    assert_allclose(out, 1 + x @ matrix, rtol=1e-5)


@pytest.mark.parametrize(
    "shapes",
    [
        [(5, 3), (4, 16), (5, 16)],
        [(5, 4), (4, 16), (6, 16)],
        [(5, 4), (4, 32), (5, 16)],
        [(5, 4), (4, 15), (5, 15)],
    ],
)
def test_shapes_that_do_not_fit_are_refused(shapes):
    with pytest.raises(ValueError, match="Cannot add the product"):
        add_product(*(np.zeros(shape, np.float32) for shape in shapes))


@pytest.mark.parametrize("x", [np.zeros((5, 4)), np.zeros((4, 5), np.float32).T])
def test_other_layouts_are_refused(x):
    with pytest.raises(TypeError, match="contiguous and of single precision"):
        add_product(x, np.zeros((4, 16), np.float32), np.zeros((5, 16), np.float32))
