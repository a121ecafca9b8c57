"""Large events that neither a repair nor a verdict explains.

The detector says what they are. Where it has not run, because the user gave the spans
or the method looks for itself, it is shown only the surroundings of such events. They
are found here by their band power, which is at hand and costs far less.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...detection.detector import Findings
from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals, median
from ...transforms.sampling import subsample
from ..prepare import MIN_SEGMENT
from .bands import Bands

#: The detector is asked about any quarter second with this many times the median power.
_LARGE = 25.0
#: It is shown this much on each side of such an event.
_CONTEXT_SECONDS = 20.0
#: An event of this many times the median power is uncertain if the detector has nothing
#: to say of it, as happens under a large slow sway.
_HUGE = 60.0
#: A large event rings in the band-pass filter for this long on each side.
_RINGING_SECONDS = 1.5


def _over_median(bands: Bands) -> Floats:
    """Give the power of each frame as a multiple of the live frames' median."""
    power = bands.power.sum(axis=0, dtype=np.float64)
    live = power[bands.frames_within(bands.trace.live)]
    return power / (median(subsample(live, 1024)) + 1e-100 if len(live) else np.inf)


def _around(trace: Trace, events: Intervals) -> Trace:
    """Narrow a trace down to what the detector needs to judge some events."""
    near = iv.widen(events, trace.samples(_CONTEXT_SECONDS))
    segments = iv.intersect(near, trace.segments)
    segments = segments[iv.lengths(segments) >= MIN_SEGMENT]
    live = trace.live & iv.to_mask(segments, len(trace.data))
    return replace(
        trace, segments=segments, live=live, clean=trace.clean & live, memo={}
    )


def find_unexplained(
    bands: Bands,
    core: slice,
    explained: Intervals,
    findings: Findings | Callable[[Trace], Findings],
    expects_large: bool,
) -> tuple[Intervals, Intervals]:
    """Give the detector's artifacts, and the large events that are uncertain.

    ``expects_large`` says whether the user has announced large brain activity.
    """
    trace, sizes = bands.trace, _over_median(bands)

    def above(size: float, explained: Intervals) -> Intervals:
        if not len(events := iv.runs(sizes > size) * bands.frame):
            return events
        explained = iv.widen(explained, trace.samples(_RINGING_SECONDS))
        events = events[2 * iv.covered(events, explained) < iv.lengths(events)]
        return iv.intersect(iv.widen(events, bands.frame // 2), trace.segments)

    if callable(findings):
        large = iv.clip(above(_LARGE, explained), core.start, core.stop)
        if not len(large) or not (excerpts := _around(trace, large)).live.any():
            return iv.as_intervals(), iv.as_intervals()
        findings = findings(excerpts)
    found, uncertain = findings.artifacts.spans, findings.uncertain.spans
    if expects_large:
        return found, uncertain
    explained = iv.union(explained, found, uncertain, findings.spared.spans)
    return found, iv.union(uncertain, above(_HUGE, explained))
