"""Which files belong to a BIDS study, and which end up in its derivative."""

import json
import shutil
from pathlib import Path

import pytest

from mne_wavelet_clean import clean_files
from tests.cli.bids_study import DERIVED, STEM, write_study

WORDS = "clean study -o out -m threshold"


@pytest.fixture
def source_format():
    """Make the study of a format that has several files."""
    return "BrainVision"


def names(folder="out/sub-01/eeg"):
    return sorted(path.name.rpartition("_")[2] for path in Path(folder).iterdir())


def annex(root):
    """Replace each file by a link to its content, as git-annex does."""
    store = root / ".git/annex/objects"
    files = [file for file in root.rglob("*") if file.is_file()]
    store.mkdir(parents=True)
    for k, file in enumerate(files):
        file.symlink_to(file.replace(store / f"key{k}{file.suffix}"))


def test_dotfiles_are_no_part_of_a_study(run, study):
    assert run(WORDS)[0] == 0
    for file in [*study.root.rglob("*"), *Path("out").rglob("*")]:
        file.with_name(f"._{file.name}").write_bytes(b"\0\5\x16\7".ljust(99, b"\0"))
    shutil.copytree(study.directory, "study/sub-01/.eeg")
    status, out, err = run(WORDS)
    assert (status, "Skipped" in out, "warning" in err) == (0, False, False)
    assert "Recordings: 1 up to date." in out
    assert run("clean study -o new -m threshold")[0] == 0
    assert not list(Path("new").rglob("._*"))


@pytest.mark.parametrize(
    ("patterns", "n_ignored"),
    [
        ("sub-02/", 1),
        ("\ufeff# pilots\r\n**/sub-02_*\r\n", 1),
        ("*_eeg.edf\n!sub-02_*", 0),
        ("/eeg", 0),
    ],
)
def test_bidsignore_is_read_like_gitignore(study, make_raw, patterns, n_ignored):
    pilot = write_study(make_raw(), study.root, "02")
    (study.root / ".bidsignore").write_text(patterns, "utf-8")
    table = clean_files(study.root, study.root / "derivatives/out", "threshold")
    assert list(table["status"]) == ["cleaned"] * (2 - n_ignored)
    assert list(table.attrs["skipped"]) == [str(pilot.fpath)] * n_ignored


def test_an_ignored_table_is_neither_read_nor_copied(run, study):
    Path("study/sub-01/eeg/sub-01_old_electrodes.tsv").write_text("name\n")
    Path("study/events.json").write_text("notes")
    Path("study/.bidsignore").write_text("*_old_*\n/events.json\n")
    assert run(WORDS)[0] == 0
    assert "electrodes.tsv" not in names()


def test_a_fetched_clone_reads_like_plain_files(run, study):
    assert run(WORDS)[0] == 0
    annex(study.root)
    assert "1 up to date" in run(WORDS)[1]
    assert run("clean study -o new -m threshold")[0] == 0
    assert names("new/sub-01/eeg") == names()
    assert not any(path.is_symlink() for path in Path("new").rglob("*"))


@pytest.mark.parametrize("as_link", [True, False])
@pytest.mark.parametrize(
    "name",
    [
        "study/dataset_description.json",
        *(f"{STEM}_{end}" for end in ("eeg.vhdr", "eeg.vmrk", "eeg.eeg", "eeg.json")),
        f"{STEM}_channels.tsv",
        "study/participants.tsv",
    ],
)
@pytest.mark.filterwarnings("always:.*link to content")
def test_content_that_is_not_fetched_is_named(run, study, name, as_link):
    file = Path(name)
    file.unlink()
    if as_link:
        file.symlink_to(".git/annex/objects/absent")
    else:
        file.write_text("/annex/objects/MD5E-s1--0\n")
    status, _, err = run(WORDS)
    assert f"{file.name} is a link to content" in err
    assert "datalad get" in err
    is_needed = "participants" not in name
    assert (status, not Path(f"{DERIVED}_eeg.vhdr").exists()) == (is_needed, is_needed)
    assert not list(Path().rglob("*.fif"))


def test_a_second_run_leaves_one_form_of_a_recording(run, study):
    assert run(WORDS)[0] == 0
    first = names()
    status, _, err = run(f"{WORDS} --format edf")
    assert (status, "one format only" in err, names()) == (1, True, first)
    assert "_eeg.vhdr" in Path("out/sub-01/sub-01_scans.tsv").read_text("utf-8")
    # Nor does the table of events outlive the study's.
    Path(f"{STEM}_events.tsv").unlink()
    markers = Path(f"{STEM}_eeg.vmrk")
    markers.write_text(markers.read_text("utf-8").partition("Mk1=")[0], "utf-8")
    assert run(f"{WORDS} --format edf --overwrite")[0] == 0
    assert names() == ["channels.tsv", "eeg.edf", "eeg.edf.provenance.json", "eeg.json"]
    assert "_eeg.edf" in Path("out/sub-01/sub-01_scans.tsv").read_text("utf-8")


def test_a_derivative_of_a_derivative_links_to_both(run, study):
    assert run(WORDS)[0] == run("clean out -o deep/again -m threshold")[0] == 0
    description = json.loads(Path("deep/again/dataset_description.json").read_text())
    links = description["DatasetLinks"]
    assert Path("deep/again", links["raw"]).samefile("study")
    (sidecar,) = Path("deep/again").rglob("*_eeg.json")
    _, name, place = json.loads(sidecar.read_text())["Sources"][0].split(":")
    assert Path("deep/again", links[name], place).samefile(f"{DERIVED}_eeg.vhdr")
