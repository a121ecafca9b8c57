"""How ``events.tsv`` is read, and written into the derivative."""

import json
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import clean_raw, read_raw
from mne_wavelet_clean.io.bids.files import Tsv
from tests import signals
from tests.cli.bids_study import (
    DERIVED,
    FORMATS,
    STEM,
    changed,
    derived_table,
    mne_bids,
    read_derived,
    write_events,
    write_study,
)


@pytest.mark.filterwarnings("always:Events name")
def test_a_stimulus_outside_the_stimuli_is_not_copied(run, study):
    write_events("onset duration stim_file", "2 0 ../README", "3 0 gone.png")
    status, _, err = run("clean study -o out -m threshold")
    assert (status, "2 file(s) that are not in" in err) == (0, True)
    assert "Artifacts were repaired" in Path("out/README").read_text()


@pytest.mark.parametrize(("fmt", "suffix"), FORMATS)
@pytest.mark.parametrize("mark", ["boundary", "BAD_ACQ_SKIP"])
@pytest.mark.parametrize("row", [[], ["6 0 n/a {}"], ["6 0 STATUS {}"]])
def test_joins_count_and_survive(run, tmp_path, mark, row, fmt, suffix):
    raw = signals.to_raw([signals.eeg(12) + 1e-3 * (np.arange(12 * 256) >= 6 * 256)])
    in_file = [] if "STATUS" in str(row) else [6]
    raw.set_annotations(mne.Annotations(in_file, 0, [mark] * len(in_file)))
    write_study(raw, tmp_path / "study")
    rows = [text.format(mark) for text in row]
    write_events("onset duration trial_type value", "2 0 go 1", *rows)
    assert run(f"clean study -o out -m threshold --format {fmt}")[0] == 0

    source = read_raw(f"{STEM}_eeg.edf").set_annotations(mne.Annotations(6, 0, mark))
    back = read_raw(f"{DERIVED}_eeg{suffix}")
    assert_allclose(
        back.get_data(), clean_raw(source, "threshold").get_data(), atol=5e-8
    )
    assert derived_table()["onset"] == ["2", "6"]
    if in_file:
        assert derived_table()["trial_type"] == ["go", mark]
        assert back.annotations.onset[back.annotations.description == mark] == [6]


def test_a_join_does_not_hide_events_that_are_named_by_value(run, tmp_path, make_raw):
    raw = make_raw().set_annotations(mne.Annotations(9, 0, "boundary"))
    path = write_study(raw, tmp_path / "study")
    write_events("onset duration trial_type value", "2 0 n/a go")
    assert run("clean study -o out -m threshold")[0] == 0
    path.update(root="out", description="clean", extension=None)
    assert list(mne_bids.read_raw_bids(path).annotations.description) == [
        "go",
        "boundary",
    ]


@pytest.mark.parametrize(
    ("cell", "delimiter", "expected"),
    [("E1", None, [0, 1]), ("e0", None, [1, 0]), ("E0+E1", "+", [1, 1])],
)
def test_the_channel_column_confines_a_span(run, study, cell, delimiter, expected):
    write_events(
        "onset duration trial_type channel", "2 0 tone left", f"5.5 1 BAD_blink {cell}"
    )
    Path(f"{STEM}_events.json").write_text(
        json.dumps({"channel": {"Delimiter": delimiter}})
    )
    status, _, err = run("clean study -o out -m wqn")
    # The only warning is of the blink that stays on the other channel.
    assert (status, err.count("warning")) == (0, err.count("time cannot be used"))
    assert_array_equal(changed().any(axis=1), expected)


