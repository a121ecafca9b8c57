"""The compiled filters, against NumPy's and SciPy's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import ndimage, signal

from mne_wavelet_clean.transforms.filters import (
    decimate,
    fir,
    gaussian_high_pass,
    high_pass,
)
from mne_wavelet_clean.transforms.intervals import as_intervals


@given(st.integers(1, 90), st.integers(-70, 70), st.integers(-99, 99), st.booleans())
def test_fir_equals_a_sum_of_rolled_pieces(size, step, shift, add):
    rng = np.random.default_rng(size)
    (x, out), taps = rng.standard_normal((2, 100)), rng.standard_normal(8)
    expected = add * out + np.concatenate(
        [
            sum(tap * np.roll(piece, -shift - k * step) for k, tap in enumerate(taps))
            for piece in (x[:size], x[size:])
        ]
    )
    fir(x, taps, step, shift, as_intervals([(0, size), (size, 100)]), out, add)
    assert_allclose(out, expected, atol=1e-12)


@given(st.integers(1, 200), st.integers(1, 8), st.sampled_from([1, 3, 9]))
def test_decimate_filters_the_wanted_parts_and_holds_the_ends(size, factor, length):
    rng = np.random.default_rng(size)
    x, taps = rng.standard_normal(size), rng.standard_normal(length * factor)
    padded = np.pad(x, (length // 2 * factor, 500), "edge")
    out, expected = np.zeros(50), np.correlate(padded, taps)[::factor][:50]
    expected[7:10] = 0
    decimate(x, taps, factor, as_intervals([(0, 7), (10, 50)]), out)
    assert_allclose(out, expected, atol=1e-12)


@pytest.mark.parametrize("cutoff", [1 / 124, 1 / 62, 0.25])
def test_high_pass_is_a_butterworth_filter_that_ignores_the_steps_at_breaks(cutoff):
    x = np.random.default_rng(0).standard_normal((2, 900))
    sections = signal.butter(3, cutoff, "highpass", fs=1, output="sos")
    x[:, 400] = x[:, 399]
    expected = signal.sosfilt(sections, signal.sosfilt(sections, x)[:, ::-1])[:, ::-1]
    assert_allclose(high_pass(x, cutoff), expected, atol=1e-10)
    x[:, 400:] += 1000
    assert_allclose(high_pass(x, cutoff, np.arange(900) != 400), expected, atol=1e-10)


@given(st.integers(1, 200), st.floats(0.1, 30))
def test_the_gaussian_high_pass_equals_scipys(size, sigma):
    x = np.random.default_rng(size).standard_normal(size)
    expected = x - ndimage.gaussian_filter1d(x, sigma, truncate=3)
    assert_allclose(gaussian_high_pass(x, sigma, 3), expected, atol=1e-12)
