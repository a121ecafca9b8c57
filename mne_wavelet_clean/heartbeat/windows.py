"""Cutting windows out of a signal, and adding them to one, between its samples."""

from functools import cache

import numpy as np

from ..transforms.arrays import Floats, Intervals, Ints, Singles
from ..transforms.jit import kernel

#: The interpolating sinc uses this many samples on each side.
_REACH = 4
#: Times are rounded to this many steps per sample.
_PHASES = 128


@cache
def _sinc_table() -> Singles:
    """Return the taps of a Lanczos interpolator for each fraction of a sample."""
    lags = np.arange(1 - _REACH, _REACH + 1) - np.arange(_PHASES + 1)[:, None] / _PHASES
    taps = np.sinc(lags) * np.sinc(lags / _REACH)
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)


@kernel
def _add_shifted(
    x: Singles, shifts: Ints, taps: Singles, starts: Ints, stops: Ints, out: Singles
) -> None:
    """Add ``sum(taps[i, k] * x[t + shifts[i] + k])`` to ``out[t]`` in each range i.

    Samples for which ``x`` does not have all terms are left out.
    """
    for i in range(len(shifts)):
        start = max(starts[i], -shifts[i])
        stop = min(stops[i], len(x) - shifts[i] - 2 * _REACH + 1)
        source, target, weights = x[start + shifts[i] :], out[start:], taps[i]
        for t in range(stop - start):
            total = np.float32(0)
            for k in range(2 * _REACH):
                total += weights[k] * source[t + k]
            target[t] += total


def _interpolators(times: Floats) -> tuple[Ints, Singles]:
    """Return the first sample and the taps that interpolate a signal at each time."""
    whole = np.floor(times)
    phases = np.rint((times - whole) * _PHASES).astype(np.int64)
    return whole.astype(np.int64) + 1 - _REACH, _sinc_table().take(phases, axis=0)


def cut(x: Singles, starts: Floats, size: int) -> Singles:
    """Return ``size`` samples from each fractional start, as rows.

    They are zero beyond ``x``, and within the interpolator's reach of its ends.
    """
    firsts, taps = _interpolators(starts)
    out, rows = np.zeros(len(starts) * size, np.float32), size * np.arange(len(starts))
    _add_shifted(x, firsts - rows, taps, rows, rows + size, out)
    return out.reshape(-1, size)


def add(
    out: Singles, wave: Floats, starts: Floats, gains: Floats, bounds: Intervals
) -> None:
    """Add a scaled copy of ``wave`` at each fractional start, within its bounds."""
    padded = np.zeros(len(wave) + 2 * _REACH, np.float32)
    padded[_REACH:-_REACH] = wave
    shifts, taps = _interpolators(_REACH - starts)
    taps *= gains[:, None]
    lows, highs = np.ascontiguousarray(bounds.T)
    _add_shifted(padded, shifts, taps, lows, highs, out)
