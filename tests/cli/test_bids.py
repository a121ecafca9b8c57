"""A BIDS derivative as a whole, and its channels."""

import json
from pathlib import Path

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_wavelet_clean import clean_files, clean_raw, read_raw
from mne_wavelet_clean.io.sidecar import read_sidecar
from tests import signals
from tests.cli.bids_study import (
    DERIVED,
    FORMATS,
    STEM,
    derived_table,
    mne_bids,
    write_events,
    write_study,
)
from tests.cli.bids_validator import validator_errors


@pytest.fixture
def paths(tmp_path, make_raw):
    paths = []
    for k, session in enumerate([None, "night"]):
        raw = make_raw(k).rename_channels({"E0": "Fp1", "E1": "Cz"})
        montage = {"Fp1": [-0.03, 0.08, 0], "Cz": [0, 0, 0.09]}
        marks = {"nasion": [0, 0.09, 0], "lpa": [-0.08, 0, 0], "rpa": [0.08, 0, 0]}
        raw.set_montage(mne.channels.make_dig_montage(montage, **marks))
        raw.set_meas_date(1.6e9).info.update(bads=["Cz"])
        paths.append(write_study(raw, tmp_path / "study", f"0{k}", session))
    return paths


@pytest.mark.parametrize(("fmt", "suffix"), [("", ".vhdr"), ("--format edf", ".edf")])
def test_mne_bids_opens_the_derivative(run, paths, fmt, suffix):
    Path("study/task-look_eeg.json").write_text('{"Instructions": "Look"}')
    folder = Path("study/derivatives/clean")
    words = f"clean study -o {folder} -m wqn --relabel repaired {fmt}"
    status, out, err = run(words)
    assert (status, "warning" in err, "Skipped" in out) == (0, False, False)
    description = json.loads((folder / "dataset_description.json").read_text())
    assert description["DatasetType"] == "derivative"
    assert description["GeneratedBy"][0]["Name"] == "mne-wavelet-clean"
    for path in paths:
        source = mne_bids.read_raw_bids(path)
        derived = path.copy().update(root=folder, description="clean", extension=None)
        raw = mne_bids.read_raw_bids(derived)
        assert derived.fpath.suffix == suffix
        assert_allclose(raw.get_data(), clean_raw(source, "wqn").get_data(), atol=1e-8)
        assert list(raw.annotations.description) == ["go", "repaired_blink"]
        markers = read_raw(derived.fpath).annotations
        assert list(markers.description) == ["go", "repaired_blink"]
        for key in ("bads", "line_freq", "meas_date"):
            assert raw.info[key] == source.info[key]
        assert np.isfinite(raw.info["chs"][0]["loc"][:3]).all()
        assert read_sidecar(derived.fpath).provenance[0]["channels"] == ["Fp1"]
        metadata = json.loads(derived.fpath.with_suffix(".json").read_text())
        assert (metadata["Instructions"], metadata["TaskName"]) == ("Look", "look")
        assert (Path("study") / metadata["Sources"][0][9:]).samefile(path.fpath)

    assert "2 up to date" in run(words)[1]
    mne_bids.mark_channels(paths[0], ch_names="Cz", status="good")
    assert "1 up to date, 1 failed" in run(words)[1]


def test_the_study_is_never_the_output(run, paths):
    assert "another BIDS dataset" in run("clean study -o study --overwrite")[2]
    Path("other").mkdir()
    Path("other/dataset_description.json").write_text('{"GeneratedBy": ["a tool"]}')
    assert "another BIDS dataset" in run("clean study -o other")[2]
    assert "does not allow FIF" in run("clean study -o out --format fif")[2]


