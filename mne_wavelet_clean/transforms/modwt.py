"""The maximal overlap discrete wavelet transform (MODWT), for any length.

Percival and Walden 2000, *Wavelet Methods for Time Series Analysis*, chapter 5. Each
level is shifted so that a coefficient lies at the time of the samples it describes.
Samples in single precision are transformed in it, at about twice the speed.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pywt

from .arrays import Floats, Intervals, Ints, Reals, block_means
from .filters import fir
from .intervals import between


class FilterBank(NamedTuple):
    """A wavelet's MODWT filters, with the shifts that align each level in time."""

    low: Floats
    high: Floats
    low_shift: Ints
    high_shift: Ints
    #: How far a change to the deepest level reaches, in samples.
    reach: int


def level_for(sfreq: float, frequency: float) -> int:
    """Return the depth whose approximation ends nearest to ``frequency`` Hz."""
    return max(1, round(float(np.log2(sfreq / frequency))) - 1)


def _dilated_convolution(signal: Floats, taps: Floats, step: int) -> Floats:
    out = np.zeros(len(signal) + (len(taps) - 1) * step)
    for k, tap in enumerate(taps):
        out[k * step : k * step + len(signal)] += tap * signal
    return out


def _centre(response: Floats) -> int:
    """Return the centre of a filter's energy, which is its delay."""
    return round(np.average(np.arange(len(response)), weights=response**2) + 1e-6)


@lru_cache(maxsize=64)
def filter_bank(wavelet: str, level: int) -> FilterBank:
    """Prepare an orthogonal wavelet's filters for ``level`` levels."""
    filters = pywt.Wavelet(wavelet)
    low, high = np.array([filters.dec_lo, filters.dec_hi]) / np.sqrt(2)
    shifts = np.zeros((2, level), dtype=np.int64)
    response = np.ones(1)
    for j in range(level):
        done = shifts[0].sum()
        shifts[1, j] = _centre(_dilated_convolution(response, high, 2**j)) - done
        response = _dilated_convolution(response, low, 2**j)
        shifts[0, j] = _centre(response) - done
    padding = (0, -len(low) % 4)  # the kernel takes four taps at a time
    return FilterBank(
        np.pad(low, padding), np.pad(high, padding), shifts[0], shifts[1], len(response)
    )


def split_level(
    x: Reals,
    bank: FilterBank,
    j: int,
    pieces: Intervals,
    detail: Reals | None,
    smooth: Reals,
) -> None:
    """Split the approximation above level ``j + 1`` into ``detail`` and ``smooth``."""
    if detail is not None:
        fir(x, bank.high, -(2**j), bank.high_shift[j], pieces, detail, False)
    fir(x, bank.low, -(2**j), bank.low_shift[j], pieces, smooth, False)


def join_level(
    detail: Reals | None,
    smooth: Reals,
    bank: FilterBank,
    j: int,
    pieces: Intervals,
    out: Reals,
) -> None:
    """Undo :func:`split_level`, into ``out``. A missing detail counts as zero."""
    fir(smooth, bank.low, 2**j, -bank.low_shift[j], pieces, out, False)
    if detail is not None:
        fir(detail, bank.high, 2**j, -bank.high_shift[j], pieces, out, True)


def fine_power(
    x: Reals, wavelet: str, level: int, pieces: Intervals
) -> tuple[Reals, Reals]:
    """Return the first levels' power and the approximation, in frames of 2**level.

    The power is the mean square coefficient in each frame. The approximation is taken
    at each frame's middle, which is all that deeper levels need. ``x`` is overwritten.
    """
    bank, size = filter_bank(wavelet, level), 2**level
    power, spare = np.empty((level, len(x) // size), x.dtype), np.empty_like(x)
    for j, row in enumerate(power):
        fir(x, bank.high, -(2**j), bank.high_shift[j], pieces, spare, False)
        row[:] = block_means(np.square(spare, out=spare), size)
        split_level(x, bank, j, pieces, None, spare)
        x, spare = spare, x
    return power, x[size // 2 :: size].copy()


def _flatten(x: Reals, pieces: Intervals | None) -> tuple[Reals, Intervals]:
    if pieces is None:
        starts = np.arange(0, x.size, x.shape[-1])
        pieces = between(starts, starts + x.shape[-1])
    x = np.ascontiguousarray(x, x.dtype if x.dtype == np.float32 else float).ravel()
    # Numba would compile the kernel again for an array that is read-only.
    return (x if x.flags.writeable else x.copy()), pieces


def modwt(x: Reals, wavelet: str, level: int, pieces: Intervals | None = None) -> Reals:
    """Transform along the last axis, which is taken to be circular.

    Parameters
    ----------
    x : ndarray, shape (..., n_times)
        The signals.
    wavelet : str
        An orthogonal wavelet of PyWavelets.
    level : int
        The depth.
    pieces : ndarray, shape (n_pieces, 2) | None
        Intervals that tile a one-dimensional ``x``; each is a circle of its own.

    Returns
    -------
    coefs : ndarray, shape (level + 1, ..., n_times)
        The details from the finest to the coarsest, then the approximation.
    """
    smooth, pieces = _flatten(x, pieces)
    bank = filter_bank(wavelet, level)
    coefs = np.empty((level + 1, x.size), smooth.dtype)
    buffers = coefs[-1], np.empty_like(smooth)
    for j in range(level):
        target = buffers[(level - 1 - j) % 2]
        split_level(smooth, bank, j, pieces, coefs[j], target)
        smooth = target
    return coefs.reshape(level + 1, *x.shape)


def imodwt(coefs: Reals, wavelet: str, pieces: Intervals | None = None) -> Reals:
    """Invert :func:`modwt`, given the same ``wavelet`` and ``pieces``."""
    level = len(coefs) - 1
    smooth, pieces = _flatten(coefs[-1], pieces)
    bank = filter_bank(wavelet, level)
    buffers = np.empty((2, smooth.size), smooth.dtype)
    for j in reversed(range(level)):
        detail = _flatten(coefs[j], pieces)[0]
        join_level(detail, smooth, bank, j, pieces, buffers[j % 2])
        smooth = buffers[j % 2]
    return smooth.reshape(coefs.shape[1:])
