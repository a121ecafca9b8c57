"""A trace without drift and mains hum, which is what the detector looks at."""

from typing import NamedTuple

from ..trace import Trace
from ..transforms.arrays import Floats
from ..transforms.baseline import baseline
from ..transforms.hum import find_lines, follow_lines


class Detrended(NamedTuple):
    """A trace's samples without drift and hum, and the drift."""

    signal: Floats
    #: As estimated before any artifact is known.
    drift: Floats


def detrended(trace: Trace) -> Detrended:
    """Take drift and hum out of a trace. Neither is an artifact to repair."""
    if "detrended" not in trace.memo:
        sfreq, segments = trace.sfreq, trace.segments
        drift = baseline(trace.data, sfreq, segments, trace.live)
        x = trace.data - drift
        lines = trace.recall("hum", lambda: find_lines(x, sfreq, segments, trace.live))
        if len(lines):
            x -= follow_lines(x, sfreq, segments, lines)
        trace.memo["detrended"] = Detrended(x, drift)
    return trace.memo["detrended"]
