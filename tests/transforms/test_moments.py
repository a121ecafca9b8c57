import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from mne_wavelet_clean.transforms.intervals import as_intervals
from mne_wavelet_clean.transforms.moments import (
    entropy,
    moving_average,
    skewness_and_kurtosis,
)


@given(st.integers(1, 80), st.integers(1, 50))
def test_moving_average_stays_within_segments(n_times, half):
    x = np.random.default_rng(0).standard_normal(n_times + 12)
    out = moving_average(x, as_intervals([(0, 10), (12, len(x))]), 2 * half + 1)
    expected = [x[12:][max(i - half, 0) : i + half + 1].mean() for i in range(n_times)]
    assert_allclose(out[10:], [0, 0, *expected], atol=1e-12)


def test_moments_equal_scipys():
    x = np.random.default_rng(0).gamma(2, size=500) + 100
    assert_allclose(skewness_and_kurtosis(x), [stats.skew(x), stats.kurtosis(x)])
    assert skewness_and_kurtosis(np.full(9, 0.1)) == (0, 0)


@pytest.mark.parametrize(
    ("order", "nats"), [(1, np.log(2 * np.pi * np.e) / 2), (2, np.log(4 * np.pi) / 2)]
)
def test_entropy_of_gaussian_noise(order, nats):
    x = np.outer([1, 3], np.random.default_rng(0).standard_normal(100_000))
    assert_allclose(entropy(x, order), nats + np.log([4, 12]), atol=0.01)
