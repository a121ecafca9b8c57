"""The parts of the benchmarks that decide a figure or a verdict."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from tests.signals import eeg

SPREAD = pd.Series([-0.1, 0.0, 0.1, 0.05, -0.05])


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return import_module


def test_the_scores_of_a_known_cleaner(load):
    cases, truth = load("cases"), eeg(20)
    mixed = truth.copy()
    mixed[3000:4000] += 1e-4
    spans = np.array([[3000, 4000]])
    material = [
        cases.Case("shift", 0, 20, truth, mixed, spans, lead_in=1000),
        cases.Case("none", 0, 20, truth, truth, spans[:0], lead_in=1000),
    ]

    def clean(x, spans):
        cleaned = 0.9 * x if np.array_equal(x, truth) else truth + (x - truth) / 10
        cleaned[:10] += 1e-4  # in the lead-in
        return cleaned

    row = cases.by_person(cases.score(clean, material)).loc[0]
    assert_allclose(row[["shift", "mean", "harm"]], [20, 20, 10])


def test_the_interval_is_students(load):
    expected = stats.ttest_1samp(SPREAD, 0).confidence_interval().high
    assert_allclose(load("cases").interval(SPREAD), expected)


def test_cases_hold_artifacts_of_the_stated_strength(load, real_data):
    for case in load("cases").make_cases(1):
        added = case.mixed - case.truth
        assert not added[~case.inside].any()
        for start, stop in case.spans:
            ratio = np.mean(added[start:stop] ** 2) / np.mean(case.truth**2)
            assert_allclose(10 * np.log10(ratio), case.strength)


@pytest.mark.parametrize(
    ("mean", "unit", "size", "verdict"),
    [
        (1, "dB", None, "Reproduced"),
        (1, "dB", 7, "Not reproduced: smaller"),
        (0.05, "dB", None, "Not reproduced: no clear effect"),
        (-1, "dB", None, "Not reproduced: the opposite"),
        (np.log(5), "×", 4, "Reproduced"),
        (np.log(3), "×", 4, "Not reproduced: smaller"),
        (np.log(0.5), "×", 4, "Not reproduced: the opposite"),
    ],
)
def test_verdicts(load, mean, unit, size, verdict):
    claim = load("experiments.claims").Claim("", mean + SPREAD, unit, size)
    assert claim.row()["Verdict"] == verdict


def test_a_rerun_replaces_only_its_own_rows(load, tmp_path):
    update, path = load("quality").update, tmp_path / "quality.csv"
    update(
        path, pd.DataFrame({"method": ["wqn", "wiener", "wiener"], "mean": [1, 2, 3]})
    )
    update(path, pd.DataFrame({"method": ["wiener"], "mean": [4]}))
    assert_array_equal(pd.read_csv(path), np.array([["wiener", 4], ["wqn", 1]], object))
