import numpy as np

from mne_wavelet_clean import clean_array
from tests.signals import blinks, eeg, gain


def test_the_default_leaves_drift_alone():
    truth = eeg(60) + np.linspace(0, 3e-3, 60 * 256)
    mixed = truth + blinks(len(truth), 256, [10, 30, 50])
    assert gain(truth, mixed, clean_array(mixed, 256, "threshold")) > 12
