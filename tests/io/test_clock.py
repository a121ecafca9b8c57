import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean.io.tables import clock

#: When each sample arrives, in samples, and the smallest loss that must be found.
ARRIVALS = {
    "steady": (lambda i, rng: i + rng.uniform(-0.1, 0.1, len(i)), 1),
    "packets": (lambda i, rng: i // 12 * 12 + rng.random(len(i))[i // 12], 12),
    "noisy": (lambda i, rng: i + rng.normal(0, 1, len(i)), 12),
    "stalls": (lambda i, rng: np.where(i % 2000 < 300, i + 300 - i % 2000, i), 1),
    "sawtooth": (lambda i, rng: i - 0.45 * (i // 12 % 5), 12),
}
#: The timestamps of complete recordings, from the true times and a size in seconds.
CLOCKS = {
    "fast, then set forward": lambda t, size, rng: t - 0.04 * (t % size),
    "slow, then set back": lambda t, size, rng: t + 0.04 * (t % size),
    "bursts": lambda t, size, rng: t // size * size + 0.1 * (t % size),
    "bursts with one stamp": lambda t, size, rng: t // size * size,
    "whole seconds": lambda t, size, rng: np.floor(t + size),
    "wandering": lambda t, size, rng: t + 0.05 * np.sin(t / (1 + size)),
    "one long stall": lambda t, size, rng: np.where(abs(t - 30) < size, 30 + size, t),
    "random waits": lambda t, size, rng: np.maximum.accumulate(
        t + rng.exponential(size / 50, len(t))
    ),
}


def read(seconds, expected=()):
    placed, rate = clock.place_rows(seconds, np.arange(len(seconds)), 1, expected)
    return placed, clock.nominal_rate(seconds, placed, rate, expected)


@pytest.mark.parametrize("kind", ARRIVALS)
@given(seed=st.integers(0, 999), n_packets=st.integers(0, 40), at=st.integers(50, 140))
def test_jitter_is_no_gap_but_a_loss_is(kind, seed, n_packets, at):
    arrival, packet = ARRIVALS[kind]
    samples = np.arange(6000)
    stamps = arrival(samples, np.random.default_rng(seed)) / 256.1
    kept = np.delete(samples, np.s_[12 * at : 12 * at + packet * n_packets])
    placed, rate = read(stamps[kept])
    assert_array_equal(placed, kept)
    assert rate == 256


@pytest.mark.parametrize("kind", CLOCKS)
@settings(max_examples=12)
@given(
    size=st.floats(0.03, 2.5),
    rate=st.sampled_from([128, 250, 256, 500]),
    drift=st.floats(-0.002, 0.002),
    stated=st.booleans(),
)
def test_rows_that_fill_the_duration_lost_nothing(kind, size, rate, drift, stated):
    times = np.arange(60 * rate) / rate * (1 + drift)
    stamps = CLOCKS[kind](times, size, np.random.default_rng(0)).round(3)
    placed, found = read(stamps, [rate] * stated)
    assert placed[-1] == len(times) - 1
    assert found == pytest.approx(rate, rel=0 if stated else 0.003)


@pytest.mark.parametrize("kind", CLOCKS)
def test_a_pause_is_found_under_any_clock(kind):
    samples = np.arange(120 * 250)
    stamps = CLOCKS[kind](samples / 250.3, 0.5, np.random.default_rng(0))
    kept = np.delete(samples, np.s_[15_000:17_500])
    placed, rate = read(stamps[kept])
    assert rate == 250
    assert_allclose(placed[[14_800, 15_200, -1]], kept[[14_800, 15_200, -1]], atol=25)


def test_a_pause_is_found_although_a_fast_clock_makes_up_for_it():
    kept = np.delete(np.arange(400_000), np.s_[1000:1520])
    assert_array_equal(read(kept / 250.325, [250])[0], kept)


@pytest.mark.parametrize(("rate", "share"), [(256, 0.05), (256, 0.3), (173.61, 0.05)])
def test_many_single_losses(rate, share):
    kept = np.flatnonzero(np.random.default_rng(0).random(9000) > share)[:-1]
    placed, found = read((kept / rate).round(3))
    assert_array_equal(placed[:-1], kept[:-1] - kept[0])
    assert found == pytest.approx(rate, rel=3e-4)


@pytest.mark.parametrize("share", [0.01, 0.023, 0.1])
def test_many_lost_packets_under_a_sawtooth(share):
    kept = np.flatnonzero((np.random.default_rng(1).random(2000) > share).repeat(12))
    placed, rate = read(ARRIVALS["sawtooth"][0](kept, None) / 256, [256])
    assert rate == 256
    assert_array_equal(np.diff(placed) > 1, np.diff(kept) > 1)
    assert_allclose(np.diff(placed), np.diff(kept), atol=2)


def test_stretches_at_their_own_rates_give_the_median():
    rates = [250, 241, 250, 252, 230, 250]
    stamps = np.hstack([20 * i + np.arange(900) / r for i, r in enumerate(rates)])
    placed, rate = read(stamps)
    assert (rate, np.count_nonzero(np.diff(placed) > 1)) == (250, 5)


@pytest.mark.parametrize("rate", [50, 64, 80, 173.61, 199.5, 1017.25])
def test_an_unusual_rate_is_kept(rate):
    placed, found = read(np.arange(5000) / rate)
    assert (placed[-1], found) == (4999, rate)


@pytest.mark.parametrize("tooth", [100, 600])
def test_250_hz_stamped_as_256_hz_is_told_from_256_hz_with_losses(tooth):
    rows = np.arange(12_000)
    placed, rate = read(rows // tooth * tooth / 250 + rows % tooth / 256)
    assert (placed[-1], rate) == (rows[-1], 250)
    lost = np.random.default_rng(0).choice(np.arange(9, 990), 23, replace=False)
    kept = rows[~np.isin(rows // 12, lost)]
    assert_array_equal(read(kept / 256)[0], kept)


@pytest.mark.parametrize(
    ("step", "cycle", "packet"), [(1, 256, 1), (2, 128, 1), (1, 201, 1), (1, 100, 2)]
)
def test_a_wrapping_counter_shows_losses(step, cycle, packet):
    kept = np.delete(np.arange(1000), [4, 5, *range(250, 270)])
    samples, found = clock.count_samples(kept // packet % cycle * float(step))
    assert_array_equal(samples, kept)
    assert found == cycle * packet


def test_a_garbled_count_is_no_loss():
    counter = np.arange(1000.0) % 256
    counter[[40, 700]] = [200, np.nan]
    assert_array_equal(clock.count_samples(counter)[0], np.arange(1000))
    # A Ganglion starts with packet 0, of one row, and goes on from 101 to 200.
    counter = np.append(0.0, 101 + np.arange(999) // 2 % 100)
    assert_array_equal(clock.count_samples(counter)[0], np.arange(1000))


def test_skips_for_which_there_was_no_time_are_no_loss():
    counter = np.arange(6000.0) % 129
    counter[counter == 128] = 230
    samples, cycle = clock.count_samples(counter)
    placed, _ = clock.place_rows(np.arange(6000) / 128, samples, cycle, [128])
    assert_array_equal(placed, np.arange(6000))


def test_stray_and_missing_stamps_are_mended():
    truth = 1.6e9 + np.arange(100) / 256
    stamps = truth.copy()
    stamps[[0, 20, 50]] = [0, np.nan, 9e9]
    assert_allclose(clock.fill_timestamps(stamps), truth, rtol=0, atol=1e-5)
    assert clock.fill_timestamps(np.full(100, 1.48622e9)) is None
