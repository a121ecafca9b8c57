"""Mains hum: finding its lines, and following their amplitude and phase."""

import numpy as np
from scipy import fft

from .arrays import Floats, Intervals, Ints, Mask, peak_offset
from .intervals import lengths
from .jit import kernel
from .sampling import subsample
from .windows import sine_window, tile

#: Lower lines may be brain activity. 60 Hz sampled at 100 Hz appears at 40 Hz.
_LOWEST_HZ = 35.0
#: A line has this many times the power of the frequencies around it.
_PROMINENCE = 12.0
_MOST_LINES = 4
#: Lines are looked for in the median spectrum of this many one-second windows.
_N_WINDOWS = 12
#: The spectrum has this many bins per Hz, by zero-padding.
_BINS_PER_HZ = 4
#: The bins below and above a line with which it is compared: 3 to 7 Hz away.
_FLANKS = np.array([[-28, -22, -17, -12], [12, 17, 22, 28]])
#: The amplitude and phase of the lines are fitted in windows of this length.
_TRACKING_SECONDS = 0.5


def find_lines(x: Floats, sfreq: float, segments: Intervals, live: Mask) -> Floats:
    """Return the frequencies of the strongest steady lines, in cycles per sample."""
    length = int(min(round(sfreq), lengths(segments).max()))
    windows = tile(segments[lengths(segments) >= length], length)
    windows = windows[live[windows[:, 0] + length // 2]]
    if not len(windows) or length < 32:
        return np.zeros(0)
    starts, n_fft = subsample(windows[:, 0], _N_WINDOWS), _BINS_PER_HZ * length
    tapered = x[starts[:, None] + np.arange(length)] * sine_window(length) ** 2
    power = np.sort(np.abs(fft.rfft(tapered, n_fft)), axis=0)[len(starts) // 2] ** 2
    # Mirrored, so that a line at the Nyquist frequency has neighbours on both sides.
    nyquist, power = len(power) - 1, np.concatenate([power, power[-2:-40:-1]])
    bins = np.arange(max(int(n_fft * _LOWEST_HZ / sfreq), _FLANKS.max()), nyquist + 1)
    bins = bins[(power[bins] > power[bins - 1]) & (power[bins] >= power[bins + 1])]
    flanks = power[bins[:, None] + _FLANKS[:, None]].mean(axis=2).max(axis=0)
    bins = bins[power[bins] > _PROMINENCE * flanks]
    bins = bins[np.argsort(-power[bins])[:_MOST_LINES]]
    # A parabola through the log power places each peak between the bins.
    left, top, right = np.log(power[bins + np.array([[-1], [0], [1]])])
    return (bins + peak_offset(left, top, right)) / n_fft


@kernel
def _add_fits(
    x: Floats, starts: Ints, fit: Floats, waves: Floats, taper: Floats, out: Floats
) -> None:
    """In each window, add ``fit @ x @ waves`` to ``out[0]`` and taper to ``out[1]``."""
    length = len(taper)
    for start in starts:
        window = x[start : start + length]
        total, weight = out[0, start : start + length], out[1, start : start + length]
        for k in range(len(fit)):
            amplitude = 0.0
            for t in range(length):
                amplitude += fit[k, t] * window[t]
            for t in range(length):
                total[t] += amplitude * waves[k, t]
        for t in range(length):
            weight[t] += taper[t]


def follow_lines(x: Floats, sfreq: float, segments: Intervals, lines: Floats) -> Floats:
    """Estimate the hum, by least squares in windows short enough to follow it."""
    longest = max(round(_TRACKING_SECONDS * sfreq), 16)
    windows = tile(segments, longest, longest // 2)
    out = np.zeros((2, len(x)))
    for length in np.unique(lengths(windows)).tolist():
        taper = sine_window(length) ** 2
        phases = 2 * np.pi * np.outer(lines, np.arange(length))
        waves = np.concatenate([np.cos(phases), np.sin(phases)])
        tapered = waves * taper
        # The ridge settles the sine that vanishes at the Nyquist frequency.
        gram = tapered @ waves.T + 1e-6 * length * np.eye(len(waves))
        starts = windows[lengths(windows) == length, 0]
        _add_fits(x, starts, np.linalg.solve(gram, tapered), tapered, taper, out)
    return np.divide(out[0], out[1] + 1e-300, out=out[0])
