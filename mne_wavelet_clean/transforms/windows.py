"""Overlapping windows, and putting their results together without a seam."""

from collections.abc import Iterable

import numpy as np

from .arrays import Floats, Intervals
from .intervals import indices, lengths


def tile(segments: Intervals, length: int, overlap: int = 0) -> Intervals:
    """Cover each segment with evenly spread windows of ``length`` samples.

    Neighbours share at least ``overlap`` samples. A segment shorter than ``length``
    is one window.
    """
    spare = np.maximum(lengths(segments) - length, 0)
    steps = -(-spare // (length - overlap))
    owner = np.repeat(np.arange(len(segments)), steps + 1)
    rank = indices(np.column_stack([np.zeros_like(steps), steps + 1]))
    starts = segments[owner, 0] + rank * spare[owner] // np.maximum(steps[owner], 1)
    return np.column_stack([starts, np.minimum(starts + length, segments[owner, 1])])


def fade_in(n_times: int) -> Floats:
    """Rise smoothly from 0 to 1; with its mirror image it sums to 1."""
    return np.sin(np.pi / 2 * (np.arange(n_times) + 0.5) / max(n_times, 1)) ** 2


def overlap_add(windows: Intervals, pieces: Iterable[Floats], out: Floats) -> Floats:
    """Write one piece per window along the last axis of ``out``, cross-fading."""
    done = 0
    for (start, stop), piece in zip(windows.tolist(), pieces, strict=True):
        shared = min(max(done, start), stop) - start
        old = out[..., start : start + shared]
        old += fade_in(shared) * (piece[..., :shared] - old)
        out[..., start + shared : stop] = piece[..., shared:]
        done = stop
    return out
