"""Mirrored ends, so that a circular transform joins nothing that was apart."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Intervals, Ints, Reals
from .intervals import between, in_a_row, lengths
from .jit import kernel


@kernel
def _copy(
    x: Floats, windows: Intervals, bounds: Intervals, step: int, gain: float, out: Reals
) -> None:
    """Write the windows of ``gain * np.pad(segment, n, "symmetric")``."""
    done = 0
    for k in range(len(windows)):
        low, size = bounds[k, 0], bounds[k, 1] - bounds[k, 0]
        t, stop = windows[k, 0] - low + step // 2, windows[k, 1] - low
        while t < stop:  # each turn copies from the segment or from one mirror image
            image, offset = t // size, t % size
            count = (min(size - offset, stop - t) + step - 1) // step
            first = low + size - 1 - offset if image % 2 else low + offset
            stride = -step if image % 2 else step
            if stride == 1:  # the usual case, which is vectorised if it stands apart
                source, target = x[first:], out[done:]
                for i in range(count):
                    target[i] = gain * source[i]
            else:
                for i in range(count):
                    out[done + i] = gain * x[first + i * stride]
            t, done = t + count * step, done + count


def cut_out(
    x: NDArray[Any],
    windows: Intervals,
    bounds: Intervals,
    step: int = 1,
    unit: float | None = None,
) -> NDArray[Any]:
    """Lay windows of ``x`` end to end, mirroring what lies beyond their bounds.

    Parameters
    ----------
    x : ndarray, shape (n_times,)
        Samples, or a mask.
    windows : ndarray, shape (n_windows, 2)
        What to copy. They may overlap, and reach any distance beyond their bounds.
    bounds : ndarray, shape (n_windows, 2)
        The segment of each window. No sample outside it is read.
    step : int
        Take only the middle of every so many samples. It must divide each length.
    unit : float | None
        If given, a :func:`typical_size`: the result is as from :func:`to_singles`.

    Returns
    -------
    samples : ndarray
        The windows, one after the other, of the type of ``x`` unless ``unit`` is given.
    """
    if x.dtype == bool:  # as numbers, so that the kernel is compiled less often
        return cut_out(x.astype(np.float64), windows, bounds, step, 1.0) > 0
    out = np.empty(lengths(windows).sum() // step, np.float32 if unit else np.float64)
    _copy(np.asarray(x, np.float64), windows, bounds, step, 1 / (unit or 1.0), out)
    return out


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
        self.segments, self.pieces = segments, in_a_row(sizes + added)
        starts = self.pieces[:, 0] + before
        self.inner = between(starts, starts + sizes)
        self._windows = segments + (self.pieces - self.inner)

    def extend(
        self, x: NDArray[Any], step: int = 1, unit: float | None = None
    ) -> NDArray[Any]:
        """Copy samples or a mask to the new layout, as :func:`cut_out` does."""
        return cut_out(x, self._windows, self.segments, step, unit)

    def place(self, samples: Ints) -> Ints:
        """Return the new positions of samples, which must lie in segments."""
        owners = self.segments[:, 1].searchsorted(samples, "right")
        return samples + (self.inner[:, 0] - self.segments[:, 0])[owners]

    def crop(self, extended: Floats, n_times: int) -> Floats:
        """Copy back to the old layout, with zeros between the segments."""
        out = np.zeros(n_times)
        for start, stop, first, last in np.hstack([self.segments, self.inner]).tolist():
            out[start:stop] = extended[first:last]
        return out
