"""Any study that MNE-BIDS writes reads back from its derivative as it was."""

import shutil
import warnings
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import cycle

import mne
import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import clean_files
from mne_wavelet_clean.io import FORMATS
from tests import signals
from tests.cli.bids_validator import validator_errors

mne_bids = pytest.importorskip("mne_bids")

WRITES_BDF = mne.utils.check_version("mne_bids", "0.20")
SFREQ, SECONDS = 256, 8
OUTPUTS = [name for name in FORMATS if name != "fif"]
OPTIONAL = ["events", "channels", "electrodes", "scans", "participants"]
NAMINGS = [
    {},
    {"session": "night1"},
    {"run": "01"},
    {"session": "2", "acquisition": "dry", "run": "3"},
]


@dataclass(frozen=True)
class Case:
    datatype: str
    source: str
    trigger: str | None
    long_names: bool
    entities: dict
    missing: frozenset = frozenset()
    #: Whether tables stand in the subject's folder, from where they are inherited.
    inherits: bool = False

    def is_possible(self):
        """Tell whether MNE-BIDS can write and read such a study."""
        return not (
            (self.source in ("EDF", "BDF") and self.long_names)
            or (self.source == "BDF" and (self.datatype == "ieeg" or not WRITES_BDF))
            or (self.source == "EEGLAB" and self.trigger == "STI 014")
            or (self.datatype == "ieeg" and "electrodes" in self.missing)
        )


CASES = st.builds(
    Case,
    st.sampled_from(["eeg", "ieeg"]),
    st.sampled_from(["BrainVision", "EDF", "BDF", "EEGLAB"]),
    st.sampled_from(["STI 014", "Status", "DIN", None]),
    st.booleans(),
    st.sampled_from(NAMINGS),
    st.frozensets(st.sampled_from(OPTIONAL), max_size=3),
    st.booleans(),
).filter(Case.is_possible)


def make_recording(case):
    stem = "Left hippocampus contact " if case.long_names else "LH"
    names = [f"{stem}{k}" for k in (1, 2, 3)]
    n_times = SECONDS * SFREQ
    blink = signals.blinks(n_times, SFREQ, [4])
    rows = [signals.eeg(SECONDS, seed=k) + blink for k in range(4)]
    rows += [np.sin(np.arange(n_times) / 99), np.arange(n_times) % 7.0]
    types = [*[{"ieeg": "seeg"}.get(case.datatype, "eeg")] * 3, "eog", "resp", "misc"]
    labels = [*names, "EXG1", "Belt", "Lever"]
    if case.trigger:
        codes = np.zeros(n_times)
        for k, code in enumerate([1, 13, 64, 77, 200, 255], 1):
            codes[300 * k : 300 * k + 20] = code
        rows, types, labels = [*rows, codes], [*types, "stim"], [*labels, case.trigger]
    raw = mne.io.RawArray(np.array(rows), mne.create_info(labels, SFREQ, types))
    places = {name: [0.02 * k - 0.03, 0.05, 0.07] for k, name in enumerate(names)}
    frame = {"nasion": [0, 0.09, 0], "lpa": [-0.08, 0, 0], "rpa": [0.08, 0, 0]}
    if case.datatype == "ieeg":
        frame = {"coord_frame": "mni_tal"}
    montage = mne.channels.make_dig_montage(places, **frame)
    if case.datatype == "eeg":
        raw.set_montage(montage)
    raw.set_meas_date(datetime(2021, 3, 4, 22, 5, 6, tzinfo=UTC))
    raw.info.update(bads=[names[2]], line_freq=60)
    events = ["Stimulus/S  1", "go/left", "BAD_blink", "Stimulus/S 12"]
    raw.set_annotations(mne.Annotations([1, 2, 3.5, 6], [0, 0, 1, 0], events))
    return raw, montage


def write(case, root, subject="01"):
    path = mne_bids.BIDSPath(
        subject, task="look", datatype=case.datatype, root=root, **case.entities
    )
    codes = {"Stimulus/S  1": 1, "go/left": 77, "BAD_blink": 9, "Stimulus/S 12": 12}
    with warnings.catch_warnings(action="ignore"):
        raw, montage = make_recording(case)
        options = {"format": case.source, "allow_preload": True, "verbose": "error"}
        path = mne_bids.write_raw_bids(raw, path, event_id=codes, **options)
        if case.datatype == "ieeg":
            # Given a space, MNE-BIDS puts it into all names, which BIDS forbids.
            spaced = path.copy().update(
                root=root.with_name("spaced"), space="fsaverage"
            )
            options |= {"montage": montage, "overwrite": True}
            mne_bids.write_raw_bids(raw, spaced, event_id=codes, **options)
            for pattern in ("*_electrodes.*", "*_coordsystem.json"):
                for file in path.directory.glob(pattern):
                    file.unlink()
                for file in spaced.directory.glob(pattern):
                    shutil.copy(file, path.directory)
    folder = root / f"sub-{subject}"
    for kind in case.missing:
        for ending in [kind, *["coordsystem"] * (kind == "electrodes")]:
            for file in [*folder.rglob(f"*_{ending}.*"), *root.glob(f"{ending}.*")]:
                file.unlink()
    if case.inherits:
        for ending in ("channels.tsv", "events.tsv", "events.json"):
            for file in path.directory.glob(f"*_{ending}"):
                file.replace(path.directory.parent / file.name)
    return path


def read(path, has_events):
    with warnings.catch_warnings(action="ignore"):
        found = mne_bids.read_raw_bids(path, return_event_dict=has_events)
    return found if has_events else (found, {})


