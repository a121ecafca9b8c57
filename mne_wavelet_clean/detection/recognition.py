"""What the network makes of each moment of a trace."""

import numpy as np

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Intervals, Mask, Singles
from .features import N_SIGNED, TICKS_PER_FRAME, Features
from .network import ARTIFACTS, CLASSES, Network

#: Steps are looked for wherever a shift is at least this likely.
_MAY_SHIFT = 0.02
#: A span is muscle alone if that has these shares of its probability of being an
#: artifact, and of being anything.
_MUSCLE_OF_ARTIFACTS, _MUSCLE_OF_ALL = 0.7, 0.3


class Recognition:
    """The probability of each class at each tick of a trace.

    Attributes
    ----------
    features : Features
        The network's input, which also converts between ticks and samples.
    chances : ndarray, shape (n_classes, n_ticks)
        The probabilities, in the order of ``CLASSES``.
    """

    def __init__(self, trace: Trace) -> None:
        self.features = Features(trace)
        frames = self.features.frames
        # The network knows both polarities. Always showing it the one in which the
        # peaks point up makes the result for an inverted channel exactly the same.
        wave = frames[:, 0]
        if (wave * wave) @ wave < 0:
            frames[:, :N_SIGNED] *= -1
        odds = Network.shipped()(frames, self.features.spectra).T.copy()
        odds -= odds.max(axis=0)
        self.chances: Singles = np.exp(np.maximum(odds, -40, out=odds), out=odds)
        self.chances /= self.chances.sum(axis=0)

    @classmethod
    def of(cls, trace: Trace) -> "Recognition":
        """Run the network on a trace, only once."""
        if "recognition" not in trace.memo:
            trace.memo["recognition"] = cls(trace)
        return trace.memo["recognition"]

    def chance(self, name: str) -> Singles:
        """Give the probability of one class at each tick."""
        return self.chances[CLASSES.index(name)]

    def possible_shifts(self) -> Intervals:
        """Give the samples in which an electrode may have jumped."""
        possible = (self.chance("shift") > _MAY_SHIFT) & self.features.live
        return self.features.to_samples(iv.runs(possible))

    def is_muscle(self, spans: Intervals) -> Mask:
        """Tell which spans of samples hold muscle and no other artifact."""
        totals = self.totals(self.features.to_ticks(spans))
        return totals[ARTIFACTS.index("muscle")] > np.maximum(
            _MUSCLE_OF_ARTIFACTS * totals[: len(ARTIFACTS)].sum(axis=0),
            _MUSCLE_OF_ALL * totals.sum(axis=0),
        )

    def totals(self, ticks: Intervals, relative: bool = False) -> Singles:
        """Sum each class's probability over spans of ticks, weighted by power.

        If ``relative``, muscle is weighted by how far the octaves above 16 Hz exceed
        their quiet level, and the rest by the slower ones. Otherwise any slow wave
        beside it outweighs muscle.
        """
        features, at, sizes = self.features, iv.indices(ticks), iv.lengths(ticks)
        weighted = self.chances.take(at, axis=1)
        if relative:
            rises = features.power.take(at, axis=1) + 1e-6
            rises /= features.quiet.take(at // TICKS_PER_FRAME, axis=1)
            fast, slow = rises[:3].mean(axis=0), rises[3:].mean(axis=0)
            weighted *= slow
            weighted[ARTIFACTS.index("muscle")] *= fast / slow
        else:
            weighted *= features.total_power[at] + 1e-6
        return np.add.reduceat(weighted, sizes.cumsum() - sizes, axis=1)
