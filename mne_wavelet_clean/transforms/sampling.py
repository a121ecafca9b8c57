"""Taking a statistic from some of the samples, where all would cost too much time.

The samples are spread evenly, but with a fixed jitter: a plain stride could lock on to
mains hum or a rhythm, and see one phase of it only.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Intervals, Ints
from .intervals import as_intervals, lengths


@lru_cache(maxsize=32)
def _fractions(count: int) -> Floats:
    """Put one point in each of ``count`` equal parts of [0, 1)."""
    return (np.arange(count) + np.random.default_rng(0).random(count)) / count


def spread_over(ranges: Intervals, count: int) -> Ints:
    """Return ``count`` ascending positions in each range; a short one repeats them."""
    steps = lengths(ranges)[:, None] * _fractions(count)
    return ranges[:, :1] + steps.astype(np.int64)


def subsample(x: NDArray[Any], most: int, axis: int = -1) -> NDArray[Any]:
    """Keep at most ``most`` entries along an axis; ``x`` itself if it has no more."""
    n_all = x.shape[axis]
    if n_all <= most:
        return x
    return x.take(_distinct_positions(n_all, most), axis)


@lru_cache(maxsize=32)
def _distinct_positions(n_all: int, count: int) -> Ints:
    """Choose ``count`` of ``n_all`` positions, none twice."""
    gaps = spread_over(as_intervals([0, n_all - count + 1]), count)[0]
    return gaps + np.arange(count)
