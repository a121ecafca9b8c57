import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_wavelet_clean import clean_array, clean_epochs, clean_raw
from tests.signals import within


@pytest.mark.parametrize("annotations", [None, "detect", "BAD"])
def test_protected_samples_never_change(raw, annotations):
    raw.crop(1).annotations.append(4, 1, "Spindle", ch_names=[("E0",)])
    cleaned, log = clean_raw(
        raw, annotations=annotations, protect="spin", return_log=True
    )
    changed = cleaned.get_data() != raw.get_data()
    protected = within(raw.n_times, 256, [(3, 4)])
    assert not changed[0, protected].any()
    assert changed[0, 1030:1040].all()
    assert changed[1, protected].any()
    assert [reason for *_, reason in log.channels["E0"].skipped] == ["protected"]
    assert not log.warnings


def test_the_baseline_does_not_move_protected_samples(raw):
    events = mne.make_fixed_length_events(raw, start=5.5, duration=10, stop=20)
    events = np.vstack([events, events + np.array([2560, 0, 0])])
    epochs = mne.Epochs(raw, events, None, -1, 2, reject_by_annotation=False)
    protect = mne.Annotations(7, 0.25, "response")
    cleaned = clean_epochs(epochs, annotations="BAD", protect=protect, verbose="error")
    late = (epochs.times >= 1.5) & (epochs.times < 1.75)
    before, after = epochs.get_data()[..., late], cleaned.get_data()[..., late]
    assert_array_equal(after[0], before[0])
    assert (after[1] != before[1]).all()


def test_arrays_are_protected_like_raw(raw):
    expected = clean_raw(raw, protect=mne.Annotations(4, 1, "x")).get_data()
    assert_array_equal(clean_array(raw.get_data(), 256, protect=[(4, 5)]), expected)
    assert_array_equal(expected[:, 1024:1280], raw.get_data()[:, 1024:1280])
