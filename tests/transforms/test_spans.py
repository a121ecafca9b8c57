"""Sums and copies over spans, against NumPy's slices."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mne_wavelet_clean.transforms.intervals import as_intervals
from mne_wavelet_clean.transforms.spans import paste, span_sums

SPANS = st.lists(st.tuples(st.integers(0, 200), st.integers(0, 200)).map(sorted))


@given(SPANS)
def test_span_sums_equal_sums_of_slices(pairs):
    rows = np.random.default_rng(0).random((3, 200), np.float32)
    pairs = [*pairs, (199, 200), (200, 200), (0, 200)]
    expected = [[row[a:b].sum() for a, b in pairs] for row in rows]
    assert_allclose(span_sums(rows, as_intervals(pairs)), expected, 1e-5)
    assert_allclose(span_sums(rows[0], as_intervals(pairs)), expected[0], 1e-5)


@given(st.floats(1, 21), st.floats(1, 21), st.booleans())
def test_paste_adds_a_slice_less_its_fading_errors(left, right, cubic):
    x, out = np.random.default_rng(0).standard_normal((2, 50))
    fades = (1 - np.arange(1, 21) / np.array([[left], [right]])).clip(0)
    fades **= 3 if cubic else 1
    expected = out.copy()
    expected[10:30] += x[3:23] - 2 * fades[0] + 5 * fades[1, ::-1]
    errors, reaches = np.array([[2.0, -5.0]]), np.array([[left, right]])
    paste(x, np.array([3]), as_intervals([10, 30]), out, errors, reaches, cubic)
    assert_allclose(out, expected, atol=1e-12)
