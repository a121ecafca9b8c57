"""A stationary wavelet transform that goes deeper until it isolates an artifact."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from ...trace import Trace
from ...transforms.arrays import Floats
from ...transforms.intervals import as_intervals
from ...transforms.mirror import Mirror
from ...transforms.modwt import filter_bank, join_level, level_for, split_level
from .base import by_window
from .params import LEVEL, WAVELET, WINDOW, param
from .resting import RestingEEG
from .safeguards import Safeguarded

#: In Hz, where the default's shallowest and deepest approximations end.
_BAND = (4.0, 2.0)
#: In Hz, where the transform gives up with ``paper=True``. The thesis sets no limit.
_LOWEST = 0.5
#: The thesis lays its windows end to end; an overlap of this share hides the seams.
_OVERLAP = 0.05


@lru_cache(maxsize=16)
def _mirror(n_times: int, reach: int) -> Mirror:
    return Mirror(as_intervals([0, n_times]), reach)


class LevelByLevel:
    """One window's transform, taken a level further at a time."""

    def __init__(self, x: Floats, wavelet: str, deepest: int, details: bool) -> None:
        self._bank = filter_bank(wavelet, deepest)
        mirror = _mirror(len(x), self._bank.reach)
        self._pieces = mirror.pieces
        #: The approximation at each level so far, after the window itself.
        self._approximations = [mirror.extend(x)]
        #: Where the window lies between its mirrored ends.
        self.inner = slice(*mirror.inner[0].tolist())
        #: The details at each level reached, if they were asked for.
        self.details = np.empty((deepest * details, len(self._approximations[0])))
        self._rows = [*self.details] if details else [None] * deepest

    def approximation(self, level: int) -> Floats:
        """Return the approximation coefficients at a level, going deeper if need be."""
        for j in range(len(self._approximations) - 1, level):
            above = self._approximations[j]
            self._approximations.append(smooth := np.empty_like(above))
            split_level(above, self._bank, j, self._pieces, self._rows[j], smooth)
        return self._approximations[level][self.inner]

    def invert(self, level: int) -> Floats:
        """Rebuild the signal from a level's approximation and any details above it."""
        smooth = self._approximations[level]
        for j in reversed(range(level)):
            out = self._approximations[j]  # no longer needed
            join_level(self._rows[j], smooth, self._bank, j, self._pieces, out)
            smooth = out
        return smooth[self.inner].copy()


@dataclass(frozen=True, kw_only=True)
class StoppingSWT(Safeguarded):
    """What the two methods of Shahbakhti (2020) have in common."""

    citation = (
        "Shahbakhti M (2020). Efficient methods for electroencephalogram signal "
        "denoising. Master's thesis, Kaunas University of Technology."
    )

    window: float = param(10.0, WINDOW)
    wavelet: str = param("db4", WAVELET)
    min_level: int = param(None, LEVEL)
    max_level: int = param(None, LEVEL)

    def resolve(self, sfreq: float) -> Self:
        """Choose the levels between which the transform may stop."""
        low, high = (level_for(sfreq, frequency) for frequency in _BAND)
        if self.paper:
            low, high = 2, level_for(sfreq, _LOWEST)
        low = min(low, self.max_level or low)
        high = max(high, self.min_level or high)
        return super().resolve(sfreq)._fill(min_level=low, max_level=high)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_level and self.max_level and self.min_level > self.max_level:
            raise ValueError(
                f"min_level ({self.min_level}) must not exceed max_level "
                f"({self.max_level})."
            )

    def _stop(self, transform: LevelByLevel, threshold: float) -> int | None:
        """Find the first level whose marker differs from that of the level above."""
        above = self._marker(transform.approximation(self.min_level - 1))
        for level in range(self.min_level, self.max_level + 1):
            marker = self._marker(transform.approximation(level))
            if abs(marker - above) > threshold:
                return level
            above = marker
        # The default knows that the window holds an artifact.
        return None if self.paper else self.max_level

    def _marker(self, approximation: Floats) -> float:
        raise NotImplementedError

    def _estimate_window(self, x: Floats) -> Floats:
        raise NotImplementedError

    def estimate(self, trace: Trace) -> Floats:
        """Estimate the artifact, window by window."""
        x = trace.data if self.paper else RestingEEG(trace).signal
        return self._by_window(trace, x)

    def _by_window(self, trace: Trace, x: Floats) -> Floats:
        return by_window(
            trace, self.window, lambda a, b: self._estimate_window(x[a:b]), _OVERLAP
        )
