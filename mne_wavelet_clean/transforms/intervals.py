"""Algebra on sets of half-open sample intervals.

Unless a function says otherwise, its arguments are sorted and do not overlap.
"""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Intervals, Ints, Mask


def as_intervals(pairs: ArrayLike = ()) -> Intervals:
    """Turn ``(start, stop)`` pairs, or nothing, into an array of shape (n, 2)."""
    return np.ascontiguousarray(np.asarray(pairs, dtype=np.int64).reshape(-1, 2))


def lengths(intervals: Intervals) -> Ints:
    """Count the samples in each interval."""
    return intervals[:, 1] - intervals[:, 0]


def merge(intervals: Intervals) -> Intervals:
    """Sort any intervals, drop empty ones and join those that overlap or touch."""
    intervals = intervals[lengths(intervals) > 0]
    if len(intervals) < 2:
        return intervals
    starts, stops = intervals[np.argsort(intervals[:, 0], kind="stable")].T
    stops = np.maximum.accumulate(stops)
    apart = starts[1:] > stops[:-1]
    return np.column_stack(
        [starts[np.append(True, apart)], stops[np.append(apart, True)]]
    )


def indices(intervals: Intervals) -> Ints:
    """List every sample of any intervals, in their order."""
    sizes = lengths(intervals)
    return np.arange(sizes.sum()) + np.repeat(intervals[:, 1] - sizes.cumsum(), sizes)


def overlaps(first: Intervals, second: Intervals) -> tuple[Ints, Ints]:
    """Index the pairs that share samples; ``first`` may be any intervals."""
    low = np.searchsorted(second[:, 1], first[:, 0], side="right")
    high = np.searchsorted(second[:, 0], first[:, 1], side="left")
    high = np.where(lengths(first) > 0, np.maximum(low, high), low)
    return (
        np.repeat(np.arange(len(first)), high - low),
        indices(np.column_stack([low, high])),
    )


def intersect(first: Intervals, second: Intervals) -> Intervals:
    """Keep what lies in both sets. Intervals that only touch stay apart."""
    i, j = overlaps(first, second)
    starts = np.maximum(first[i, 0], second[j, 0])
    return np.column_stack([starts, np.minimum(first[i, 1], second[j, 1])])


def subtract(intervals: Intervals, holes: Intervals) -> Intervals:
    """Keep what lies outside ``holes``. An empty hole cuts an interval in two."""
    far = np.iinfo(np.int64).max // 4
    between = np.concatenate([[-far], holes.ravel(), [far]]).reshape(-1, 2)
    return intersect(intervals, between[lengths(between) > 0])


def clip(intervals: Intervals, start: int, stop: int) -> Intervals:
    """Keep what lies between ``start`` and ``stop``."""
    low = np.searchsorted(intervals[:, 1], start, side="right")
    high = np.searchsorted(intervals[:, 0], stop, side="left")
    return np.minimum(np.maximum(intervals[low:high], start), stop)


def covered(intervals: Intervals, cover: Intervals) -> Ints:
    """Count, for each of any intervals, its samples that lie in ``cover``."""
    i, j = overlaps(intervals, cover)
    shared = np.minimum(intervals[i, 1], cover[j, 1])
    shared -= np.maximum(intervals[i, 0], cover[j, 0])
    return np.bincount(i, shared, len(intervals)).astype(np.int64)


def runs(mask: Mask) -> Intervals:
    """Find the runs of True."""
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def to_mask(intervals: Intervals, n_times: int) -> Mask:
    """Mark the samples of the intervals among ``n_times``."""
    edges = np.concatenate([[0], intervals.ravel(), [n_times]])
    return np.repeat(np.arange(len(edges) - 1) % 2 == 1, edges[1:] - edges[:-1])
