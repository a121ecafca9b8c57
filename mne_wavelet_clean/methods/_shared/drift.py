"""The drift under a trace's artifacts, which a repair leaves in place."""

import numpy as np

from ...trace import Trace
from ...transforms.arrays import Floats
from ...transforms.baseline import baseline, bridge, wander
from ...transforms.intervals import intersect, merge, runs

#: The clean data on each side of a span that tells the level there.
_FLANK_SECONDS = 1.0


def drift(trace: Trace, x: Floats, guess: Floats | None = None) -> Floats:
    """Give the baseline of ``x``, led across the trace's known artifacts.

    ``guess`` is the baseline through all live samples, if that is at hand.
    """
    spans = runs(trace.live & ~trace.clean)
    spans = intersect(merge(np.concatenate([spans, trace.spans])), trace.segments)
    bounds = trace.segments_of(spans)
    if guess is None and trace.guided and np.all(spans != bounds):
        guess = np.zeros(len(x))  # every span has two flanks, which tell its level
    elif guess is None:
        guess = baseline(x, trace.sfreq, trace.segments, trace.live)
    if not trace.guided:
        return guess
    x = bridge(x, guess, trace.clean, spans, bounds, trace.samples(_FLANK_SECONDS))
    return baseline(x, trace.sfreq, trace.segments, trace.live)


def without_drift(trace: Trace) -> Floats:
    """Give the samples less their drift, so that it is not taken for artifact.

    Where the artifacts are known, that includes any wander of the data between them.
    """
    x = drift(trace, trace.data)
    np.subtract(trace.data, x, out=x)
    if trace.guided:
        slow = wander(x, trace.sfreq, trace.segments, trace.clean)
        if slow is not None:
            x -= slow
    return x
