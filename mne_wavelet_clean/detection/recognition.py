"""What the network makes of each moment of a trace."""

from collections.abc import Sequence

import numpy as np

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Mask, Singles
from ..transforms.spans import span_sums
from .features import N_SIGNED, TICKS_PER_FRAME, Features
from .network import ARTIFACTS, BRAIN, CLASSES, Ensemble, kept_classes

#: Steps are looked for wherever a shift is at least this likely.
_MAY_SHIFT = 0.02
#: A span is muscle alone if muscle has this share of its probability of any artifact.
_MUSCLE_OF_ARTIFACTS = 0.7
#: Muscle must also have this probability outright.
_MUSCLE_OF_ALL = 0.3
#: Brain activity that the user says is there becomes this many times as likely. A
#: seizure counts most, since seizures vary most and erasing one is the worst error.
_KEEP_ODDS = {"sleep": 20.0, "burst": 20.0, "spike": 20.0, "seizure": 40.0}


def priors(artifact: float = 1, blink: float = 1, keep: Sequence[str] = ()) -> Singles:
    """Return the factor on the odds of each class.

    ``artifact`` applies to every artifact, and ``blink`` to blinks on top of that.
    """
    odds = dict.fromkeys(ARTIFACTS, artifact) | {"blink": artifact * blink}
    odds |= dict.fromkeys(BRAIN, 1.0)
    odds |= {name: _KEEP_ODDS[name] for name in kept_classes(keep)}
    return np.array([odds[name] for name in CLASSES], np.float32)


def peaks(values: Floats, spans: Intervals) -> Floats:
    """Return the largest value in each span of live ticks."""
    # The last tick is never live, so no span ends beyond the last index.
    return np.maximum.reduceat(values, spans.ravel())[::2]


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
        self.chances = Ensemble.shipped()(frames, self.features.spectra)

    @classmethod
    def of(cls, trace: Trace) -> "Recognition":
        """Run the network on a trace, only once."""
        if "recognition" not in trace.memo:
            trace.memo["recognition"] = cls(trace)
        return trace.memo["recognition"]

    def chance(self, name: str) -> Singles:
        """Return the probability of one class at each tick."""
        return self.chances[CLASSES.index(name)]

    def share(self, *names: str) -> float:
        """Return the share of the time that some classes make up."""
        live = self.features.live
        total = sum(float(self.chance(name)[live].sum()) for name in names)
        return total / np.count_nonzero(live)

    def possible_shifts(self) -> Intervals:
        """Return the samples in which an electrode may have jumped."""
        possible = (self.chance("shift") > _MAY_SHIFT) & self.features.live
        return self.features.to_samples(iv.runs(possible))

    def is_muscle(self, spans: Intervals) -> Mask:
        """Tell which spans of samples hold muscle and no other artifact."""
        totals = self.totals(self.features.to_ticks(spans))
        return totals[ARTIFACTS.index("muscle")] > np.maximum(
            _MUSCLE_OF_ARTIFACTS * totals[: len(ARTIFACTS)].sum(axis=0),
            _MUSCLE_OF_ALL * totals.sum(axis=0),
        )

    def totals(self, ticks: Intervals, relative: bool = False) -> Floats:
        """Sum each class's probability over spans of ticks, weighted by power.

        If ``relative``, muscle is weighted by how far the octaves above 16 Hz exceed
        their quiet level, and the rest by the slower ones. Otherwise any slow wave
        beside it outweighs muscle.
        """
        features, at = self.features, iv.indices(ticks)
        chances, joined = self.chances.take(at, axis=1), iv.in_a_row(iv.lengths(ticks))
        if not relative:
            return span_sums(chances * (features.total_power[at] + 1e-6), joined)
        rises = features.power.take(at, axis=1) + 1e-6
        rises /= features.quiet.take(at // TICKS_PER_FRAME, axis=1)
        muscle = CLASSES.index("muscle")
        fast = chances[muscle] * rises[:3].mean(axis=0)
        chances *= rises[3:].mean(axis=0)
        chances[muscle] = fast
        return span_sums(chances, joined)
