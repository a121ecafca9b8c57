import hashlib
import json
import os
import sys
from pathlib import Path

import edfio
import mne
import numpy as np
import pandas as pd
import pytest

from mne_wavelet_clean import clean_files, get_provenance
from mne_wavelet_clean.study.naming import name_outputs
from mne_wavelet_clean.study.search import search
from tests import signals


@pytest.fixture
def folder(tmp_path, make_raw):
    folder = tmp_path / "in"
    (folder / "deep").mkdir(parents=True)
    for name, height in (("a", 100e-6), ("b", 900e-6), ("deep/c", 300e-6)):
        make_raw(height=height).save(folder / f"{name}_raw.fif")
    return folder


def statuses(table):
    return {Path(row.input).name[0]: row.status for row in table.itertuples()}


def test_a_bad_file_stops_nothing_and_the_worst_come_first(run, folder):
    (folder / "x.edf").write_text("broken")
    status, out, err = run("clean in -o out -m threshold")
    assert status == 1
    assert "3 cleaned, 1 failed" in out
    assert err.count("\n") == 1
    table = pd.read_csv("out/summary.csv")
    assert list(statuses(table)) == ["x", "b", "c", "a"]
    assert "no valid EDF header" in table["error"][0]
    assert get_provenance(mne.io.read_raw("out/deep/c_clean_raw.fif"))
    page = Path("out/summary.html").read_text("utf-8")
    assert page.index("x.edf") < page.index("b_raw") < page.index("a_raw")


@pytest.mark.parametrize("is_terminal", [False, True])
def test_a_terminal_gets_a_bar_and_a_log_file_gets_lines(
    folder, capsys, monkeypatch, is_terminal
):
    (folder / "x.edf").write_text("broken")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    clean_files(folder, folder / "out", "threshold", verbose="info")
    out, err = capsys.readouterr()
    assert ("4/4" in err, bool(err)) == (is_terminal, is_terminal)
    lines = ["3 of 4: c_raw.fif: cleaned", "4 of 4: x.edf: failed"]
    assert out.splitlines()[2:] == ([] if is_terminal else lines)
    clean_files(folder, folder / "out", "threshold", verbose="warning")
    assert capsys.readouterr() == ("", "")


def test_a_rerun_does_only_what_is_left(folder, make_raw):
    def rerun(**arguments):
        return clean_files(folder, folder / "out", "threshold", **arguments)

    first = rerun()
    (folder / "out/b_clean_raw.fif").unlink()
    os.utime(folder / "a_raw.fif", (0, 0))
    second = rerun()
    assert statuses(second) == {"a": "up to date", "b": "cleaned", "c": "up to date"}
    assert second.drop(columns="status").equals(first.drop(columns="status"))

    make_raw(seed=7).save(folder / "a_raw.fif", overwrite=True)
    (folder / "out/b_clean_raw.fif").write_text("edited")
    third = rerun()
    assert statuses(third) == {"a": "failed", "b": "failed", "c": "up to date"}
    assert "another input" in third["error"][0]
    assert "has changed" in third["error"][1]
    assert set(rerun(overwrite=True)["status"]) == {"cleaned"}
    assert set(rerun(mode="soft", wavelet="db2")["status"]) == {"failed"}


def test_a_folder_can_be_its_own_output(folder):
    for status in ("cleaned", "up to date"):
        assert list(clean_files(folder, folder, "threshold")["status"]) == [status] * 3


