"""The baseline under an artifact region, also where the recording wanders."""

import numpy as np

from ...trace import Trace
from ...transforms.arrays import Floats, Mask
from ...transforms.baseline import baseline
from ...transforms.moments import moving_average
from .regions import smooth

#: The time over which a level is taken.
_LEVEL_SECONDS = 0.5
_LEAST_PAIRS = 10


def _wandering(x: Floats, resting: Mask, trace: Trace) -> float:
    """Tell from 0 to 1 how well the level at rest predicts that a second later.

    It does in unfiltered data, and then the flanks of a region say where its baseline
    lies. Otherwise they would only add their own EEG to the repair.
    """
    frame = trace.samples(_LEVEL_SECONDS)
    whole = len(x) // frame * frame
    levels = x[:whole].reshape(-1, frame).mean(axis=1)
    good = resting[:whole].reshape(-1, frame).min(axis=1)
    owners = np.searchsorted(trace.segments[:, 1], np.arange(0, whole, frame), "right")
    pairs = np.flatnonzero(good[2:] & good[:-2] & (owners[2:] == owners[:-2]))
    if len(pairs) < _LEAST_PAIRS:
        return 0.0
    before, after = levels[pairs], levels[pairs + 2]
    correlation = 2 * before @ after / (before @ before + after @ after + 1e-6)
    return float(np.clip(4 * correlation - 1, 0, 1))


def _bridged(x: Floats, resting: Mask, trace: Trace) -> Floats:
    """Replace what is not at rest by lines between the levels on either side."""
    width, out = _LEVEL_SECONDS * trace.sfreq, np.zeros(len(x))
    sums = moving_average(x * resting, trace.segments, width)
    counts = moving_average(resting.astype(np.float64), trace.segments, width)
    for start, stop in trace.segments.tolist():
        if len(known := start + np.flatnonzero(resting[start:stop])):
            levels = sums[known] / counts[known]
            out[start:stop] = np.interp(np.arange(start, stop), known, levels)
    return out


def without_baseline(trace: Trace, resting: Mask) -> Floats:
    """Give the samples less a baseline that follows the resting ones only."""
    x = baseline(trace.data, trace.sfreq, trace.segments, resting)
    np.subtract(trace.data, x, out=x)
    if weight := _wandering(x, resting, trace):
        x -= weight * smooth(_bridged(x, resting, trace), trace, _LEVEL_SECONDS)
    return x
