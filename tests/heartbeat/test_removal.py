"""A known heartbeat is added to real EEG, and the estimate is compared with it."""

import mne
import numpy as np
import pytest
from scipy import signal

from mne_wavelet_clean import datasets
from mne_wavelet_clean.heartbeat import (
    beat_window,
    evident_heartbeat,
    find_beats,
    fit_heartbeat,
)
from tests.heartbeat.known import (
    VENTRICULAR,
    as_trace,
    error,
    estimate,
    heartbeat,
    rhythm,
    sized,
    waves,
)
from tests.signals import blinks, eeg, muscle

SFREQ, SECONDS = 250, 120
N_TIMES = SFREQ * SECONDS
TIMES = rhythm(SECONDS)[0]
NOISE = 0.02 * np.random.default_rng(0).standard_normal(N_TIMES)
ECG = heartbeat(N_TIMES, SFREQ, TIMES, "RS") + NOISE


def beat_in(x, size=5, times=TIMES, sfreq=SFREQ, **shape):
    return sized(heartbeat(len(x), sfreq, times, **shape), x, sfreq, size)


@pytest.mark.parametrize(
    ("shape", "rate", "scatter", "premature"),
    [
        ("R", 70, 0.02, 0),
        ("RS", 31, 0.02, 0),
        ("QS", 110, 0.02, 0),
        ("newborn", 195, 0.01, 0),
        ("R", 60, 0, 0),  # a pacemaker
        ("R", 90, 0.2, 0),  # atrial fibrillation
        ("RS", 70, 0.02, 0.1),
    ],
)
def test_any_rate_and_rhythm_is_removed(resting, shape, rate, scatter, premature):
    times, _ = rhythm(SECONDS, rate, scatter, premature=premature)
    truth = beat_in(resting, 6, times, shape=shape)
    ecg = heartbeat(N_TIMES, SFREQ, times) + NOISE
    assert error(estimate(resting + truth, SFREQ), truth, SFREQ) < 0.25
    assert error(estimate(resting + truth, SFREQ, ecg), truth, SFREQ) < 0.13


def test_an_ecg_reveals_a_heartbeat_too_weak_to_find_without_it(resting):
    truth = beat_in(resting, 0.8)
    assert not estimate(resting + truth, SFREQ).any()
    assert error(estimate(resting + truth, SFREQ, ECG), truth, SFREQ) < 0.5


@pytest.mark.parametrize("sfreq", [100, 173.61, 1000, 5000])
def test_beats_are_timed_to_a_fraction_of_a_sample_at_any_sampling_rate(sfreq):
    x, times = eeg(40, sfreq), rhythm(40)[0]
    truth = beat_in(x, 15, times, sfreq)
    found = find_beats(as_trace(x + truth, sfreq)).times / sfreq
    assert len(found) == len(times)
    assert np.std(found - times) < 0.0012
    assert abs(np.mean(found - times)) < 0.006
    assert error(estimate(x + truth, sfreq), truth, sfreq) < 0.15


@pytest.mark.parametrize(("factor", "offset"), [(-1, 0), (1e6, 5e4), (1e-8, 0)])
def test_unit_offset_and_polarity_do_not_matter(resting, factor, offset):
    x = resting + beat_in(resting)
    for ecg, other in ((None, None), (ECG, factor * ECG + offset)):
        expected = estimate(x, SFREQ, ecg)
        assert expected.any()
        found = estimate(factor * x + offset, SFREQ, other) / factor
        np.testing.assert_allclose(found, expected, atol=1e-3 * np.ptp(expected))


def test_blinks_muscle_pops_and_hum_lose_no_beats_and_stay_out_of_the_template(resting):
    truth = beat_in(resting)
    added = blinks(N_TIMES, SFREQ, TIMES[5::6]) + muscle(N_TIMES, SFREQ, [(40, 42)])
    added += 1e-4 * np.sin(2 * np.pi * 50 / SFREQ * np.arange(N_TIMES))
    added[round(TIMES[80] * SFREQ) :] += 1e-3
    x = resting + truth + added
    assert error(estimate(x, SFREQ), truth, SFREQ) < 0.3
    assert error(estimate(x, SFREQ, ECG), truth, SFREQ, low=1) < 0.22


def test_beats_are_followed_through_ten_minutes_of_deep_sleep(real_data):
    x = datasets.load_chbmit().get_data(tmin=1000, tmax=1600)[0]
    times = np.cumsum(np.linspace(1.2, 0.7, 630))  # from 50 to 86 a minute
    truth = beat_in(x, 4, times, 256)
    assert np.ptp(truth) < 2 * x.std()
    assert error(estimate(x + truth, 256), truth, 256) < 0.2


@pytest.mark.parametrize("change", ["another shape", "gone", "growing"])
def test_the_template_follows_a_sleeper_who_turns_over(resting, change):
    truth, later = beat_in(resting, 6), slice(70 * SFREQ, None)
    if change == "growing":
        truth *= np.linspace(0.5, 1.5, N_TIMES)
    else:
        truth[later] = (change != "gone") * beat_in(resting, 6, shape="QS")[later]
    for ecg, limit in ((None, 0.25), (ECG, 0.16)):
        found = estimate(resting + truth, SFREQ, ecg)
        assert error(found, truth, SFREQ) < limit
        assert found[73 * SFREQ :].any() == (change != "gone")


def test_the_size_of_each_beat_follows_the_breath(resting):
    truth = beat_in(resting, 20, gains=1 + 0.25 * np.sin(1.5 * TIMES))
    assert error(estimate(resting + truth, SFREQ, ECG), truth, SFREQ) < 0.06


