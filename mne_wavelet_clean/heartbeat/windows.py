"""Cutting windows out of a signal, and adding them to one, between its samples."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..transforms.arrays import Floats, Intervals, Ints, Mask
from ..transforms.jit import kernel

#: The interpolating sinc uses this many samples on each side.
_REACH = 4
#: Times are rounded to this many steps per sample.
_PHASES = 128


@cache
def _sinc_table() -> Floats:
    """Give the taps of a Lanczos interpolator for each fraction of a sample."""
    lags = np.arange(1 - _REACH, _REACH + 1) - np.arange(_PHASES + 1)[:, None] / _PHASES
    taps = np.sinc(lags) * np.sinc(lags / _REACH)
    return taps / taps.sum(axis=1, keepdims=True)


def _split(starts: Floats) -> tuple[Ints, Floats]:
    """Give the sample at or before each start, and the taps for the remainder."""
    whole = np.floor(starts)
    phases = np.rint((starts - whole) * _PHASES).astype(np.int64)
    return whole.astype(np.int64), _sinc_table()[phases]


@kernel
def _interpolate(x: Floats, firsts: Ints, taps: Floats, out: Floats) -> None:
    """Write ``out[i, t] = sum(taps[i, k] * x[firsts[i] + t + k])``."""
    for i in range(len(firsts)):
        for t in range(out.shape[1]):
            total = 0.0
            for k in range(2 * _REACH):
                # An unsigned index lets the loop vectorise.
                total += taps[i, k] * x[np.uint64(firsts[i] + t + k)]
            out[i, t] = total


def cut(x: Floats, starts: Floats, size: int) -> Floats:
    """Give ``size`` samples from each fractional start, with zeros beyond ``x``."""
    whole, taps = _split(starts)
    margin = size + 2 * _REACH
    padded = np.concatenate([np.zeros(margin), x, np.zeros(margin)])
    firsts = np.clip(whole + margin + 1 - _REACH, 0, len(x) + margin)
    out = np.empty((len(starts), size))
    _interpolate(padded, firsts, taps, out)
    return out


def recorded(live: Mask, starts: Floats, size: int, bounds: Intervals) -> Mask:
    """Tell which samples of each window are live, and within that window's bounds."""
    firsts = np.rint(starts).astype(np.int64)
    inside = sliding_window_view(np.pad(live, size), size)[firsts + size]
    crossing = np.flatnonzero((firsts < bounds[:, 0]) | (firsts + size > bounds[:, 1]))
    low, high = (bounds[crossing] - firsts[crossing, None]).T[:, :, None]
    inside[crossing] &= (np.arange(size) >= low) & (np.arange(size) < high)
    return inside


@kernel
def _add_rows(rows: Floats, firsts: Ints, bounds: Intervals, out: Floats) -> None:
    for i in range(len(firsts)):
        stop = min(firsts[i] + rows.shape[1], bounds[i, 1])
        for t in range(max(firsts[i], bounds[i, 0]), stop):
            out[np.uint64(t)] += rows[i, np.uint64(t - firsts[i])]


def add(
    out: Floats, wave: Floats, starts: Floats, gains: Floats, bounds: Intervals
) -> None:
    """Add a scaled copy of ``wave`` at each fractional start, within its bounds."""
    firsts = np.floor(starts)
    rows = cut(wave, firsts - starts, len(wave) + 1)
    rows *= gains[:, None]
    _add_rows(rows, firsts.astype(np.int64), np.ascontiguousarray(bounds), out)
