"""The safeguards, through each default that has them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_wavelet_clean import annotate_artifacts, clean_array
from mne_wavelet_clean.methods._shared.table import make_method
from tests.signals import blinks, eeg, gain, may_be_unusable, muscle, to_raw, within

FOR_MUSCLE = ["swt-kurtosis", "emd-cca", "emd-ica", "eemd-cca-dwt", "wpt-emd"]
METHODS = [*FOR_MUSCLE, "swt-skewness", "wpt", "wpt-ica", "wica"]


def channels(method, sfreq=256, seconds=20.0):
    count = 4 if method in ("wpt-ica", "wica") else 1
    return np.array([eeg(seconds, sfreq, seed) for seed in range(count)])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sfreq", [100, 500])
@may_be_unusable
def test_finds_blinks_on_a_steep_drift_and_leaves_the_rest(method, sfreq):
    truth = channels(method, sfreq)
    n_times = truth.shape[1]
    truth += np.linspace(0, 2e-3, n_times)
    spread = np.linspace(1, 0.4, len(truth))[:, None]
    x = truth + spread * blinks(n_times, sfreq, [5, 11, 16])
    cleaned = clean_array(x, sfreq, method)
    assert gain(truth, x, cleaned) > 8
    far = ~within(n_times, sfreq, [(4, 6), (10, 12), (15, 17)])
    assert_array_equal(cleaned[:, far], x[:, far])


@pytest.mark.parametrize("spans", [None, [(6.6, 7.4), (21.6, 22.4)]])
@may_be_unusable
def test_repair_follows_a_wandering_baseline(spans):
    truth = eeg() + 150e-6 * np.sin(2 * np.pi * 0.08 * np.arange(7680) / 256)
    x = truth + blinks(7680, 256, [7, 22], 300e-6)
    assert gain(truth, x, clean_array(x, 256, "swt-skewness", spans=spans)) > 10


def test_a_span_over_everything_still_finds_resting_eeg():
    truth = eeg(8.0)
    x = truth + blinks(2048, 256, [4])
    assert gain(truth, x, clean_array(x, 256, "wpt", spans=[(0, 8)])) > 8


@pytest.mark.parametrize("method", FOR_MUSCLE)
@may_be_unusable
def test_finds_muscle(method):
    truth = eeg(20.0)
    x = truth + muscle(len(truth), 256, [(5, 6), (12, 14)])
    assert gain(truth, x, clean_array(x, 256, method)) > 10


@pytest.mark.parametrize("method", METHODS)
def test_a_spindle_and_mains_hum_make_no_span(method):
    t = np.arange(20 * 256) / 256
    spindle = 50e-6 * np.sin(2 * np.pi * 13 * t) * np.exp(-(((t - 9) / 0.4) ** 2))
    x = channels(method) + spindle + 30e-6 * np.sin(2 * np.pi * 50 * t)
    assert_array_equal(clean_array(x, 256, method), x)


@pytest.mark.parametrize("method", ["emd-cca", "eemd-cca-dwt", "wpt", "wpt-emd"])
def test_a_rhythm_under_a_blink_survives(method):
    rhythm = 20e-6 * np.sin(2 * np.pi * 12 * np.arange(5120) / 256)
    x = eeg(20.0) + rhythm + blinks(5120, 256, [10])
    cleaned = clean_array(x, 256, method, spans=[(9.5, 10.5)])
    inside = within(5120, 256, [(9.5, 10.5)])
    assert cleaned[inside] @ rhythm[inside] > 0.7 * rhythm[inside] @ rhythm[inside]


@pytest.mark.parametrize("method", ["swt-kurtosis", "eemd-cca-dwt"])
@may_be_unusable
def test_gate_sets_the_sensitivity_of_the_one_detector(method):
    x = eeg(60.0)
    for k, rms in enumerate(np.geomspace(2e-6, 40e-6, 14)):
        x += muscle(len(x), 256, [(4 * k + 2, 4 * k + 3)], rms, k)
    counts = []
    for gate in (2, 6, 60):
        found = annotate_artifacts(to_raw(x), sensitivity=6 / gate)
        spans = np.column_stack([found.onset, found.onset + found.duration])
        different = clean_array(x, 256, method, gate=gate) != x
        assert not different[~within(len(x), 256, spans)].any()
        counts.append(np.count_nonzero(different))
    assert counts[0] > counts[1] > counts[2]


@pytest.mark.parametrize("method", METHODS)
def test_only_the_default_runs_the_detector(method):
    assert make_method(method, {}).default_spans == "detect"
    assert make_method(method, {"paper": True}).default_spans == "whole"


@pytest.mark.parametrize("method", [*FOR_MUSCLE, "swt-skewness", "wpt"])
@pytest.mark.parametrize(
    ("name", "sfreq", "band"),
    [("N2_spindles_15sec", 200, (11, 16)), ("N3_no-spindles_30sec", 100, (0.5, 4))],
)
def test_real_spindles_and_slow_waves_stay(real_data, method, name, sfreq, band):
    x = np.loadtxt(real_data / "sleep" / f"data_{name}_{sfreq}Hz.txt")
    freqs = np.fft.rfftfreq(len(x), 1 / sfreq)
    spectra = np.abs(np.fft.rfft([x, clean_array(x, sfreq, method)])) ** 2
    before, after = spectra[:, (freqs >= band[0]) & (freqs <= band[1])].sum(axis=1)
    assert after > 0.9 * before
