"""The default on frequent blinks, and on what lies under them."""

import numpy as np
import pytest
from scipy import signal

from mne_wavelet_clean import clean_array
from tests.signals import blinks, eeg, gain


@pytest.mark.parametrize("sfreq", [100.0, 256.0, 1000.0])
@pytest.mark.parametrize("high_pass", [False, True])
@pytest.mark.parametrize(
    ("interval", "height", "least"), [(1.0, 6e-4, 22), (2.0, 1e-4, 10)]
)
def test_frequent_blinks_go(sfreq, high_pass, interval, height, least):
    truth, rng = eeg(60, sfreq), np.random.default_rng(0)
    peaks = np.arange(1, 59, interval)
    peaks += rng.uniform(-0.2, 0.2, len(peaks))
    added = sum(
        blinks(len(truth), sfreq, [t], height * rng.uniform(0.7, 1.3)) for t in peaks
    )
    if high_pass:
        added = signal.lfilter(*signal.butter(1, 0.5, "high", fs=sfreq), added)
    cleaned = clean_array(truth + added, sfreq, verbose="error")
    band = signal.butter(2, 0.5, "high", fs=sfreq, output="sos")
    assert gain(*signal.sosfiltfilt(band, [truth, truth + added, cleaned])) > least


def test_a_response_beside_the_peak_of_a_blink_is_mostly_kept():
    # A gain alone would take over nine tenths of it away with so large a blink.
    peaks = np.arange(2, 118, 3.0)
    x = eeg(120) + blinks(120 * 256, 256, peaks, 3e-4)
    delays = np.random.default_rng(0).uniform(-0.25, 0.25, len(peaks))
    response = blinks(len(x), 256, peaks + delays, 5e-6)
    response *= np.sin(2 * np.pi * 4 * np.arange(len(x)) / 256 + 1)
    passed = clean_array(x + response, 256) - clean_array(x, 256)
    assert passed @ response > 0.4 * response @ response
