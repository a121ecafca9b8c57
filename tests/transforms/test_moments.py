import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mne_wavelet_clean.transforms.moments import (
    entropy,
    skewness_and_kurtosis,
)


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
