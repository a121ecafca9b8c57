"""Electrode shifts as their circuit makes them: a step that decays exponentially.

Wavelets need many coefficients for such a shape, and each takes some EEG with it. The
model needs two numbers.
"""

from functools import cache

import numpy as np

from ...detection.steps import Steps
from ...transforms.arrays import Floats, Intervals

#: The model must explain this share of a span's energy, or the span is left to others.
_EXPLAINED = 0.5
#: The decays that are tried, in time constants for the whole stretch: from 0 to 200.
_DECAYS = np.sinh(np.linspace(0, 6, 97))
#: The decays are compared on at most this many averages of the samples.
_N_CELLS = 96
#: A jump's height is also uncertain by this share, since amplifiers smear it.
_HEIGHT_ERROR = 0.03
#: A fit of fewer standard errors than this counts as none.
_SIGNIFICANT = 3.0


@cache
def _decay_shapes(count: int) -> tuple[Floats, Floats, Floats]:
    """Give each decay in ``count`` cells, its mean square, and its two ends."""
    shapes = np.exp(np.outer(-_DECAYS, (np.arange(count) + 0.5) / count))
    return shapes, np.mean(shapes**2, axis=1), np.exp(np.outer(-_DECAYS, [0, 1]))


def _fit_decay(x: Floats, noise: float, ends: Floats, weights: Floats) -> Floats:
    """Fit ``a * exp(-rate * t)`` to ``x``, and to measurements of its two ends."""
    count = min(len(x), _N_CELLS)
    shapes, squares, at_ends = _decay_shapes(count)
    edges = np.arange(count + 1) * len(x) // count
    sums = np.add.reduceat(x, edges[:-1]) / (edges[1:] - edges[:-1]) * (len(x) / count)
    match = shapes @ sums / noise + at_ends @ (weights * ends)
    norm = squares * (len(x) / noise) + at_ends**2 @ weights
    best = np.argmax(match**2 / norm)
    evidence = max(match[best] ** 2 / norm[best], _SIGNIFICANT**2)
    size = match[best] / norm[best] * (1 - (_SIGNIFICANT**2 / evidence) ** 2)
    return size * np.exp(-_DECAYS[best] / len(x) * np.arange(len(x)))


def _fit_span(
    x: Floats, steps: Steps, noise: float, start: int, stop: int, out: Floats
) -> None:
    """Write the model of one span, which holds ``steps``, to ``out``."""
    during, heights = steps.during.tolist(), steps.heights
    for k, (before, first) in enumerate(during):
        last = during[k + 1][0] if k + 1 < len(during) else stop
        if last <= first:
            continue
        ends = np.array([out[before - 1] + heights[k], 0.0])
        weights = np.array(
            [1 / (steps.variance + (_HEIGHT_ERROR * heights[k]) ** 2), 0]
        )
        if k + 2 == len(during) and heights[k + 1] * ends[0] < 0:  # the way back
            ends[1], weights[1] = -heights[k + 1], weights[0]
        out[first:last] = _fit_decay(x[first:last], noise, ends, weights)
    for first, after in during:  # during a step, the EEG is bridged by a line
        sides, at = [first - 1, after], np.arange(max(first, start), min(after, stop))
        out[at] = x[at] - np.interp(at, sides, x[sides] - out[sides])
    signal, left = x[start:stop], x[start:stop] - out[start:stop]
    if left @ left > (1 - _EXPLAINED) * (signal @ signal):
        out[start:stop] = 0.0


def fit_shifts(x: Floats, spans: Intervals, steps: Steps, noise: Floats) -> Floats:
    """Model the shifts in the spans; ``noise`` is each one's slow spectral density."""
    out = np.zeros(len(x))
    firsts = np.searchsorted(steps.during[:, 1], spans[:, 0], side="right")
    lasts = np.searchsorted(steps.during[:, 0], spans[:, 1], side="left")
    for k in np.flatnonzero(lasts > firsts):
        own = slice(firsts[k], lasts[k])
        within = Steps(steps.during[own], steps.heights[own], steps.variance)
        _fit_span(x, within, noise[k], spans[k, 0], spans[k, 1], out)
    return out
