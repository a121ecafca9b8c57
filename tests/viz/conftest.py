import mne
import pytest

from mne_wavelet_clean import clean_raw
from tests.signals import blinks, eeg, to_raw


@pytest.fixture
def cleaning():
    """Before, after and log: E1 has blinks at 10 and 45 s, and a 50 mV offset."""
    artifact = blinks(60 * 256, 256, [10]) + blinks(60 * 256, 256, [45], 600e-6)
    before = to_raw([eeg(60), eeg(60, seed=1) + artifact + 0.05], first_samp=512)
    spans = mne.Annotations([9.5, 44.5], 1, "BAD_blink", ch_names=[["E1"]] * 2)
    return before.set_annotations(spans), *clean_raw(before, "wqn", return_log=True)
