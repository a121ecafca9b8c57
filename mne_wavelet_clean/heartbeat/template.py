"""The average beat, and the part of it that is not left-over EEG."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from ..trace import Trace
from ..transforms.arrays import Floats, Intervals, Ints
from ..transforms.windows import fade_in
from .medians import median
from .whiten import slopes
from .windows import cut, recorded

#: A beat reaches at most this far before its R peak, and this far after it.
_REACH_SECONDS = (0.26, 0.54)
#: The beats are dealt into this many groups, whose scatter gives the average's error.
_GROUPS = 12
#: A wave outside the QRS complex is kept as far as its power exceeds this many times
#: the power of the average's error: under 8 Hz, where T waves are, and above.
_EVIDENT = (2.0, 4.0)
#: The QRS complex is kept whole up to the first of these times from the R peak, and
#: treated like the other waves from the second on.
_QRS_SECONDS = (0.07, 0.11)
#: The octaves, by their centres in Hz, in which the QRS complex is kept whole.
_QRS_OCTAVES = (4, 32)


class Average(NamedTuple):
    """The mean of the windows around some beats."""

    wave: Floats
    #: Rows that are each as large as the error of ``wave``, and of the same spectrum.
    errors: Floats
    #: The index of the R peak.
    peak: int

    def within(self, period: float, sfreq: float) -> "Average":
        """Cut the window to one cycle, if the beats come faster than it is long."""
        start = max(self.peak - round(0.3 * period * sfreq), 0)
        cycle = slice(start, self.peak + round(0.7 * period * sfreq))
        return Average(self.wave[cycle], self.errors[:, cycle], self.peak - start)


def segment_bounds(trace: Trace, times: Floats) -> Intervals:
    """Give the segment around each beat, or the next one."""
    index = trace.segments[:, 1].searchsorted(times, "right")
    return trace.segments[np.minimum(index, len(trace.segments) - 1)]


def beat_window(sfreq: float) -> Floats:
    """Give the times of an average beat's samples, in seconds from the R peak."""
    before, after = (round(seconds * sfreq) for seconds in _REACH_SECONDS)
    return np.arange(-before, after) / sfreq


def _excess(rows: Floats) -> Floats:
    """Divide each row's variance by twice the median of those; at least 1."""
    variance = (
        np.einsum("ij,ij->i", rows, rows) / rows.shape[1] - rows.mean(axis=1) ** 2
    )
    return np.maximum(variance / (2 * median(variance) + 1e-30), 1)


class BeatWindows:
    """The windows around some beats, with less weight on those in an artifact.

    Their slopes are averaged and then summed, so that a window that a break cuts short
    counts for what it holds.
    """

    def __init__(self, trace: Trace, times: Floats) -> None:
        self._peak = round(_REACH_SECONDS[0] * trace.sfreq)
        self._starts, self._size = times - self._peak, len(beat_window(trace.sfreq))
        bounds = segment_bounds(trace, times)
        present = recorded(trace.live, self._starts, self._size, bounds)
        self._is_whole = present.all(axis=1)
        self._present = present
        self._rows = self._cut(slopes(trace))
        # Muscle and pops show in the slopes, blinks and movements in their sums.
        sums = np.arange(self._size)[:, None] < np.linspace(1, self._size, 24)
        self._weights = 1 / np.maximum(_excess(self._rows), _excess(self._rows @ sums))

    def _cut(self, rises: Floats) -> Floats:
        rows = cut(rises, self._starts, self._size)
        rows[~self._is_whole] *= self._present[~self._is_whole]
        return rows

    def subtract(self, rises: Floats) -> None:
        """Take a signal with these slopes out of the windows."""
        self._rows -= self._cut(rises)

    def average(self, members: Ints | None = None) -> Average:
        """Average the windows of all beats, or of some."""
        members = np.arange(len(self._rows)) if members is None else members
        n_groups = min(_GROUPS, len(members))
        dealt = np.zeros((n_groups, len(self._rows)))
        dealt[np.arange(len(members)) % n_groups, members] = self._weights[members]
        sums, whole = dealt @ self._rows, self._is_whole
        counts = (dealt @ whole)[:, None] + dealt[:, ~whole] @ self._present[~whole]
        total = np.maximum(counts.sum(axis=0), 1e-9)
        mean = sums.sum(axis=0) / total
        errors = (sums - counts * mean) / total
        errors *= n_groups / np.sqrt(max(n_groups - 1, 1))
        return Average(mean.cumsum(), errors.cumsum(axis=1), self._peak)


def levelled(waves: Floats, sfreq: float) -> Floats:
    """Subtract the line through the first and the last 30 ms of each wave."""
    n_end, size = max(1, round(0.03 * sfreq)), waves.shape[-1]
    first = waves[..., :n_end].mean(axis=-1, keepdims=True)
    last = waves[..., -n_end:].mean(axis=-1, keepdims=True)
    ramp = (np.arange(size) - (n_end - 1) / 2) / (size - n_end)
    return waves - first - (last - first) * ramp


def evident_part(mean: Average, sfreq: float) -> Floats:
    """Keep the QRS complex, and the P and T waves as far as they exceed the error.

    The gain is set for each octave and moment. The result starts and ends at zero.
    """
    waves = levelled(np.vstack([mean.wave, mean.errors]), sfreq)
    size = waves.shape[1]
    n_fft = fft.next_fast_len(2 * size, real=True)
    spectra = fft.rfft(waves, n_fft)
    freqs = fft.rfftfreq(n_fft, 1 / sfreq)
    octaves = np.log2(np.maximum(freqs, 2))
    centres = 2 ** np.arange(1, np.ceil(octaves[-1]) + 1)[:, None]
    passed = np.maximum(1 - np.abs(octaves - np.log2(centres)), 0)
    bands = fft.irfft(spectra[0] * passed, n_fft)
    # Each band's power is smoothed over about one of its cycles.
    blur = np.exp(-2 * (np.pi * freqs * np.maximum(0.5 / centres, 0.005)) ** 2)
    power = np.abs(fft.irfft(fft.rfft(bands**2) * blur, n_fft)[:, :size]) + 1e-30
    error = passed**2 @ np.mean(np.abs(spectra[1:]) ** 2, axis=0) * 2 / (n_fft * size)
    limits = np.where(centres < 8, *_EVIDENT) * error[:, None]
    gains = np.minimum(1.3 * (1 - limits / power), 1)
    in_qrs = np.interp(
        np.abs(np.arange(size) - mean.peak) / sfreq, _QRS_SECONDS, [1, 0]
    )
    whole = (centres >= _QRS_OCTAVES[0]) & (centres <= _QRS_OCTAVES[1])
    template: Floats = np.sum(
        bands[:, :size] * np.maximum(gains, in_qrs * whole), axis=0
    )
    fade = fade_in(round(0.03 * sfreq))
    template[: len(fade)] *= fade
    template[size - len(fade) :] *= fade[::-1]
    return template
