import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

from mne_wavelet_clean.transforms.thresholds import excess, universal_threshold


@pytest.mark.parametrize("n", [2, 99, 100])
def test_universal_threshold_follows_the_formula(n):
    w = np.random.default_rng(0).standard_normal((3, n))
    expected = np.median(np.abs(w), axis=1) / 0.6745 * np.sqrt(2 * np.log(n))
    assert_allclose(universal_threshold(w), expected)


@pytest.mark.parametrize("mode", ["hard", "soft"])
def test_what_is_removed_is_what_denoising_keeps(mode):
    w = np.random.default_rng(0).standard_normal(100)
    assert_allclose(excess(w, 1.0, mode), pywt.threshold(w, 1.0, mode), atol=1e-15)
