import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean.io.tables import clock

#: When each sample arrives, in samples, and the smallest loss that must be found.
ARRIVALS = {
    "steady": (lambda i, rng: i + rng.uniform(-0.1, 0.1, len(i)), 1),
    "packets": (lambda i, rng: i // 12 * 12 + rng.random(len(i))[i // 12], 12),
    "noisy": (lambda i, rng: i + rng.normal(0, 1, len(i)), 12),
    "stalls": (lambda i, rng: np.where(i % 2000 < 300, i + 300 - i % 2000, i), 1),
}


@pytest.mark.parametrize("kind", ARRIVALS)
@given(seed=st.integers(0, 999), n_packets=st.integers(0, 40), at=st.integers(50, 140))
def test_jitter_is_no_gap_but_a_loss_is(kind, seed, n_packets, at):
    arrival, packet = ARRIVALS[kind]
    samples = np.arange(6000)
    stamps = arrival(samples, np.random.default_rng(seed)) / 256.1
    kept = np.delete(samples, np.s_[12 * at : 12 * at + packet * n_packets])
    placed, period = clock.place_rows(stamps[kept], np.arange(len(kept)), 1)
    assert_array_equal(placed, kept)
    assert clock.nominal_rate(stamps[kept], placed, period) == 256


def test_many_single_losses():
    kept = np.flatnonzero(np.random.default_rng(0).random(9000) > 0.05)
    placed, _ = clock.place_rows((kept / 256).round(3), np.arange(len(kept)), 1)
    assert_array_equal(placed, kept - kept[0])


@pytest.mark.parametrize("rate", [173.61, 199.5, 1017.25])
def test_an_unusual_rate_is_kept(rate):
    samples = np.arange(5000)
    assert clock.nominal_rate(samples / rate, samples, 1 / rate) == rate


@pytest.mark.parametrize(("step", "cycle"), [(1, 256), (2, 128), (1, 201)])
def test_a_wrapping_counter_shows_losses(step, cycle):
    kept = np.delete(np.arange(1000), [3, *range(250, 270)])
    samples, found = clock.count_samples(kept % cycle * float(step))
    assert_array_equal(samples, kept)
    assert found == cycle


def test_stray_and_missing_stamps_are_mended():
    truth = 1.6e9 + np.arange(100) / 256
    stamps = truth.copy()
    stamps[[0, 20, 50]] = [0, np.nan, 9e9]
    assert_allclose(clock.mend(stamps), truth, rtol=0, atol=1e-5)
    assert clock.mend(np.full(100, 1.48622e9)) is None
