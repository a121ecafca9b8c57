from dataclasses import dataclass

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_wavelet_clean import Threshold, clean_raw, compare_methods, simulate_artifacts
from mne_wavelet_clean.evaluation import compare
from tests.signals import blinks, eeg, gain, to_raw


@dataclass(frozen=True, kw_only=True)
class Halve(Threshold):
    def estimate(self, trace):
        return trace.data / 2


@pytest.mark.parametrize("guided", [False, True])
def test_the_gain_is_that_of_doing_it_by_hand(guided):
    raw = to_raw(eeg())
    table = compare_methods(raw, "wqn", kinds=["blink", "shift"], guided=guided, rng=3)
    mixed = simulate_artifacts(raw, "shift", rng=3)
    cleaned = mixed if guided else mixed.copy().set_annotations(None)
    cleaned = clean_raw(cleaned, "wqn", annotations=None if guided else "detect", rng=3)
    expected = gain(*(inst.get_data() for inst in (raw, mixed, cleaned)))
    assert_allclose(table.loc["wqn", "shift"], expected)
    assert_allclose(table["gain"], (table["blink"] + table["shift"]) / 2)
    assert expected > 3
    assert table.loc["wqn", "seconds"] > 0


def test_harm_ignores_offsets_gaps_and_flat_channels():
    data = np.array([eeg() + 0.05, np.zeros(30 * 256)])
    data[0, :100] = np.nan
    with pytest.warns(RuntimeWarning, match="half: .*flat") as caught:
        table = compare_methods(to_raw(data), {"half": Halve()}, kinds="blink")
    assert len(caught) == 1
    assert_allclose(table.loc["half", "harm"], 50, atol=1)


def test_removing_an_annotated_artifact_is_no_harm():
    raw = to_raw(eeg() + blinks(30 * 256, 256, [15], 1e-3))
    unmarked = compare_methods(raw, "threshold", kinds="muscle")["harm"].item()
    raw.set_annotations(mne.Annotations(12, 6, "BAD_real"))
    assert (
        compare_methods(raw, "threshold", kinds="muscle")["harm"].item() < unmarked / 4
    )


def test_the_same_method_twice_gets_two_rows():
    methods = ["threshold", Threshold(wavelet="haar")]
    table = compare_methods(to_raw(eeg()), methods, kinds="blink")
    assert list(table.index) == ["threshold", "threshold (2)"]
    assert table["gain"].nunique() == 2


@pytest.mark.parametrize(
    ("arguments", "match"),
    [
        ({"methods": ["threshold", "magic"]}, "Unknown method 'magic'"),
        ({"methods": ["threshold", "wica"]}, "channels"),
        ({"methods": []}, "at least one"),
        ({"kinds": ["blink", "sneeze"]}, "sneeze"),
        ({"snr": 1000}, "snr must be"),
        ({"raw": to_raw(np.zeros(5000))}, "flat"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, match, monkeypatch):
    monkeypatch.delattr(compare, "clean_raw")
    with pytest.raises(ValueError, match=match):
        compare_methods(**{"raw": to_raw(eeg()), "methods": "threshold", **arguments})
