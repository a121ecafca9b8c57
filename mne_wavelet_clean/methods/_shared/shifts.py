"""Electrode shifts as their circuit makes them: a step that decays exponentially.

Wavelets need many coefficients for such a shape, and each takes some EEG with it. The
model needs two numbers.
"""

import numpy as np

from ...detection.steps import Steps
from ...transforms.arrays import Floats, Intervals
from ...transforms.jit import kernel

#: The model must explain this share of a span's energy, or the span is left to others.
_EXPLAINED = 0.5


@kernel
def _fit_decay(
    x: Floats, noise: float, ends: Floats, weights: Floats, out: Floats
) -> None:
    """Fit ``a * exp(-rate * t)`` to ``x``, and to measurements of its two ends."""
    n, best, best_shape, size = len(x), -1.0, 0.0, 0.0
    centre, spacing = 3.0, 0.75
    for sweep in range(
        5
    ):  # a grid over asinh(rate * n), then ever finer around the best
        reach = 1 if sweep else 4
        for k in range(-reach, reach + 1):
            shape = max(centre + k * spacing, 0.0)
            factor = np.exp(-np.sinh(shape) / n)
            value, match, norm = 1.0, 0.0, 0.0
            for t in range(n):
                match += value * x[t]
                norm += value * value
                value *= factor
            match = match / noise + weights[0] * ends[0] + weights[1] * ends[1] * value
            norm = norm / noise + weights[0] + weights[1] * value * value
            if match * match / norm > best:
                best, best_shape, size = match * match / norm, shape, match / norm
        centre, spacing = best_shape, spacing / 2
    size *= max(0.0, 1 - (9 / max(best, 1e-12)) ** 2)  # nothing below 3 standard errors
    for t in range(n):
        out[t] = size * np.exp(-np.sinh(best_shape) * t / n)


@kernel
def _fit_span(
    x: Floats,
    during: Intervals,
    heights: Floats,
    variance: float,
    noise: float,
    start: int,
    stop: int,
    work: Floats,
    out: Floats,
) -> None:
    ends, weights = work[0], work[1]
    for k in range(len(heights)):
        first = during[k, 1]
        last = during[k + 1, 0] if k + 1 < len(heights) else stop
        if last <= first:
            continue
        ends[0] = out[during[k, 0] - 1] + heights[k]
        weights[0], weights[1] = 1 / (variance + (0.03 * heights[k]) ** 2), 0.0
        if k + 2 == len(heights) and heights[k + 1] * ends[0] < 0:  # the way back
            ends[1], weights[1] = -heights[k + 1], weights[0]
        _fit_decay(x[first:last], noise, ends, weights, out[first:last])
    for k in range(len(heights)):  # during a step, the EEG is bridged by a line
        before, after = during[k, 0] - 1, during[k, 1]
        left, right = x[before] - out[before], x[after] - out[after]
        for t in range(max(before + 1, start), min(after, stop)):
            out[t] = x[t] - left - (right - left) * (t - before) / (after - before)
    total, left_over = 0.0, 0.0
    for t in range(start, stop):
        total += x[t] ** 2
        left_over += (x[t] - out[t]) ** 2
    if left_over > (1 - _EXPLAINED) * total:
        for t in range(start, stop):
            out[t] = 0.0


def fit_shifts(x: Floats, spans: Intervals, steps: Steps, noise: Floats) -> Floats:
    """Model the shifts in the spans; ``noise`` is each one's slow spectral density."""
    out, work = np.zeros(len(x)), np.zeros((2, 2))
    firsts = np.searchsorted(steps.during[:, 1], spans[:, 0], side="right")
    lasts = np.searchsorted(steps.during[:, 0], spans[:, 1], side="left")
    for k in np.flatnonzero(lasts > firsts):
        own = slice(firsts[k], lasts[k])
        _fit_span(
            x,
            steps.during[own],
            steps.heights[own],
            steps.variance,
            noise[k],
            spans[k, 0],
            spans[k, 1],
            work,
            out,
        )
    return out
