"""The drift under a trace's artifacts, which a repair leaves in place."""

import numpy as np

from ...trace import Trace
from ...transforms.arrays import Floats, Intervals
from ...transforms.baseline import baseline, bridge, wander

#: The clean data on each side of a span that tells the level there.
_FLANK_SECONDS = 1.0


def drift(trace: Trace, rest: Floats, guess: Floats, artifacts: Intervals) -> Floats:
    """Give the baseline of ``guess + rest``, led across the known ``artifacts``.

    ``guess`` is the baseline through all live samples.
    """
    if not trace.guided:
        return guess.copy()
    bounds, reach = trace.segments_of(artifacts), trace.samples(_FLANK_SECONDS)
    x = bridge(rest, guess, trace.clean, artifacts, bounds, reach)
    return baseline(x, trace.sfreq, trace.segments, trace.live)


def without_drift(trace: Trace) -> Floats:
    """Give the samples less their drift, so that it is not taken for artifact.

    Where the artifacts are known, that includes any wander of the data between them.
    """
    x, spans = trace.data, trace.known_artifacts()
    if trace.guided and np.all(spans != trace.segments_of(spans)):
        guess = np.broadcast_to(0.0, len(x))  # two flanks tell each span's level
    else:
        guess = baseline(x, trace.sfreq, trace.segments, trace.live)
        x = x - guess
    if not trace.guided:
        return x
    x = drift(trace, x, guess, spans)
    np.subtract(trace.data, x, out=x)
    if (slow := wander(x, trace.sfreq, trace.segments, trace.clean)) is not None:
        x -= slow
    return x
