"""The compiled parts, against plain NumPy and brute force."""

from itertools import combinations

import numpy as np

from mne_wavelet_clean.heartbeat import rhythm
from mne_wavelet_clean.heartbeat.windows import add, cut


def test_windows_are_cut_between_samples_and_are_zero_beyond_the_ends():
    x = np.sin(0.9 * np.arange(100, dtype=np.float32))
    starts = np.array([10, 20.37, 55.99])
    expected = np.sin(0.9 * (starts[:, None] + np.arange(30)))
    np.testing.assert_allclose(cut(x, starts, 30), expected, atol=0.012)
    assert not cut(x, np.array([-1e6, -40, 105, 1e6]), 30).any()


def test_a_window_may_cross_either_end():
    rows = cut(np.arange(1, 41, dtype=np.float32), np.array([-10.0, 30]), 20)
    np.testing.assert_allclose(rows[0], np.r_[np.zeros(13), 4:11], atol=1e-4)
    np.testing.assert_allclose(rows[1], np.r_[31:37, np.zeros(14)], atol=1e-4)


def test_a_wave_is_added_between_samples_and_within_its_bounds():
    def bump(t):
        return np.exp(-((t - 15) ** 2) / 18)

    out, t = np.zeros(60, np.float32), np.arange(60)
    starts, bounds = np.array([-8.25, 30.5]), np.array([[0, 40], [40, 60]])
    add(out, bump(np.arange(30)), starts, np.array([1, -2.0]), bounds)
    expected = bump(t + 8.25) - 2 * bump(t - 30.5) * (t >= 40)
    np.testing.assert_allclose(out, expected, atol=0.02)


def test_the_probabilities_are_those_of_a_sum_over_all_sequences():
    times = np.array([0.203, 0.451, 0.617, 1.092, 1.268, 1.533, 2.111, 2.309])
    evidence = np.random.default_rng(0).uniform(0.1, 3, len(times))
    beat = rhythm.Rhythm.steady(1.0)
    density = beat.density()

    def no_beat_for(seconds):
        return density[int(seconds * 200) + 1 :].sum() / 200 + rhythm._SWITCH

    total, weights = rhythm._ABSENT, np.zeros(len(times))
    for count in range(1, len(times) + 1):
        for chosen in map(list, combinations(range(len(times)), count)):
            intervals = np.diff(times[chosen])
            if np.all(intervals >= rhythm.REFRACTORY):
                weight = no_beat_for(times[chosen[0]]) * evidence[chosen].prod()
                weight *= density[(intervals * 200).astype(int)].prod()
                weight *= no_beat_for(2.6 - times[chosen[-1]])
                total += weight
                weights[chosen] += weight
    found = rhythm.Candidates.within(np.array([[0, 2.6]]), times, evidence)
    probability, log_likelihood = rhythm.follow(found, beat)
    np.testing.assert_allclose(probability, weights / total, rtol=0.02)
    np.testing.assert_allclose(log_likelihood, np.log(total), atol=0.01)
