import json
from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_wavelet_clean import clean_raw
from mne_wavelet_clean.io.sidecar import read_sidecar

mne_bids = pytest.importorskip("mne_bids")


@pytest.fixture
def paths(tmp_path, make_raw):
    paths = []
    for k, session in enumerate([None, "night"]):
        raw = make_raw(k).rename_channels({"E0": "Fp1", "E1": "Cz"})
        montage = {"Fp1": [-0.03, 0.08, 0], "Cz": [0, 0, 0.09]}
        marks = {"nasion": [0, 0.09, 0], "lpa": [-0.08, 0, 0], "rpa": [0.08, 0, 0]}
        raw.set_montage(mne.channels.make_dig_montage(montage, **marks))
        raw.set_meas_date(1.6e9).info.update(bads=["Cz"], line_freq=50)
        path = mne_bids.BIDSPath(f"0{k}", session, "look", root=tmp_path / "study")
        options = {"format": "EDF", "allow_preload": True, "verbose": "error"}
        paths.append(mne_bids.write_raw_bids(raw, path, **options))
    return paths


@pytest.mark.parametrize(("fmt", "suffix"), [("", ".vhdr"), ("--format edf", ".edf")])
def test_mne_bids_opens_the_derivative(run, paths, fmt, suffix):
    Path("study/task-look_eeg.json").write_text('{"Instructions": "Look"}')
    folder = Path("study/derivatives/clean")
    words = f"clean study -o {folder} -m wqn --relabel repaired {fmt}"
    status, _, err = run(words)
    assert (status, "warning" in err) == (0, False)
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
    assert "does not allow FIF" in run("clean study -o out --format fif")[2]
