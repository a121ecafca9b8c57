"""Gaps in timestamps, against the samples that were really left out."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_wavelet_clean.live.gaps import GapFinder


def stamps_of(style, sfreq, seconds=60):
    """Timestamps as programs make them, for a device that sends 20 packets a second."""
    rng, size = np.random.default_rng(0), round(sfreq / 20)
    true = 5e4 + np.arange(size * 20 * seconds) / sfreq
    packets = true.reshape(-1, size)
    late = rng.uniform(0, 0.03, (len(packets), 1))
    return {
        "even": true,
        "fast clock": true * 0.99,
        "slow clock": true * 1.01,
        "rounded": true.round(3),
        "dated back from arrival": packets + late,
        "paced by sleep": packets + np.cumsum(late / 5, axis=0),
        "on arrival": packets[:, -1:] + late + 1e-5 * np.arange(size),
    }[style].ravel()


@pytest.mark.parametrize("sfreq", [128, 256, 1000])
@pytest.mark.parametrize(
    "style",
    [
        "even",
        "fast clock",
        "slow clock",
        "rounded",
        "dated back from arrival",
        "on arrival",
        "paced by sleep",
    ],
)
def test_jitter_is_no_gap_and_half_a_second_is_one(style, sfreq):
    stamps, at = stamps_of(style, sfreq), 30 * sfreq
    assert GapFinder(sfreq).find(stamps) == []
    ((index, lost),) = GapFinder(sfreq).find(
        np.delete(stamps, at + np.r_[: sfreq // 2])
    )
    assert index == at
    assert abs(lost / sfreq - 0.5) < 0.1


@given(
    st.sets(st.integers(300, 998), max_size=30),
    st.lists(st.integers(0, 1000), max_size=9),
)
def test_even_timestamps_show_each_lost_sample_however_they_are_cut(lost, cuts):
    kept, finder = np.delete(np.arange(1000), sorted(lost)), GapFinder(250)
    found = set()
    for part in np.split(kept, sorted(cuts)):
        for index, count in finder.find(7e5 + part / 250):
            found |= set(range(part[index] - count, part[index]))
    assert found == lost


def test_broken_timestamps_do_not_hide_later_gaps():
    stamps = np.arange(3000) / 100
    stamps[[200, 400]] = np.nan, np.inf
    stamps[2000:] += 5
    assert GapFinder(100).find(stamps)[-1] == (2000, 500)