def triggers(raw):
    stim = mne.pick_types(raw.info, stim=True)
    options = {"shortest_event": 1, "verbose": "error"}
    return [mne.find_events(raw, raw.ch_names[k], **options).tolist() for k in stim]


def clean(root, folder, fmt, **options):
    table = clean_files(root, folder, "threshold", fmt=fmt, picks="data", **options)
    assert set(table["error"]) == {""}, list(table["error"])


def assert_reads_back(case, path, folder, label="clean"):
    has_events = "events" not in case.missing
    derived = path.copy().update(root=folder, description=label, extension=None)
    before, codes = read(path, has_events)
    after, new_codes = read(derived, has_events)
    assert new_codes == codes
    for key in ("onset", "duration"):
        expected = getattr(before.annotations, key)
        assert_allclose(getattr(after.annotations, key), expected, atol=1e-6)
    assert list(after.annotations.description) == list(before.annotations.description)
    if before.info["meas_date"]:
        assert after.info["meas_date"] == before.info["meas_date"]
    assert after.info["line_freq"] == 60
    assert after.info["subject_info"] == before.info["subject_info"]

    names = dict(zip(before.ch_names, after.ch_names, strict=True))
    assert case.long_names or after.ch_names == before.ch_names
    assert after.info["bads"] == [names[name] for name in before.info["bads"]]
    if "channels" not in case.missing:
        assert after.get_channel_types() == before.get_channel_types()
    if triggers(before):
        assert triggers(after) == triggers(before)
    for old, new in zip(before.info["chs"][:3], after.info["chs"], strict=False):
        if np.nan_to_num(old["loc"][:3]).any():
            assert_allclose(new["loc"][:3], old["loc"][:3], atol=1e-6)

    x, y = before.get_data(), after.get_data()
    change = np.abs(y - x).max(axis=1) / np.ptp(x, axis=1)
    assert_array_equal(change[:2] > 0.1, True)
    if "channels" not in case.missing:
        assert_array_equal(change[2:] < 2e-4, True)


@settings(max_examples=16, phases=[Phase.explicit, Phase.generate])
@given(CASES, st.lists(st.sampled_from(OUTPUTS), min_size=1, max_size=2), st.booleans())
@example(Case("eeg", "EEGLAB", "Status", True, {}), ["bdf", "edf"], False)
@example(Case("eeg", "BrainVision", "STI 014", False, {}), ["edf"], False)
@example(Case("eeg", "BDF", "STI 014", False, {}), ["edf", "eeglab"], True)
@example(Case("eeg", "BDF", "Status", False, {}), ["edf"], False)
def test_a_derivative_reads_back_as_the_study(tmp_path_factory, case, formats, chain):
    """A second run either replaces the first derivative, or cleans it again."""
    top = tmp_path_factory.mktemp("bids")
    if not case.is_possible():  # an example that this MNE-BIDS cannot write
        return
    path = write(case, top / "study")
    if case.inherits:  # not every release of MNE-BIDS finds inherited tables
        path = write(replace(case, inherits=False), top / "plain")
    if case.datatype == "ieeg" and "bdf" in formats:
        with pytest.raises(ValueError, match="BIDS does not allow BDF for iEEG"):
            clean(top / "study", top / "out", "bdf")
        return
    if (case.source, case.trigger) == ("BDF", "Status") and "edf" in formats:
        # MNE's exporter spreads the codes over more bits than EDF has.
        table = clean_files(top / "study", top / "out", "threshold", fmt="edf")
        assert "cannot hold the trigger codes of Status" in table["error"][0]
        assert not list(top.glob("out/**/*.edf"))
        return
    clean(top / "study", top / "out", formats[0])
    assert_reads_back(case, path, top / "out")
    for fmt in formats[1:]:
        if chain:
            clean(top / "out", top / "again", fmt)
            assert_reads_back(case, path, top / "again", "cleanClean")
        else:
            clean(top / "study", top / "out", fmt, overwrite=True)
            assert_reads_back(case, path, top / "out")


def test_the_validator_accepts_the_derivatives_of_a_mixed_study(tmp_path):
    cases = [
        Case("eeg", "BrainVision", "STI 014", True, {}),
        Case("ieeg", "BrainVision", None, True, {}),
        Case("eeg", "EDF", "Status", False, {}, frozenset({"events", "scans"})),
        Case("eeg", "BDF", "DIN", False, {}, frozenset({"channels"}), True),
        Case("eeg", "EEGLAB", None, False, {}, frozenset({"electrodes"})),
        Case("ieeg", "EEGLAB", "DIN", False, {}, frozenset({"channels"})),
        Case("eeg", "EEGLAB", None, True, {}, frozenset({"electrodes"})),
        Case("eeg", "EDF", None, False, {}),
    ]
    study = tmp_path / "study"
    for k, (case, entities) in enumerate(zip(cases, cycle(NAMINGS))):
        last = write(replace(case, entities=entities), study, f"0{k}")
    # Earlier releases of MNE-BIDS wrote none.
    for file in study.glob("sub-0[01]/**/*_electrodes.json"):
        file.unlink()
    assert validator_errors(study) == []
    # The last subject fails, and is left out with its tables.
    last.fpath.write_bytes(b"damaged")
    clean_files(study, tmp_path / "out", "threshold", fmt="brainvision")
    table = clean_files(study, tmp_path / "out", "threshold", fmt="edf", overwrite=True)
    assert list(table["status"]) == ["failed", *["cleaned"] * 7]
    assert validator_errors(tmp_path / "out") == []
    clean(tmp_path / "out", tmp_path / "again", OUTPUTS[-1])
    shutil.rmtree(tmp_path / "out")
    assert validator_errors(tmp_path / "again") == []
