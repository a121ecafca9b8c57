"""Overlapping windows, and putting their results together without a seam."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from .arrays import Floats, Intervals, Ints
from .intervals import between, lengths, members


def tile(segments: Intervals, length: int, overlap: int = 0) -> Intervals:
    """Cover each segment with evenly spread windows of ``length`` samples.

    Neighbours share at least ``overlap`` samples. A segment shorter than ``length``
    is one window.
    """
    spare = np.maximum(lengths(segments) - length, 0)
    steps = -(-spare // (length - overlap))
    owner, rank = members(steps + 1)
    starts = segments[owner, 0] + rank * spare[owner] // np.maximum(steps, 1)[owner]
    return between(starts, np.minimum(starts + length, segments[owner, 1]))


@lru_cache(maxsize=32)
def sine_window(n_times: int) -> Floats:
    """Return half a sine wave, whose square is the Hann window. Do not write to it."""
    return np.sin(np.pi * (np.arange(n_times) + 0.5) / n_times)


def fourier_basis(taper: Floats, bins: Ints) -> Floats:
    """Return tapered cosines, then sines, as columns. A bin is in cycles per window.

    Their phase is zero at the middle of the window.
    """
    times = (np.arange(len(taper)) + 0.5) / len(taper) - 0.5
    phases = 2 * np.pi * np.outer(times, bins)
    return np.hstack([np.cos(phases), np.sin(phases)]) * taper[:, None]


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
