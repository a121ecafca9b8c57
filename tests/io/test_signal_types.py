"""What is EEG: the same answer from EDF, BrainVision, a table and a stream."""

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_wavelet_clean import read_raw
from mne_wavelet_clean.io.signal_types import stream_types
from mne_wavelet_clean.io.write import write_recording

VALUES = np.random.default_rng(0).normal(0, 30, 200)


def series(stem, last, first=1):
    return ", ".join(f"{stem}{k}" for k in range(first, last + 1))


#: The labels that are EEG, and those beside them that are not.
MONTAGES = {
    "sleep": ("C3-M2, O1-M2, M1", "E1, E2, 1-F, Supply (core), VNS, Sensor-H:RSP"),
    "spellings": ("Fc5., C4A1, F3_M2, EEG 26-REF, POL T1, Fp1 - AVG, Oz:Ref", "POL X1"),
    "parts of names": ("Cz, C3", "Cz Impedanz, C3 offset, Cz-Kontakt, Belt C3"),
    "spare inputs": ("Fz, Cz", f"{series('EXG', 8)}, {series('BIP', 24)}, Ch3"),
    "EGI net": (f"{series('E', 32)}, Cz", "ECG, VNS"),
    "BioSemi": (", ".join(series(bank, 32) for bank in "ABC"), "GSR1"),
    "depth electrodes": (f"{series('C', 8)}, {series('LA', 4)}", "EKG"),
    "own names": ("Left ear, Right ear, M1", "AccX, -"),
    "numbered": ("Channel 1, Channel 2", "Off"),
}


def eeg_names(raw):
    types = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    return [name for name, kind in types if kind == "eeg"]


def read_edf(tmp_path, *signals):
    """Save signals given as a label and further arguments of EdfSignal."""
    usual = {"data": VALUES, "sampling_frequency": 100, "physical_dimension": "uV"}
    made = [edfio.EdfSignal(**usual | more, label=label) for label, more in signals]
    edfio.Edf(made).write(tmp_path / "a.edf")
    return read_raw(tmp_path / "a.edf")


@pytest.mark.parametrize("montage", MONTAGES)
def test_every_format_finds_the_same_eeg(tmp_path, montage):
    eeg, others = (text.split(", ") for text in MONTAGES[montage])
    names = eeg + others
    assert eeg_names(read_edf(tmp_path, *((name, {}) for name in names))) == eeg

    data = np.tile(VALUES, (len(names), 1))
    raw = mne.io.RawArray(data * 1e-6, mne.create_info(names, 100, "eeg"))
    write_recording(raw, tmp_path / "a.vhdr")
    assert eeg_names(read_raw(tmp_path / "a.vhdr")) == eeg

    np.savetxt(tmp_path / "a.csv", data.T, "%.2f", ",", header=",".join(names))
    assert eeg_names(read_raw(tmp_path / "a.csv", 100, "uV")) == eeg

    types = stream_types(names, ["EEG"] * len(names), ["microvolts"] * len(names))
    assert [kind == "eeg" for kind in types] == [name in eeg for name in names]


# Two of MNE's montages mix 10-20 names with rival names for the sites between them.
@pytest.mark.parametrize(
    "cap",
    [
        name
        for name in mne.channels.get_builtin_montages()
        if not name.endswith(("_alphabetic", "_prefixed"))
    ],
)
def test_no_electrode_of_a_cap_is_left_out(cap):
    with mne.use_log_level("error"):
        names = mne.channels.make_standard_montage(cap).ch_names
    blank = [""] * len(names)
    types = stream_types(names, blank, blank)
    assert [n for n, kind in zip(names, types, strict=True) if kind != "eeg"] == []


def test_unit_rate_and_transducer_count(tmp_path):
    slow = {"data": VALUES[:2], "sampling_frequency": 1}
    raw = read_edf(
        tmp_path,
        ("Cz", {}),
        ("behind ear", {"transducer_type": "EEG electrode"}),
        ("left", {"transducer_type": "EOG electrode"}),
        ("E1", {}),
        ("C3", slow),
        ("C4", {"physical_dimension": "kOhm"}),
    )
    assert raw.get_channel_types() == ["eeg", "eeg", "eog", "eog", "misc", "misc"]
    raw = read_edf(
        tmp_path,
        ("one", {"transducer_type": "Body surface electrode"}),
        ("two", {"transducer_type": "Thermistor"}),
        ("three", {"physical_dimension": ""}),
        ("four", slow),
    )
    assert raw.get_channel_types() == ["eeg", "resp", "misc", "misc"]


@pytest.mark.parametrize("third", ["Pz", "SpO2"])
def test_a_transducer_that_is_the_same_for_all_says_nothing(tmp_path, third):
    signals = [(name, {"transducer_type": "EEG"}) for name in ("Cz", "VNS", third)]
    assert "VNS" not in eeg_names(read_edf(tmp_path, *signals))


def test_a_wrong_type_on_all_channels_of_a_stream_is_ignored():
    assert stream_types(["Fp1", "Fp2"], ["EMG"] * 2, [""] * 2) == ["eeg"] * 2
    assert stream_types(["a", "b"], ["Gaze"] * 2, [""] * 2) == ["eeg"] * 2
    assert stream_types(["a", "b"], ["EMG"] * 2, [""] * 2) == ["emg"] * 2


@given(st.lists(st.text("bdghjkquvwy -_()", min_size=1, max_size=12), max_size=6))
def test_beside_an_electrode_no_made_up_name_is_eeg(names):
    blank = [""] * (len(names) + 1)
    assert stream_types(["Cz", *names], blank, blank).count("eeg") == 1


def test_a_voltage_that_is_left_out_of_a_table_keeps_its_unit(tmp_path):
    header = "Cz (uV),VNS (mV),Lever"
    np.savetxt(
        tmp_path / "a.csv", np.c_[VALUES, VALUES, VALUES], "%f", ",", header=header
    )
    raw = read_raw(tmp_path / "a.csv", 100)
    assert raw.get_channel_types() == ["eeg", "misc", "misc"]
    write_recording(raw, tmp_path / "a.bdf")
    written = edfio.read_bdf(tmp_path / "a.bdf").signals
    assert [s.physical_dimension for s in written] == ["uV", "uV", ""]
    assert np.allclose(
        [s.data for s in written], np.outer([1, 1e3, 1], VALUES), 0, 0.02
    )
