"""Spans cut out with a margin and laid side by side, so that only they cost time."""

import numpy as np

from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals
from ...transforms.mirror import cut_out

#: How far into a span an error seen at its edge is taken to persist, at least.
_ERROR_SECONDS = 0.5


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
        sizes = iv.lengths(spans) + 2 * margin
        stops = np.cumsum(sizes)
        self.pieces = iv.between(stops - sizes, stops)
        self.inner = self.pieces + np.array([margin, -margin])

    def cut(self, x: Floats) -> Floats:
        """Copy samples to the new layout."""
        spans, margin = self._spans, self._margin
        out = cut_out(x, spans + np.array([-margin, margin]), self._bounds)
        # Each span's two margins, from its edges outwards.
        away = np.array([-1 - np.arange(margin), np.arange(margin)])
        sources, (low, high) = spans[..., None] + away, self._bounds.T[..., None, None]
        mirrored = (sources < low) | (sources >= high)
        sources = np.minimum(
            np.maximum(sources, 2 * low - 1 - sources), 2 * high - 1 - sources
        )
        own = (
            (sources >= spans[:, :1, None]) & (sources < spans[:, 1:, None]) & mirrored
        )
        usable = self._trace.clean[np.maximum(sources, low)] | own
        out[self.inner[..., None] + away] *= usable * (1 - np.arange(margin) / margin)
        return out

    def add_to(self, artifact: Floats, estimate: Floats) -> None:
        """Add an estimate in the new layout to the spans of ``artifact``."""
        sizes = iv.lengths(self._spans)
        for start, stop, first, last in np.hstack([self._spans, self.inner]).tolist():
            artifact[start:stop] += estimate[first:last]
        # Just outside a span there is no artifact, so whatever was estimated there is
        # EEG, and so is the like of it just inside.
        errors = estimate[self.inner - np.array([1, 0])] * (self._spans != self._bounds)
        reach = np.maximum(
            np.minimum(self._trace.samples(_ERROR_SECONDS), sizes), sizes // 4
        )
        inward = iv.indices(iv.between(0 * reach, reach))
        rest = 1 - (inward + 1) / reach.repeat(reach)
        (starts, stops), (left, right) = (
            self._spans.T.repeat(reach, 1),
            errors.T.repeat(reach, 1) * (rest * rest * rest),
        )
        artifact[starts + inward] -= left
        artifact[stops - 1 - inward] -= right
