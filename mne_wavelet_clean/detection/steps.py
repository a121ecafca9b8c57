"""Steps: the abrupt jumps with which an electrode pop or shift begins and ends."""

from typing import NamedTuple

import numpy as np

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Ints, Mask, Singles, block_means
from ..transforms.filters import convolve
from ..transforms.jit import kernel
from ..transforms.sampling import spread_over
from ..transforms.windows import sine_window
from .detrend import detrended

#: Faster recordings are averaged down to about this rate first.
_RATE = 256.0
#: The differences on each side of a step that predict the EEG under it, those on each
#: side of its centre that belong to the step, and those that are its surroundings.
_SIDE, _HALF, _AROUND = 8, 2, 48
#: White noise assumed beside the EEG, as a share of its power. It keeps the filters
#: from relying on bands that the recording's own filters have emptied.
_NOISE = 0.004
#: How far a step stands above the background, and above its own surroundings.
_OVER_BACKGROUND, _OVER_SURROUNDINGS = 4.5, 4.0
_N_PROBES, _PROBE = 32, 96


class Steps(NamedTuple):
    """Some steps, in order."""

    #: Shape (n_steps, 2): the samples that are neither before nor after each step.
    during: Intervals
    heights: Floats
    #: The variance that the EEG adds to a height.
    variance: float


class _Filters(NamedTuple):
    """Filters on successive differences; the spreads are in the data's own unit."""

    #: Matched to a step that the amplifier has spread over a few samples.
    matched: Floats
    matched_spread: float
    #: Measures a step's height without assuming any shape for its middle.
    gauge: Floats
    gauge_spread: float
    #: How much the EEG changes over the samples on one side of a step.
    side_spread: float


@kernel
def _differences(x: Floats, parts: Intervals, firsts: Ints, out: Singles) -> None:
    for k in range(len(parts)):
        start, first = np.uint64(parts[k, 0]), np.uint64(firsts[k])
        for t in range(np.uint64(parts[k, 1] - parts[k, 0] - 1)):
            out[first + t] = x[start + t + np.uint64(1)] - x[start + t]


@kernel
def _mark_isolated_peaks(score: Singles, limit: float, out: Mask) -> None:
    """Mark the peaks beyond ``limit`` that tower over their surroundings."""
    for t in range(_AROUND, len(score) - _AROUND):
        size, k = abs(score[t]), 1
        if size <= limit:
            continue
        while k <= _SIDE and abs(score[t - k]) < size >= abs(score[t + k]):
            k += 1
        if k > _SIDE:
            total = 0.0
            for k in range(_SIDE + 1, _AROUND + 1):
                total += score[t - k] * score[t - k] + score[t + k] * score[t + k]
            surroundings = total / (2 * (_AROUND - _SIDE))
            out[t] = (
                size * size > _OVER_SURROUNDINGS * _OVER_SURROUNDINGS * surroundings
            )


