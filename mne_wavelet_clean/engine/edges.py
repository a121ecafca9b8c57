"""Keeping an artifact estimate within its spans and its band, without a step."""

import numpy as np

from ..detection.recognition import Recognition
from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals
from ..transforms.modwt import level_for
from ..transforms.sampling import spread_over
from ..transforms.segmented import SegmentedMODWT
from ..transforms.spans import paste

#: An estimate fades in and out over at most this time.
_LONGEST_RAMP_SECONDS = 0.25
#: The usual step from one sample to the next is the mean of at most this many.
_N_STEPS = 2048
#: With ``keep``, muscle is removed above this many Hz only. Below, it is weak, and
#: sleep, bursts and seizures are strong.
_MUSCLE_ABOVE = 16.0


def spare_slow_waves(artifact: Floats, trace: Trace, spans: Intervals) -> Floats:
    """Take the slow part out of an estimate wherever the artifact is muscle alone."""
    muscle = spans[Recognition.of(trace).is_muscle(spans)] if len(spans) else spans
    if not len(muscle):
        return artifact
    level = level_for(trace.sfreq, _MUSCLE_ABOVE)
    transform = SegmentedMODWT(artifact, muscle, "sym8", level)
    transform.coefs[:-1] = 0
    return artifact - transform.invert(transform.coefs)


def _usual_step(trace: Trace) -> float:
    later = spread_over(iv.as_intervals([1, len(trace.data)]), _N_STEPS)[0]
    later = later[trace.clean[later] & trace.clean[later - 1]]
    total = np.abs(trace.data[later] - trace.data[later - 1]).sum()
    return total / len(later) if total > 0 else 0.1


def confine(artifact: Floats, trace: Trace, spans: Intervals) -> Floats:
    """Zero the estimate outside ``spans`` and ease it in and out at their edges."""
    x, out = trace.data, np.zeros(len(artifact))
    if not (open_ends := spans != trace.segments_of(spans)).any():
        paste(artifact, spans[:, 0], spans, out)
        return out
    # As much as the recording itself jumps at an edge may be taken away at once: that
    # is how an electrode pop begins. The rest has to fade in.
    edges = spans - (0, 1)
    jumps, values = x[edges] - x[edges + open_ends * (-1, 1)], artifact[edges]
    allowed = values.clip(np.minimum(jumps, 0), np.maximum(jumps, 0))
    surplus = (values - allowed) * open_ends
    longest = (iv.lengths(spans) // 2).clip(1, trace.samples(_LONGEST_RAMP_SECONDS))
    # The length is not rounded, so that the result varies smoothly with the data.
    ramps = np.minimum(1 + 2 * abs(surplus) / _usual_step(trace), longest[:, None])
    paste(artifact, spans[:, 0], spans, out, surplus, ramps + 1)
    return out
