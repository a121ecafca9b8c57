"""The heartbeats found in a channel."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..transforms.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Beats:
    """When the heart beat.

    Attributes
    ----------
    times : ndarray, shape (n_beats,)
        The R peaks in ascending order, in fractional samples of the trace.
    certainty : ndarray, shape (n_beats,)
        The probability that a beat lies at each of these times.
    shapes : ndarray of int, shape (n_beats,)
        Beats with the same number share a waveform. Ectopic beats have their own.
    clarity : float
        How well the channel shows the beats: the log-likelihood ratio of a heartbeat
        against none. Channels of the same stretch of time can be ranked by it.
    """

    times: Floats
    certainty: Floats
    shapes: Ints
    clarity: float

    def where(self, keep: Mask | Ints) -> Beats:
        """Select some of the beats."""
        return Beats(
            self.times[keep], self.certainty[keep], self.shapes[keep], self.clarity
        )

    def joined(self, other: Beats) -> Beats:
        """Add other beats to these."""
        both = Beats(
            np.concatenate([self.times, other.times]),
            np.concatenate([self.certainty, other.certainty]),
            np.concatenate([self.shapes, other.shapes]),
            self.clarity + other.clarity,
        )
        return both.where(np.argsort(both.times, kind="stable"))

    def distance(self, times: Floats) -> Floats:
        """Count the samples from each of ``times`` to the nearest beat."""
        padded = np.concatenate([[-np.inf], self.times, [np.inf]])
        after = padded.searchsorted(times)
        return np.minimum(times - padded[after - 1], padded[after] - times)
