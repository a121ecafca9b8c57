import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import signal

from mne_wavelet_clean import annotate_artifacts, clean_array, clean_raw
from tests.signals import (
    band_power,
    blinks,
    burst,
    eeg,
    gain,
    may_be_unusable,
    muscle,
    to_raw,
    within,
)

RATES = [100.0, 160.0, 256.0, 1000.0]


@pytest.mark.parametrize("sfreq", RATES)
def test_removes_what_it_finds_and_nothing_else(sfreq):
    truth = eeg(60, sfreq)
    mixed = truth + blinks(len(truth), sfreq, [10, 30])
    mixed += muscle(len(truth), sfreq, [(45, 47)])
    raw = to_raw(mixed, sfreq)
    cleaned, found = clean_raw(raw).get_data()[0], annotate_artifacts(raw)
    assert gain(truth, mixed, cleaned) > 14
    marked = within(
        len(truth), sfreq, zip(found.onset, found.onset + found.duration, strict=True)
    )
    assert marked.mean() < 0.12
    assert_array_equal(cleaned[~marked], mixed[~marked])
    given_spans = clean_raw(raw, annotations=found).get_data()[0]
    np.testing.assert_allclose(given_spans, cleaned, atol=1e-12)


@given(st.integers(0, 1000))
def test_stationary_eeg_is_left_almost_alone(seed):
    x = eeg(30, seed=seed)
    assert np.mean(clean_array(x, 256) != x) < 0.05


@pytest.mark.parametrize("sfreq", RATES)
@pytest.mark.parametrize("decay", [0.3, np.inf])
@pytest.mark.parametrize("low_pass", [False, True])
def test_electrode_shifts(sfreq, decay, low_pass):
    truth, times = eeg(40, sfreq), np.arange(round(40 * sfreq)) / sfreq
    shift = (
        2e-4
        * np.exp(-np.abs(times - 20) / decay)
        * within(len(truth), sfreq, [(20, 22)])
    )
    if low_pass:
        shift = signal.sosfiltfilt(signal.butter(4, 40, fs=sfreq, output="sos"), shift)
    assert gain(truth, truth + shift, clean_array(truth + shift, sfreq)) > 18


@pytest.mark.parametrize("sfreq", RATES)
@pytest.mark.parametrize("frequency", [8.5, 10, 12.5, 15.5])
@pytest.mark.parametrize("seconds", [0.7, 3.0])
def test_bursts_start_no_span(sfreq, frequency, seconds):
    x = eeg(30, sfreq) + burst(round(30 * sfreq), sfreq, 14.2, seconds, frequency, 1e-4)
    assert_array_equal(clean_array(x, sfreq), x)


@pytest.mark.parametrize("sfreq", RATES)
def test_a_spindle_survives_in_a_span_that_is_repaired(sfreq):
    n_times = round(30 * sfreq)
    truth = eeg(30, sfreq) + burst(n_times, sfreq, 14.5, 1.5, 13, 6e-5)
    mixed = truth + blinks(n_times, sfreq, [15.0])
    cleaned = clean_array(mixed, sfreq, spans=[(14, 16.5)])
    assert gain(truth, mixed, cleaned) > 15
    part = within(n_times, sfreq, [(14, 16.5)])
    assert band_power(cleaned[part], sfreq, 11, 16) > 0.9 * band_power(
        truth[part], sfreq, 11, 16
    )


@pytest.mark.parametrize("frequency", [5, 6, 7.5, 12, 17, 20, 30, 40])
def test_steady_state_responses_survive(frequency):
    on = within(60 * 256, 256, [(start, start + 4) for start in (8, 24, 40)])
    x = eeg(60) + 2e-5 * on * np.sin(2 * np.pi * frequency * np.arange(len(on)) / 256)
    band = frequency - 0.5, frequency + 0.5
    assert band_power(clean_array(x, 256), 256, *band) > 0.95 * band_power(
        x, 256, *band
    )


@pytest.mark.parametrize("interval", [1.0, 3.0])
def test_evoked_responses_survive(interval):
    peaks = np.arange(2, 178, interval)
    x = eeg(180) + blinks(180 * 256, 256, peaks, height=15e-6)
    at = (peaks * 256).astype(int)
    assert np.mean((x - clean_array(x, 256))[at]) < 0.05 * 15e-6


@may_be_unusable  # so sudden a change may be called uncertain
def test_the_background_follows_a_change_of_state():
    # Deep sleep begins at once, with 25 times the power; later it ends as suddenly.
    sos = signal.butter(2, (0.5, 3), "band", fs=256, output="sos")
    slow = signal.sosfiltfilt(sos, np.random.default_rng(0).standard_normal(240 * 256))
    truth = eeg(240) + 5e-5 * slow / slow.std() * within(len(slow), 256, [(80, 160)])
    assert band_power(clean_array(truth, 256), 256, 0.5, 4) > 0.97 * band_power(
        truth, 256, 0.5, 4
    )
    mixed = truth + blinks(len(truth), 256, [40, 200], height=1e-4)
    assert np.abs(clean_array(mixed, 256) - truth)[[40 * 256, 200 * 256]].max() < 3e-5


@pytest.mark.parametrize(
    ("sfreq", "mains"),
    [(250, 60.03), (256, 49.96), (128, 60), (100, 60), (100, 50), (1000, 50)],
)
def test_hum_and_drift_neither_trigger_nor_blind_nor_go(sfreq, mains):
    truth, times = eeg(60, sfreq), np.arange(60 * sfreq) / sfreq
    hum = 3e-4 * np.cos(2 * np.pi * mains * times) + 2e-5 * np.cos(
        4 * np.pi * mains * times
    )
    rest = truth + hum * (1 + 0.1 * np.sin(times / 3)) + 0.05 + 5e-5 * times
    assert_array_equal(clean_array(rest, sfreq), rest)
    mixed = (
        rest + blinks(len(truth), sfreq, [10]) + muscle(len(truth), sfreq, [(30, 32)])
    )
    cleaned = clean_array(mixed, sfreq)
    for span in ((9, 11), (29, 33)):
        part = within(len(truth), sfreq, [span])
        assert gain(rest[part], mixed[part], cleaned[part]) > 7


@pytest.mark.parametrize("spans", [None, [(20, 28)]])
def test_a_long_plateau_is_not_taken_for_drift(spans):
    truth = eeg(60) + np.linspace(0, 1e-3, 60 * 256)
    mixed = truth + 2e-4 * within(len(truth), 256, [(20, 28)])
    assert gain(truth, mixed, clean_array(mixed, 256, spans=spans)) > 20


def test_blinks_in_quick_succession():
    truth = eeg(60)
    mixed = truth + blinks(len(truth), 256, np.arange(1, 59, 2.0))
    assert gain(truth, mixed, clean_array(mixed, 256, verbose="error")) > 15


def test_headroom_leaves_more_and_sensitivity_finds_more():
    x = eeg(60) + blinks(60 * 256, 256, [10], 2e-4) + blinks(60 * 256, 256, [40], 3e-5)
    removed = [
        x - clean_array(x, 256, **params)
        for params in ({}, {"headroom": 20}, {"sensitivity": 3})
    ]
    assert np.abs(removed[1]).sum() < np.abs(removed[0]).sum()
    assert removed[0][40 * 256] == 0 < removed[2][40 * 256]
