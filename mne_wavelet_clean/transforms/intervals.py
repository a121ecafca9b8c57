"""Algebra on sets of half-open sample intervals.

Unless a function says otherwise, its arguments are sorted and do not overlap. A stream
calls these thousands of times a second on tiny arrays, hence the early returns and the
array methods in place of NumPy's slower functions.
"""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Intervals, Ints, Mask

#: Beyond any sample.
_FAR = 2**61


def as_intervals(pairs: ArrayLike = ()) -> Intervals:
    """Turn ``(start, stop)`` pairs, or nothing, into an array of shape (n, 2)."""
    return np.ascontiguousarray(pairs, dtype=np.int64).reshape(-1, 2)


def between(starts: Ints, stops: Ints) -> Intervals:
    """Pair starts with stops."""
    out = np.empty((len(starts), 2), dtype=np.int64)
    out[:, 0], out[:, 1] = starts, stops
    return out


def lengths(intervals: Intervals) -> Ints:
    """Count the samples in each interval."""
    return intervals[:, 1] - intervals[:, 0]


def in_a_row(sizes: Ints) -> Intervals:
    """Lay intervals of these sizes end to end, from 0 on."""
    stops = sizes.cumsum()
    return between(stops - sizes, stops)


def widen(intervals: Intervals, margin: int) -> Intervals:
    """Add a margin on both sides, and merge."""
    if not len(intervals):
        return intervals
    return merge(between(intervals[:, 0] - margin, intervals[:, 1] + margin))


def merge(intervals: Intervals) -> Intervals:
    """Sort any intervals, drop empty ones and join those that overlap or touch."""
    if len(intervals):
        intervals = intervals[intervals[:, 1] > intervals[:, 0]]
    if len(intervals) < 2:
        return intervals
    ordered = np.sort(intervals.T)  # a union cares not which start had which stop
    first = np.ones(len(intervals) + 1, dtype=bool)
    first[1:-1] = ordered[0, 1:] > ordered[1, :-1]
    return between(ordered[0][first[:-1]], ordered[1][first[1:]])


def union(*sets: Intervals) -> Intervals:
    """Merge several sets of any intervals into one."""
    return merge(np.concatenate(sets) if sets else as_intervals())


def close_gaps(intervals: Intervals, shorter_than: int) -> Intervals:
    """Join the intervals that have fewer than so many samples between them."""
    if len(intervals) < 2:
        return intervals
    apart = intervals[1:, 0] - intervals[:-1, 1] >= shorter_than
    return between(intervals[np.r_[True, apart], 0], intervals[np.r_[apart, True], 1])


def indices(intervals: Intervals) -> Ints:
    """List every sample of any intervals, in their order."""
    sizes = lengths(intervals)
    shifts = (intervals[:, 1] - sizes.cumsum()).repeat(sizes)
    return np.arange(len(shifts)) + shifts


def offsets(intervals: Intervals) -> Ints:
    """Tell where each interval starts among the :func:`indices`."""
    sizes = lengths(intervals)
    return sizes.cumsum() - sizes


def members(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes, give each member's group and its rank in it."""
    groups = np.arange(len(counts)).repeat(counts)
    return groups, np.arange(len(groups)) - (counts.cumsum() - counts)[groups]


def overlaps(first: Intervals, second: Intervals) -> tuple[Ints, Ints]:
    """Index the pairs that share samples; ``first`` may be any intervals."""
    low = second[:, 1].searchsorted(first[:, 0], "right")
    high = second[:, 0].searchsorted(first[:, 1])
    counts = np.maximum(high - low, 0) * (first[:, 1] > first[:, 0])
    i = np.arange(len(first)).repeat(counts)
    return i, np.arange(len(i)) + (high - counts.cumsum())[i]


def intersect(first: Intervals, second: Intervals) -> Intervals:
    """Keep what lies in both sets. Intervals that only touch stay apart."""
    if not len(first) or not len(second):
        return first[:0]
    if len(second) == 1:
        shared = np.minimum(np.maximum(first, second[0, 0]), second[0, 1])
        return shared[shared[:, 1] > shared[:, 0]]
    i, j = overlaps(first, second)
    starts = np.maximum(first[i, 0], second[j, 0])
    return between(starts, np.minimum(first[i, 1], second[j, 1]))


def subtract(intervals: Intervals, holes: Intervals) -> Intervals:
    """Keep what lies outside ``holes``. An empty hole cuts an interval in two."""
    if not len(holes) or not len(intervals):
        return intervals
    rest = np.concatenate([[-_FAR], holes.ravel(), [_FAR]]).reshape(-1, 2)
    return intersect(intervals, rest[rest[:, 1] > rest[:, 0]])


def clip(intervals: Intervals, start: int, stop: int) -> Intervals:
    """Keep what lies between ``start`` and ``stop``."""
    if not len(intervals):
        return intervals
    low = intervals[:, 1].searchsorted(start, "right")
    high = intervals[:, 0].searchsorted(stop)
    return np.minimum(np.maximum(intervals[low:high], start), stop)


def covered(intervals: Intervals, cover: Intervals) -> Ints:
    """Count, for each of any intervals, its samples that lie in ``cover``."""
    if not len(intervals) or not len(cover):
        return np.zeros(len(intervals), dtype=np.int64)
    # Count the covered samples before each start and each stop.
    sizes, k = lengths(cover), cover[:-1, 1].searchsorted(intervals)
    ahead = np.minimum(np.maximum(cover[:, 1][k] - intervals, 0), sizes[k])
    return np.maximum(lengths(sizes.cumsum()[k] - ahead), 0)


def runs(mask: Mask) -> Intervals:
    """Find the runs of True."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    return (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)


def to_mask(intervals: Intervals, n_times: int) -> Mask:
    """Mark the samples of any intervals, among ``n_times``."""
    mask = np.zeros(n_times, dtype=bool)
    for start, stop in np.maximum(intervals, 0).tolist():
        mask[start:stop] = True
    return mask