@pytest.mark.parametrize(
    ("columns", "rows", "flags", "expected"),
    [
        ("value", ["go", "BAD_blink"], "", ["go", "ok_blink"]),
        ("trial_type value", ["n/a 1", "n/a BAD_blink"], "", ["n/a 1", "n/a ok_blink"]),
        ("trial_type value", ["go 1", "n/a BAD_blink"], "", ["go 1", "n/a ok_blink"]),
        ("trial_type value", ["x go", "x BAD_blink"], "", ["x go", "x ok_blink"]),
        ("trial_type value", ["x go", "x eye"], "eye", ["x go", "x ok_eye"]),
        ("trial_type value", ["x 1", "x 2"], "x/2", ["x 1", "ok_x 2"]),
        ("trial_type value", ["1 2", "2 1"], "2", ["1 2", "ok_2 1"]),
    ],
)
def test_the_value_column_counts(run, study, columns, rows, flags, expected):
    write_events(f"onset duration {columns}", f"2 1 {rows[0]}", f"5.5 1 {rows[1]}")
    flags = flags and f"--annotations {flags}"
    assert run(f"clean study -o out -m wqn --relabel ok {flags}")[0] == 0
    seconds = np.flatnonzero(changed().any(axis=0)) / 256
    assert 5.5 <= seconds.min() < seconds.max() <= 6.5
    cells = zip(*map(derived_table().get, columns.split()), strict=True)
    assert list(map(" ".join, cells)) == expected


def test_protection_by_value_wins_over_repair_by_trial_type(run, study):
    write_events("onset duration trial_type value", "2 1 BAD spike", "5.5 1 BAD eye")
    assert run("clean study -o out -m wqn --annotations BAD --protect spike")[0] == 0
    assert np.flatnonzero(changed().any(axis=0)).min() >= 5.5 * 256


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_tables_have_no_quoting(run, study, encoding):
    text = 'onset\tduration\ttrial_type\tword\n2\t0\tgo\t"Où\n5.5\t1\tBAD\ta "b"\n'
    Path(f"{STEM}_events.tsv").write_text(text, encoding, newline="\r\n")
    assert run("clean study -o out -m wqn")[0] == 0
    assert changed().any()
    assert Path(f"{DERIVED}_events.tsv").read_bytes() == text.encode()


def test_a_doubtful_table_is_read_with_warnings(run, study):
    text = "Onset\tDuration\tTrial Type\t\nn/a\t0\tcafé\n5.5\t1\tBAD\t\n"
    Path(f"{STEM}_events.tsv").write_text(text, "cp1252")
    status, _, err = run("clean study -o out -m wqn --report")
    assert (status, "cp1252" in err, "line 2: rows without" in err) == (0, True, True)
    assert derived_table()["trial_type"] == ["café", "BAD"]
    assert changed().any()


@pytest.mark.parametrize("rows", [[], ["5.5 1 BAD Oz"]])
def test_a_table_without_usable_events_stops_nothing(run, study, rows):
    write_events("onset duration trial_type channel", *rows)
    status, _, err = run("clean study -o out -m threshold")
    assert (status, "no such channel" in err) == (0, bool(rows))


@given(st.lists(st.lists(st.text("\"',;#\\é1", min_size=1), min_size=2, max_size=2)))
def test_any_cell_is_written_as_it_was_read(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("table") / "a.tsv"
    path.write_bytes("".join(f"{a}\t{b}\n" for a, b in [("x", "y"), *rows]).encode())
    assert Tsv.read(path).to_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["onset,duration", "1,2"], "no column 'onset'"),
        (["onset duration", "1 2", "soon 2"], "line 3: 'soon' in column 'onset'"),
        (["onset duration", "1 2 3"], "line 2 has 3 cells"),
        (["onset duration value channel", "1 2 eye Oz"], "the channel 'Oz'"),
    ],
)
def test_a_wrong_table_is_refused_with_its_cause(run, study, lines, cause):
    write_events(*lines)
    status, _, err = run("clean study -o out -m wqn --annotations eye")
    assert (status, cause in err) == (1, True)


def test_brainvision_keeps_its_markers_and_comments_count(run, study, make_raw):
    raw = make_raw()
    raw.annotations.rename({"go": "Stimulus/S  7"}).append(9, 0.5, "BAD_ACQ_SKIP")
    for file in (study.fpath, *study.root.rglob("*_scans.tsv")):
        file.unlink()
    raw.export(f"{STEM}_eeg.vhdr", verbose="error")
    status, out, _ = run("clean study -o out -m wqn --relabel ok")
    assert (status, "1 gap (0.5 s in all)" in out) == (0, True)
    before, after = (
        Path(f"{stem}_eeg.vmrk").read_text("utf-8").partition("Mk1=")[2]
        for stem in (STEM, DERIVED)
    )
    assert after == before.replace("BAD_blink", "ok_blink") != before
    assert derived_table()["trial_type"] == ["go", "ok_blink", "BAD_ACQ_SKIP"]


