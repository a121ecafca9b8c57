"""Rhythms: whatever stands out of the short-time spectrum as a peak.

Artifacts have smooth spectra. Alpha bursts, spindles and steady-state responses do not,
so they can be set aside before anything is detected or shrunk.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .arrays import Floats, Intervals, Ints, Mask
from .intervals import between, indices, lengths
from .jit import kernel
from .windows import sine_window

_Windows = NDArray[np.float32]

#: Windows last a second, so bins are about 1 Hz apart and are counted in Hz below.
_BAND = (8, 16)
_HIGHEST_LINE = 48
#: A rhythm begins to count at these multiples of the power between the band's flanks,
#: and of that just above the band or beside a line. The second is large because
#: muscle, being a train of pulses, has peaks of its own.
_OVER_SLOPE, _OVER_FLANK = 5.0, 30.0


@kernel
def _cut(
    x: Floats, starts: Ints, bounds: Intervals, taper: Floats, out: _Windows
) -> None:
    """Copy out tapered windows, mirroring what lies beyond their segment."""
    length = len(taper)
    for k in range(len(starts)):
        start, low, high = starts[k], bounds[k, 0], bounds[k, 1]
        if low <= start and start + length <= high:
            window = x[start : start + length]
            for t in range(length):
                out[k, t] = window[t] * taper[t]
        else:
            for t in range(length):
                i = (start + t - low) % (2 * (high - low))
                out[k, t] = x[low + min(i, 2 * (high - low) - 1 - i)] * taper[t]


@kernel
def _paste(
    windows: _Windows, starts: Ints, bounds: Intervals, taper: Floats, out: Floats
) -> None:
    for k in range(len(starts)):
        first = max(bounds[k, 0] - starts[k], 0)
        last = min(bounds[k, 1] - starts[k], len(taper))
        source, weights = windows[k, first:last], taper[first:last]
        target = out[starts[k] + first : starts[k] + last]
        for t in range(len(source)):
            target[t] += source[t] * weights[t]


@kernel
def _keep_peaks(spectra: NDArray[np.complex64], work: Floats, any_kept: Mask) -> None:
    """Scale each spectrum to the part of it that is rhythm."""
    low, high = _BAND
    power, gain = work[0], work[1]
    top = min(spectra.shape[1], _HIGHEST_LINE + 7)
    for row in range(len(spectra)):
        spectrum = spectra[row]
        for k in range(top):
            power[k], gain[k] = spectrum[k].real ** 2 + spectrum[k].imag ** 2, 0.0
        # Between flanks 16 Hz apart, the spectrum of a blink falls; of muscle, rises.
        below = (power[low - 4] + power[low - 3] + power[low - 2]) / 3 + 1e-30
        above = 1e-30
        for k in range(high + 2, high + 9):
            above += power[k] / 7
        floor, slope = below, np.sqrt(np.sqrt(np.sqrt(np.sqrt(above / below))))
        floor *= slope * slope
        for k in range(low - 1, high + 2):
            level = max(_OVER_SLOPE * floor, _OVER_FLANK * above)
            near = max(
                power[k], 0.3 * max(power[max(k - 1, low)], power[min(k + 1, high)])
            )
            if near > level:
                gain[k] = 1 - (level / near) ** 2
            floor *= slope
        for k in range(high + 1, top - 6):
            left = power[k - 6] + power[k - 5] + power[k - 4] + power[k - 3]
            right = power[k + 3] + power[k + 4] + power[k + 5] + power[k + 6]
            level = _OVER_FLANK / 4 * max(left, right)
            if power[k] > level:
                for i in range(k - 2, k + 3):
                    gain[i] = max(gain[i], 1 - (level / power[k]) ** 2)
        total = 0.0
        for k in range(top):
            total += gain[k]
        any_kept[row] = total > 0
        if total > 0:
            for k in range(top):
                spectrum[k] *= gain[k]
            for k in range(top, len(spectrum)):
                spectrum[k] = 0


def rhythms(x: Floats, sfreq: float, segments: Intervals) -> Floats:
    """Extract bursts confined to 8-16 Hz, and narrow lines from there to 48 Hz."""
    out = np.zeros(len(x))
    hop = fft.next_fast_len(round(0.49 * sfreq), real=True)
    if hop < _BAND[1] + 9:  # the rate is too low to hold the band and its flank
        return out
    counts = -(-lengths(segments) // hop) + 1
    bounds = segments.repeat(counts, axis=0)
    starts = bounds[:, 0] + hop * (indices(between(0 * counts, counts)) - 1)
    taper = sine_window(2 * hop)
    work, step = np.empty((2, _HIGHEST_LINE + 7)), max(1, 2**14 // hop)
    for first in range(0, len(starts), step):  # in batches that stay in the cache
        here, within = starts[first : first + step], bounds[first : first + step]
        # Single precision doubles the speed, and only the rhythms pass through it.
        windows = np.empty((len(here), 2 * hop), dtype=np.float32)
        kept = np.empty(len(here), dtype=bool)
        _cut(x, here, within, taper, windows)
        spectra = fft.rfft(windows)
        _keep_peaks(spectra, work, kept)
        if kept.any():
            _paste(fft.irfft(spectra[kept]), here[kept], within[kept], taper, out)
    return out
