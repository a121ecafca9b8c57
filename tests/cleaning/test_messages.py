"""What the user is told: warnings, spared events, confidence and progress."""

import sys
from dataclasses import replace
from types import SimpleNamespace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_wavelet_clean import (
    annotate_artifacts,
    clean_array,
    clean_raw,
    make_report,
    plot_cleaning,
)
from mne_wavelet_clean.cleaning import progress
from mne_wavelet_clean.detection.events import Events
from mne_wavelet_clean.engine import patches, run
from mne_wavelet_clean.engine.channel import CONTAMINATED
from mne_wavelet_clean.trace import Note
from tests.signals import eeg

EVENTS = Events(
    np.array([[256, 512], [2560, 2688]]), ["sleep", "spike"], np.array([0.75, 0.5])
)


@pytest.fixture
def outcome_has(monkeypatch):
    """Make the engine report the given fields for every channel."""
    sum_up = patches.sum_up

    def patch(**fields):
        for module in (patches, run):
            monkeypatch.setattr(
                module, "sum_up", lambda parts: replace(sum_up(parts), **fields)
            )

    return patch


def legend(fig):
    return [text.get_text() for text in fig.legends[0].get_texts()]


def test_spared_events_are_listed_everywhere(raw, outcome_has):
    outcome_has(spared=EVENTS)
    cleaned, log = clean_raw(raw, return_log=True)
    assert log.channels["E1"].spared == [
        (1, 2, "sleep", 0.75),
        (10, 10.5, "spike", 0.5),
    ]
    assert "4 kept as brain" in repr(log)
    by_channel = log.to_data_frame()[["n_spared", "spared"]]
    assert by_channel.to_numpy().tolist() == [[2, "sleep; spike"]] * 2
    by_span = log.to_data_frame("span").query("status == 'spared' and channel == 'E0'")
    assert_allclose(
        by_span[["onset", "duration", "confidence"]], [[1, 1, 0.75], [10, 0.5, 0.5]]
    )
    assert "kept as brain" in legend(log.plot(show=False))
    assert "kept as brain" in legend(plot_cleaning(raw, cleaned, log=log, show=False))
    html = "".join(make_report(raw, cleaned, log).html)
    for text in ("sleep (1); spike (1)", ">10.00 s<", ">75%<", "4 large events"):
        assert text in html


def test_a_channel_that_is_still_contaminated_gets_a_warning(raw, outcome_has):
    outcome_has(notes=[Note(1280, 3840, CONTAMINATED, False)])
    match = r"still contaminated.*E0 \(50%\)"
    with pytest.warns(RuntimeWarning, match=match):
        annotate_artifacts(raw)
    with pytest.warns(RuntimeWarning, match=match):
        cleaned, log = clean_raw(raw, return_log=True)
    assert log.channels["E0"].contaminated == [(5, 15)]
    assert log.to_data_frame()["seconds_contaminated"].tolist() == [10, 10]
    assert "steady muscle" in legend(log.plot(show=False))
    html = "".join(make_report(raw, cleaned, log).html)
    assert 'alert-warning">These channels are still contaminated' in html


@pytest.mark.parametrize("meas_date", [None, 1e9])
def test_confidence_stays_with_its_annotation(raw, outcome_has, meas_date, tmp_path):
    outcome_has(found=replace(EVENTS, kinds=["blink", "muscle"]))
    raw.set_meas_date(meas_date).crop(1)
    raw.set_annotations(annotate_artifacts(raw)).save(tmp_path / "a_raw.fif")
    for annotations in (
        raw.annotations,
        mne.io.read_raw(tmp_path / "a_raw.fif").annotations,
    ):
        assert_allclose(annotations.onset, [2, 2, 11, 11])
        assert [item["confidence"] for item in annotations.extras] == [
            0.75,
            0.75,
            0.5,
            0.5,
        ]


@pytest.mark.parametrize("function", [clean_raw, annotate_artifacts])
def test_what_is_not_scalp_eeg_gets_a_warning(raw, function):
    raw.rename_channels({"E0": "EOG left"})
    with pytest.warns(RuntimeWarning, match=r"named like.*: EOG left \(eog\)\."):
        function(raw)
    raw.set_channel_types({"EOG left": "eog"})
    function(raw)
    raw.set_channel_types({"E1": "seeg"})
    with pytest.warns(RuntimeWarning, match=r"not been evaluated.*: E1 \(seeg\)\."):
        function(raw)


@pytest.mark.filterwarnings("ignore:Cleaning anything but scalp EEG")
@pytest.mark.parametrize("kind", ["eeg", "ecog", "seeg", "dbs"])
def test_undoing_an_average_reference_warns(raw, kind):
    raw[1] = 0.3 * raw.get_data([1])
    raw.set_channel_types({"E0": kind, "E1": kind}).set_eeg_reference(ch_type=kind)
    with pytest.warns(RuntimeWarning, match="undoes an average reference.*Clean first"):
        clean_raw(raw, "wqn")


def test_undoing_a_projector_warns_once_it_is_applied(raw):
    raw[1] = 0.3 * raw.get_data([1])
    clean_raw(raw.set_eeg_reference(projection=True), "wqn")
    with pytest.warns(RuntimeWarning, match="undoes the applied projector"):
        clean_raw(raw.apply_proj(), "wqn")


@pytest.mark.parametrize(
    ("place", "verbose", "shown"),
    [
        ("file", True, False),
        ("terminal", True, True),
        ("terminal", False, False),
        ("notebook", True, True),
    ],
)
def test_the_progress_bar_shows_only_where_it_is_watched(
    place, verbose, shown, monkeypatch, capsys
):
    monkeypatch.setattr(progress, "_BAR_DELAY_SECONDS", 0)
    monkeypatch.setenv("MNE_TQDM", "tqdm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: place == "terminal")
    shell = SimpleNamespace(kernel=object()) if place == "notebook" else None
    monkeypatch.setitem(
        sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell)
    )
    clean_array([eeg(5), eeg(5)], 256, verbose=verbose)
    assert ("Cleaning" in capsys.readouterr().err) == shown
