"""Verdicts and the heartbeat, from the flags to the summary and to BIDS."""

import json
import re
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from mne_wavelet_clean import clean_files, clean_raw, get_provenance, read_raw
from mne_wavelet_clean.io import FORMATS
from mne_wavelet_clean.results.verdicts import MEANINGS, VERDICT_DESCRIPTIONS
from tests import signals
from tests.cli.bids_study import (
    DERIVED,
    STEM,
    derived_table,
    read_derived,
    write_events,
    write_study,
)
from tests.cli.bids_validator import validator_errors


def with_dropouts(**seconds):
    """Make 20 s of three channels, each flat from 2 s on for so many seconds."""
    data = np.array([signals.eeg(20, seed=k) for k in range(3)])
    for name, length in seconds.items():
        data[int(name[1]), 512 : 512 + 256 * length] = 0
    return signals.to_raw(data).set_annotations(mne.Annotations(1, 0, "go"))


def test_the_flags_reach_the_cleaning(run):
    with_dropouts(E1=4).save("in_raw.fif", fmt="double")
    flags = "--mark-bad --min-reliability 0.5 --heartbeat"
    status, out, _ = run(f"clean in_raw.fif -o o_raw.fif {flags}")
    assert status == 0
    assert re.search(r"Usable: 9\d\.\d%; least on E1, (79|80)\.\d%", out)
    options = {"mark_bad": True, "min_reliability": 0.5, "heartbeat": True}
    cleaned = read_raw("o_raw.fif")
    assert options.items() <= get_provenance(cleaned)[-1].items()
    assert list(cleaned.annotations.description) == ["go", "BAD_no_signal"]
    expected = clean_raw(read_raw("in_raw.fif"), **options)
    assert_array_equal(cleaned.get_data(), expected.get_data())
    assert "E0, E1, E2" in run("clean in_raw.fif -o x.fif --heartbeat ECG")[2]
    assert "min_reliability" in run("clean in_raw.fif -o x.fif --min-reliability 2")[2]


def test_the_least_usable_recordings_come_first(run):
    Path("in").mkdir()
    dropouts = {"a": {}, "b": {"E2": 8}, "c": {"E0": 6, "E1": 5}}
    for name, seconds in dropouts.items():
        with_dropouts(**seconds).save(f"in/{name}_raw.fif")
    assert run("clean in -o out -m threshold")[0] == 0
    table = pd.read_csv("out/summary.csv")
    assert [Path(name).name[0] for name in table["input"]] == ["c", "b", "a"]
    assert list(table["least_usable_channel"][:2]) == ["E0", "E2"]
    for column, shares in {
        "usable_share": [1 - 11 / 60, 1 - 8 / 60, 1],
        "worst_usable_share": [0.7, 0.6, 1],
    }.items():
        assert list(table[column]) == pytest.approx(shares, abs=0.02)
    # Each row states its place by name, by usable share and by its worst channel.
    page = Path("out/summary.html").read_text("utf-8")
    places = re.findall(r"--by0:(\d);--by1:(\d);--by2:(\d)", page)
    assert ["".join(row) for row in places] == ["201", "110", "022"]


@pytest.mark.parametrize(
    "option", [{"mark_bad": True}, {"min_reliability": 0.4}, {"heartbeat": True}]
)
def test_a_rerun_notices_the_option(tmp_path, option):
    with_dropouts().save(tmp_path / "a_raw.fif")

    def status(**options):
        return clean_files(tmp_path, tmp_path / "out", "threshold", **options)["status"]

    found = [status(**option)[0], status(**option)[0], status()[0]]
    assert found == ["cleaned", "up to date", "failed"]


@pytest.mark.parametrize(
    ("source", "fmt", "events"),
    [
        ("EDF", "edf", "as written"),
        ("BrainVision", "brainvision", ["onset duration value", "1 0 7"]),
        ("EDF", "brainvision", None),
        ("EEGLAB", "eeglab", "as written"),
    ],
)
def test_a_derivative_carries_the_verdicts(run, tmp_path, source, fmt, events):
    assert {f"BAD_{verdict}" for verdict in MEANINGS} == set(VERDICT_DESCRIPTIONS)
    path = write_study(with_dropouts(E0=3, E1=3, E2=15), tmp_path / "study", fmt=source)
    if events is None:
        for name in ("events.tsv", "events.json", "channels.tsv"):
            Path(f"{STEM}_{name}").unlink()
    elif isinstance(events, list):
        write_events(*events)
    assert run(f"clean study -o out -m threshold --mark-bad --format {fmt}")[0] == 0

    raw, codes = read_derived(path, return_event_dict=True)
    name = "7" if isinstance(events, list) else "go"
    assert set(raw.annotations.description[1:]) == {"BAD_no_signal"}
    assert raw.annotations.description[0] == name
    assert not events or codes == {name: 7 if name == "7" else 1}
    assert raw.annotations.onset[1:] == pytest.approx(2, abs=0.1)
    assert raw.annotations.duration[1:] == pytest.approx(3, abs=0.2)
    assert ",".join(derived_table()["channel"][1:]) == "E0,E1"
    assert raw.info["bads"] == ["E2"]
    reason = derived_table("channels")["status_description"][2]
    assert re.fullmatch(r"Only 2\d\.\d% of the time is usable \(no_signal\)\.", reason)
    if len(raw.annotations) == 2:
        explained = json.loads(Path(f"{DERIVED}_events.json").read_text())
        assert explained["channel"]["Delimiter"] == ","
    if source == "EDF":
        assert validator_errors("out") == []
    in_file = read_raw(next(Path("out").rglob(f"*_eeg{FORMATS[fmt]}"))).annotations
    on = in_file[in_file.description == "BAD_no_signal"].ch_names
    assert sorted(name for names in on for name in names) == ["E0", "E1"]
    # A second cleaning knows the marks, and does not repeat them.
    assert run("clean out -o again -m threshold --mark-bad")[0] == 0
    (again,) = Path("again").rglob("*_events.tsv")
    assert again.read_text() == Path(f"{DERIVED}_events.tsv").read_text()


@pytest.mark.parametrize("output", ["o-epo.fif", "o.set"])
def test_no_file_is_written_if_no_epoch_can_be_used(run, output):
    data = signals.eeg(20).reshape(10, 1, 512)
    data[..., 100:400] = 5e-4
    mne.EpochsArray(data, mne.create_info(["Cz"], 256, "eeg")).save("a-epo.fif")
    status, _, err = run(f"clean a-epo.fif -o {output} --mark-bad")
    assert (status, "No epoch of a-epo.fif can be used" in err) == (1, True)
    assert not Path(output).exists()
