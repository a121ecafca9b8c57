"""EDF and BDF from and to themselves. edfio makes the files and EDFlib judges them."""

import re
from contextlib import nullcontext
from datetime import date, time

import edfio
import numpy as np
import pyedflib
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import clean_raw, read_raw
from mne_wavelet_clean.io.read import read_recording
from mne_wavelet_clean.io.write import write_recording
from tests import signals


def signal(label="Fp1", unit="uV", sfreq=100, data=None, kind=edfio.EdfSignal, **more):
    data = 1e6 * signals.eeg(20, sfreq) if data is None else data
    return kind(data, sfreq, label=label, physical_dimension=unit, **more)


def save(path, *channels, notes=(), **header):
    kind = edfio.Bdf if path.suffix == ".bdf" else edfio.Edf
    notes = [edfio.EdfAnnotation(*note) for note in notes]
    kind(list(channels) or [signal()], annotations=notes, **header).write(path)
    return path


def patch(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


def write_back(raw, source):
    write_recording(raw, path := source.with_stem("out"), source)
    return path


def edflib(path):
    with pyedflib.EdfReader(str(path)) as file:
        return [file.readSignal(k) for k in range(file.signals_in_file)]


def test_channels_are_typed_by_label_and_unit(tmp_path):
    expected = {
        ("EEG C3-M2", "uV"): "eeg",
        ("EOG left", "uV"): "eog",
        ("EKG", "mV"): "ecg",
        ("SpO2", "%"): "bio",
        ("Event marker", ""): "stim",
        ("A1", "mmHg"): "misc",
        ("Probe", "degC"): "temperature",
    }
    raw = read_raw(save(tmp_path / "a.edf", *(signal(*key) for key in expected)))
    assert raw.ch_names == [label for label, _ in expected]
    assert raw.get_channel_types() == list(expected.values())
    write_recording(raw, tmp_path / "b.edf")
    units = [s.physical_dimension for s in edfio.read_edf(tmp_path / "b.edf").signals]
    assert units == ["uV", "uV", "uV", "%", "", "mmHg", "degC"]


@pytest.mark.parametrize(
    ("unit", "volts"),
    [
        *((u, 1e-6) for u in (b"uv", b"UV", b"\xb5V", b"\xe6V", b"microV", b"uVolt")),
        *((f"{micro}V".encode(), 1e-6) for micro in "µμ"),
        (b"mv", 1e-3),
        (b"nV", 1e-9),
        (b"V", 1),
    ],
)
def test_units_in_any_spelling(tmp_path, unit, volts):
    path = save(tmp_path / "a.edf", channel := signal(unit="########"))
    patch(path, b"########", unit.ljust(8))
    raw = read_raw(path, unit="mV")
    assert_allclose(raw.get_data("eeg")[0], channel.data * volts, 1e-7)
    assert write_back(raw, path).read_bytes() == path.read_bytes()


def test_a_missing_unit_is_reported_or_settled(tmp_path):
    path = save(tmp_path / "a.edf", signal("Fz", "digits"), last := signal("Cz", "n/a"))
    with pytest.warns(RuntimeWarning, match="no unit of voltage for Fz, Cz.*--unit"):
        read_raw(path)
    raw = read_recording(path, unit="uV", units={"Fz": "mV", "Cz": "n/a"})
    assert_allclose(raw.get_data(), np.outer([1e-3, 1e-6], last.data), 1e-7)
    assert write_back(raw, path).read_bytes() == path.read_bytes()
    with pytest.raises(ValueError, match="unit must be one of"):
        read_raw(path, unit="ohm")


@pytest.mark.parametrize("kind", [edfio.EdfSignal, edfio.BdfSignal])
def test_only_the_changed_samples_differ_from_the_source(tmp_path, kind):
    path = save(
        tmp_path / ("a.edf" if kind is edfio.EdfSignal else "a.bdf"),
        signal(kind=kind, physical_range=(-500, 500), transducer_type="AgCl"),
        signal("SpO2", "%", 1, np.arange(80.0, 100), kind),
        signal("Status", "", 100, np.arange(2000.0) - 9, kind),
        notes=[(3, 1, "one")],
        patient=edfio.Patient(code="P7", name="Some_One"),
        recording=edfio.Recording(startdate=date(2020, 1, 1), equipment_code="Amp"),
        starttime=time(10, 0, 0, 750_000),
    )
    raw = read_raw(path)
    assert raw.info["meas_date"].time() == time(10, 0, 0, 750_000)
    assert raw.annotations.onset.tolist() == [3]
    raw[0, 110:120] = raw.get_data([0], 110, 120) + 50e-6
    output = write_back(raw, path)
    differing = np.fromfile(path, np.uint8) != np.fromfile(output, np.uint8)
    assert np.ptp(np.flatnonzero(differing)) < 30
    assert_allclose(edflib(output)[0], 1e6 * raw.get_data([0])[0], 0, 0.008)
    with pytest.warns(RuntimeWarning, match=r"SpO2 \(1 Hz\) had to be resampled"):
        write_recording(raw, tmp_path / "o_raw.fif", path)


@pytest.mark.parametrize("sfreq", [250, 256])
def test_a_slower_channel_is_cleaned_at_its_own_rate(tmp_path, sfreq):
    channel = signal("C3", sfreq=125, physical_range=(-500, 500))
    path = save(tmp_path / "a.edf", signal("ECG", sfreq=sfreq), channel)

    def burst(t):
        return (t > 4) * (t < 5) * np.sin(np.pi * t) ** 2 * 99 * np.sin(80 * np.pi * t)

    raw = read_raw(path)
    raw[1] = raw.get_data([1]) + 1e-6 * burst(raw.times)
    change = edflib(write_back(raw, path))[1] - edflib(path)[1]
    assert_allclose(change, burst(np.arange(2500) / 125), 0, 0.05)
    assert not change[:500].any()
    assert not change[626:].any()


@pytest.mark.parametrize("polarity", [1, -1])
def test_a_range_grows_without_moving_the_other_samples(tmp_path, polarity):
    channel = signal(physical_range=(-192, 193), digital_range=(-2048, 2047))
    path = save(tmp_path / "a.edf", channel)
    if polarity < 0:
        patch(path, b"-192    ", b"192     ")
        patch(path, b"193     ", b"-193    ")
    raw = read_raw(path)
    raw[0, 5:7] = [[900e-6, -400e-6]]
    before, after = edflib(path)[0], edflib(write_back(raw, path))[0]
    assert_allclose(after[5:7], [900, -400], 0, 0.05)
    assert_allclose(after[7:], before[7:], 0, 1e-4)


def test_a_full_range_is_widened_with_a_warning_and_never_clipped(tmp_path):
    raw = read_raw(path := save(tmp_path / "a.edf"))
    raw[0, 5] = 900e-6
    with pytest.warns(RuntimeWarning, match="Fp1 exceed its range.*by up to 0.00"):
        output = write_back(raw, path)
    assert_allclose(edflib(output)[0], 1e6 * raw.get_data()[0], 0, 0.02)


@pytest.fixture
def paused(tmp_path):
    """10 s, a pause of 30 s, and 10 s at another offset. Each record is 1 s."""
    path = save(
        tmp_path / "a.edf",
        signal(data=1e6 * signals.eeg(20, 100) + np.repeat([0, 400], 1000)),
        signal("Pulse", "bpm", 1, np.repeat([60.0, 90], 10)),
        notes=[(9, 42, "across"), (9.5, 0, "off"), (12.5, 1, "after")],
    )
    content = path.read_bytes()
    # The start times of the later records, and the one event among them.
    body = re.sub(rb"\+1(\d(\.5\x151)?\x14)", rb"+4\1", content[1024:])
    path.write_bytes(content[:1024].replace(b"EDF+C", b"EDF+D") + body)
    patch(path, b"\x1542\x14", b"\x1532\x14")
    return path


def test_a_pause_is_a_break_and_events_stay_on_their_samples(paused):
    with pytest.warns(RuntimeWarning, match=r"1 pause\(s\), 30 s"):
        raw = read_raw(paused)
    assert {a["description"]: (a["onset"], a["duration"]) for a in raw.annotations} == {
        "across": (9, 2),
        "off": (9.5, 0),
        "BAD boundary": (10, 0),
        "EDGE boundary": (10, 0),
        "after": (12.5, 1),
    }
    assert_allclose(raw.get_data("Pulse")[0], np.repeat([60, 90], 1000))
    assert write_back(raw, paused).read_bytes() == paused.read_bytes()


def test_records_that_go_back_in_time_are_refused(paused):
    patch(paused, b"+45\x14\x14", b"+15\x14\x14")
    with pytest.raises(ValueError, match=r"EDF\+D\) file go back in time"):
        read_raw(paused)


def test_relabelled_annotations_change_and_the_others_stay(tmp_path):
    notes = [(5, 1, "BAD_blink@@Fp1"), (5, 2, "BAD_blink@@EOG"), (9, None, "blink")]
    path = save(
        tmp_path / "a.edf",
        signal(physical_range=(-500, 500)),
        signal("EOG"),
        notes=notes,
    )
    raw = clean_raw(read_raw(path), "wqn", relabel="repaired_by_wavelets")
    raw.annotations.append(12, 0, "from a BIDS table")
    found = edfio.read_edf(output := write_back(raw, path)).annotations
    assert [tuple(note) for note in found] == [
        (5, 1, "repaired_by_wavelets_blink@@Fp1"),
        (5, 2, "BAD_blink@@EOG"),
        (9, None, "blink"),
    ]
    assert_array_equal(edflib(output)[1], edflib(path)[1])


def test_what_edflib_would_refuse_in_the_source_is_mended(tmp_path):
    path = save(
        tmp_path / "a.edf",
        signal(sfreq=250, data=1e6 * signals.eeg(24.96, 250), transducer_type="gr#n"),
        notes=[(5, None, "open")],
        data_record_duration=0.96,
    )
    patch(path, b"gr#n", b"gr\xfcn")
    patch(path, b"EDF+C", b"EDF+D")
    raw = read_raw(path)
    with pytest.warns(RuntimeWarning, match="the transducer field in ASCII"):
        output = write_back(raw, path)
    assert_allclose(edflib(output)[0], 1e6 * raw.get_data()[0], 0, 1e-9)


@pytest.mark.parametrize(
    ("encoding", "label"),
    [("latin-1", "EEG Schläfe"), ("utf-8", "EEG voilà"), ("utf-8", "EEG 前額")],
)
def test_text_is_read_as_typed_and_keeps_its_bytes(tmp_path, encoding, label):
    def blank(text):
        return "#" * len(text.encode(encoding))

    texts = [f"Tür auf@@{label}", label, "°C"]
    channels = (
        signal(blank(label), physical_range=(-500, 500)),
        signal("Probe", blank("°C")),
    )
    notes = [(5, 1, blank(texts[0])), (9, 1, "BAD_blink")]
    path = save(tmp_path / "a.edf", *channels, notes=notes)
    for text in texts:
        patch(path, blank(text).encode(), text.encode(encoding))
    is_guess = encoding != "utf-8"
    with pytest.warns(RuntimeWarning, match="'Tür") if is_guess else nullcontext():
        raw = read_raw(path)
    assert raw.ch_names == [label, "Probe"]
    assert raw.get_channel_types() == ["eeg", "temperature"]
    assert (raw.annotations.description[0], raw.annotations.ch_names[0]) == (
        "Tür auf",
        (label,),
    )
    assert write_back(raw, path).read_bytes() == path.read_bytes()
    content = write_back(clean_raw(raw, "wqn", relabel="repaired"), path).read_bytes()
    assert all(text.encode(encoding) in content for text in [*texts, "repaired_blink"])


def test_a_label_may_end_within_a_letter(tmp_path):
    patch(
        path := save(tmp_path / "a.edf", signal("#" * 16)),
        b"#" * 16,
        "EEG: фронтал".encode()[:16],
    )
    assert read_raw(path).ch_names == ["EEG: фронт"]


def test_free_text_in_the_header_is_kept_behind_the_subfields(tmp_path):
    path = save(tmp_path / "a.edf")
    patch(path, b"0       X X X X  ", b"0       Subject 7")
    patch(path, b"Startdate X X X X", b"Startdate X      ")
    patch(path, b"01.01.8500.00.00", b" 1/01/8500:00:00")
    with pytest.warns(RuntimeWarning, match="Invalid measurement date"):
        raw = read_raw(path)
    with pytest.warns(RuntimeWarning, match="in front of the patient field"):
        output = write_back(raw, path)
    assert_allclose(edflib(output)[0], 1e6 * raw.get_data()[0], 0, 1e-9)
    assert edfio.read_edf(output).local_patient_identification == "X X X X Subject 7"


def test_a_plain_file_that_claims_to_be_edf_plus_is_called_plain(tmp_path):
    edfio.Edf([signal()]).write(path := tmp_path / "a.edf")
    content = path.read_bytes()
    path.write_bytes(content[:192] + b"EDF+C_Online" + content[204:])
    assert write_back(read_raw(path), path).read_bytes() == content


def test_a_fast_trigger_does_not_falsify_the_rate(tmp_path):
    trigger = signal("Trigger", "", 200, np.arange(4000.0) % 2)
    raw = read_raw(save(tmp_path / "a.edf", signal(), trigger))
    assert (raw.info["sfreq"], raw.n_times) == (200, 4000)
    assert raw.get_channel_types() == ["eeg", "stim"]
    assert_allclose(raw.get_data()[1], trigger.data)


def test_a_real_recording_comes_back_byte_for_byte(real_data, tmp_path):
    raw = read_raw(path := real_data / "eegmat" / "Subject00_1.edf")
    assert raw.get_channel_types() == 20 * ["eeg"] + ["ecg"]
    write_recording(raw, tmp_path / "o.edf", path)
    assert (tmp_path / "o.edf").read_bytes() == path.read_bytes()


def test_each_signal_keeps_its_own_filters(tmp_path):
    filters = {"Cz": "HP:0.5Hz LP:40Hz", "EMG": "HP:16Hz LP:45Hz", "Resp": "LP:0.7Hz"}
    channels = (signal(label, prefiltering=text) for label, text in filters.items())
    raw = read_raw(save(tmp_path / "a.edf", *channels))
    write_recording(raw, tmp_path / "b.bdf")
    written = edfio.read_bdf(tmp_path / "b.bdf").signals
    assert {s.label: s.prefiltering for s in written} == filters
    with pytest.warns(RuntimeWarning, match="different filters, but FIF states one"):
        write_recording(raw, tmp_path / "b_raw.fif")
