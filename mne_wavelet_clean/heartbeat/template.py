"""The template: the average beat, without the EEG that is left in the average."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Ints, Singles, median
from ..transforms.windows import fade_in
from .whiten import slopes, slopes_of
from .windows import cut

#: A beat begins at most this long before its R peak.
_BEFORE_SECONDS = 0.26
#: A beat ends at most this long after its R peak.
_AFTER_SECONDS = 0.54
#: The beats are dealt into this many groups, whose scatter gives the average's error.
_GROUPS = 12
#: A window is searched for slow artifacts at this many points.
_N_LEVELS = 24
#: Outside the QRS complex, a wave under 8 Hz, such as the T wave, is kept as far as its
#: power exceeds this many times that of the average's error.
_EVIDENT_SLOW = 2.0
#: That multiple for waves of 8 Hz and above.
_EVIDENT_FAST = 4.0
#: Over this range of times from the R peak, the QRS complex gives way to other waves.
_QRS_END_SECONDS = (0.07, 0.11)
#: The range of octaves, by their centres in Hz, in which the QRS complex is kept whole.
_QRS_OCTAVES = (4, 32)


class Average(NamedTuple):
    """The mean of the windows around some beats."""

    wave: Floats
    #: Samples of the error of ``wave``, one row for each group of beats.
    errors: Floats
    #: The index of the R peak.
    peak: int

    def within(self, period: float, sfreq: float) -> "Average":
        """Cut the window to one cycle, if the beats come faster than it is long."""
        start = max(self.peak - round(0.3 * period * sfreq), 0)
        cycle = slice(start, self.peak + round(0.7 * period * sfreq))
        return Average(self.wave[cycle], self.errors[:, cycle], self.peak - start)


def segment_bounds(trace: Trace, times: Floats) -> Intervals:
    """Return the segment around each beat, or the next one."""
    index = trace.segments[:, 1].searchsorted(times, "right")
    return trace.segments[np.minimum(index, len(trace.segments) - 1)]


def beat_window(sfreq: float) -> Floats:
    """Return the times of an average beat's samples, in seconds from the R peak."""
    before, after = round(_BEFORE_SECONDS * sfreq), round(_AFTER_SECONDS * sfreq)
    return np.arange(-before, after) / sfreq


def _relative_variance(rows: Singles) -> Singles:
    """Return each row's variance over twice the median variance, but at least 1."""
    means = rows @ np.full(rows.shape[1], 1 / rows.shape[1], np.float32)
    variance = np.vecdot(rows, rows) / rows.shape[1] - means**2
    return np.maximum(variance / (2 * median(variance) + 1e-12), 1)


@lru_cache(maxsize=8)
def _integrator(size: int) -> Singles:
    """Return the matrix that integrates a window's slopes at ``_N_LEVELS`` points."""
    is_before = np.arange(size)[:, None] < np.linspace(1, size, _N_LEVELS)
    return is_before.astype(np.float32)


class BeatWindows:
    """The windows around some beats, with less weight on those in an artifact.

    Their slopes are averaged, and the mean slope is then integrated. So a window that a
    break cuts short makes no step in the average.
    """

    def __init__(self, trace: Trace, times: Floats) -> None:
        self._peak = round(_BEFORE_SECONDS * trace.sfreq)
        self._starts, self._size = times - self._peak, len(beat_window(trace.sfreq))
        firsts = np.rint(self._starts).astype(np.int64)
        bounds = segment_bounds(trace, times)
        windows = iv.between(firsts, firsts + self._size).clip(*bounds.T[:, :, None])
        n_live = iv.covered(windows, iv.runs(trace.live))
        #: The windows that a break or a gap cuts short. ``_present`` masks each.
        self._partial = np.flatnonzero(n_live < self._size)
        at = firsts[self._partial, None] + np.arange(self._size)
        low, high = bounds[self._partial].T[:, :, None]
        self._present = (at >= low) & (at < high) & trace.live.take(at, mode="clip")
        self._trace = trace
        self._rows = self._recorded = self._cut(slopes(trace))
        # Muscle and pops show in the slopes, blinks and movements in the levels.
        levels = self._rows @ _integrator(self._size)
        variances = _relative_variance(self._rows), _relative_variance(levels)
        self._weights = 1 / np.maximum(*variances)

    def _cut(self, rises: Singles) -> Singles:
        rows = cut(rises, self._starts, self._size)
        rows[self._partial] *= self._present
        return rows

    def exclude(self, artifact: Singles) -> None:
        """From now on, average what is left of the trace without ``artifact``."""
        self._rows = self._cut(slopes_of(artifact, self._trace))
        np.subtract(self._recorded, self._rows, out=self._rows)

    def average(self, members: Ints | None = None) -> Average:
        """Average the windows of all beats, or of some."""
        members = np.arange(len(self._rows)) if members is None else members
        n_groups = min(_GROUPS, len(members))
        dealt = np.zeros((n_groups, len(self._rows)), np.float32)
        dealt[np.arange(len(members)) % n_groups, members] = self._weights[members]
        sums = (dealt @ self._rows).astype(np.float64)
        counts = dealt[:, self._partial] @ self._present.astype(np.float32)
        dealt[:, self._partial] = 0
        counts += dealt.sum(axis=1, keepdims=True)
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


@lru_cache(maxsize=8)
def _octaves(n_fft: int, sfreq: float) -> tuple[Floats, Floats, Floats]:
    """Return each octave's centre in Hz, and two filters for it, as gains by frequency.

    The first passes the octave. The second smooths its power over about one cycle.
    """
    freqs = fft.rfftfreq(n_fft, 1 / sfreq)
    octaves = np.log2(np.maximum(freqs, 2))
    centres = 2 ** np.arange(1, np.ceil(octaves[-1]) + 1)[:, None]
    passed = np.maximum(1 - np.abs(octaves - np.log2(centres)), 0)
    smoothing = np.exp(-2 * (np.pi * freqs * np.maximum(0.5 / centres, 0.005)) ** 2)
    return centres, passed, smoothing


def evident_part(mean: Average, sfreq: float) -> Floats:
    """Keep the QRS complex, and the P and T waves as far as they exceed the error.

    The gain is set for each octave and moment. The result starts and ends at zero.
    """
    waves = levelled(np.vstack([mean.wave, mean.errors]), sfreq)
    size = waves.shape[1]
    n_fft = fft.next_fast_len(2 * size, real=True)
    spectra = fft.rfft(waves, n_fft)
    centres, passed, smoothing = _octaves(n_fft, sfreq)
    bands = fft.irfft(spectra[0] * passed, n_fft)
    power = np.abs(fft.irfft(fft.rfft(bands**2) * smoothing, n_fft)[:, :size]) + 1e-30
    error = passed**2 @ np.mean(np.abs(spectra[1:]) ** 2, axis=0) * 2 / (n_fft * size)
    limits = np.where(centres < 8, _EVIDENT_SLOW, _EVIDENT_FAST) * error[:, None]
    gains = np.minimum(1.3 * (1 - limits / power), 1)
    in_qrs = np.interp(
        np.abs(np.arange(size) - mean.peak) / sfreq, _QRS_END_SECONDS, [1, 0]
    )
    whole = (centres >= _QRS_OCTAVES[0]) & (centres <= _QRS_OCTAVES[1])
    template: Floats = np.sum(
        bands[:, :size] * np.maximum(gains, in_qrs * whole), axis=0
    )
    fade = fade_in(round(0.03 * sfreq))
    template[: len(fade)] *= fade
    template[size - len(fade) :] *= fade[::-1]
    return template
