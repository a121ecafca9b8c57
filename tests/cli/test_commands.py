import re
import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import clean_epochs, clean_raw, get_provenance, read_raw
from mne_wavelet_clean.methods._shared.table import METHODS
from tests import signals


@pytest.fixture
def raw(make_raw, tmp_path):
    make_raw().save(tmp_path / "in_raw.fif")
    return mne.io.read_raw(tmp_path / "in_raw.fif", preload=True)


def test_clean_gives_what_python_gives(run, raw):
    status, out, err = run("clean in_raw.fif -o new/out.fif")
    assert (status, err.count("mne-wavelet-clean:")) == (0, 0)
    assert "Wrote" in out
    back, expected = mne.io.read_raw("new/out.fif", verbose="error"), clean_raw(raw)
    assert_array_equal(back.get_data(), expected.get_data())
    assert get_provenance(back) == get_provenance(expected)
    assert {p.name for p in Path("new").iterdir()} == {
        "out.fif",
        "out.fif.provenance.json",
    }


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        (
            "-m subar --param window=2 --param surrogate=ft --param pool=true --seed 3",
            {"method": "subar", "window": 2, "surrogate": "ft", "pool": True, "rng": 3},
        ),
        ("-m wqn --paper --picks e1", {"method": "wqn", "paper": True, "picks": "E1"}),
        ("-m wqn --picks E0,eeg --relabel ok", {"method": "wqn", "relabel": "ok"}),
        (
            "-m wqn --annotations go,BAD --padding .3",
            {"method": "wqn", "annotations": ["go", "BAD"], "padding": 0.3},
        ),
        ("-m wqn --annotations detect", {"method": "wqn", "annotations": "detect"}),
        ("-m threshold --protect bad", {"method": "threshold", "protect": "BAD"}),
        ("--keep spikes,Sleep --keep bursts", {"keep": ("sleep", "bursts", "spikes")}),
    ],
)
@signals.may_be_unusable
def test_flags_pass_through(run, raw, flags, arguments):
    assert run(f"clean in_raw.fif -o out_raw.fif {flags}")[0] == 0
    back, expected = mne.io.read_raw("out_raw.fif"), clean_raw(raw, **arguments)
    assert_array_equal(back.get_data(), expected.get_data())
    assert list(back.annotations.description) == list(expected.annotations.description)
    assert get_provenance(back)[0]["params"] == get_provenance(expected)[0]["params"]


def test_reference_file(run, raw, make_raw):
    make_raw(5, 0).set_annotations(None).save("rest_raw.fif")
    assert run("clean in_raw.fif -o o_raw.fif -m wqn --reference rest_raw.fif")[0] == 0
    expected = clean_raw(raw, "wqn", reference=mne.io.read_raw("rest_raw.fif"))
    assert_array_equal(mne.io.read_raw("o_raw.fif").get_data(), expected.get_data())


@pytest.mark.parametrize(("words", "start"), [("", 5.5), ("go", 1.0)])
@signals.may_be_unusable
def test_an_events_file_chooses_bad_rows_or_those_named(run, raw, words, start):
    Path("events.tsv").write_text(
        "onset\tduration\ttrial_type\tchannel\n1\t1\tgo\te1\n5.5\t1\tBAD_blink\tE1\n"
    )
    status, _, err = run(
        f"clean in_raw.fif -o o_raw.fif -m wqn --annotations events.tsv {words}"
    )
    assert (status, "not go" in err) == (0, not words)
    spans = mne.Annotations([start], [1], ["x"], ch_names=[["E1"]])
    expected = clean_raw(raw, "wqn", annotations=spans)
    assert_array_equal(mne.io.read_raw("o_raw.fif").get_data(), expected.get_data())


def test_a_file_protects_all_its_rows(run, raw):
    Path("p.csv").write_text("onset,duration,description\n1,1,BAD_x\n5.5,0.5,spike\n")
    assert run("clean in_raw.fif -o o_raw.fif -m threshold --protect p.csv")[0] == 0
    changed = mne.io.read_raw("o_raw.fif").get_data() != raw.get_data()
    assert not changed[:, 1408:1536].any()
    assert changed[:, 1536:1600].any()


