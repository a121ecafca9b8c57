"""Rhythms: whatever stands out of the short-time spectrum as a peak.

Artifacts have smooth spectra. Alpha bursts, spindles and steady-state responses do not,
so they can be set aside before anything is shrunk.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import fft

from ...transforms.arrays import Floats, Intervals, Singles, typical_size
from ...transforms.intervals import between, lengths
from ...transforms.mirror import cut_out
from ...transforms.spans import paste
from ...transforms.windows import fourier_basis, sine_window

#: The band of alpha and spindles, in bins of about 1 Hz.
_LOW, _HIGH = 8, 16
#: Above that band, narrow lines count as rhythms up to this bin.
_HIGHEST_LINE = 48
#: A rhythm must have this many times the power interpolated between the band's flanks.
_OVER_SLOPE = 5.0
#: A rhythm must also have this many times the power above the band, or beside a line.
#: This is large because muscle, being a train of pulses, has peaks of its own.
_OVER_FLANK = 30.0
#: A bin counts as having at least this share of the power of its neighbours.
_LEAKAGE = 0.3


def _excess(power: Any, level: Any) -> Any:
    """Return a gain that is 0 up to ``level``, and tends to 1 above it."""
    return 1 - (level / np.maximum(power, level)) ** 2


def _gains(power: Singles) -> Singles:
    """Return the share of each bin that is rhythm. Rows are bins; columns, windows."""
    gains, bins = np.zeros_like(power), np.arange(_LOW - 1, _HIGH + 2)
    # An artifact's log spectrum is about straight between the flanks, 16 Hz apart.
    below = power[_LOW - 4 : _LOW - 1].mean(axis=0)
    above = power[_HIGH + 2 : _HIGH + 9].mean(axis=0)
    position = ((bins[:, None] - (_LOW - 3)) / 16).astype(np.float32)
    slope = below * np.exp(position * np.log(above / below))
    beside = np.maximum(
        power[np.maximum(bins - 1, _LOW)], power[np.minimum(bins + 1, _HIGH)]
    )
    gains[bins] = _excess(
        np.maximum(power[bins], _LEAKAGE * beside),
        np.maximum(_OVER_SLOPE * slope, _OVER_FLANK * above),
    )
    # A line is compared with the bins from 3 to 6 Hz away, and is five bins wide.
    first, last = _HIGH + 1, len(power) - 6
    sums = power[:-3] + power[1:-2] + power[2:-1] + power[3:]
    flanks = np.maximum(sums[first - 6 : last - 6], sums[first + 3 : last + 3])
    lines = _excess(power[first:last], _OVER_FLANK / 4 * flanks)
    for shift in range(-2, 3):
        near = gains[first + shift : last + shift]
        np.maximum(near, lines, out=near)
    return gains


@lru_cache(maxsize=4)
def _transforms(hop: int) -> tuple[Singles, Singles]:
    """Return the tapered transform of a window of two hops, and its inverse.

    Only the bins that matter are in it, which makes a product quicker than an FFT.
    """
    bins = np.arange(min(hop + 1, _HIGHEST_LINE + 7))
    basis = fourier_basis(sine_window(2 * hop), bins)
    shares = np.tile(np.where(bins % hop, 1, 0.5) / hop, 2)
    return basis.astype(np.float32), (basis * shares).T.astype(np.float32, order="C")


def without_rhythms(x: Floats, sfreq: float, segments: Intervals) -> Floats:
    """Take out bursts confined to 8-16 Hz, and narrow lines from there to 48 Hz."""
    hop = fft.next_fast_len(round(0.49 * sfreq), real=True)
    if hop < _HIGH + 9:  # the rate is too low to hold the band and its flank
        return x
    # The segments are laid end to end in half windows, with a mirrored one around each.
    sizes, starts = hop * (-(-lengths(segments) // hop) + 2), segments[:, 0] - hop
    unit, (basis, inverse) = typical_size(x), _transforms(hop)
    halves = cut_out(x, between(starts, starts + sizes), segments, unit=unit)
    halves = halves.reshape(-1, hop)
    # Cosines are even and sines odd, so folding each window in two halves the work.
    cosines, sines = basis[:hop].T.reshape(2, -1, hop)
    first, second = halves[:-1], halves[1:, ::-1]
    real, imaginary = cosines @ (first + second).T, sines @ (first - second).T
    gains = _gains(real**2 + imaginary**2 + np.float32(1e-15))
    kept = np.flatnonzero(gains.any(axis=0))
    rhythms = np.vstack([(part * gains)[:, kept] for part in (real, imaginary)])
    windows = rhythms.T @ inverse
    halves[:] = 0
    halves[kept] = windows[:, :hop]
    halves[kept + 1] += windows[:, hop:]
    # In single precision, the rounding would depend on the data's unit.
    change, out = np.multiply(halves.ravel(), -unit, dtype=np.float64), x.copy()
    paste(change, sizes.cumsum() - sizes + hop, segments, out)
    return out