def test_the_validator_accepts_the_derivative(run, make_raw, tmp_path):
    raw = make_raw()
    raw.annotations.append(9, 0, "boundary")
    write_study(raw, tmp_path / "study")
    write_events(
        "onset duration trial_type stim_file",
        "2 0 go faces/a.png",
        "5.5 1 BAD_blink n/a",
    )
    levels = {"trial_type": {"Levels": {"go": "A cue.", "BAD_blink": "A blink."}}}
    Path(f"{STEM}_events.json").write_text(json.dumps(levels))
    # An implanted patient, whose electrodes are given on an image.
    implanted = make_raw(1).set_channel_types({"E0": "seeg", "E1": "seeg"})
    write_study(implanted, tmp_path / "study", "02", "a", "BrainVision")
    image = "sub-02/ses-a/ieeg/sub-02_ses-a_photo.jpg"
    (system,) = Path("study").rglob("*_coordsystem.json")
    content = json.loads(system.read_text()) | {"IntendedFor": f"bids::{image}"}
    system.write_text(json.dumps(content))
    for name in ("stimuli/faces/a.png", "stimuli/unused.png", image):
        Path("study", name).parent.mkdir(parents=True, exist_ok=True)
        Path("study", name).write_bytes(b"picture")
    assert validator_errors("study") == []

    assert run("clean study -o out -m wqn --relabel repaired")[0] == 0
    assert derived_table()["trial_type"] == ["go", "repaired_blink", "boundary"]
    assert validator_errors("out") == []
    assert [path.name for path in Path("out/stimuli").rglob("*.png")] == ["a.png"]
    Path("out/stimuli/faces/a.png").unlink()
    assert [e[0] for e in validator_errors("out")] == ["STIMULUS_FILE_MISSING"]


@pytest.mark.parametrize(("fmt", "suffix"), FORMATS)
@pytest.mark.parametrize(("stated", "flag"), [("mV", ""), ("n/a", "--unit mV")])
def test_the_table_of_channels_settles_types_and_units(
    run, study, stated, flag, fmt, suffix
):
    volts = signals.eeg(12)
    edfio.Edf(
        [edfio.EdfSignal(volts * 1e3, 256, label=name) for name in ("EOG", "E1")]
    ).write(study.fpath)
    Path(f"{STEM}_channels.tsv").write_text(
        f"name\ttype\tunits\nEOG\tEEG\t{stated}\nE1\tHEOG\t{stated}\n"
    )
    status, out, err = run(f"clean study -o out -m wqn --format {fmt} {flag}")
    assert (status, "no unit" in err) == (0, False)
    assert "To clean: EOG (eeg). Not to clean: E1 (eog)." in out
    back = read_raw(
        f"{DERIVED}_eeg{suffix}", unit=derived_table("channels")["units"][1]
    )
    assert_allclose(back.get_data("E1")[0], volts, atol=1e-8)


def test_a_sensor_without_a_unit_keeps_its_values(run, study):
    pulse = np.arange(12 * 256) % 100.0
    electrode = edfio.EdfSignal(signals.eeg(12) * 1e6, 256, label="E0")
    edfio.Edf([electrode, edfio.EdfSignal(pulse, 256, label="X")]).write(study.fpath)
    Path(f"{STEM}_channels.tsv").write_text(
        "name\ttype\tunits\nE0\tEEG\tuV\nX\tPPG\tn/a\n"
    )
    assert run("clean study -o out -m wqn")[0] == 0
    assert derived_table("channels")["units"] == ["uV", "n/a"]
    stored = np.fromfile(f"{DERIVED}_eeg.eeg", "<f4")[1::2]
    assert_allclose(stored, pulse, atol=0.01)


@pytest.mark.parametrize(("kind", "warns"), [("EEG.", True), ("Misc", False)])
def test_a_misspelt_type_of_an_electrode_is_reported(run, study, make_raw, kind, warns):
    raw = make_raw().rename_channels({"E0": "Fp1", "E1": "Cz"})
    raw.export(study.fpath, overwrite=True)
    Path(f"{STEM}_channels.tsv").write_text(f"name\ttype\nFp1\tEEG\nCz\t{kind}\n")
    status, out, err = run("info study")
    assert (status, "Cz (misc)" in out) == (0, True)
    assert (f"gives Cz the type {kind!r}" in err) == warns


