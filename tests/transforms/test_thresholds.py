import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

from mne_wavelet_clean.transforms.thresholds import (
    excess,
    sure_shrink,
    universal_threshold,
)


@pytest.mark.parametrize("n", [2, 99, 100])
def test_universal_threshold_follows_the_formula(n):
    w = np.random.default_rng(0).standard_normal((3, n))
    expected = np.median(np.abs(w), axis=1) / 0.6745 * np.sqrt(2 * np.log(n))
    assert_allclose(universal_threshold(w), expected)


@pytest.mark.parametrize("mode", ["hard", "soft"])
def test_what_is_removed_is_what_denoising_keeps(mode):
    w = np.random.default_rng(0).standard_normal(100)
    assert_allclose(excess(w, 1.0, mode), pywt.threshold(w, 1.0, mode), atol=1e-15)


def test_sure_threshold_comes_close_to_the_least_true_error():
    rng = np.random.default_rng(0)
    truth = 10 * rng.standard_normal((2, 4000)) * (rng.random((2, 4000)) < 0.1)
    sigmas = np.array([1.0, 3.0])
    noisy = truth + sigmas[:, None] * rng.standard_normal(truth.shape)
    for x, w, ours in zip(truth, noisy, sure_shrink(noisy, sigmas), strict=True):
        tried = [pywt.threshold(w, t, "soft") for t in np.linspace(0.1, 10, 100)]
        assert np.sum((ours - x) ** 2) < 1.02 * np.sum((tried - x) ** 2, axis=1).min()
