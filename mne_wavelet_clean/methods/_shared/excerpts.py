"""Spans cut out with a margin and laid side by side, so that only they cost time."""

import numpy as np

from ...trace import Trace
from ...transforms.arrays import Floats, Intervals, Mask
from ...transforms.intervals import between, lengths
from ...transforms.jit import kernel

#: How far into a span an error seen at its edge is taken to persist, at least.
_ERROR_SECONDS = 0.5


@kernel
def _cut(
    x: Floats,
    clean: Mask,
    spans: Intervals,
    bounds: Intervals,
    margin: int,
    out: Floats,
) -> None:
    done = 0
    for k in range(len(spans)):
        start, stop, low, high = spans[k, 0], spans[k, 1], bounds[k, 0], bounds[k, 1]
        source, middle = x[start:stop], out[done + margin :]
        for t in range(len(source)):
            middle[t] = source[t]
        for d in range(margin):
            for side in range(2):
                i = stop + d if side else start - 1 - d
                if i < low:
                    i = min(2 * low - 1 - i, high - 1)
                elif i >= high:
                    i = max(2 * high - 1 - i, low)
                weight = 1 - d / margin if clean[i] or start <= i < stop else 0.0
                out[done + margin + (len(source) + d if side else -1 - d)] = (
                    weight * x[i]
                )
        done += len(source) + 2 * margin


@kernel
def _add(
    y: Floats, spans: Intervals, bounds: Intervals, margin: int, reach: int, out: Floats
) -> None:
    done = 0
    for k in range(len(spans)):
        target = out[spans[k, 0] : spans[k, 1]]
        n = len(target)
        source = y[done + margin :]
        for t in range(n):
            target[t] += source[t]
        # Just outside a span there is no artifact, so whatever was estimated there is
        # EEG, and so is the like of it just inside.
        left = y[done + margin - 1] if spans[k, 0] > bounds[k, 0] else 0.0
        right = source[n] if spans[k, 1] < bounds[k, 1] else 0.0
        length = max(min(reach, n), n // 4)
        for t in range(length):
            weight = (1 - (t + 1) / length) ** 3
            target[t] -= left * weight
            target[n - 1 - t] -= right * weight
        done += n + 2 * margin


class Excerpts:
    """Some spans of a trace, each between margins that fade to zero.

    The margins are mirrored at a segment's ends, and blank where they are not clean.

    Attributes
    ----------
    pieces, inner : ndarray, shape (n_spans, 2)
        Where each span lies in the new layout, with and without its margins.
    """

    def __init__(self, trace: Trace, spans: Intervals, margin: int) -> None:
        self._trace, self._spans, self._margin = trace, spans, margin
        self._bounds = trace.segments_of(spans)
        sizes = lengths(spans) + 2 * margin
        stops = np.cumsum(sizes)
        self.pieces = between(stops - sizes, stops)
        self.inner = self.pieces + np.array([margin, -margin])

    def cut(self, x: Floats) -> Floats:
        """Copy samples to the new layout."""
        out = np.empty(self.pieces[-1, 1])
        _cut(x, self._trace.clean, self._spans, self._bounds, self._margin, out)
        return out

    def add_to(self, artifact: Floats, estimate: Floats) -> None:
        """Add an estimate in the new layout to the spans of ``artifact``."""
        reach = self._trace.samples(_ERROR_SECONDS)
        _add(estimate, self._spans, self._bounds, self._margin, reach, artifact)
