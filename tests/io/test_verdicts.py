"""The marks of what cannot be used reach every format, on the right channel."""

from contextlib import nullcontext

import edfio
import mne
import numpy as np
import pyedflib
import pytest

from mne_wavelet_clean import clean_raw, read_raw
from mne_wavelet_clean.io.sidecar import Sidecar, sha256, sidecar_path
from mne_wavelet_clean.io.write import write_recording
from tests import signals

FORMATS = ["_raw.fif", ".edf", ".bdf", ".vhdr", ".set"]
#: Description, first sample, size and channel. Two differ only in their channel.
VERDICTS = {
    ("BAD_unrecovered", 0, 300, "Fp1"),
    ("BAD_no_signal", 700, 1, "Cz"),
    ("BAD_contaminated", 1001, 513, "Fp1"),
    ("BAD_contaminated", 1001, 513, "Cz"),
    ("BAD_uncertain", 2500, 60, "Cz"),
}
OWN = ("Stimulus/S  1", 512, 0, None)


def recording():
    raw = signals.to_raw([signals.eeg(10, seed=k) for k in range(3)], first_samp=99)
    raw.rename_channels(dict(zip(raw.ch_names, ["Fp1", "Cz", "Pz"], strict=True)))
    return raw.set_annotations(mne.Annotations(2, 0, OWN[0]))


def mark(raw, verdicts=VERDICTS):
    for description, start, size, channel in verdicts:
        onset = raw.first_time + start / 256
        raw.annotations.append(onset, size / 256, description, [[channel]])
    return raw


def marks(raw):
    return sorted(
        (
            a["description"],
            round((a["onset"] - raw.first_time) * 256),
            round(a["duration"] * 256),
            channel,
        )
        for a in raw.annotations
        for channel in a.get("ch_names") or [None]
    )


def write_with_sidecar(raw, path, source):
    channels = write_recording(raw, path, source, warn_of_bads=True)
    sidecar = Sidecar([], {path.name: sha256(path)}, channels=channels)
    sidecar_path(path).write_text(sidecar.to_json())
    return read_raw(path)


@pytest.mark.parametrize("from_same_format", [False, True])
@pytest.mark.parametrize("ending", FORMATS)
def test_verdicts_and_bad_channels_come_back(tmp_path, ending, from_same_format):
    raw, source = recording(), None
    if from_same_format:
        write_recording(raw, source := tmp_path / f"in{ending}")
        raw = read_raw(source)
    mark(raw).info["bads"] = ["Pz"]
    # The second round reads the first one's output, and must add nothing twice.
    for path in (tmp_path / f"one{ending}", tmp_path / f"two{ending}"):
        told = pytest.warns(RuntimeWarning, match="only the sidecar lists Pz")
        with nullcontext() if "fif" in ending else told:
            raw, source = write_with_sidecar(raw, path, source), path
        assert marks(raw) == sorted([OWN, *VERDICTS])
        assert raw.info["bads"] == ["Pz"]
    # Without this package, MNE rejects the same spans.
    plain = mne.make_fixed_length_epochs(mne.io.read_raw(path), 1, preload=True)
    assert plain.selection.tolist() == [6, 7, 8]


@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
def test_a_plain_file_gets_an_annotation_signal(tmp_path, kind):
    make = getattr(edfio, f"{kind}Signal")
    data = 1e6 * signals.eeg(10)
    channels = [
        make(data, 256, label=n, physical_dimension="uV") for n in ("Fp1", "Cz")
    ]
    getattr(edfio, kind)(channels).write(source := tmp_path / f"a.{kind.lower()}")
    raw, path = mark(read_raw(source)), source.with_stem("b")
    with pytest.warns(RuntimeWarning, match=r"the output is .DF\+"):
        write_recording(raw, path, source)
    assert marks(back := read_raw(path)) == sorted(VERDICTS)
    assert np.array_equal(back.get_data(), raw.get_data())
    with pyedflib.EdfReader(str(path)) as file:
        assert "BAD_no_signal@@Cz" in file.readAnnotations()[2]


def test_verdicts_after_a_pause_are_at_the_time_of_the_file(tmp_path):
    write_recording(recording(), source := tmp_path / "a.edf")
    content = source.read_bytes().replace(b"EDF+C", b"EDF+D")
    source.write_bytes(content.replace(b"+9\x14\x14\0", b"+49\x14\x14"))
    verdicts = {("BAD_no_signal", 2048, 256, "Cz"), ("BAD_uncertain", 2304, 128, "Cz")}
    with mne.use_log_level("error"):
        write_recording(mark(read_raw(source), verdicts), tmp_path / "b.edf", source)
        assert verdicts < set(marks(read_raw(tmp_path / "b.edf")))
    notes = edfio.read_edf(tmp_path / "b.edf").annotations
    assert [(note.onset, note.duration) for note in notes[1:]] == [(8, 1), (49, 0.5)]


@pytest.mark.skipif(
    not mne.utils.check_version("mne", "1.13"), reason="older versions need markers"
)
def test_a_brainvision_recording_without_markers_gets_a_marker_file(tmp_path):
    write_recording(recording(), source := tmp_path / "a.vhdr")
    source.write_bytes(source.read_bytes().replace(b"MarkerFile=a.vmrk", b""))
    source.with_suffix(".vmrk").unlink()
    write_recording(mark(read_raw(source)), tmp_path / "b.vhdr", source)
    assert marks(read_raw(tmp_path / "b.vhdr")) == sorted(VERDICTS)


def test_the_sidecar_follows_a_shortened_name_and_keeps_types(tmp_path):
    raw = recording().rename_channels({"Pz": "behind the left ear"})
    raw.set_channel_types({"Fp1": "eog"}).info["bads"] = ["behind the left ear"]
    with mne.use_log_level("error"):
        back = write_with_sidecar(raw, tmp_path / "a.edf", None)
    assert back.info["bads"] == ["behind the left"]
    assert back.get_channel_types() == ["eog", "eeg", "eeg"]


@pytest.mark.parametrize("ending", FORMATS[1:])
def test_a_cleaning_s_own_verdicts_are_written(tmp_path, ending):
    data = np.array([signals.eeg(30, seed=k) for k in range(3)])
    data[0, 2560:3584] = 1e-3  # at the amplifier's rail
    data[2, 300:] = 0  # an electrode that came off
    write_recording(signals.to_raw(data), source := tmp_path / f"in{ending}")
    with mne.use_log_level("error"):
        cleaned = clean_raw(read_raw(source), "threshold", mark_bad=True)
        back = write_with_sidecar(cleaned, tmp_path / f"out{ending}", source)
    assert marks(back) == marks(cleaned)
    assert back.info["bads"] == ["E2"]
    assert any(
        (text, channel) == ("BAD_no_signal", "E0")
        and start <= 2600 < 3550 < start + size
        for text, start, size, channel in marks(back)
    )