def test_what_is_not_cleaned_is_listed(study, tmp_path):
    others = ["sub-01/anat/sub-01_T1w.nii", "sub-01/eeg/rest.edf", "pilot.edf"]
    for name in others:
        (study.root / name).parent.mkdir(exist_ok=True)
        (study.root / name).write_text("data")
    table = clean_files(study.root, tmp_path / "out", "threshold")
    assert list(table["status"]) == ["cleaned"]
    assert set(table.attrs["skipped"]) == {str(study.root / name) for name in others}


@pytest.mark.parametrize("flags", ["", "--unit uV"])
def test_a_sensor_without_a_unit_is_no_electrode(run, study, flags):
    values = 1e6 * signals.eeg(12)
    channels = [
        edfio.EdfSignal(values, 256, label=label, physical_dimension=unit)
        for label, unit in [("Cz", "uV"), ("Lever", "")]
    ]
    edfio.Edf(channels).write(f"{STEM}_eeg.edf")
    Path(f"{STEM}_channels.tsv").write_text(
        "name\ttype\tunits\nCz\tEEG\tuV\nLever\tMISC\tn/a\n"
    )
    status, _, err = run(f"clean study -o out -m threshold -q {flags}")
    assert (status, err) == (0, "")
    assert derived_table("channels")["units"] == ["uV", "n/a"]
    lever = mne.io.read_raw(f"{DERIVED}_eeg.vhdr").get_data("Lever")[0]
    assert_allclose(lever, values, atol=0.01)


@pytest.mark.parametrize(
    ("length", "duration"), [(1.5, 0), (383 / 256, 0), (None, 1.5), (None, 0)]
)
def test_each_join_of_an_epoched_recording_is_a_break(run, tmp_path, length, duration):
    ramps = np.linspace(0, 1e-3, 384) * np.array([[1], [-1]] * 4)
    raw = signals.to_raw([signals.eeg(12) + ramps.ravel()])
    starts = 1.5 * np.arange(8)
    raw.set_annotations(mne.Annotations(starts, duration, ["trial"] * 8))
    write_study(raw, tmp_path / "study")
    sidecar = Path(f"{STEM}_eeg.json")
    stated = {"RecordingType": "epoched"} | ({"EpochLength": length} if length else {})
    sidecar.write_text(json.dumps(json.loads(sidecar.read_text()) | stated))
    status, _, err = run("clean study -o out -m threshold")
    if not (length or duration):
        assert (status, "State EpochLength" in err) == (1, True)
        return
    joins = mne.Annotations(starts[1:], 0, ["EDGE"] * 7)
    expected = clean_raw(
        read_raw(f"{STEM}_eeg.edf").set_annotations(joins), "threshold"
    )
    cleaned = read_raw(f"{DERIVED}_eeg.vhdr")
    assert_allclose(cleaned.get_data(), expected.get_data(), atol=5e-8)
    # MNE-BIDS would take a row for a join for one more trial.
    assert derived_table()["trial_type"] == ["trial"] * 8


def test_epochs_of_eeglab_stay_epochs(run, make_raw, tmp_path):
    raw = make_raw().set_annotations(None)
    raw.info["bads"] = ["E1"]
    path = write_study(raw, tmp_path / "study", fmt="EEGLAB")
    epochs = mne.make_fixed_length_epochs(raw, 4, preload=True)
    epochs.export(path.fpath, overwrite=True)
    assert "Leave out --mark-bad" in run("clean study -o out --mark-bad")[2]
    assert run("clean study -o out -m threshold")[0] == 0
    after = read_raw(f"{DERIVED}_eeg.set").get_data()
    change = abs(after - epochs.get_data()).max(axis=(0, 2))
    assert (change > [5e-5, 1e-10]).tolist() == [True, False]
    assert derived_table("channels")["status"] == ["good", "bad"]


@pytest.mark.parametrize(("text", "cause"), [("[1]", "must start"), ("{a", "line 1")])
def test_a_wrong_sidecar_is_refused_with_its_cause(run, study, text, cause):
    Path(f"{STEM}_eeg.json").write_text(text)
    status, _, err = run("clean study -o out")
    assert (status, "not a JSON object" in err, cause in err) == (1, True, True)
