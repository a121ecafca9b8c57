"""What the defaults of the SWT, EMD, packet and ICA methods add to their papers.

The papers take it for granted that the data hold an artifact. The defaults act only
within spans, which the detector finds unless the user gives them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...checks import Number
from ...detection.detector import SENSITIVITY
from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats
from ...transforms.windows import overlap_add, tile
from .base import Method
from .params import param

#: The data on each side of a span that a transform sees with it, so that the
#: transform's own edge effects fall outside the span.
_FLANK_SECONDS = 0.5
#: The default ``gate``. Sensitivity is inversely proportional to the gate.
_USUAL_GATE = 6.0


@dataclass(frozen=True, kw_only=True)
class Safeguarded(Method):
    """A published method whose default works within spans only."""

    gate: float = param(_USUAL_GATE, Number(1, 100))

    @property
    def default_spans(self) -> str:  # type: ignore[override]
        """Where the spans come from if the user names none."""
        return "whole" if self.paper else "detect"

    @property
    def detector_sensitivity(self) -> float:
        """The sensitivity with which spans are detected for this method."""
        return min(max(_USUAL_GATE / self.gate, SENSITIVITY.low), SENSITIVITY.high)


def share_spans(traces: Sequence[Trace]) -> list[Trace]:
    """Let the span of any channel count for all."""
    spans = iv.union(*(trace.spans for trace in traces))
    spans = iv.intersect(spans, traces[0].segments)
    return [trace.with_spans(spans) for trace in traces]


def by_span(
    trace: Trace, seconds: float, estimate: Callable[[int, int, slice], Floats]
) -> Floats:
    """Run ``estimate(start, stop, core)`` on each span with its flanks.

    ``core`` is the span within that window, and the estimate is as long as it. Spans
    longer than ``seconds`` go through in overlapping pieces.
    """
    length, flank = max(trace.samples(seconds), 16), trace.samples(_FLANK_SECONDS)
    cores = tile(trace.spans, length, length // 8)
    bounds = trace.segments_of(cores)
    windows = np.clip(cores + flank * np.array([-1, 1]), *bounds.T[..., None])
    jobs = np.hstack([windows, cores - windows[:, :1]]).tolist()
    pieces = trace.map(lambda j: estimate(j[0], j[1], slice(j[2], j[3])), jobs)
    return overlap_add(cores, pieces, np.zeros(len(trace.data)))
