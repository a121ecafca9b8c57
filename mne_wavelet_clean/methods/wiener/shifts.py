"""Electrode shifts as their circuit makes them: a step that decays exponentially.

Wavelets need many coefficients for such a shape, and each takes some EEG with it. The
model needs two numbers.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...detection.steps import Steps
from ...transforms.arrays import Floats, Intervals

#: The model must explain this share of a span's energy, or it is dropped.
_EXPLAINED = 0.5
#: The decays that are tried, in time constants for the whole stretch: from 0 to 200.
_DECAYS = np.sinh(np.linspace(0, 6, 97))
#: The decays are compared on at most this many averages of the samples.
_N_CELLS = 96
#: A jump's height is also uncertain by this share, since amplifiers smear it.
_HEIGHT_ERROR = 0.03
#: A fit is dropped if its size is below this many standard errors.
_SIGNIFICANT = 3.0


class _Level(NamedTuple):
    """The level of a shift at one moment, as measured from a step's height."""

    value: float = 0.0
    #: One over the measurement's variance. Zero if there is no measurement.
    weight: float = 0.0


def _decay_shapes(count: int) -> tuple[Floats, Floats, Floats]:
    """Return each decay in ``count`` cells, its mean square, and its last value."""
    shapes = np.exp(np.outer((np.arange(count) + 0.5) / count, -_DECAYS))
    return shapes, np.mean(shapes**2, axis=0), np.exp(-_DECAYS)


@cache
def _usual_shapes() -> tuple[Floats, Floats, Floats]:
    """Return those of all but the shortest stretches."""
    return _decay_shapes(_N_CELLS)


def _fit_decay(x: Floats, noise: float, start: _Level, end: _Level) -> Floats | float:
    """Fit ``a * exp(-rate * t)`` to ``x`` and to its two ends, by least squares."""
    n_times, count = len(x), min(len(x), _N_CELLS)
    shapes, mean_squares, last = (
        _usual_shapes() if count == _N_CELLS else _decay_shapes(count)
    )
    edges = np.arange(count + 1) * n_times // count
    cells = np.add.reduceat(x, edges[:-1]) / (edges[1:] - edges[:-1])
    match = cells @ shapes * (n_times / (count * noise))
    match += start.weight * start.value + end.weight * end.value * last
    norm = mean_squares * (n_times / noise) + start.weight + end.weight * last**2
    evidence = match**2 / norm  # the square of ``a`` in standard errors
    best = evidence.argmax()
    if evidence[best] <= _SIGNIFICANT**2:
        return 0.0
    size = match[best] / norm[best] * (1 - (_SIGNIFICANT**2 / evidence[best]) ** 2)
    return size * np.exp(np.arange(n_times) * (-_DECAYS[best] / n_times))


def _fit_span(
    x: Floats, steps: Steps, noise: float, start: int, stop: int, out: Floats
) -> None:
    """Write the model of one span, which holds ``steps``, to ``out``."""
    during, heights = steps.during.tolist(), steps.heights.tolist()
    for k, (before, first) in enumerate(during):
        last = during[k + 1][0] if k + 1 < len(during) else stop
        if last <= first:
            continue
        level = out.item(before - 1) + heights[k]
        weight = 1 / (steps.variance + (_HEIGHT_ERROR * heights[k]) ** 2)
        end = _Level()
        if k + 2 == len(during) and heights[k + 1] * level < 0:  # the step back
            end = _Level(-heights[k + 1], weight)
        out[first:last] = _fit_decay(x[first:last], noise, _Level(level, weight), end)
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
