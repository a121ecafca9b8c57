"""Steps: the abrupt jumps with which an electrode pop or shift begins and ends."""

from typing import NamedTuple

import numpy as np

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Ints
from ..transforms.jit import kernel
from ..transforms.modwt import convolve
from .frames import Frames

#: Faster recordings are averaged down to about this rate first.
_RATE = 256.0
#: The differences on each side of a step that predict the EEG under it, and those on
#: each side of its centre that belong to the step.
_SIDE, _HALF = 8, 2
#: White noise assumed beside the EEG, as a share of its power. It keeps the filters
#: from relying on bands that the recording's own filters have emptied.
_NOISE = 0.004
#: How far a step stands above the background, and above its own surroundings.
_OVER_BACKGROUND, _OVER_SURROUNDINGS = 4.5, 4.0
_N_PROBES, _PROBE = 32, 96


class Steps(NamedTuple):
    """The steps of a trace, in order."""

    #: Shape (n_steps, 2): the samples that are neither before nor after each step.
    during: Ints
    heights: Floats
    #: The variance that the EEG adds to a height.
    variance: float


_NONE = Steps(iv.as_intervals(), np.zeros(0), 1.0)


@kernel
def _isolated_peaks(score: Floats, limit: float, reach: int, out: Ints) -> int:
    count = 0
    for t in range(_SIDE, len(score) - _SIDE):
        size = abs(score[t])
        if size < limit:
            continue
        total, n_around, highest = 0.0, 0, True
        for i in range(max(t - reach, 0), min(t + reach + 1, len(score))):
            if abs(i - t) > _SIDE:
                total += score[i] ** 2
                n_around += 1
            elif abs(score[i]) > size or (abs(score[i]) == size and i < t):
                highest = False
        if highest and size**2 * n_around > _OVER_SURROUNDINGS**2 * total:
            out[count] = t
            count += 1
    return count


def _covariance(x: Floats, starts: Ints) -> Floats:
    """Estimate the covariance of successive differences from the quieter probes."""
    probes = x[starts[:, None] + np.arange(_PROBE + 1)]
    changes = probes[:, 1:] - probes[:, :-1]
    quiet = np.argsort(np.einsum("pt,pt->p", changes, changes))[
        : (3 * len(starts) + 3) // 4
    ]
    changes = changes[quiet] * np.sqrt(np.hanning(_PROBE + 2)[1:-1] * 2)
    joined = np.concatenate(
        [changes, np.zeros((len(quiet), 2 * _SIDE))], axis=1
    ).ravel()
    lags = np.correlate(joined, joined[: -2 * _SIDE]) / changes.size
    noise = _NOISE * probes[quiet].var(axis=1).mean() + 1e-24
    lags[:2] += 2 * noise, -noise
    order = np.arange(2 * _SIDE + 1)
    return lags[np.abs(order[:, None] - order)]


def _find(trace: Trace) -> Steps:
    x = Frames.of(trace).residual
    factor = max(1, round(trace.sfreq / _RATE))
    if factor > 1:
        x = x[: len(x) // factor * factor].reshape(-1, factor) @ np.full(
            factor, 1 / factor
        )
    usable = iv.intersect(iv.runs(trace.live), trace.segments)
    usable = (usable + np.array([factor - 1, 0])) // factor - np.array([0, _PROBE])
    usable = usable[iv.lengths(usable) > 0]
    if not len(usable):
        return _NONE
    ends = np.cumsum(iv.lengths(usable))
    ranks = (np.arange(_N_PROBES) + 0.5) * ends[-1] // _N_PROBES
    owners = np.searchsorted(ends, ranks, side="right")
    starts = (usable[owners, 1] - ends[owners] + ranks).astype(np.int64)
    precision = np.linalg.inv(_covariance(x, starts))
    # The matched filter for a step that the amplifier has spread over a few samples.
    middle = slice(_SIDE - _HALF, _SIDE + _HALF + 1)
    template = np.array([0.0, 0.25, 0.5, 0.25, 0.0])
    matched = template @ precision[middle]
    changes = np.append(0.0, x[1:] - x[:-1])
    score = convolve(changes, matched, iv.as_intervals([0, len(x)]))
    limit = _OVER_BACKGROUND * np.sqrt(matched[middle] @ template)
    peaks = np.empty(len(x) // _SIDE + 1, dtype=np.int64)
    peaks = peaks[: _isolated_peaks(score, limit, 6 * _SIDE, peaks)]
    spread = factor * (peaks[:, None] + np.array([-_SIDE - 1, _SIDE + 1]))
    owners = iv.overlaps(spread, trace.segments)[0]
    whole = (iv.covered(spread, trace.segments) == iv.lengths(spread)) & (
        np.bincount(owners, minlength=len(peaks)) == 1
    )
    peaks = peaks[whole]
    # The height is measured without assuming any shape for the middle.
    spread_of_middle = np.linalg.inv(precision[middle, middle])
    gauge = spread_of_middle.sum(axis=0) @ precision[middle]
    heights = changes[peaks[:, None] + np.arange(-_SIDE, _SIDE + 1)] @ gauge
    variance = float(spread_of_middle.sum())
    real = heights * np.sign(score[peaks]) > 2 * np.sqrt(variance)  # no mere spike
    during = factor * (peaks[real, None] + np.array([-_HALF, _HALF]))
    return Steps(during, heights[real], variance)


def find_steps(trace: Trace) -> Steps:
    """Find the jumps that neither the background nor their surroundings explain."""
    if Steps not in trace.memo:
        trace.memo[Steps] = _find(trace)
    return trace.memo[Steps]
