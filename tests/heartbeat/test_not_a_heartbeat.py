"""What is no heartbeat is left alone."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

from mne_wavelet_clean import datasets
from mne_wavelet_clean.heartbeat import evident_heartbeat, find_beats
from tests.heartbeat.known import (
    as_trace,
    band,
    discharges,
    estimate,
    heartbeat,
    rhythm,
    sized,
    waves,
)
from tests.signals import burst, eeg

SFREQ = 250


@pytest.mark.parametrize("rate", [1, 2, 3])
@pytest.mark.parametrize(
    "kind", ["spike and wave", "spike and dip", "sharp wave", "triphasic"]
)
def test_periodic_discharges(resting, kind, rate):
    x = resting[: 60 * SFREQ]
    for jitter, size in ((0, 10), (0.03, 5), (0.1, 10)):
        added = size * x.std() * discharges(len(x), SFREQ, rate, kind, jitter)
        assert evident_heartbeat(x + added, SFREQ) is None, (jitter, size)


def test_real_spikes_and_seizures(real_data):
    if not (real_data / "delhi").is_dir():
        pytest.skip("needs the Bonn and New Delhi recordings, which have no fetcher")
    for path in sorted(real_data.glob("bonn/*.txt")):
        assert evident_heartbeat(np.loadtxt(path), 173.61) is None, path.name
    for kind in ("ictal", "interictal"):
        paths = sorted(real_data.glob(f"delhi/{kind}*.mat"))
        clips = [loadmat(path)[kind].ravel().astype(float) for path in paths]
        assert len(clips) == 25
        # A clip of 5 s is too short to pass for a heartbeat, so seizures are prolonged.
        longer = [np.tile(clip, 6) for clip in clips if kind == "ictal"]
        for x in (*clips, *longer, np.concatenate(clips)):
            assert evident_heartbeat(x, 200) is None


def test_sharp_spikes_at_random_times(resting):
    times = np.cumsum(0.3 + np.random.default_rng(0).exponential(0.7, 110))
    added = 8 * resting.std() * waves(len(resting), SFREQ, times, [(1, 0, 0.01)])
    assert evident_heartbeat(resting + added, SFREQ) is None


def test_spikes_beside_a_heartbeat_keep_their_height(resting):
    times = np.arange(3, 118, 4.3)
    parts = [(1, 0, 0.012), (0.5, 0.15, 0.05)]
    spikes = 8 * resting.std() * waves(len(resting), SFREQ, times, parts)
    truth = sized(heartbeat(len(resting), SFREQ, rhythm(120)[0]), resting, SFREQ, 5)
    left = spikes + truth - estimate(resting + spikes + truth, SFREQ)
    assert band(left - spikes, SFREQ).std() < 0.4 * band(truth, SFREQ).std()
    at = np.rint(times * SFREQ).astype(int)
    assert left[at].mean() == pytest.approx(spikes[at].mean(), rel=0.05)


def test_bursts_that_come_as_regularly_as_chewing(resting):
    bursts = sum(burst(len(resting), SFREQ, t, 0.2, 30, 1) for t in rhythm(120)[0])
    assert evident_heartbeat(resting + 5 * resting.std() * bursts, SFREQ) is None


def test_a_sharp_response_in_every_epoch(resting):
    response = waves(len(resting), SFREQ, np.arange(120) + 0.3, [(1, 0, 0.01)])
    assert not estimate(resting + 5 * resting.std() * response, SFREQ, epoch=1).any()


def test_eeg_that_does_not_show_the_beats_of_an_ecg():
    for seed in range(20):
        ecg = heartbeat(60 * SFREQ, SFREQ, rhythm(60, 50 + 5 * seed, seed=seed)[0])
        assert not estimate(eeg(60, SFREQ, seed), SFREQ, ecg).any()


def test_a_real_ecg_lead_that_was_not_attached(real_data):
    raw = mne.io.read_raw_edf(datasets.data_paths("eegmat")[2], verbose="error")
    trace = as_trace(raw.get_data(["ECG ECG"], tmax=175)[0], 500)
    assert find_beats(trace, is_ecg=True) is None


@given(
    seconds=st.floats(0.3, 30),
    sfreq=st.sampled_from([50, 100, 187.5, 256, 1000]),
    noise=st.sampled_from([0, 1e-3, 0.1, 10]),
    epoch=st.sampled_from([None, 0.4, 3]),
    damage=st.sampled_from([np.nan, 0.0, 1e6]),
    where=st.tuples(st.floats(0, 0.4), st.floats(0, 0.5)),
    has_ecg=st.booleans(),
)
def test_any_input_gives_a_finite_estimate_no_larger_than_a_heartbeat(
    seconds, sfreq, noise, epoch, damage, where, has_ecg
):
    n_times = max(round(seconds * sfreq), 64)
    ecg = heartbeat(n_times, sfreq, rhythm(30)[0])
    x = ecg + noise * np.random.default_rng(0).standard_normal(n_times)
    start, size = (round(share * n_times) for share in where)
    x[start : start + size] = damage
    found = estimate(x, sfreq, ecg if has_ecg else None, epoch)
    assert np.abs(found).max() < 2
    assert not found[np.isnan(x)].any()
