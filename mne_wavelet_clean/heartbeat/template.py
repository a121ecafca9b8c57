"""The average beat, and the part of it that is not left-over EEG."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ..trace import Trace
from ..transforms.arrays import Floats, Intervals
from ..transforms.windows import fade_in
from .whiten import slopes
from .windows import cut, recorded

#: The beats are dealt into this many groups, whose scatter gives the average's error.
_GROUPS = 12
#: A wave outside the QRS complex is kept as far as its power exceeds this many times
#: the power of the average's error.
_EVIDENT = 2.5
#: The QRS complex is kept whole up to the first of these times from the R peak, and
#: treated like the other waves from the second on.
_QRS_SECONDS = (0.07, 0.11)
#: The octaves, by their centres in Hz, in which the QRS complex is kept whole.
_QRS_OCTAVES = (4, 32)


@dataclass(frozen=True, eq=False)
class Average:
    """The mean of the windows around some beats."""

    wave: Floats
    #: Rows that are each as large as the error of ``wave``, and of the same spectrum.
    errors: Floats
    #: The index of the R peak.
    peak: int


def segment_bounds(trace: Trace, times: Floats) -> Intervals:
    """Give the segment around each beat, or the next one."""
    index = trace.segments[:, 1].searchsorted(times, "right")
    return trace.segments[np.minimum(index, len(trace.segments) - 1)]


def extent(period: float, sfreq: float) -> tuple[int, int]:
    """Count the samples that a beat spans before its R peak, and from there on."""
    return round(min(0.3 * period, 0.26) * sfreq), round(
        min(0.7 * period, 0.55) * sfreq
    )


def _excess(rows: Floats) -> Floats:
    """Divide each row's variance by twice the median of those; at least 1."""
    variance = (
        np.einsum("ij,ij->i", rows, rows) / rows.shape[1] - rows.mean(axis=1) ** 2
    )
    return np.maximum(variance / (2 * np.median(variance) + 1e-30), 1)


def average(
    trace: Trace,
    times: Floats,
    span: tuple[int, int],
    rises: Floats | None = None,
) -> Average:
    """Average a trace around beats, with less weight on those in an artifact.

    The slopes are averaged and then summed, so that a window that a break cuts short
    counts for what it holds. ``rises`` may replace the trace's own slopes.
    """
    size, starts = sum(span), times - span[0]
    rows = cut(slopes(trace) if rises is None else rises, starts, size)
    present = recorded(trace.live, starts, size, segment_bounds(trace, times))
    rows *= present
    # Muscle and pops show in the slopes, blinks and movements in their sums.
    coarse = np.add.reduceat(rows, np.arange(0, size, trace.samples(0.03)), axis=1)
    weights = 1 / np.maximum(_excess(rows), _excess(coarse.cumsum(axis=1)))
    n_groups = min(_GROUPS, len(times))
    dealt = (np.arange(len(times)) % n_groups == np.arange(n_groups)[:, None]) * weights
    sums, counts = dealt @ rows, dealt @ present
    total = np.maximum(counts.sum(axis=0), 1e-9)
    mean = sums.sum(axis=0) / total
    errors = (sums - counts * mean) / total * n_groups / np.sqrt(max(n_groups - 1, 1))
    return Average(mean.cumsum(), errors.cumsum(axis=1), span[0])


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
    octaves = np.log2(np.maximum(fft.rfftfreq(n_fft, 1 / sfreq), 2))
    from_peak = np.abs(np.arange(size) - mean.peak) / sfreq
    in_qrs = np.interp(from_peak, _QRS_SECONDS, [1, 0])
    error_power = np.mean(np.abs(spectra[1:]) ** 2, axis=0) * 2 / (n_fft * size)
    template = np.zeros(size)
    for octave in range(1, int(np.ceil(octaves[-1])) + 1):
        passed = np.maximum(1 - np.abs(octaves - octave), 0)
        band = fft.irfft(spectra[0] * passed, n_fft)[:size]
        width = max(sfreq / 2**octave / 2, 0.005 * sfreq)
        power = ndimage.gaussian_filter1d(band**2, width, truncate=2.5)
        gain = 1 - _EVIDENT * (error_power @ passed**2) / (power + 1e-30)
        whole = _QRS_OCTAVES[0] <= 2**octave <= _QRS_OCTAVES[1]
        template += band * np.maximum(np.minimum(1.3 * gain, 1), in_qrs * whole)
    fade = fade_in(round(0.03 * sfreq))
    template[: len(fade)] *= fade
    template[size - len(fade) :] *= fade[::-1]
    return template
