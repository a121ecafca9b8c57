"""Filters that run on every sample of every channel, and so are compiled.

With SciPy's in their place, the quicker methods take up to a tenth longer for each.
They also spare each process the import of ``scipy.signal``, which takes longer than a
usual cleaning.
"""

from functools import lru_cache

import numpy as np

from .arrays import Floats, Intervals, Mask, Reals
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


def gaussian_high_pass(x: Reals, sigma: float, truncate: float) -> Reals:
    """Return a row less its ``scipy.ndimage.gaussian_filter1d``."""
    reach = int(truncate * sigma + 0.5)
    taps = np.exp(-((np.arange(-reach, reach + 1) / sigma) ** 2) / 2)
    smooth = convolve(np.pad(x, reach, "symmetric"), taps / taps.sum())
    return x - smooth[reach : reach + len(x)]


@kernel
def decimate(
    x: Floats, taps: Floats, factor: int, wanted: Intervals, out: Floats
) -> None:
    """Filter ``x`` and keep one sample in ``factor``, in the ``wanted`` parts of out.

    The taps are centred on each group of ``factor`` samples. Beyond its ends, ``x``
    holds its first and last value.
    """
    n_taps, last = len(taps), len(x) - 1
    for part in range(len(wanted)):
        for k in range(wanted[part, 0], wanted[part, 1]):
            first, total = k * factor - (n_taps - factor) // 2, 0.0
            if 0 <= first <= len(x) - n_taps:
                window = x[first:]
                for i in range(n_taps):
                    total += taps[i] * window[i]
            else:
                for i in range(n_taps):
                    total += taps[i] * x[min(max(first + i, 0), last)]
            out[k] = total


@lru_cache(maxsize=8)
def _butterworth(cutoff: float) -> tuple[float, ...]:
    """Return g, a1, a2, a3 of ``g * (1 - d)**3 / (1 + a1*d + a2*d**2 + a3*d**3)``.

    That is a third-order Butterworth high-pass, with d the delay by one sample.
    """
    analogue = -np.tan(np.pi * cutoff) * np.exp(1j * np.pi / 3 * np.arange(-1, 2))
    a1, a2, a3 = np.poly((1 + analogue) / (1 - analogue)).real[1:].tolist()
    return (1 - a1 + a2 - a3) / 8, a1, a2, a3


@kernel
def _filter_both_ways(
    rows: Floats, joined: Mask, g: float, a1: float, a2: float, a3: float
) -> None:
    n = len(joined)
    for turn in range(2 * len(rows)):
        x, backwards = rows[turn // 2], turn % 2 == 1
        before = z1 = z2 = z3 = 0.0  # the state of the transposed direct form II
        for i in range(n):
            t = n - 1 - i if backwards else i
            step = g * (x[t] - before) if backwards or joined[t] else 0.0
            before, y = x[t], step + z1
            z1, z2, z3 = z2 - 2 * step - a1 * y, z3 + step - a2 * y, -a3 * y
            x[t] = y


def high_pass(x: Floats, cutoff: float, joined: Mask | None = None) -> Floats:
    """Run a third-order Butterworth filter over rows, forwards and backwards.

    ``cutoff`` is in cycles per sample. Where ``joined`` is False, the step from the
    sample before is ignored, so that it does not ring.
    """
    rows = np.array(x, np.float64, order="C", ndmin=2)
    joined = np.ones(x.shape[-1], dtype=bool) if joined is None else joined
    _filter_both_ways(rows, joined, *_butterworth(cutoff))
    return rows.reshape(x.shape)
