from types import SimpleNamespace

import edfio
import mne
import numpy as np
import psutil
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from mne_wavelet_clean.io.read import read_raw, read_recording
from mne_wavelet_clean.io.write import write_recording
from tests import signals


def written(path):
    write_recording(signals.to_raw([signals.eeg(), signals.eeg(seed=1)]), path)
    return path


@pytest.mark.parametrize("name", ["a.edf", "a_raw.fif"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, name):
    path = written(tmp_path / name)
    path.write_bytes(path.read_bytes()[:20_000])
    with pytest.raises(ValueError, match="claims more than the file holds"):
        read_recording(path)


@pytest.mark.parametrize(
    "claim", ["NumberOfChannels=2000000000", "NumberOfChannels=2\nDataPoints=900000000"]
)
def test_a_brainvision_header_is_held_to_its_claims(tmp_path, claim):
    path = written(tmp_path / "a.vhdr")
    path.write_bytes(path.read_bytes().replace(b"NumberOfChannels=2", claim.encode()))
    with pytest.raises(ValueError, match="claims more than the file holds"):
        read_recording(path)


def test_an_empty_data_file_is_refused(tmp_path):
    path = written(tmp_path / "a.vhdr")
    path.with_suffix(".eeg").write_bytes(b"")
    with pytest.raises(ValueError, match=r"a\.vhdr (holds no samples|as a recording)"):
        read_recording(path)


def test_an_eeglab_header_is_held_to_its_claims(tmp_path):
    header = {"nbchan": 2, "pnts": 1e11, "trials": 1, "srate": 256, "data": "a.fdt"}
    savemat(tmp_path / "a.set", {"EEG": header}, appendmat=False)
    (tmp_path / "a.fdt").write_bytes(bytes(800))
    with pytest.raises(ValueError, match="800,000,000,000 bytes against 800"):
        read_recording(tmp_path / "a.set")


def test_an_edf_recording_that_was_not_stopped_opens(tmp_path):
    content = bytearray((path := written(tmp_path / "a.edf")).read_bytes())
    content[236:244] = b"-1      "
    path.write_bytes(content)
    with pytest.warns(RuntimeWarning, match="Number of records"):
        assert read_recording(path).n_times == 30 * 256


def test_a_recording_beyond_memory_is_refused_unloaded(tmp_path, monkeypatch):
    path = written(tmp_path / "a.vhdr")
    with path.with_suffix(".eeg").open("r+b") as file:
        file.truncate(2**26)
    monkeypatch.setattr(
        psutil, "virtual_memory", lambda: SimpleNamespace(available=1e8)
    )
    monkeypatch.delattr(mne.io.BaseRaw, "load_data")
    with pytest.raises(MemoryError, match=r"a\.vhdr needs .* Split the recording"):
        read_recording(path)


def test_epochs_are_known_by_their_content_too(tmp_path):
    epochs = mne.EpochsArray(np.ones((3, 1, 9)), mne.create_info(1, 100, "eeg"))
    write_recording(epochs, tmp_path / "trials.fif")
    assert len(read_recording(tmp_path / "trials.fif").events) == 3


def test_a_fif_file_is_called_what_it_is(tmp_path):
    info = mne.create_info(["M", "E"], 100, ["mag", "eeg"])
    mne.EvokedArray(np.ones((2, 9)), info).save(tmp_path / "a-ave.fif")
    with pytest.raises(ValueError, match="holds averages"):
        read_raw(tmp_path / "a-ave.fif")
    mne.io.write_info(tmp_path / "a-info.fif", info)
    with pytest.raises(ValueError, match="No raw data"):
        read_raw(tmp_path / "a-info.fif")
    mne.make_ad_hoc_cov(info).save(tmp_path / "a-cov.fif")
    with pytest.raises(ValueError, match="'cov' kind"):
        read_raw(tmp_path / "a-cov.fif")


def test_data_with_active_shielding_opens_and_stays_marked(tmp_path):
    raw = signals.to_raw([signals.eeg(2)])
    with raw.info._unlock():
        raw.info["maxshield"] = True
    raw.save(tmp_path / "a_raw.fif")
    with pytest.warns(RuntimeWarning, match="Active Shielding"):
        write_recording(read_raw(tmp_path / "a_raw.fif"), tmp_path / "b_raw.fif")
    with pytest.raises(ValueError, match="Active Shielding"):
        mne.io.read_raw(tmp_path / "b_raw.fif")


@pytest.mark.parametrize("name", ["a.edf", "a.vhdr", "a_raw.fif"])
def test_a_recording_can_be_inspected_without_loading(tmp_path, name):
    raw = read_recording(written(tmp_path / name), load=False)
    assert (raw.preload, raw.n_times) == (False, 30 * 256)


def test_the_types_in_a_fif_file_are_believed(tmp_path):
    raw = signals.to_raw([signals.eeg(2)]).rename_channels({"E0": "EOG"})
    raw.save(tmp_path / "a_raw.fif")
    assert read_raw(str(tmp_path / "a_raw.fif")).get_channel_types() == ["eeg"]


def test_the_eye_channels_of_an_eeglab_file_are_not_eeg(real_data):
    raw = read_raw(real_data / "eeglab" / "eeglab_data.set")
    assert raw.copy().pick("eog").ch_names == ["EOG1", "EOG2"]
    assert raw.get_channel_types().count("eeg") == 30


def test_the_sensors_of_an_eeglab_file_keep_their_values(tmp_path):
    names = ["Cz", "VEOG", "SpO2", "Trigger", "AccX"]
    data = np.outer([30, 80, 97, 5, 0.98], np.arange(200) % 2)
    sizes = {"nbchan": 5, "pnts": 200, "trials": 1, "srate": 100.0, "xmin": 0.0}
    labels = np.rec.fromarrays([names], names=["labels"])
    content = sizes | {"data": data, "chanlocs": labels, "event": []}
    savemat(tmp_path / "a.set", content, appendmat=False)
    raw = read_raw(tmp_path / "a.set", unit="mV")
    assert raw.get_channel_types() == ["eeg", "eog", "bio", "misc", "misc"]
    write_recording(raw, tmp_path / "b.edf")
    written = edfio.read_edf(tmp_path / "b.edf").signals
    assert [s.physical_dimension for s in written] == ["uV", "uV", "", "", ""]
    assert_allclose([s.data for s in written], data, atol=2e-3)


@pytest.mark.parametrize("name", ["a.edf", "a.vhdr"])
def test_what_is_read_can_be_shown_epoched_and_saved(tmp_path, name):
    raw = read_raw(written(tmp_path / name))
    assert "data loaded" in repr(raw)
    assert hash(raw) == hash(raw.copy())
    epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
    epochs.save(tmp_path / "a-epo.fif", fmt="double")
    assert_allclose(read_raw(tmp_path / "a-epo.fif").get_data(), epochs.get_data())