def test_a_recording_without_events_gets_those_of_its_data_file(run, study):
    Path(f"{STEM}_events.tsv").unlink()
    assert run("clean study -o out -m wqn --relabel ok")[0] == 0
    assert derived_table() == {
        "onset": ["2", "5.5"],
        "duration": ["0", "1"],
        "trial_type": ["go", "ok_blink"],
    }


@pytest.mark.parametrize("flags", ["study -o out", f"{STEM}_eeg.edf -o out/a.vhdr"])
def test_events_count_in_any_spelling(run, study, flags):
    write_events(
        "Onset Duration Trial_Type Channel",
        "1 1 Tu\u0308r all",
        "5.5 1 Tu\u0308r E1",
    )
    table = "" if flags.startswith("study ") else f"{STEM}_events.tsv"
    assert run(f"clean {flags} -m wqn --annotations {table} Tür")[0] == 0
    after = read_raw(next(Path("out").rglob("*.vhdr"))).get_data()
    differs = abs(after - read_raw(f"{STEM}_eeg.edf").get_data()) > 5e-8
    assert differs[:, 256:512].any(axis=1).all()
    assert differs[:, 512:].any(axis=1).tolist() == [False, True]


@pytest.mark.parametrize("header", ["value", "trial_type value"])
def test_numeric_codes_stay_numbers(run, tmp_path, make_raw, header):
    raw = make_raw().set_annotations(mne.Annotations(9, 0, "boundary"))
    path = write_study(raw, tmp_path / "study")
    blank = "n/a " * ("trial_type" in header)
    write_events(f"onset duration {header}", f"2 0 {blank}11", f"5.5 1 {blank}22")
    assert run("clean study -o out -m wqn --annotations 22 --relabel ok")[0] == 0
    raw, codes = read_derived(path, return_event_dict=True)
    assert codes == {"11": 11, "ok_22": 22}
    assert list(raw.annotations.description) == ["11", "ok_22", "boundary"]


@pytest.mark.parametrize("other", ["E1", "E1,a"])
def test_a_list_of_channels_has_its_delimiter_declared(run, study, make_raw, other):
    raw = make_raw().rename_channels({"E1": other})
    marks = mne.Annotations(5.5, 1, "BAD_blink", ch_names=[("E0", other)])
    raw.set_annotations(marks).export(study.fpath, overwrite=True)
    for name in ("events.tsv", "channels.tsv"):
        Path(f"{STEM}_{name}").unlink()
    assert run("clean study -o out -m wqn --format edf")[0] == 0
    explained = json.loads(Path(f"{DERIVED}_events.json").read_text())
    (cell,) = derived_table()["channel"]
    assert cell.split(explained["channel"]["Delimiter"]) == ["E0", other]
    assert run("clean out -o again -m wqn")[0] == 0


def test_the_events_follow_a_shortened_channel_name(run, tmp_path, make_raw):
    raw = make_raw().rename_channels({"E1": "Left temporal lobe"})
    write_study(raw, tmp_path / "study", fmt="BrainVision")
    Path(f"{STEM}_events.tsv").write_text(
        "onset\tduration\ttrial_type\tchannel\n5.5\t1\tBAD\tLeft temporal lobe\n"
    )
    assert run("clean study -o out -m wqn --format edf")[0] == 0
    assert derived_table()["channel"] == ["Left temporal lo"]
    assert derived_table("channels")["name"] == ["E0", "Left temporal lo"]


def test_a_new_label_cannot_break_the_table(run, study):
    assert run("clean study -o out -m wqn --relabel", "is\tok")[0] == 0
    assert derived_table()["trial_type"] == ["go", "is ok_blink"]