def test_info_and_the_first_line_of_clean_say_what_a_file_holds(run):
    names = ["Fp1", "Cz", "Oz", "VEOG", "STI"]
    info = mne.create_info(names, 200, ["eeg", "eeg", "eeg", "eog", "stim"])
    info["bads"] = ["Oz"]
    raw = mne.io.RawArray(np.random.default_rng(0).normal(0, 1e-5, (5, 25000)), info)
    marks = ["go", "go", "stop", "BAD_ACQ_SKIP", "BAD boundary", "EDGE boundary"]
    raw.set_annotations(
        mne.Annotations([1, 2, 3, 50, 70, 70], [0, 0, 0, 1.5, 0, 0], marks)
    ).save("a_raw.fif", verbose="error")
    assert run("info a_raw.fif") == (
        0,
        "a_raw.fif\n"
        "  Rate          200 Hz\n"
        "  Duration      2 min 5 s\n"
        "  Start         not stated\n"
        "  Gaps          1 gap (1.5 s in all), 1 join\n"
        "  Markers       go (2), stop (1)\n"
        "  To clean      Fp1, Cz (eeg)\n"
        "  Not to clean  Oz (marked bad); VEOG (eog); STI (stim)\n",
        "",
    )
    out = run("clean a_raw.fif -o o.fif -m threshold --picks cz eog")[1]
    assert out.splitlines()[0] == (
        "a_raw.fif: 200 Hz, 2 min 5 s, 1 gap (1.5 s in all), 1 join, 3 markers. "
        "To clean: Cz (eeg); VEOG (eog). "
        "Not to clean: Fp1 (eeg); Oz (marked bad); STI (stim)."
    )
    assert "Cleaned with  threshold" in run("info o.fif")[1]


def test_info_goes_on_after_a_bad_file(run, raw):
    Path("a.edf").write_text("broken")
    Path("notes.doc").write_text("words")
    mne.make_fixed_length_epochs(raw, 2, verbose="error").save("b-epo.fif")
    status, out, err = run("info .")
    assert (status, err.count("\n"), "a.edf" in err) == (1, 1, True)
    assert all(text in out for text in ("4 epochs of 2 s", "12 s", "Skipped notes.doc"))


def test_epochs(run, raw):
    epochs = mne.make_fixed_length_epochs(
        raw, 4, reject_by_annotation=False, preload=True
    )
    epochs.save("in-epo.fif", fmt="double")
    assert run("clean in-epo.fif -o out-epo.fif -m threshold")[0] == 0
    expected = clean_epochs(epochs, "threshold").get_data()
    assert_array_equal(mne.read_epochs("out-epo.fif").get_data(), expected)
    assert "Write to -epo.fif" in run("clean in-epo.fif -o out.edf")[2]


@pytest.mark.parametrize("middle", ["once.edf", "once.vhdr", "once.fif"])
def test_records_carry_on_through_any_format(run, raw, middle):
    assert run(f"clean in_raw.fif -o {middle} -m threshold")[0] == 0
    assert run(f"clean {middle} -o twice_raw.fif -m wqn")[0] == 0
    records = get_provenance(mne.io.read_raw("twice_raw.fif"))
    assert [record["method"] for record in records] == ["threshold", "wqn"]


def test_a_table_keeps_its_gap_and_gets_a_report(run, raw):
    rows = np.column_stack([raw.times, raw.get_data().T * 1e6])
    np.savetxt(
        "t.csv", np.delete(rows, np.s_[256:512], 0), delimiter=",", header="time,a,b"
    )
    assert (
        run("clean t.csv -o o_raw.fif --unit uV -m threshold --report r.html")[0] == 0
    )
    data = mne.io.read_raw("o_raw.fif").get_data()
    assert_array_equal(np.flatnonzero(np.isnan(data[0])), np.arange(256, 512))
    assert_allclose(data[:, :256], raw.get_data()[:, :256], atol=2e-5)
    assert "<html" in Path("r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "required: COMMAND"),
        ("clean in_raw.fif", "required: -o"),
        ("clean none.edf -o o.fif", "none.edf does not exist"),
        ("clean junk.fif -o o.fif", "Cannot read junk.fif"),
        ("clean junk.edf -o o.fif", "no valid EDF header"),
        ("clean junk.xyz -o o.fif", "Unsupported file type"),
        ("clean in-ave.fif -o o.fif", "before averaging"),
        ("clean in_raw.fif -o junk.edf/o.fif", "not a folder"),
        ("clean in_raw.fif -o o.mat", "must end in .fif"),
        ("clean in_raw.fif junk.edf -o o.fif", "need a folder"),
        ("clean in_raw.fif -o junk.fif", "--overwrite"),
        ("clean in_raw.fif -o in_raw.fif --overwrite", "overwrite the input"),
        ("clean in_raw.fif -o o.fif -m magic", "Use one of: wiener, subar"),
        (
            "clean in_raw.fif -o o.fif -m subar --param size=3",
            "parameters are: .*window",
        ),
        (
            "clean in_raw.fif -o o.fif -m subar --param n_surrogates=1000000000",
            "from 2",
        ),
        ("clean in_raw.fif -o o.fif --param window", "NAME=VALUE"),
        ("clean in_raw.fif -o o.fif --picks Cz", "names are E0, E1"),
        ("clean in_raw.fif -o o.fif --padding -1", "padding must be"),
        ("clean in_raw.fif -o o.fif --n-jobs 0", "cannot be 0"),
        ("clean in_raw.fif -o o.fif --annotations none.tsv", "does not exist"),
        ("clean in_raw.fif -o o.fif --annotations jaw", "present: 'BAD_blink', 'go'"),
        ("clean in_raw.fif -o o.fif --report junk.edf", "ends in .html"),
        ("clean in_raw.fif -o o.fif --format edf", "does not match"),
        ("clean in_raw.fif -o o.fif --keep sleep,naps", "'sleep', 'bursts', 'spikes'"),
        ("clean in_raw.fif -o o.fif --protect detect", "protect takes descriptions"),
        ("clean in_raw.fif -o o.fif --protect jaw", "present: 'BAD_blink', 'go'"),
        ("info none.edf", "none.edf does not exist"),
        ("info junk.edf", "no valid EDF header"),
        ("clean none -o folder --relabel=", "relabel must be"),
        ("clean none -o folder", "Found no recording"),
        ("demo -o junk.png", "--overwrite"),
        ("methods magic", "Unknown method"),
    ],
)
def test_an_error_is_one_line_and_changes_nothing(run, raw, words, cause):
    for suffix in ("fif", "edf", "xyz", "png"):
        Path(f"junk.{suffix}").write_text("no recording\n" * 50)
    mne.EvokedArray(raw.get_data(), raw.info).save("in-ave.fif")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, _, err = run(words)
    assert status != 0
    assert re.fullmatch(f"mne-wavelet-clean: error: .*{cause}.*\n", err)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
