"""Electrode shifts as their circuit makes them: a step that decays exponentially.

Wavelets need many coefficients for such a shape, and each takes some EEG with it. The
model needs two numbers.
"""

import math
from functools import cache

import numpy as np

from ...detection.steps import Steps
from ...transforms.arrays import Floats, Intervals
from ...transforms.jit import kernel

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

#: The measured level at a stretch's start and its weight, then the same for its end.
_Ends = tuple[float, float, float, float]


@cache
def _decay_shapes(count: int) -> Floats:
    """Give each decay in ``count`` cells, then its mean square and its last value."""
    shapes = np.exp(np.outer((np.arange(count) + 0.5) / count, -_DECAYS))
    return np.vstack([shapes, np.mean(shapes**2, axis=0), np.exp(-_DECAYS)])


@kernel
def _fit_decay(
    x: Floats, shapes: Floats, noise: float, ends: _Ends, match: Floats, out: Floats
) -> None:
    """Fit ``a * exp(-rate * t)`` to ``x``, and to measurements of its two ends."""
    count, n_times = len(shapes) - 2, len(x)
    start, start_weight, end, end_weight = ends
    for k in range(len(match)):
        match[k] = start_weight * start + end_weight * end * shapes[count + 1, k]
    for cell in range(count):
        first, last, total = cell * n_times // count, (cell + 1) * n_times // count, 0.0
        for t in range(first, last):
            total += x[t]
        total *= n_times / (count * (last - first) * noise)
        for k in range(len(match)):
            match[k] += total * shapes[cell, k]
    evidence, size, decay = _SIGNIFICANT**2, 0.0, 0.0
    for k in range(len(match)):
        norm = shapes[count, k] * n_times / noise + start_weight
        norm += end_weight * shapes[count + 1, k] * shapes[count + 1, k]
        if match[k] * match[k] > evidence * norm:
            size, decay = match[k] / norm, _DECAYS[k]
            evidence = size * match[k]
    doubt, factor = _SIGNIFICANT**2 / evidence, math.exp(-decay / n_times)
    size *= 1 - doubt * doubt
    for t in range(n_times):
        out[t] = size
        size *= factor


def _fit_span(
    x: Floats, steps: Steps, noise: float, start: int, stop: int, out: Floats
) -> None:
    """Write the model of one span, which holds ``steps``, to ``out``."""
    during, heights = steps.during.tolist(), steps.heights.tolist()
    work = np.empty(len(_DECAYS))
    for k, (before, first) in enumerate(during):
        last = during[k + 1][0] if k + 1 < len(during) else stop
        if last <= first:
            continue
        level = out.item(before - 1) + heights[k]
        weight = 1 / (steps.variance + (_HEIGHT_ERROR * heights[k]) ** 2)
        ends = level, weight, 0.0, 0.0
        if k + 2 == len(during) and heights[k + 1] * level < 0:  # the way back
            ends = level, weight, -heights[k + 1], weight
        shapes = _decay_shapes(min(last - first, _N_CELLS))
        _fit_decay(x[first:last], shapes, noise, ends, work, out[first:last])
    for first, after in during:  # during a step, the EEG is bridged by a line
        left = x.item(first - 1) - out.item(first - 1)
        right = x.item(after) - out.item(after)
        slope = (right - left) / (after - first + 1)
        for t in range(max(first, start), min(after, stop)):
            out[t] = x.item(t) - left - slope * (t - first + 1)
    signal, rest = x[start:stop], x[start:stop] - out[start:stop]
    if rest @ rest > (1 - _EXPLAINED) * (signal @ signal):
        out[start:stop] = 0.0


def fit_shifts(x: Floats, spans: Intervals, steps: Steps, noise: Floats) -> Floats:
    """Model the shifts in the spans; ``noise`` is each one's slow spectral density."""
    out = np.zeros(len(x))
    firsts = steps.during[:, 1].searchsorted(spans[:, 0], "right")
    lasts = steps.during[:, 0].searchsorted(spans[:, 1])
    for k in (lasts > firsts).nonzero()[0].tolist():
        own = slice(firsts[k], lasts[k])
        within = Steps(steps.during[own], steps.heights[own], float(steps.variance))
        start, stop = spans[k].tolist()
        _fit_span(x, within, noise.item(k), start, stop, out)
    return out
