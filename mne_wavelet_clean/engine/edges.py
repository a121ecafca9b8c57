"""Keeping an artifact estimate within its spans without leaving a step."""

import numpy as np

from ..trace import Trace
from ..transforms.arrays import Floats, Intervals, Mask
from ..transforms.jit import kernel

_LONGEST_RAMP_SECONDS = 0.25


@kernel
def _ease_edges(
    artifact: Floats,
    x: Floats,
    clean: Mask,
    spans: Intervals,
    open_ends: Mask,
    longest: int,
) -> None:
    total, count = 0.0, 0
    for t in range(1, len(x), 1 + len(x) // 4096 * 2):
        usable = clean[t] & clean[t - 1]
        total += abs(x[t] - x[t - 1]) * usable
        count += usable
    usual_step = total / count if total > 0 else 0.1
    for k in range(len(spans)):
        room = max(1, min((spans[k, 1] - spans[k, 0]) // 2, longest))
        for side in range(2):
            if not open_ends[k, side]:
                continue
            edge, inward = spans[k, side] - side, 1 - 2 * side
            # As much as the recording itself jumps here may be taken away at once:
            # that is how an electrode pop begins. The rest has to fade in.
            jump = x[edge] - x[edge - inward]
            allowed = min(max(artifact[edge], min(jump, 0.0)), max(jump, 0.0))
            surplus = artifact[edge] - allowed
            # A fractional length lets rounding errors in the data stay as small.
            ramp = min(1 + 2 * abs(surplus) / usual_step, room)
            for i in range(int(np.ceil(ramp))):
                artifact[edge + i * inward] -= surplus * (ramp - i) / (ramp + 1)


def confine(artifact: Floats, trace: Trace, spans: Intervals) -> Floats:
    """Zero the estimate outside ``spans`` and ease it in and out at their edges."""
    estimate, artifact = artifact, np.zeros(len(artifact))
    for start, stop in spans.tolist():
        artifact[start:stop] = estimate[start:stop]
    open_ends = spans != trace.segments_of(spans)
    if open_ends.any():
        longest = trace.samples(_LONGEST_RAMP_SECONDS)
        _ease_edges(artifact, trace.data, trace.clean, spans, open_ends, longest)
    return artifact
