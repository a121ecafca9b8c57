"""Short filters, in the precision of the samples."""

from functools import lru_cache

import numpy as np

from .arrays import Floats, Intervals, Reals
from .intervals import as_intervals
from .jit import kernel

#: Samples filtered at a time, so that the output stays in the first-level cache.
_TILE = 1024


@kernel
def fir(
    x: Reals,
    taps: Floats,
    step: int,
    shift: int,
    pieces: Intervals,
    out: Reals,
    add: bool,
) -> None:
    """Write or add ``sum(taps[k] * x[t + shift + k * step])``, circular per piece.

    The number of taps must be a multiple of four.
    """
    number = x.dtype.type
    for piece in range(len(pieces)):
        start = pieces[piece, 0]
        n = pieces[piece, 1] - start
        for first in range(0, n, _TILE):
            last = min(first + _TILE, n)
            for k in range(0, len(taps), 4):
                t0, t1 = number(taps[k]), number(taps[k + 1])
                t2, t3 = number(taps[k + 2]), number(taps[k + 3])
                t, p0 = first, (first + shift + k * step) % n
                p1, p2, p3 = (p0 + step) % n, (p0 + 2 * step) % n, (p0 + 3 * step) % n
                while t < last:  # one stretch in which no tap wraps around
                    count = min(last - t, n - max(p0, p1, p2, p3))
                    # Unsigned indices spare the test for negatives, which lets the
                    # loop vectorise.
                    o = np.uint64(start + t)
                    a, b = np.uint64(start + p0), np.uint64(start + p1)
                    c, d = np.uint64(start + p2), np.uint64(start + p3)
                    fresh = k == 0 and not add
                    for i in range(np.uint64(count)):
                        value = t0 * x[a + i] + t1 * x[b + i]
                        value += t2 * x[c + i] + t3 * x[d + i]
                        out[o + i] = value if fresh else out[o + i] + value
                    t += count
                    p0, p1, p2, p3 = p0 + count, p1 + count, p2 + count, p3 + count
                    p0, p1, p2, p3 = (
                        p0 * (p0 < n),
                        p1 * (p1 < n),
                        p2 * (p2 < n),
                        p3 * (p3 < n),
                    )


def convolve(x: Reals, taps: Floats) -> Reals:
    """Correlate a row with an odd number of centred taps, on a circle."""
    padded, out = np.zeros(-(-len(taps) // 4) * 4), np.empty_like(x)
    padded[: len(taps)] = taps
    fir(x, padded, 1, -(len(taps) // 2), as_intervals([0, len(x)]), out, False)
    return out


@lru_cache(maxsize=64)
def gaussian_taps(width: float, truncate: float = 4.0) -> Floats:
    """Give a Gaussian that sums to 1. Never write to it."""
    reach = int(truncate * width + 0.5)
    taps = np.exp(-((np.arange(-reach, reach + 1) / width) ** 2) / 2)
    return taps / taps.sum()


def smoothed(x: Reals, width: float, truncate: float = 4.0) -> Reals:
    """Do what SciPy's ``gaussian_filter1d`` does, several times faster."""
    taps, n_times = gaussian_taps(width, truncate), x.shape[-1]
    reach = len(taps) // 2
    phases = np.arange(reach) % (2 * n_times)
    mirrored = np.minimum(phases, 2 * n_times - 1 - phases)
    before, after = x[..., mirrored[::-1]], x[..., n_times - 1 - mirrored]
    row = np.concatenate([before, x, after], axis=-1).ravel()
    out = convolve(row, taps).reshape(*x.shape[:-1], -1)
    return out[..., reach : reach + n_times]
