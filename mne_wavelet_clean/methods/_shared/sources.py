"""What the methods that run ICA across channels have in common."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...checks import Number, require_memory
from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals, Mask
from ...transforms.separation import Separation, ica
from ...transforms.spans import span_sums
from ...transforms.thresholds import robust_sigma
from ...transforms.windows import tile
from .modes import MAX_ITER, NOT_CONVERGED
from .params import param
from .resting import RestingEEG
from .safeguards import Safeguarded

#: A component stands out in a span if its RMS is this many times that at rest.
_STANDS_OUT = 2.5
#: That RMS is the largest of the span's stretches of this length.
_STRETCH_SECONDS = 2.0
#: The most copies of a block's samples that the work holds at once.
_COPIES = 10


@dataclass(frozen=True, kw_only=True)
class Unmixing(Safeguarded):
    """A method that separates independent components from several channels."""

    min_channels = 3

    n_components: int = param(32, Number(2, 256, whole=True))
    max_iter: int = param(200, MAX_ITER)

    def _require_memory(self, traces: Sequence[Trace]) -> None:
        require_memory(
            _COPIES * len(traces) * traces[0].data.nbytes,
            f"ICA of {len(traces)} channels",
            "Pick fewer channels, or resample to a lower rate.",
        )

    def _unmix(self, signals: Floats, traces: Sequence[Trace]) -> Separation:
        """Run ICA on the samples of all segments; between them the sources are zero."""
        segments = traces[0].segments
        inside = iv.indices(segments)
        found = ica(signals[:, inside], self.n_components, self.max_iter)
        if not found.converged:
            for trace in traces:
                trace.remark(segments[0, 0], segments[-1, 1], NOT_CONVERGED)
        sources = np.zeros((len(found.sources), signals.shape[1]))
        sources[:, inside] = found.sources
        return found._replace(sources=sources)


def rms_in(rows: Floats, spans: Intervals) -> Floats:
    """Return the root mean square of each row in each span."""
    return np.sqrt(span_sums(rows**2, spans) / iv.lengths(spans))


def stand_out(rows: Floats, rest: RestingEEG) -> Mask:
    """Tell for each row and span whether it is much larger there than at rest."""
    spans = rest.trace.spans
    usual = robust_sigma(rows[:, rest.mask])
    # A generous annotation would dilute a blink, so its largest stretch counts.
    length = rest.trace.samples(_STRETCH_SECONDS)
    stretches = tile(spans, length, length // 2)
    firsts = np.searchsorted(stretches[:, 0], spans[:, 0])
    largest = np.maximum.reduceat(rms_in(rows, stretches), firsts, axis=1)
    return largest > _STANDS_OUT * usual[:, None]


def keep_in(rows: Floats, spans: Intervals, chosen: Mask) -> Floats:
    """Keep each row in the spans chosen for it."""
    out, inside = np.zeros_like(rows), iv.indices(spans)
    out[:, inside] = rows[:, inside] * np.repeat(chosen, iv.lengths(spans), axis=1)
    return out
