import os
from pathlib import Path

import mne
import pandas as pd
import pytest

from mne_wavelet_clean import clean_files, get_provenance
from mne_wavelet_clean.study.plan import plan_files


@pytest.fixture
def study(tmp_path, make_raw):
    folder = tmp_path / "in"
    (folder / "deep").mkdir(parents=True)
    for name, height in (("a", 100e-6), ("b", 900e-6), ("deep/c", 300e-6)):
        make_raw(height=height).save(folder / f"{name}_raw.fif")
    return folder


def statuses(table):
    return {Path(row.input).name[0]: row.status for row in table.itertuples()}


def test_a_bad_file_stops_nothing_and_the_worst_come_first(run, study):
    (study / "x.edf").write_text("broken")
    status, out, err = run("clean in -o out -m threshold")
    assert status == 1
    assert "3 cleaned, 1 failed" in out
    assert "4/4" in err
    table = pd.read_csv("out/summary.csv")
    assert list(statuses(table)) == ["x", "b", "c", "a"]
    assert "no valid EDF header" in table["error"][0]
    assert get_provenance(mne.io.read_raw("out/deep/c_clean_raw.fif"))
    page = Path("out/summary.html").read_text("utf-8")
    assert page.index("x.edf") < page.index("b_raw") < page.index("a_raw")


def test_a_rerun_does_only_what_is_left(study, make_raw):
    def rerun(**arguments):
        return clean_files(study, study / "out", "threshold", **arguments)

    first = rerun()
    (study / "out/b_clean_raw.fif").unlink()
    os.utime(study / "a_raw.fif", (0, 0))
    second = rerun()
    assert statuses(second) == {"a": "up to date", "b": "cleaned", "c": "up to date"}
    assert second.drop(columns="status").equals(first.drop(columns="status"))

    make_raw(seed=7).save(study / "a_raw.fif", overwrite=True)
    (study / "out/b_clean_raw.fif").write_text("edited")
    third = rerun()
    assert statuses(third) == {"a": "failed", "b": "failed", "c": "up to date"}
    assert "another input" in third["error"][0]
    assert "has changed" in third["error"][1]
    assert set(rerun(overwrite=True)["status"]) == {"cleaned"}
    assert set(rerun(mode="soft", wavelet="db2")["status"]) == {"failed"}


def test_a_folder_can_be_its_own_output(study):
    for status in ("cleaned", "up to date"):
        assert list(clean_files(study, study, "threshold")["status"]) == [status] * 3


def test_a_summary_never_replaces_a_file_of_the_user(study, tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(FileExistsError, match="--overwrite"):
        clean_files(study, tmp_path)
    with pytest.raises(ValueError, match="overwrite the input"):
        clean_files([study, tmp_path / "summary.csv"], tmp_path, overwrite=True)


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids such names")
def test_names_stay_text(run, make_raw):
    name = '<img src=x>&"#?_raw.fif'
    make_raw().rename_channels({"E0": "=1+1<b>"}).save(name)
    assert (
        run("clean -o out -m threshold --report all.html", name, "--picks", "=1+1<b>")[
            0
        ]
        == 0
    )
    page = Path("all.html").read_text("utf-8")
    assert "<img" not in page
    assert "<b>" not in page
    assert 'href="out/%3Cimg%20src%3Dx%3E%26%22%23%3F_clean_raw_report.html"' in page
    table = pd.read_csv("out/summary.csv")
    assert table["worst_channel"][0] == "'=1+1<b>"
    assert Path(table["report"][0]).is_file()


def test_what_a_folder_holds_and_how_outputs_are_named(tmp_path):
    recordings = {
        "one/a.vhdr": "a_clean_raw.fif",
        "one/b_raw.fif": "b_clean_raw.fif",
        "one/c-epo.fif": "c_clean-epo.fif",
        "one/d.csv": "d_csv_clean_raw.fif",
        "one/d.EDF": "d_EDF_clean_raw.fif",
        "one/e.set": "one/e_clean_raw.fif",
        "two/e.set": "two/e_clean_raw.fif",
    }
    others = "a.eeg a.vmrk b_raw-1.fif e.fdt README.txt a_events.tsv ._d.csv x-ica.fif"
    for name in [*recordings, *(f"one/{name}" for name in others.split())]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    plan = plan_files([tmp_path / "one", tmp_path / "two"], Path("out"), ".fif")
    assert plan == {tmp_path / a: Path("out", b) for a, b in recordings.items()}
