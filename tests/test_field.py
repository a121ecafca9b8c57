"""The default on real recordings as they are: what it keeps, and what it leaves."""

from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from mne_wavelet_clean import StreamCleaner, clean_array

EVERYTHING = ("sleep", "bursts", "spikes")


@pytest.fixture
def field(real_data, monkeypatch):
    """The benchmark's recordings and its measures."""
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return import_module("field_recordings"), import_module("field_measures")


def cleaner(keep=()):
    return partial(clean_array, keep=keep, verbose="error")


@pytest.mark.parametrize(
    ("keep", "mean", "worst", "decibels"), [((), 95, 85, 21), (EVERYTHING, 98, 96, 17)]
)
def test_sleep_stays_and_artifacts_in_it_go(field, keep, mean, worst, decibels):
    recordings, measures = field
    nights, clean = recordings.sleep(), cleaner(keep)
    kept = [measures.power_kept(clean, night, 0.5, 4) for night in nights]
    assert np.mean(kept) >= mean
    assert min(kept) >= worst
    gains = [measures.gain_in_sleep(clean, night.first(600)) for night in nights]
    assert np.mean(gains) >= decibels


@pytest.mark.parametrize(
    ("events", "keep", "least"),
    [
        ("k_complexes", (), 90),
        ("k_complexes", EVERYTHING, 97),
        ("spikes", (), 70),
        ("spikes", EVERYTHING, 95),
    ],
)
def test_single_waves_stay(field, events, keep, least):
    recordings, measures = field
    items = getattr(recordings, events)()
    assert np.mean([measures.amplitude_kept(cleaner(keep), x) for x in items]) >= least


@pytest.mark.parametrize(
    ("recording", "band", "keep", "least"),
    [
        ("neonatal", (0.5, 30), (), 80),
        ("neonatal", (0.5, 30), EVERYTHING, 95),
        ("seizure", (2, 12), (), 95),
        ("seizure", (2, 12), EVERYTHING, 98),
    ],
)
def test_bursts_and_a_seizure_stay(field, recording, band, keep, least):
    recordings, measures = field
    item = getattr(recordings, recording)()
    assert measures.power_kept(cleaner(keep), item, *band) >= least


@pytest.mark.parametrize(("keep", "least"), [((), 80), (("bursts",), 90)])
def test_a_newborns_bursts_stay_on_every_channel(field, keep, least):
    recordings, measures = field
    newborn = recordings.neonatal(all_channels=True)
    for channel in newborn.data:
        item = replace(newborn, data=channel[None])
        assert measures.power_kept(cleaner(keep), item, 0.5, 30) >= least


def test_blinks_go_for_everyone(field):
    recordings, measures = field
    people = measures.with_blinks(recordings.blinking())
    left = [measures.blink_left(cleaner(), person)[0] for person in people]
    assert len(left) > 15
    assert np.mean(left) <= 15
    assert max(left) <= 40


def test_a_headband_wins_trials_and_keeps_the_response(field):
    recordings, measures = field
    figures = [measures.trials_won(cleaner(), x) for x in recordings.headband()]
    trials, response, precision = np.nanmedian(figures, axis=0)
    assert trials >= 97
    assert response >= 80
    assert precision >= 190


def test_a_stream_catches_large_artifacts_in_sleep_as_they_begin(field):
    recordings, measures = field

    def streamed(data, sfreq):
        stream = StreamCleaner(sfreq, len(data), latency=1.0)
        return np.hstack([stream.process(data), stream.flush()])

    assert measures.gain_in_sleep(streamed, recordings.sleep()[1].first(150)) >= 15
