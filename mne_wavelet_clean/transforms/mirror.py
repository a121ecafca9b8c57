"""Mirrored ends, so that a circular transform joins nothing that was apart."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Intervals
from .intervals import between, lengths
from .jit import kernel


@kernel
def _extend(
    x: NDArray[Any],
    segments: Intervals,
    pieces: Intervals,
    inner: Intervals,
    step: int,
    out: NDArray[Any],
) -> None:
    for k in range(len(segments)):
        source = x[segments[k, 0] : segments[k, 1]]
        target = out[pieces[k, 0] // step : pieces[k, 1] // step]
        n, first = len(source), step // 2 - (inner[k, 0] - pieces[k, 0])
        # Those from low to high need no mirroring.
        low, high = -(first // step), min(-((first - n) // step), len(target))
        for i in range(low):
            target[i] = source[min(-1 - first - i * step, n - 1)]
        middle, own = target[low:high], source[first + low * step :]
        if step == 1:
            for i in range(len(middle)):
                middle[i] = own[i]
        else:
            for i in range(len(middle)):
                middle[i] = own[i * step]
        for i in range(high, len(target)):
            target[i] = source[max(2 * n - 1 - first - i * step, 0)]


@kernel
def _move(x: Floats, sources: Intervals, targets: Intervals, out: Floats) -> None:
    for k in range(len(sources)):
        source = x[sources[k, 0] : sources[k, 1]]
        target = out[targets[k, 0] : targets[k, 1]]
        for i in range(len(source)):
            target[i] = source[i]


class Mirror:
    """Lay segments side by side, each between mirror images of its own ends.

    A segment shorter than twice the reach is joined to one whole mirror image, which
    on a circle equals mirroring it without end.

    Parameters
    ----------
    segments : ndarray, shape (n_segments, 2)
        The stretches to keep apart.
    reach : int
        The number of samples to mirror at each end.
    multiple : int
        Pieces, and the samples before each segment, come in multiples of this.

    Attributes
    ----------
    pieces : ndarray, shape (n_segments, 2)
        Where each extended segment lies in the new layout.
    inner : ndarray, shape (n_segments, 2)
        Where its own samples lie.
    """

    def __init__(self, segments: Intervals, reach: int, multiple: int = 1) -> None:
        sizes = lengths(segments)
        added = np.minimum(sizes, 2 * reach)
        added += -(sizes + added) % multiple
        before = added // (2 * multiple) * multiple
        stops = (sizes + added).cumsum()
        starts = stops - sizes - added
        self.segments = segments
        self.pieces = between(starts, stops)
        self.inner = between(starts + before, starts + before + sizes)

    def extend(self, x: NDArray[Any], step: int = 1) -> NDArray[Any]:
        """Copy samples or a mask to the new layout, or the middle of every ``step``."""
        out = np.empty(self.pieces[-1, 1] // step, dtype=x.dtype)
        _extend(x, self.segments, self.pieces, self.inner, step, out)
        return out

    def crop(self, extended: Floats, n_times: int) -> Floats:
        """Copy back to the old layout, with zeros between the segments."""
        out = np.zeros(n_times)
        _move(extended, self.inner, self.segments, out)
        return out
