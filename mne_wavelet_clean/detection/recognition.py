"""What the network makes of each moment of a trace."""

import numpy as np

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Intervals, Singles
from .features import N_SIGNED, Features
from .network import CLASSES, Network

#: Steps are looked for wherever a shift is at least this likely.
_MAY_SHIFT = 0.02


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

    def totals(self, ticks: Intervals) -> Singles:
        """Sum each class's probability over spans of ticks, weighted by power."""
        at, sizes = iv.indices(ticks), iv.lengths(ticks)
        weighted = self.chances[:, at] * (self.features.power[:, at].sum(axis=0) + 1e-6)
        return np.add.reduceat(weighted, sizes.cumsum() - sizes, axis=1)
