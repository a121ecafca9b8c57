"""Whitening a channel, which makes QRS complexes stand out most.

The channel is reduced to about 125 Hz, and filtered so that its spectrum is flat from 5
to 45 Hz. Alpha, spindles and slow waves then weigh no more than any other frequency.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage

from ..trace import Trace
from ..transforms.arrays import Floats, Ints, Mask, Reals, Singles, block_means, median
from ..transforms.filters import convolve, decimate
from ..transforms.hum import find_lines, follow_lines
from ..transforms.intervals import as_intervals
from ..transforms.sampling import subsample
from .windows import cut

#: The sampling rate is divided by the whole number that brings it closest to this.
_WORKING_RATE = 125.0
#: The corners of the pass band in Hz, whose shape is a trapezium.
_BAND = (3.0, 6.0, 40.0, 48.0)
#: This share of the median power is added to the spectrum, to limit the filter's gain.
_POWER_FLOOR = 0.01
#: The EEG's level is measured in cells of this many samples, about one QRS complex.
_CELL = 8
#: The standard deviation of the Gaussian that stands for an R wave of unknown shape.
_R_WAVE_SECONDS = 0.009
#: A QRS complex, once whitened, lies within this time of its R peak.
_QRS_SECONDS = 0.09
#: The whitened signal, whose size is about 1, is clipped here so that its square fits
#: in single precision.
_LARGEST = 1e6


@dataclass(frozen=True, eq=False)
class Whitened:
    """A whitened channel. Times are in its own samples, unless said otherwise."""

    signal: Singles
    sfreq: float
    #: The samples of the trace per sample of ``signal``.
    step: int
    live: Mask
    #: The local standard deviation of ``signal``, without brief peaks. About 1.
    level: Singles
    #: The sum of squares of the complex around each sample.
    energy: Singles
    #: What a plain R wave looks like in ``signal``.
    r_wave: Floats

    def excerpt(self, samples: Ints) -> Whitened:
        """Lay some of the samples end to end."""
        rows = ("signal", "live", "level", "energy")
        return replace(self, **{name: getattr(self, name)[samples] for name in rows})

    def complexes(self, times: Floats) -> Floats:
        """Cut out the QRS complex around each time."""
        size = len(self.r_wave)
        return cut(self.signal, times - size // 2, size).astype(np.float64)

    def level_at(self, times: Floats) -> Floats:
        """Return ``level`` at fractional times."""
        return self.level.take(times.astype(np.int64), mode="clip").astype(np.float64)


def slopes_of(x: Reals, trace: Trace) -> Singles:
    """Return the first difference of a signal that is as long as the trace.

    It is zero at breaks and where nothing was recorded, so neither leaves a step.
    """
    rises = np.zeros(len(x), np.float32)
    np.subtract(x[1:], x[:-1], out=rises[1:])
    if not trace.live.all():
        rises[1:] *= trace.live[1:] & trace.live[:-1]
    rises[trace.segments[:, 0]] = 0
    return rises


def slopes(trace: Trace) -> Singles:
    """Return the slopes of the trace itself, without mains hum."""
    if "slopes" not in trace.memo:
        rises: Reals = slopes_of(trace.data, trace)
        sfreq, segments = trace.sfreq, trace.segments
        if len(lines := find_lines(rises, sfreq, segments, trace.live)):
            hum = follow_lines(rises.astype(np.float64), sfreq, segments, lines)
            rises -= hum * trace.live
        trace.memo["slopes"] = rises
    return trace.memo["slopes"]


def _downsampled(x: Reals, step: int) -> Singles:
    """Low-pass, and keep every ``step``-th sample from the first on."""
    if step == 1:
        return x
    lags = np.arange(-4 * step, 5 * step) / step
    taps = np.sinc(0.9 * lags) * np.cos(np.pi * np.minimum(lags, 4) / 8) ** 2
    out: Reals = np.empty(-(-len(x) // step), np.float32)
    decimate(x, taps, step, as_intervals([0, len(out)]), out)
    return out


def _whitening_taps(x: Singles, live: Mask, sfreq: float) -> Floats:
    """Design a zero-phase filter from the spectrum of artifact-free half seconds."""
    size = 2 * round(sfreq / 4)
    end = len(x) // size * size
    share = block_means(live[:end].astype(np.float32), size)
    chosen = subsample(np.flatnonzero(share >= 0.8 * share.max()), 300)
    frames = x[:end].reshape(-1, size)[chosen] * np.hanning(size)
    spectra, freqs = fft.rfft(frames), fft.rfftfreq(size, 1 / sfreq)
    power = spectra.real**2 + spectra.imag**2
    passed = np.interp(freqs, _BAND, [0, 1, 1, 0])
    totals = power @ passed
    power = power[totals <= 3 * median(totals)].mean(axis=0)
    power += _POWER_FLOOR * median(power[(freqs > 5) & (freqs < 30)]) + 1e-20
    taps = fft.irfft(passed / np.sqrt(power), size)
    return np.roll(taps, size // 2)[1:] * np.hanning(size + 1)[1:-1]


def _local_power(squares: Singles, live: Mask, sfreq: float) -> tuple[Singles, float]:
    """Return the power as a running median over 1 s, and as the overall median.

    A median over 1 s can be low by chance, so the median over 9 s is its lower limit.
    """
    end = len(squares) // _CELL * _CELL
    power, is_live = block_means(squares[:end], _CELL), live[_CELL // 2 : end : _CELL]
    usual = float(median(power[is_live] if is_live.any() else power)) + 1e-12
    power[~is_live] = usual
    second = round(sfreq / _CELL) | 1
    brief = ndimage.median_filter(power, second, mode="mirror")
    lasting = ndimage.median_filter(brief[::second], 9, mode="mirror")
    floor = np.maximum(lasting, 0.01 * usual).repeat(second)[: len(brief)]
    local = np.maximum(brief, floor)
    return np.append(local, local[-1]), usual  # the last cell may be incomplete


def whitened(trace: Trace) -> Whitened:
    """Whiten a trace of at least a second."""
    if "whitened" not in trace.memo:
        step = max(1, round(trace.sfreq / _WORKING_RATE))
        sfreq, live = trace.sfreq / step, trace.live[::step]
        x = _downsampled(slopes(trace), step)
        taps = _whitening_taps(x, live, sfreq)
        # The zeros keep the circular filter from reaching from the end to the start.
        x = convolve(np.append(x, np.zeros(len(taps), x.dtype)), taps)[: len(x)]
        squares = np.square(x.clip(-_LARGEST, _LARGEST, out=x))
        power, usual = _local_power(squares, live, sfreq)
        level = np.sqrt(power / usual).repeat(_CELL)[: len(x)]
        reach = round(_QRS_SECONDS * sfreq)
        lags = (np.arange(len(taps)) - len(taps) // 2) / (sfreq * _R_WAVE_SECONDS)
        r_wave = np.convolve(-lags * np.exp(-(lags**2) / 2), taps, "same")
        r_wave = r_wave[len(taps) // 2 - reach : len(taps) // 2 + reach + 1]
        x *= usual**-0.5
        energy = convolve(squares, np.full(len(r_wave), 1 / usual))
        trace.memo["whitened"] = Whitened(x, sfreq, step, live, level, energy, r_wave)
    return trace.memo["whitened"]
