"""The measures of the field benchmark, on cleaners whose result is known."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from tests.signals import blinks, eeg


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return import_module


def halve(data, sfreq):
    return data / 2


def test_a_cleaner_that_halves_everything(load):
    measures, peaks = load("field_measures"), np.arange(2.0, 58, 4)
    data = np.array([eeg(60, 256, seed) for seed in range(8)])
    data += np.outer(np.geomspace(1, 0.05, 8), blinks(15360, 256, peaks))
    item = load("field_recordings").Recording("a", data, 256, False)
    assert measures.blink_peaks(item) / 256 == pytest.approx(peaks, abs=0.05)
    assert measures.blink_left(halve, item) == pytest.approx((50, 50, 50))
    assert measures.power_kept(halve, item, 1, 4) == pytest.approx(25)
    quiet = load("field_recordings").Recording("a", data[4:] / 2, 256, False)
    assert measures.trials_won(halve, quiet) == pytest.approx((100, 50, 100))


@pytest.mark.parametrize(
    ("kind", "rank"), [("blink", 3), ("eye", 2), ("muscle", 3), ("pop", 1)]
)
def test_the_multichannel_artifacts_have_several_sources(load, real_data, kind, rank):
    x = load("multichannel").artifact(
        kind, list(range(19)), 256, np.random.default_rng(0)
    )
    assert np.linalg.matrix_rank(x) == rank