def test_a_beat_that_the_channel_lacks_is_not_subtracted(resting):
    truth = beat_in(resting, 20, gains=np.arange(len(TIMES)) != 50)
    found = estimate(resting + truth, SFREQ, ECG)
    assert abs(found[round(TIMES[50] * SFREQ)]) < 0.25 * truth.max()


def test_the_t_wave_goes_where_there_is_one_and_none_is_made_up(resting):
    at = np.rint((TIMES[1:-1] + 0.25) * SFREQ).astype(int)
    for t_wave in (0.5, 0):
        truth = beat_in(resting, t_wave=t_wave)
        found = estimate(resting + truth, SFREQ, ECG)
        assert abs(np.mean(found[at] - truth[at])) < 0.07 * truth.max()


@pytest.mark.parametrize("every", [2, 9])
def test_ventricular_beats_get_a_template_of_their_own(resting, every):
    early = np.arange(len(TIMES)) % every == 1
    ecg = heartbeat(N_TIMES, SFREQ, TIMES[~early])
    ecg += waves(N_TIMES, SFREQ, TIMES[early] - 0.3, VENTRICULAR)
    truth = sized(ecg, resting, SFREQ, 8)
    assert error(estimate(resting + truth, SFREQ, ecg + NOISE), truth, SFREQ) < 0.15


@pytest.mark.parametrize("noise", [0, 1, 100])
def test_the_eeg_times_the_beats_while_the_ecg_lead_is_off(resting, noise):
    truth, ecg, off = beat_in(resting), ECG.copy(), slice(50 * SFREQ, 80 * SFREQ)
    ecg[off] = noise * NOISE[off]
    found = estimate(resting + truth, SFREQ, ecg)
    assert error(found[off], truth[off], SFREQ) < 0.3
    assert error(found, truth, SFREQ) < 0.17


@pytest.mark.parametrize("noise", [0.01, 5])
def test_an_ecg_is_found_even_if_it_is_attached_for_one_minute_in_ten(noise):
    times = rhythm(60)[0] + 230
    ecg = noise * np.random.default_rng(0).standard_normal(600 * SFREQ)
    ecg[230 * SFREQ : 290 * SFREQ] *= 0.01 / noise
    ecg += heartbeat(len(ecg), SFREQ, times)
    found = find_beats(as_trace(ecg, SFREQ), is_ecg=True).times / SFREQ
    found = found[np.abs(found - 260) < 28]
    np.testing.assert_allclose(found, times[np.abs(times - 260) < 28], atol=0.01)


@pytest.mark.parametrize("seconds", [1, 2])
def test_short_epochs_share_a_template(resting, seconds):
    truth = beat_in(resting, 6)
    order = np.random.default_rng(0).permutation(SECONDS // seconds)
    x, truth, ecg = (
        row.reshape(len(order), -1)[order].ravel()
        for row in (resting + truth, truth, ECG)
    )
    assert error(estimate(x, SFREQ, epoch=seconds), truth, SFREQ) < 0.3
    # What is left is mostly the beats that an epoch's end cuts in two.
    assert error(estimate(x, SFREQ, ecg, epoch=seconds), truth, SFREQ) < 0.25


def test_the_estimate_is_zero_in_gaps_and_has_no_steps(resting):
    truth = beat_in(resting)
    x, gap = resting + truth, slice(round(TIMES[40] * SFREQ) + 25, 45 * SFREQ)
    x[gap] = np.nan
    found = estimate(x, SFREQ)
    assert found.any()
    assert not found[gap].any()
    found[gap] = np.nan
    outside_qrs = waves(N_TIMES, SFREQ, TIMES, [(1, 0, 0.03)]) < 0.01
    assert np.nanmax(np.abs(np.diff(found))[outside_qrs[1:]]) < 0.05 * truth.max()


def test_the_average_beat_is_reported_before_and_after(resting):
    truth = beat_in(resting)
    trace = as_trace(resting + truth, SFREQ)
    fit, window = fit_heartbeat(trace, find_beats(trace)), beat_window(SFREQ)
    assert fit.before.shape == fit.after.shape == window.shape
    assert abs(window[fit.before.argmax()]) <= 1 / SFREQ
    assert fit.before.max() * trace.scale == pytest.approx(truth.max(), rel=0.15)
    assert np.ptp(fit.after) < 0.15 * np.ptp(fit.before)
    assert abs(len(fit.times) - len(TIMES)) <= 1


def test_the_rate_of_an_evident_heartbeat(resting):
    x = (resting + beat_in(resting))[: 60 * SFREQ]
    rate = 60 / np.median(np.diff(TIMES[TIMES < 60]))
    assert evident_heartbeat(x, SFREQ) == pytest.approx(rate, abs=1)
    assert evident_heartbeat(resting, SFREQ) is None
    for nothing in ([], [1.0], np.zeros(5000), np.full(5000, np.nan)):
        assert evident_heartbeat(np.array(nothing), SFREQ) is None


def test_the_beats_in_real_eeg_are_those_of_the_ecg_beside_it(real_data):
    raw = mne.io.read_raw_edf(datasets.data_paths("eegmat")[0], verbose="error")
    x, ecg = raw.get_data(["EEG A2-A1", "ECG ECG"], tmax=120)
    expected = signal.find_peaks(ecg, ecg.max() / 2, distance=200)[0]
    for found in (
        find_beats(as_trace(x, 500)),
        find_beats(as_trace(ecg, 500), is_ecg=True),
    ):
        assert abs(len(found.times) - len(expected)) <= 1
        assert np.mean(found.distance(expected) < 5) > 0.93
