import re

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mne_wavelet_clean.transforms import intervals as iv
from mne_wavelet_clean.transforms.windows import overlap_add, tile

PAIRS = st.lists(st.tuples(st.integers(0, 60), st.integers(0, 60)).map(sorted))


def members(intervals):
    return {i for start, stop in intervals for i in range(start, stop)}


@given(PAIRS, PAIRS)
def test_agrees_with_sets(first, second):
    a, b = iv.merge(iv.as_intervals(first)), iv.merge(iv.as_intervals(second))
    assert iv.indices(a).tolist() == sorted(members(first))
    assert members(iv.intersect(a, b)) == members(first) & members(second)
    assert members(iv.subtract(a, b)) == members(first) - members(second)
    assert members(iv.clip(a, 10, 30)) == members(first) & set(range(10, 30))
    assert iv.runs(iv.to_mask(a, 60)).tolist() == a.tolist()
    mask = iv.to_mask(iv.as_intervals(first) - 10, 40)
    assert set(np.flatnonzero(mask) + 10) == members(first) & set(range(10, 50))
    counts = [len(members([pair]) & members(second)) for pair in first]
    assert iv.covered(iv.as_intervals(first), b).tolist() == counts


@given(st.lists(st.integers(0, 5)))
def test_members_and_offsets_count_through_groups(sizes):
    counts = np.array(sizes, dtype=np.int64)
    expected = [(k, rank) for k, size in enumerate(sizes) for rank in range(size)]
    assert list(zip(*iv.members(counts), strict=True)) == expected
    starts = iv.offsets(iv.between(0 * counts + 7, counts + 7))
    assert starts.tolist() == [sum(sizes[:k]) for k in range(len(sizes))]


def test_an_empty_hole_cuts():
    pieces = iv.subtract(iv.as_intervals([0, 10]), iv.as_intervals([0, 0, 4, 4]))
    assert pieces.tolist() == [[0, 4], [4, 10]]


@given(st.integers(1, 500), st.integers(8, 100), st.integers(0, 4))
def test_windows_put_a_signal_back_together(n_times, length, overlap):
    x = np.arange(n_times + 20.0)
    windows = tile(iv.as_intervals([0, 20, 20, len(x)]), length, overlap)
    assert not any(start < 20 < stop for start, stop in windows)
    assert iv.lengths(windows).max() <= length
    assert_allclose(overlap_add(windows, [x[a:b] for a, b in windows], 0 * x), x)


@given(st.lists(st.booleans(), max_size=40), st.integers(1, 5))
def test_closing_gaps_fills_the_short_ones_and_no_others(flags, shorter_than):
    text = "".join("#" if flag else "." for flag in flags)
    short = rf"(?<=#)\.{{0,{shorter_than - 1}}}(?=#)"
    expected = re.sub(short, lambda gap: "#" * len(gap[0]), text)
    closed = iv.close_gaps(iv.runs(np.array(flags, bool)), shorter_than)
    assert list(iv.to_mask(closed, len(flags))) == [c == "#" for c in expected]
