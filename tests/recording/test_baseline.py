import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import clean_epochs, clean_raw
from mne_wavelet_clean.recording.stores import EpochsStore
from tests.signals import to_raw

#: The blinks lie 0.5 s before the first event, and 1 s after the last.
EVENTS = np.array([[1408, 0, 1], [2560, 0, 1], [3584, 0, 1]])


def cut(raw, baseline=(None, 0)):
    return mne.Epochs(
        raw, EVENTS, None, -2, 2, baseline, reject_by_annotation=False, preload=True
    )


def test_a_repaired_baseline_is_corrected_again(raw):
    expected = clean_epochs(cut(raw, None), "wqn").apply_baseline((None, 0))
    assert_allclose(
        clean_epochs(cut(raw), "wqn").get_data(), expected.get_data(), atol=1e-12
    )


@pytest.mark.parametrize("corrected_first", [True, False])
def test_the_baseline_is_found_after_shift_time(raw, corrected_first):
    epochs = cut(raw).shift_time(1.75)
    if not corrected_first:
        epochs = cut(raw, None).shift_time(1.75).apply_baseline((None, 1.75))
    expected = clean_epochs(cut(raw), "wqn").get_data()
    assert_allclose(clean_epochs(epochs, "wqn").get_data(), expected, atol=1e-12)


def test_cropped_epochs_keep_the_baseline_that_they_had(raw):
    raw.apply_function(lambda x: x + np.linspace(0, 2e-4, len(x)))
    epochs = cut(raw).crop(-1.25)
    before, after = epochs.get_data(), clean_epochs(epochs, "wqn").get_data()
    assert_array_equal(after[1:, :, :300], before[1:, :, :300])
    # Put the repair into the whole epoch, and let MNE correct that.
    removed = before[0] - after[0]
    whole = cut(raw).get_data()[0]
    whole[:, -before.shape[2] :] -= removed - removed[:, -1:]
    expected = mne.baseline.rescale(whole, cut(raw).times, (None, 0))
    assert_allclose(after[0], expected[:, -before.shape[2] :], atol=1e-12)
    assert abs(removed[0, -1]) > 1e-5


def test_filtered_epochs_change_only_where_repaired(raw):
    epochs = cut(raw).filter(2, None, method="iir")
    changed = clean_epochs(epochs, "wqn").get_data() != epochs.get_data()
    assert not changed[2][:, epochs.times < 0.5].any()


@pytest.mark.filterwarnings("ignore:Cleaning anything but scalp EEG")
@pytest.mark.parametrize("kind", ["eog", "misc", "pupil", "resp", "temperature", "gsr"])
def test_only_the_types_that_mne_corrects_are_corrected(raw, kind):
    raw = to_raw(raw.get_data(), types=[kind, "eeg"]).set_annotations(raw.annotations)
    raw.apply_function(lambda x: x + 1e-3, picks=[0])
    expected = cut(clean_raw(raw, "wqn", picks=[0])).get_data()[:, 0, -100:]
    cleaned = clean_epochs(cut(raw), "wqn", picks=[0]).get_data()[:, 0, -100:]
    assert_allclose(cleaned, expected, atol=5e-6)


def test_ctrl_c_just_after_the_correction_leaves_no_step(raw, monkeypatch):
    expected, epochs = clean_epochs(cut(raw), "wqn").get_data(), cut(raw)
    finish = EpochsStore.finish

    def interrupted(*args):
        finish(*args)
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr(EpochsStore, "finish", interrupted)
    with pytest.raises(KeyboardInterrupt):
        clean_epochs(epochs, "wqn", copy=False)
    assert_array_equal(epochs.get_data()[:, 0], expected[:, 0])


def test_epochs_from_a_file_with_a_projector_are_corrected(raw, tmp_path):
    raw[1] = 0.3 * raw.get_data([1])
    cut(raw.set_eeg_reference(projection=True)).save(tmp_path / "a-epo.fif")
    epochs = mne.read_epochs(tmp_path / "a-epo.fif", preload=False)
    with pytest.warns(RuntimeWarning, match="undoes the applied projector"):
        cleaned = clean_epochs(epochs, "wqn")
    assert_allclose(cleaned.get_data()[..., :513].mean(axis=2), 0, atol=1e-11)
