import mne
import pytest

from tests.signals import blinks, eeg, to_raw


@pytest.fixture
def raw():
    """Two channels of 20 s with annotated blinks at 5 and 15 s."""
    data = [eeg(20, seed=k) + blinks(5120, 256, [5, 15]) for k in range(2)]
    return to_raw(data).set_annotations(mne.Annotations([4.5, 14.5], 1, "BAD_blink"))


@pytest.fixture
def epochs(raw):
    return mne.make_fixed_length_epochs(raw, 2.0, True, reject_by_annotation=False)
