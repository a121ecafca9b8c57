"""EEGLAB datasets, judged by MNE's own reader and by SciPy."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat, savemat

from mne_wavelet_clean import clean_raw, read_raw
from mne_wavelet_clean.io.read import is_epochs
from mne_wavelet_clean.io.write import write_recording
from tests import signals

# MNE says so of any EEGLAB file with positions and channels that are not EEG.
pytestmark = pytest.mark.filterwarnings("ignore:Not setting positions")

TYPES = {"Fp1": "eeg", "Cz": "eeg", "left": "eog", "STI 014": "stim", "belt": "resp"}


@pytest.fixture
def raw():
    data = [signals.eeg(10, seed=k) for k in range(3)]
    data += [np.arange(2560) // 4 * 103.0, np.linspace(0, 3e-3, 2560)]
    info = mne.create_info(list(TYPES), 256, list(TYPES.values()))
    raw = mne.io.RawArray(data, info, first_samp=777)
    places = {"Fp1": [-0.03, 0.08, 0], "Cz": [0, 0, 0.09]}
    raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    return raw.set_annotations(mne.Annotations([1, 4], [0, 2], ["Tür", "BAD_blink"]))


def assert_same_channels(back, inst):
    assert dict(zip(back.ch_names, back.get_channel_types(), strict=True)) == TYPES
    assert_allclose(back.get_data(), inst.get_data(), 1e-6)
    for before, after in zip(inst.info["chs"], back.info["chs"], strict=True):
        assert_allclose(after["loc"][:3], before["loc"][:3], atol=1e-6)


def test_continuous_data(tmp_path, raw):
    write_recording(raw, path := tmp_path / "a.set")
    assert [file.name for file in tmp_path.iterdir()] == ["a.set"]
    back = mne.io.read_raw_eeglab(path)
    assert_same_channels(back, raw)
    assert [
        (a["description"], a["onset"], a["duration"]) for a in back.annotations
    ] == [
        ("Tür", 1, 0),
        ("BAD_blink", 4, 2),
    ]
    assert_array_equal(mne.find_events(back)[:, 2], mne.find_events(raw)[:, 2])
    assert_array_equal(read_raw(path).get_data("stim"), raw.get_data("stim"))
    assert not is_epochs(path)


def test_epochs(tmp_path, raw):
    events = [[1100, 0, 5], [1600, 0, 9], [1700, 0, 5], [2900, 0, 9]]
    epochs = mne.Epochs(
        raw.set_annotations(None), events, {"a": 5, "b": 9}, -0.25, 0.5, preload=True
    ).drop([1])
    write_recording(epochs, path := tmp_path / "a.set")
    back = mne.read_epochs_eeglab(path)
    assert_same_channels(back, epochs)
    assert (back.tmin, len(back["a"]), back["b"].selection.tolist()) == (-0.25, 2, [2])
    assert_array_equal(read_raw(path).get_data("stim"), epochs.get_data("stim"))
    assert is_epochs(path)


def test_one_channel_without_position_or_events(tmp_path):
    write_recording(raw := signals.to_raw([signals.eeg(2)]), tmp_path / "a.set")
    assert_allclose(read_raw(tmp_path / "a.set").get_data(), raw.get_data(), 1e-6)


def struct(**columns):
    return np.rec.fromarrays(
        [np.array(column, object) for column in columns.values()], names=list(columns)
    )


def test_a_copy_keeps_every_event_of_the_epochs_that_stay(tmp_path):
    cells = np.empty(3, object)
    cells[:] = [np.array(["go", "press"], object)] * 3
    dataset = {"nbchan": 2.0, "pnts": 100.0, "trials": 3.0, "srate": 100.0}
    dataset |= {
        "xmin": 0.0,
        "xmax": 0.99,
        "data": np.random.default_rng(0).normal(size=(2, 100, 3)).astype("f4"),
        "chanlocs": struct(labels=["Cz", "Pz"]),
        "icaweights": np.eye(2),
        "event": struct(
            type=["go", "press"] * 3,
            latency=[1.0, 40.5, 101.0, 150.0, 201.0, 260.0],
            epoch=[1.0, 1.0, 2.0, 2.0, 3.0, 3.0],
            word=list("abcdef"),
        ),
        "epoch": np.rec.fromarrays([cells], names=["eventtype"]),
    }
    savemat(source := tmp_path / "a.set", {"EEG": dataset})
    with pytest.warns(RuntimeWarning, match="multiple events"):
        epochs = read_raw(source).drop([1])
    write_recording(epochs, tmp_path / "b.set", source)
    copy = loadmat(tmp_path / "b.set", simplify_cells=True)
    assert [(e["word"], e["latency"], e["epoch"]) for e in copy["event"]] == [
        ("a", 1, 1),
        ("b", 40.5, 1),
        ("e", 101, 2),
        ("f", 160, 2),
    ]
    assert [epoch["event"].tolist() for epoch in copy["epoch"]] == [[1, 2], [3, 4]]
    assert_array_equal(copy["data"], dataset["data"][:, :, [0, 2]])
    assert_array_equal(copy["icaweights"], np.eye(2))
    with pytest.warns(RuntimeWarning, match="multiple events"):
        assert len(read_raw(tmp_path / "b.set")) == 2


def test_a_copy_has_the_relabelled_events(tmp_path, raw):
    write_recording(raw, source := tmp_path / "a.set")
    cleaned = clean_raw(read_raw(source), "wqn", relabel="repaired")
    write_recording(cleaned, tmp_path / "b.set", source)
    back = read_raw(tmp_path / "b.set")
    assert list(back.annotations.description) == ["Tür", "repaired_blink"]
    assert_allclose(back.get_data(), cleaned.get_data(), 1e-6)


def test_a_real_dataset_comes_back_field_for_field(real_data, tmp_path):
    source = real_data / "eeglab" / "eeglab_data.set"
    write_recording(read_raw(source), tmp_path / "a.set", source)
    before = loadmat(source, simplify_cells=True, mat_dtype=True)
    before, after = (
        before.get("EEG", before),
        loadmat(tmp_path / "a.set", simplify_cells=True, mat_dtype=True),
    )
    for name in set(before) - {"data", "datfile", "filename", "__header__"}:
        assert repr(after[name]) == repr(before[name]), name
    samples = np.fromfile(source.with_suffix(".fdt"), "<f4")
    assert_array_equal(after["data"].ravel("F"), samples)


@pytest.mark.parametrize("code", [5.0, np.uint8(5)])
def test_an_event_with_a_numeric_type_is_relabelled(tmp_path, raw, code):
    write_recording(raw, source := tmp_path / "a.set")
    fields = loadmat(source)
    for event, kind in zip(fields["event"].flat, (7.0, code), strict=True):
        event["type"] = np.array([[kind]])
    savemat(source, {key: fields[key] for key in fields if key[0] != "_"})
    before = read_raw(source)
    first, second = before.annotations.description
    cleaned = clean_raw(before, "wqn", annotations="5", relabel="ok", picks="Cz")
    write_recording(cleaned, tmp_path / "b.set", source)
    after = read_raw(tmp_path / "b.set").annotations.description
    assert list(after) == [first, f"ok_{second}"]
