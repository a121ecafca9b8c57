"""Steps: the abrupt jumps with which an electrode pop or shift begins and ends."""

from typing import NamedTuple

import numpy as np

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Ints, Singles, block_means
from ..transforms.filters import convolve
from ..transforms.sampling import spread_over
from ..transforms.windows import sine_window
from .detrend import detrended

#: Faster recordings are averaged down to about this rate first.
_RATE = 256.0
#: The EEG under a step is predicted from this many differences on each side.
_SIDE = 8
#: This many differences on each side of its centre belong to the step.
_HALF = 2
#: This many on each side are its surroundings.
_AROUND = 48
#: White noise assumed beside the EEG, as a share of its power. It keeps the filters
#: from relying on bands that the recording's own filters have emptied.
_NOISE = 0.004
#: A step exceeds the background by this many standard deviations.
_OVER_BACKGROUND = 4.5
#: It exceeds the RMS of its own surroundings by this factor.
_OVER_SURROUNDINGS = 4.0
#: The background is learnt from this many short stretches, or probes.
_N_PROBES = 32
#: The samples in a probe.
_PROBE = 96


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


def _isolated_peaks(score: Singles, limit: float) -> Ints:
    """Find the peaks beyond ``limit`` that are far above their surroundings."""
    size = np.abs(score)
    peaks = _AROUND + np.flatnonzero(size[_AROUND:-_AROUND] > limit)
    near = size[peaks[:, None] + np.arange(-_SIDE, _SIDE + 1)]
    peaks = peaks[near.argmax(axis=1) == _SIDE]
    lags = np.arange(_SIDE + 1, _AROUND + 1)
    around = size[peaks[:, None] + np.concatenate([-lags, lags])].astype(float)
    surroundings = np.sqrt(np.vecdot(around, around) / around.shape[1])
    return peaks[size[peaks] > _OVER_SURROUNDINGS * surroundings]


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
    at = iv.indices(searched - (0, 1))
    changes[iv.indices(iv.between(firsts, firsts + sizes))] = x[at + 1] - x[at]
    score = convolve(changes, filters.matched)
    limit = _OVER_BACKGROUND * filters.matched_spread / trace.scale
    if not len(peaks := _isolated_peaks(score, limit)):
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
