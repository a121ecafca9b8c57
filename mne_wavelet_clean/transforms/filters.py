"""Short FIR filters, which keep the precision of the samples."""

import numpy as np

from .arrays import Floats, Intervals, Reals
from .intervals import as_intervals
from .jit import kernel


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
    """Set ``out[t]`` to the sum over k of ``taps[k] * x[t + shift + k * step]``.

    With ``add``, add to it. Each of ``pieces`` is a circle of its own. The number of
    taps must be a multiple of four: four in one pass halve the time.
    """
    number = x.dtype.type
    for piece in range(len(pieces)):
        start, n = pieces[piece, 0], pieces[piece, 1] - pieces[piece, 0]
        for k in range(0, len(taps), 4):
            w0, w1 = number(taps[k]), number(taps[k + 1])
            w2, w3 = number(taps[k + 2]), number(taps[k + 3])
            t = 0
            while t < n:  # each turn runs until one of the taps wraps around
                at = t + shift + k * step
                t0, t1 = at % n, (at + step) % n
                t2, t3 = (at + 2 * step) % n, (at + 3 * step) % n
                count = n - max(t, t0, t1, t2, t3)
                x0, x1 = x[start + t0 :], x[start + t1 :]
                x2, x3 = x[start + t2 :], x[start + t3 :]
                y = out[start + t :]
                for i in range(count):
                    total = w0 * x0[i] + w1 * x1[i] + w2 * x2[i] + w3 * x3[i]
                    y[i] = y[i] + total if add or k else total
                t += count


def convolve(x: Reals, taps: Floats) -> Reals:
    """Correlate a row with an odd number of centred taps, on a circle."""
    padded, out = np.zeros(-(-len(taps) // 4) * 4), np.empty_like(x)
    padded[: len(taps)] = taps
    fir(x, padded, 1, -(len(taps) // 2), as_intervals([0, len(x)]), out, False)
    return out