@pytest.mark.parametrize(("name", "target"), [("b.vhdr", "a.vhdr"), ("b.eeg", "a.eeg")])
def test_an_input_is_safe_under_any_name(run, raw, link, name, target):
    run("clean in_raw.fif -o a.vhdr -m threshold")
    link(Path(name), target)
    status, _, err = run("clean a.vhdr -o b.vhdr -m threshold --overwrite")
    assert (status, f"overwrite the input {target}" in err) == (1, True)


def test_an_output_is_replaced_only_on_request(run, raw):
    assert run("clean in_raw.fif -o o_raw.fif -m threshold")[0] == 0
    assert run("clean in_raw.fif -o o_raw.fif -m threshold")[0] == 1
    assert run("clean in_raw.fif -o o_raw.fif -m wqn --overwrite")[0] == 0
    assert get_provenance(mne.io.read_raw("o_raw.fif"))[0]["method"] == "wqn"


def test_methods_lists_every_method_with_its_parameters(run):
    status, out, _ = run("methods")
    assert status == 0
    assert re.findall(r"^([a-z-]+)(?: \(the default\))?:", out, re.M) == list(METHODS)
    assert "window=3.5" in run("methods subar")[1]


def test_demo_gains_and_may_replace_its_own_figure(run):
    for _ in range(2):
        status, out, _ = run("demo")
        assert status == 0
    assert float(re.search(r"([\d.]+) dB", out)[1]) > 8
    assert Path("demo.png").read_bytes().startswith(b"\x89PNG")


def test_help_imports_nothing_slow():
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "mne_wavelet_clean",
        "clean",
        "-h",
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--annotations" in done.stdout
    assert not re.search(r"\| +(mne|numpy)$", done.stderr, re.M)


@pytest.mark.parametrize(
    ("flags", "guides", "cleaned"),
    [
        ("", ["VEOG"], ["Fp1", "Cz"]),
        ("--param guides=VEOG,Fp1", ["Fp1", "VEOG"], ["Cz"]),
        ("--param guides=none", [], ["Fp1", "Cz"]),
    ],
)
def test_eog_guides_the_joint_method(run, flags, guides, cleaned):
    blinks = np.outer([1, 0.3, 2], signals.blinks(30 * 256, 256, [4, 11, 17, 25]))
    raw = signals.to_raw(blinks + [signals.eeg(seed=seed) for seed in range(3)])
    raw.rename_channels({"E0": "Fp1", "E1": "Cz", "E2": "VEOG"}).export("a.edf")
    status, out, _ = run(f"clean a.edf -o b_raw.fif -m wiener-joint {flags}")
    assert (status, f"To clean: {', '.join(cleaned)} (eeg)." in out) == (0, True)
    before, after = read_raw("a.edf"), read_raw("b_raw.fif")
    assert get_provenance(after)[0].get("guides", []) == guides
    differs = (after.get_data() != before.get_data()).any(axis=1)
    assert np.array(after.ch_names)[differs].tolist() == cleaned
    expected = clean_raw(before, "wiener-joint", guides=guides)
    assert_array_equal(after.get_data(), expected.get_data())
