"""Spans cut out with a margin and laid side by side, so that only they cost time."""

import numpy as np

from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals, Singles
from ...transforms.mirror import cut_out
from ...transforms.spans import paste

#: The estimate's error at a span's edge is faded out over at least this time.
_ERROR_SECONDS = 0.5


class Excerpts:
    """Some spans of a trace, each between margins that fade to zero.

    The margins are mirrored at a segment's ends, and blank where they are not clean.
    The excerpts are in single precision, and in multiples of ``unit``.

    Attributes
    ----------
    pieces, inner : ndarray, shape (n_spans, 2)
        Where each span lies in the new layout, with and without its margins.
    """

    def __init__(
        self, trace: Trace, spans: Intervals, margin: int, unit: float
    ) -> None:
        self._trace, self._spans, self._margin, self._unit = trace, spans, margin, unit
        self._bounds, self._outward = trace.segments_of(spans), np.array([-1, 1])
        self.pieces = iv.in_a_row(iv.lengths(spans) + 2 * margin)
        self.inner = self.pieces - margin * self._outward

    def cut(self, x: Floats) -> Singles:
        """Copy samples to the new layout."""
        spans, bounds, margin = self._spans, self._bounds, self._margin
        out = cut_out(x, spans + margin * self._outward, bounds, unit=self._unit)
        # The margins' samples, in the shape (n_spans, 2 sides, margin), going outward.
        distance = np.arange(margin)
        steps = self._outward[:, None] * (distance + 1)
        low, size = bounds[:, :1, None], iv.lengths(bounds)[:, None, None]
        samples = (spans - (0, 1))[..., None] + steps
        if np.any(samples[..., -1:] < low) or np.any(samples[..., -1:] >= low + size):
            phase = (samples - low) % (2 * size)
            samples = low + np.minimum(phase, 2 * size - 1 - phase)
        in_own_span = (spans[:, :1, None] <= samples) & (samples < spans[:, 1:, None])
        usable = self._trace.clean[samples] | in_own_span
        fade = 1 - distance / margin
        out[(self.inner - (0, 1))[..., None] + steps] *= usable * fade
        return out

    def add_to(self, artifact: Floats, estimate: Singles) -> None:
        """Add an estimate in the new layout to the spans of ``artifact``."""
        spans, x = self._spans, np.multiply(estimate, self._unit, dtype=np.float64)
        # Just outside a span there is no artifact, so the estimate there is its error.
        # The error just inside the span is much the same.
        errors = x[self.inner - (1, 0)] * (spans != self._bounds)
        sizes, least = iv.lengths(spans), self._trace.samples(_ERROR_SECONDS)
        reaches = np.maximum(np.minimum(least, sizes), sizes // 4)[:, None]
        paste(x, self.inner[:, 0], spans, artifact, errors, reaches, cubic=True)
