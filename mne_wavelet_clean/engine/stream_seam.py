"""Joining a stream's successive estimates of an artifact without a step."""

import numpy as np

from ..transforms.arrays import block_means
from .job import Estimate
from .patches import cross_fade

#: A new estimate takes back the last one if its level differs by this many times the
#: EEG's usual change of level.
_REVISION = 2.0
#: That usual change is measured between this many parts of the estimate.
_N_PARTS = 12


def _usual_change(estimate: Estimate) -> float:
    """Return how much the cleaned level moves by itself, with hum averaged out."""
    cleaned = estimate.centred * estimate.scale - estimate.artifact
    size = max(1, len(cleaned) // _N_PARTS)
    levels = block_means(cleaned[: len(cleaned) // size * size], size)
    return float(np.diff(levels).std()) if len(levels) > 2 else np.inf


class Seam:
    """Joins each estimate for a channel to the one before it.

    A stream cannot know that a shift or a bend in the drift will last, so it repairs it
    at first, and takes the repair back later. To drop the repair at once would make a
    step. Instead, the difference in level fades over as long as the repair has lasted,
    up to ``longest_fade`` samples.
    """

    def __init__(self, longest_fade: int) -> None:
        self._longest_fade = longest_fade
        #: The end of the last estimate, which overlaps the next one.
        self._tail = np.zeros(0)
        #: The level that is fading out, and the samples until it reaches zero.
        self._offset, self._n_fading = 0.0, 0
        #: For how many samples the present repair has gone on.
        self._age = 0

    def _change(self, estimate: Estimate) -> float:
        """Return the last estimate's level minus this one's, where they overlap."""
        tail = self._tail[: len(estimate.artifact)]
        if not tail.any():
            return 0.0
        return float(np.mean(tail - estimate.artifact[: len(tail)]) - self._offset)

    def is_revised(self, estimate: Estimate) -> bool:
        """Tell whether an estimate starts at another level than the last one had."""
        change = abs(self._change(estimate))
        return change > 0 and change > _REVISION * _usual_change(estimate)

    def join(self, estimate: Estimate, n_released: int, revised: bool) -> None:
        """Adjust an estimate, of which the first ``n_released`` samples go out."""
        artifact = estimate.artifact
        tail = self._tail[: len(artifact)]
        if revised:
            self._offset += self._change(estimate)
            wanted = min(self._age + len(tail), self._longest_fade)
            self._n_fading = max(self._n_fading, wanted, 1)
        if self._n_fading:
            fade = np.maximum(1 - np.arange(len(artifact)) / self._n_fading, 0)
            artifact += self._offset * fade * np.isfinite(estimate.values)
            n_left = max(self._n_fading - n_released, 0)
            self._offset = self._offset * n_left / self._n_fading
            self._n_fading = n_left
        cross_fade(tail, artifact)
        self._tail = artifact[n_released:]
        self._age += n_released
        if len(untouched := np.flatnonzero(artifact[:n_released] == 0)):
            self._age = n_released - 1 - untouched[-1]