def test_a_summary_never_replaces_a_file_of_the_user(folder, tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(FileExistsError, match="--overwrite"):
        clean_files(folder, tmp_path)
    with pytest.raises(ValueError, match="overwrite the input"):
        clean_files([folder, tmp_path / "summary.csv"], tmp_path, overwrite=True)


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids such names")
def test_names_stay_text(run, make_raw):
    name = '<img src=x>&"#?_raw.fif'
    make_raw().rename_channels({"E0": "=1+1<b>"}).save(name)
    picks = "--picks", "=1+1<b>"
    assert run("clean -o out -m threshold --report all.html", name, *picks)[0] == 0
    page = Path("all.html").read_text("utf-8")
    assert "<img" not in page
    assert "<b>" not in page
    assert 'href="out/%3Cimg%20src%3Dx%3E%26%22%23%3F_clean_raw_report.html"' in page
    table = pd.read_csv("out/summary.csv")
    assert table["worst_channel"][0] == "'=1+1<b>"
    assert Path(table["report"][0]).is_file()


def test_how_outputs_are_named(tmp_path):
    recordings = {
        "one/a.vhdr": "a_clean_raw.fif",
        "one/b_raw.fif": "b_clean_raw.fif",
        "one/c-epo.fif": "c_clean-epo.fif",
        "one/d.csv": "d_csv_clean_raw.fif",
        "one/d.EDF": "d_EDF_clean_raw.fif",
        "one/e.set": "one/e_clean_raw.fif",
        "two/e.set": "two/e_clean_raw.fif",
        "two/f.xdf": "f_clean_raw.fif",
    }
    for name in [*recordings, "one/a.eeg", "one/a.vmrk", "one/e.fdt"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    found = search([tmp_path / "one", tmp_path / "two"])
    assert found.skipped == {}
    outputs = name_outputs(found.recordings, Path("out"), ".fif")
    assert outputs == {tmp_path / a: Path("out", b) for a, b in recordings.items()}


def test_every_file_is_cleaned_or_listed_with_a_reason(run, make_raw):
    folder, raw = Path("in"), make_raw()
    (folder / ".git").mkdir(parents=True)
    # Names that would mean something else in MNE's conventions or in BIDS.
    recordings = ["s1_ICA.edf", "readme_task.edf", "s3-ave.fif", "8_channels.csv"]
    for name in recordings[:2]:
        raw.export(folder / name)
    raw.save(folder / "s3-ave.fif", verbose="error")
    np.savetxt(folder / "8_channels.csv", raw.get_data()[0] * 1e6, header="Cz")
    mne.EvokedArray(raw.get_data(), raw.info).save(folder / "x.fif", verbose="error")
    raw.annotations.save(folder / "blinks.csv")
    notes = [edfio.EdfAnnotation(0, 30, "Sleep stage W")]
    edfio.Edf([], annotations=notes).write(folder / "stages.edf")
    for name in ("README.txt", "s4.mat", "plan.docx", "._s1.edf"):
        (folder / name).write_text("words")
    mne.write_events(folder / "s1-eve.txt", np.arange(3600).reshape(-1, 3))
    (folder / "s1_events.csv").write_text("time,what\n" + "1.5,go\n" * 1200)
    (folder / "s1_Hypnogram.txt").write_text("0\n2\n2\n5\n" * 300)
    reasons = {
        "s1_Hypnogram.txt": "hypnogram",
        "s1-eve.txt": "list",
        "s1_events.csv": "list",
        "x.fif": "without continuous data",
        "blinks.csv": "list of events",
        "stages.edf": "no signal",
        "README.txt": "notes",
        "s4.mat": "Name it",
        "plan.docx": "extension",
        "._s1.edf": "hidden",
        ".git": "hidden",
    }
    status, out, _ = run("clean in -o out -m threshold --sfreq 256 --unit uV")
    table = pd.read_csv("out/summary.csv")
    assert (status, set(table["status"])) == (0, {"cleaned"})
    assert set(table["input"].map(os.path.basename)) == set(recordings)
    again = clean_files("in", "out", "threshold", sfreq=256, unit="uV")
    assert set(again["status"]) == {"up to date"}
    skipped = {Path(path).name: why for path, why in again.attrs["skipped"].items()}
    assert {*recordings, *skipped} == set(os.listdir(folder))
    page = Path("out/summary.html").read_text("utf-8")
    for name, reason in reasons.items():
        assert reason in skipped[name]
        assert f"{name}: {skipped[name]}" in page
        assert f"Skipped {name}: " in out


def test_a_link_to_a_folder_is_listed(folder, tmp_path):
    (folder / "loop").symlink_to(folder)
    assert list(search([folder]).skipped) == [folder / "loop"]


def test_a_folder_without_recordings_says_what_it_holds(tmp_path):
    (tmp_path / "s1.mat").write_text("data")
    with pytest.raises(FileNotFoundError, match=r"s1\.mat: .*Name it as an input"):
        clean_files(tmp_path, tmp_path / "out")


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
@pytest.mark.parametrize("extension", [".fif", ".fif.gz"])
def test_a_split_file_is_known_by_its_tags(tmp_path, make_raw, naming, extension):
    long = signals.to_raw(np.ones((2, 200_000)))
    options = {"split_size": 2**21, "split_naming": naming, "verbose": "error"}
    first, *rest = long.save(tmp_path / f"a_eeg{extension}", **options)
    # These only look like later parts.
    whole = [tmp_path / name for name in ("b.fif", "b-1.fif", "c_split-02_eeg.fif")]
    for path in whole:
        make_raw().save(path, verbose="error")
    for inputs in ([tmp_path], sorted(tmp_path.iterdir())):
        found = search(inputs)
        assert (set(found.recordings), found.skipped) == ({first, *whole}, {})
    first.unlink()
    assert rest
    assert set(search([tmp_path]).skipped) == set(rest)


def test_a_fif_file_that_is_cut_short_is_not_skipped(tmp_path, make_raw):
    (path,) = make_raw().save(tmp_path / "a_raw.fif")
    content = path.read_bytes()
    for size in range(0, 900, 4):
        path.write_bytes(content[:size])
        assert list(search([tmp_path]).recordings) == [path]


def test_a_rerun_notices_keep_and_protect(folder, tmp_path):
    def rerun(**arguments):
        table = clean_files(
            folder / "a_raw.fif", tmp_path / "o", "threshold", **arguments
        )
        return table["status"][0]

    assert rerun(keep="spikes,sleep", protect="BAD") == "cleaned"
    assert rerun(keep=["sleep", "spikes"], protect=["BAD"]) == "up to date"
    assert rerun(keep="sleep", protect="BAD") == "failed"
    assert rerun(keep="spikes,sleep") == "failed"
    assert rerun(keep="spikes,sleep", protect="go") == "failed"


def test_a_study_of_the_first_release_resumes(run):
    """The sidecar's request and parameters are those that 0.1.0 wrote for this file."""
    Path("out").mkdir()
    Path("a.csv").write_bytes(b"Cz\n" + b"1\n5\n2\n" * 400)
    Path("out/a_clean_raw.fif").write_bytes(b"")
    record = {
        "params": {
            "paper": False,
            "mode": "hard",
            "window": 30.0,
            "wavelet": "sym5",
            "level": 4,
        },
        "versions": {"mne-wavelet-clean": "0.0.9"},
    }
    figures = ["duration", "n_spans", "power_removed", "share_changed", "share_skipped"]
    sidecar = {
        "format": 1,
        "provenance": [record],
        "files": {"a_clean_raw.fif": hashlib.sha256().hexdigest()},
        "request": "88657cbae715f624bf7a735de2b675bb793433a0d15a711dd38831990cb26ed1",
        "summary": dict.fromkeys(figures, 0) | {"worst_channel": "Cz", "warnings": []},
    }
    Path("out/a_clean_raw.fif.provenance.json").write_text(json.dumps(sidecar))
    words = "clean a.csv -o out -m threshold --sfreq 100 --unit uV"
    status, out, err = run(words)
    assert (status, "1 up to date" in out, "Another release" in err) == (0, True, True)
    assert "other settings" in run(f"{words} --keep sleep")[2]
