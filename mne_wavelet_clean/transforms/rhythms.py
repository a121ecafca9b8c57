"""Rhythms: whatever stands out of the short-time spectrum as a peak.

Artifacts have smooth spectra. Alpha bursts, spindles and steady-state responses do not,
so they can be set aside before anything is shrunk.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import fft

from .arrays import Floats, Intervals, Singles, to_singles, typical_size
from .intervals import between, lengths
from .mirror import cut_out
from .products import add_product
from .windows import sine_window

#: Windows last a second, so bins are about 1 Hz apart and are counted in Hz below.
_LOW, _HIGH, _HIGHEST_LINE = 8, 16, 48
#: A rhythm begins to count at these multiples of the power between the band's flanks,
#: and of that just above the band or beside a line. The second is large because
#: muscle, being a train of pulses, has peaks of its own.
_OVER_SLOPE, _OVER_FLANK = 5.0, 30.0
#: A bin counts as a peak if a neighbour with this share of its power would.
_LEAKAGE = 0.3


def _excess(power: Any, level: Any) -> Any:
    return 1 - (level / np.maximum(power, level)) ** 2


def _gains(power: Singles) -> Singles:
    """Give the share of each bin that is rhythm. Rows are bins; columns, windows."""
    gains, bins = np.zeros_like(power), np.arange(_LOW - 1, _HIGH + 2)
    # Between flanks 16 Hz apart, the spectrum of a blink falls; of muscle, rises.
    below = power[_LOW - 4 : _LOW - 1].mean(axis=0)
    above = power[_HIGH + 2 : _HIGH + 9].mean(axis=0)
    way = ((bins[:, None] - (_LOW - 3)) / 16).astype(np.float32)
    slope = below * np.exp(way * np.log(above / below))
    beside = np.maximum(
        power[np.maximum(bins - 1, _LOW)], power[np.minimum(bins + 1, _HIGH)]
    )
    gains[bins] = _excess(
        np.maximum(power[bins], _LEAKAGE * beside),
        np.maximum(_OVER_SLOPE * slope, _OVER_FLANK * above),
    )
    # A line is compared with the bins from 3 to 6 Hz away, and is five bins wide.
    first, last = _HIGH + 1, len(power) - 6
    fours = power[:-3] + power[1:-2] + power[2:-1] + power[3:]
    flanks = np.maximum(fours[first - 6 : last - 6], fours[first + 3 : last + 3])
    lines = _excess(power[first:last], _OVER_FLANK / 4 * flanks)
    for shift in range(-2, 3):
        near = gains[first + shift : last + shift]
        np.maximum(near, lines, out=near)
    return gains


@lru_cache(maxsize=4)
def _fourier_basis(hop: int) -> tuple[Singles, Singles]:
    """Give the tapered transform of the two halves of a window, and its inverse.

    Only the bins that matter are in it, which makes a product quicker than an FFT.
    """
    bins = np.arange(min(hop + 1, _HIGHEST_LINE + 7))
    phases = np.pi / hop * np.outer(np.arange(2 * hop), bins)
    basis = np.hstack([np.cos(phases), np.sin(phases)]) * sine_window(2 * hop)[:, None]
    shares = np.tile(np.where(bins % hop, 1, 0.5) / hop, 2)
    return (
        basis.reshape(2, hop, -1).astype(np.float32),
        (basis * shares).T.astype(np.float32, order="C"),
    )


def without_rhythms(x: Floats, sfreq: float, segments: Intervals) -> Floats:
    """Take out bursts confined to 8-16 Hz, and narrow lines from there to 48 Hz."""
    hop = fft.next_fast_len(round(0.49 * sfreq), real=True)
    if hop < _HIGH + 9:  # the rate is too low to hold the band and its flank
        return x.copy()
    # The segments are laid end to end in half windows, with a mirrored one around each.
    sizes, starts = hop * (-(-lengths(segments) // hop) + 2), segments[:, 0] - hop
    halves = cut_out(x, between(starts, starts + sizes), segments).reshape(-1, hop)
    scale = typical_size(x)
    singles = to_singles(halves, scale)
    (early, late), inverse = _fourier_basis(hop)
    spectra = np.zeros((len(halves) - 1, len(inverse)), np.float32)
    add_product(singles[:-1], early, spectra)
    add_product(singles[1:], late, spectra)
    cosines, sines = np.square(spectra.T, order="C").reshape(2, -1, len(spectra))
    gains = _gains(cosines + sines + np.float32(1e-15))
    kept = np.flatnonzero(gains.any(axis=0))
    windows = np.zeros((len(kept), 2 * hop), np.float32)
    add_product(spectra[kept] * np.tile(gains.T[kept], 2), inverse, windows)
    rhythms = np.multiply(windows, scale, dtype=np.float64)
    halves[kept] -= rhythms[:, :hop]
    halves[kept + 1] -= rhythms[:, hop:]
    out, firsts = np.zeros(len(x)), (sizes.cumsum() - sizes + hop).tolist()
    for (start, stop), first in zip(segments.tolist(), firsts, strict=True):
        out[start:stop] = halves.ravel()[first : first + stop - start]
    return out
