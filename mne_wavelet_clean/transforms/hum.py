"""Mains hum: finding its lines, and following their amplitude and phase."""

import numpy as np
from scipy import fft

from .arrays import Floats, Intervals, Mask
from .intervals import lengths
from .jit import kernel
from .sampling import subsample
from .windows import sine_window, tile

#: Lower lines may be brain activity. 60 Hz sampled at 100 Hz appears at 40 Hz.
_LOWEST_HZ = 35.0
#: A line has this many times the power of the frequencies around it.
_PROMINENCE = 12.0
_MOST_LINES = 4
_N_PROBES = 12
_TRACKING_SECONDS = 0.5


def find_lines(x: Floats, sfreq: float, segments: Intervals, live: Mask) -> Floats:
    """Give the frequencies of the strongest steady lines, in cycles per sample."""
    length = int(min(round(sfreq), lengths(segments).max()))
    windows = tile(segments[lengths(segments) >= length], length)
    windows = windows[live[windows[:, 0] + length // 2]]
    if not len(windows) or length < 32:
        return np.zeros(0)
    starts = subsample(windows[:, 0], _N_PROBES)
    probes = x[starts[:, None] + np.arange(length)] * sine_window(length) ** 2
    power = np.sort(np.abs(fft.rfft(probes, 4 * length)), axis=0)[len(probes) // 2] ** 2
    # Mirrored, so that a line at the Nyquist frequency has neighbours on both sides.
    nyquist, power = len(power) - 1, np.concatenate([power, power[-2:-40:-1]])
    bins = np.arange(max(int(4 * length * _LOWEST_HZ / sfreq), 28), nyquist + 1)
    bins = bins[(power[bins] > power[bins - 1]) & (power[bins] >= power[bins + 1])]
    around = power[
        bins[:, None] + np.array([[-28, -22, -17, -12], [12, 17, 22, 28]])[:, None]
    ]
    bins = bins[power[bins] > _PROMINENCE * around.mean(axis=2).max(axis=0)]
    bins = bins[np.argsort(-power[bins])[:_MOST_LINES]]
    left, top, right = np.log(power[bins + np.array([[-1], [0], [1]])])
    return (bins + (left - right) / (2 * (left - 2 * top + right))) / (4 * length)


@kernel
def _project(
    x: Floats, starts: Intervals, fit: Floats, waves: Floats, taper: Floats, out: Floats
) -> None:
    """Add each window's tapered lines to ``out[0]``, and the taper to ``out[1]``."""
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
        taper, phases = (
            sine_window(length) ** 2,
            2 * np.pi * np.outer(lines, np.arange(length)),
        )
        waves = np.concatenate([np.cos(phases), np.sin(phases)])
        weighted = waves * taper
        # The ridge settles the sine that vanishes at the Nyquist frequency.
        gram = weighted @ waves.T + 1e-6 * length * np.eye(len(waves))
        starts = windows[lengths(windows) == length, 0]
        _project(x, starts, np.linalg.solve(gram, weighted), weighted, taper, out)
    return np.divide(out[0], out[1] + 1e-300, out=out[0])