def _covariance(probes: Floats) -> Floats:
    """Estimate the covariance of successive differences from the quieter probes."""
    changes = probes[:, 1:] - probes[:, :-1]
    quiet = np.vecdot(changes, changes).argsort()[: 3 * len(probes) // 4]
    joined = np.zeros((len(quiet), _PROBE + 2 * _SIDE))
    joined[:, :_PROBE] = changes[quiet] * sine_window(_PROBE)
    lags = np.correlate(joined.ravel(), joined.ravel()[: -2 * _SIDE])
    lags *= 2 / (len(quiet) * _PROBE)
    calm = probes[quiet]
    calm = (calm - calm.sum(axis=1, keepdims=True) / calm.shape[1]).ravel()
    noise = _NOISE * (calm @ calm) / len(calm) + 1e-24
    lags[:2] += 2 * noise, -noise
    order = np.arange(2 * _SIDE + 1)
    return lags[np.abs(order[:, None] - order)]


def _design(trace: Trace, x: Floats, factor: int) -> _Filters | None:
    usable = iv.intersect(iv.runs(trace.live), trace.segments)
    usable = iv.between(-(-usable[:, 0] // factor), usable[:, 1] // factor - _PROBE)
    usable = usable[iv.lengths(usable) > 0]
    if not len(usable):
        return None
    ends = iv.lengths(usable).cumsum()
    ranks = spread_over(iv.as_intervals([0, ends[-1]]), _N_PROBES)[0]
    starts = ranks + (usable[:, 1] - ends)[ends.searchsorted(ranks, "right")]
    covariance = _covariance(x[starts[:, None] + np.arange(_PROBE + 1)])
    precision, side = np.linalg.inv(covariance), slice(_SIDE - _HALF)
    middle = slice(_SIDE - _HALF, _SIDE + _HALF + 1)
    template = np.array([0.0, 0.25, 0.5, 0.25, 0.0])
    matched = template @ precision[middle]
    energy = matched[middle] @ template
    unknown = np.linalg.inv(precision[middle, middle])
    return _Filters(
        matched / energy,
        trace.scale / np.sqrt(energy),
        unknown.sum(axis=0) @ precision[middle],
        trace.scale * np.sqrt(unknown.sum()),
        trace.scale * np.sqrt(covariance[side, side].sum()),
    )


def find_steps(trace: Trace, spans: Intervals) -> Steps:
    """Find the jumps near spans that neither background nor surroundings explain."""
    nothing = Steps(iv.as_intervals(), np.zeros(0), 1.0)
    if not len(spans):
        return nothing
    x = detrended(trace).signal
    factor = max(1, round(trace.sfreq / _RATE))
    if factor > 1:
        x = block_means(x[: len(x) // factor * factor], factor)
    filters = trace.recall("steps", lambda: _design(trace, x, factor))
    if filters is None:
        return nothing
    segments = iv.between(
        -(-trace.segments[:, 0] // factor), trace.segments[:, 1] // factor
    )
    searched = iv.widen(spans // factor, _AROUND + 3 * _SIDE)
    searched = iv.intersect(searched, segments[iv.lengths(segments) > 0])
    # The parts' differences are joined, with enough zeros between them for any filter.
    padding, sizes = _AROUND + _SIDE, iv.lengths(searched) - 1
    firsts = (sizes + padding).cumsum() - sizes
    changes = np.zeros(sizes.sum() + (len(sizes) + 1) * padding, np.float32)
    _differences(x, searched, firsts, changes)
    score = convolve(changes, filters.matched)
    limit = _OVER_BACKGROUND * filters.matched_spread / trace.scale
    is_peak = np.zeros(len(score), dtype=bool)
    _mark_isolated_peaks(score, limit, is_peak)
    if not len(peaks := is_peak.nonzero()[0]):
        return nothing
    owners = firsts.searchsorted(peaks, "right") - 1
    offsets = peaks - firsts[owners]
    around = changes[peaks[:, None] + np.arange(-_SIDE, _SIDE + 1)]
    heights = around @ filters.gauge
    spread = filters.gauge_spread / trace.scale
    real = (offsets >= _SIDE) & (offsets < sizes[owners] - _SIDE)
    real &= heights * np.sign(score[peaks]) > 2 * spread  # a spike comes back at once
    # A step is level on both sides; the flank of a blink goes on rising.
    sides = np.array(
        [around[:, _SIDE - _HALF - 1 :: -1], around[:, _SIDE + _HALF + 1 :]]
    )
    unevenness = np.abs(sides.cumsum(axis=2)).max(axis=(0, 2), initial=0)
    real &= unevenness < 0.3 * np.abs(heights) + 3 * filters.side_spread / trace.scale
    centres = (searched[owners, 0] + 1 + offsets)[real]
    return Steps(
        factor * iv.between(centres - _HALF, centres + _HALF), heights[real], spread**2
    )
