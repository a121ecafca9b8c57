"""Electrode shifts that hold their level until they jump back.

The network sees both jumps, but the level between them can be small, or last so long
that it passes for drift.
"""

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Intervals
from .detrend import detrended
from .steps import Steps

#: The shortest and longest time from a shift to its return, in seconds.
_SHORTEST, _LONGEST = 0.2, 10.0
#: The level must differ from the second on either side by this share of the jumps.
_HELD = 0.4


def find_plateaus(trace: Trace, steps: Steps) -> Intervals:
    """Find the stretches between a step and its return."""
    spans = iv.between(steps.during[:-1, 0], steps.during[1:, 1])
    there, back = steps.heights[:-1], steps.heights[1:]
    heights, seconds = (there - back) / 2, iv.lengths(spans) / trace.sfreq
    likely = (there * back < 0) & (seconds > _SHORTEST) & (seconds < _LONGEST)
    bounds, margin = trace.segments_of(spans), trace.samples(1.0)
    likely &= spans[:, 1] < bounds[:, 1]
    signal, drift = detrended(trace)
    for k in likely.nonzero()[0]:
        (start, stop), (low, high) = spans[k].tolist(), bounds[k].tolist()
        first, last = max(start - margin, low), min(stop + margin, high)
        x = signal[first:last] + drift[first:last]
        parts = x[: start - first], x[start - first : stop - first], x[stop - first :]
        before, during, after = (part.sum() / len(part) for part in parts)
        level, wobble = during - (before + after) / 2, parts[1] - during
        variance = wobble @ wobble / len(wobble)
        likely[k] = level / heights[k] > _HELD and level**2 > variance / 2
    return spans[likely]
