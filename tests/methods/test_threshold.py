import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

from mne_wavelet_clean import clean_array
from tests.signals import blinks, eeg, gain


@pytest.mark.parametrize("mode", ["hard", "soft"])
def test_the_published_recipe_with_pywavelets(mode):
    x = eeg(8) + blinks(2048, 256, [4])
    x -= np.median(x)
    levels = pywt.swt(
        np.pad(x, 1024, "symmetric"), "sym5", 5, trim_approx=True, norm=True
    )
    for coefs in levels:
        limit = np.median(abs(coefs[1024:-1024])) / 0.6745 * np.sqrt(2 * np.log(2048))
        coefs -= pywt.threshold(coefs, limit, mode)
    expected = pywt.iswt(levels, "sym5", norm=True)[1024:-1024]
    cleaned = clean_array(x, 256, "threshold", paper=True, window=8, mode=mode)
    assert np.std(cleaned - x) > 1e-5
    assert_allclose(cleaned, expected, atol=2e-6)


def test_the_default_leaves_drift_alone():
    truth = eeg(60) + np.linspace(0, 3e-3, 60 * 256)
    mixed = truth + blinks(len(truth), 256, [10, 30, 50])
    assert gain(truth, mixed, clean_array(mixed, 256, "threshold")) > 12
