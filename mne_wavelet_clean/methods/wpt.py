"""Dropping the wavelet packet node that holds the artifact (Bono et al.)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..checks import Number
from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Ints
from ..transforms.modwt import level_for
from ..transforms.packets import packets, unpack
from ..transforms.thresholds import robust_sigma
from ._shared.docs import fill_doc
from ._shared.params import RECORDING, WAVELET, WINDOW, param
from ._shared.resting import RestingEEG
from ._shared.safeguards import Safeguarded, by_span

#: A node stands out if it has this many times its resting energy.
_STANDS_OUT = 4.0
#: The depth in the paper.
_PAPER_LEVEL = 7
#: The greatest depth, which gives nodes of 1 Hz at 16 kHz.
_DEEPEST = 13
#: The paper's artifact region reaches this far from a sample beyond the threshold.
_REGION_SECONDS = 0.25


def _equal_segments(trace: Trace) -> Iterator[Ints]:
    """Yield the samples of all segments of one length, so that epochs go together."""
    sizes = iv.lengths(trace.segments)
    for size in np.unique(sizes):
        yield trace.segments[sizes == size, :1] + np.arange(size)


@dataclass(frozen=True, kw_only=True)
class Packets(Safeguarded):
    """The first step of the three methods of Bono et al."""

    citation = (
        "Bono V, Jamal W, Das S, Maharatna K (2014). Artifact reduction in "
        "multichannel pervasive EEG using hybrid WPT-ICA and WPT-EMD signal "
        "decomposition techniques. IEEE International Conference on Acoustics, Speech "
        "and Signal Processing."
    )

    wavelet: str = param("sym8", WAVELET, paper="dmey")
    level: int = param(None, Number(1, _DEEPEST, whole=True))
    reference: Any = param(None, RECORDING)

    @property
    def joint(self) -> bool:
        """Whether a channel's result depends on the other channels."""
        return self.paper or super().joint

    def resolve(self, sfreq: float) -> Self:
        """Choose the depth: the paper's, or that of nodes 1 Hz wide."""
        level = _PAPER_LEVEL if self.paper else min(level_for(sfreq, 1.0), _DEEPEST)
        return super().resolve(sfreq)._fill(level=level)

    def _with_artifact_region(self, trace: Trace) -> Trace:
        """Mark the paper's artifact region: the known spans, or the large samples."""
        if trace.guided:
            return trace
        rest = trace.reference or trace
        sigma = robust_sigma(rest.data[rest.live]) if rest.live.any() else np.inf
        large = iv.runs(np.abs(trace.data) > self.gate * sigma)
        region = iv.widen(large, trace.samples(_REGION_SECONDS))
        return trace.with_spans(iv.intersect(region, trace.segments))

    def _packets(self, x: Floats) -> Floats:
        return packets(x, self.wavelet, self.level)

    def _rebuild(self, nodes: Floats, chosen: Ints, n_times: int) -> Floats:
        """Return the signal of the chosen nodes alone."""
        if not len(chosen):
            return np.zeros((*nodes.shape[:-2], n_times))
        kept = np.zeros_like(nodes)
        kept[..., chosen, :] = nodes[..., chosen, :]
        return unpack(kept, self.wavelet, n_times)

    def _worst_node(
        self, traces: Sequence[Trace], signals: Sequence[Floats]
    ) -> list[Floats]:
        """Return each signal's part in the node whose energy varies most.

        That is across the channels, or over time if there is only one.
        """
        groups = list(_equal_segments(traces[0]))

        def energy_over_time(x: Floats) -> Floats:
            nodes = [epoch for g in groups for epoch in self._packets(x[g])]
            return np.hstack(nodes) ** 2

        if len(traces) == 1:
            energies = energy_over_time(signals[0]).T
        else:
            totals = traces[0].map(lambda x: energy_over_time(x).sum(axis=1), signals)
            energies = np.array([[trace.scale**2] for trace in traces]) * totals
        worst = energies.std(axis=0).argmax(keepdims=True)

        def part(x: Floats) -> Floats:
            out = np.zeros(len(x))
            for g in groups:
                out[g] = self._rebuild(self._packets(x[g]), worst, g.shape[1])
            return out

        return traces[0].map(part, signals)

    def _resting_energy(self, rest: RestingEEG) -> Floats:
        """Return the mean square coefficient of each node at rest."""
        return np.mean(self._packets(rest.pieces) ** 2, axis=(0, 2))

    def _raised_nodes(self, x: Floats, resting: Floats, most: int | None) -> Floats:
        """Rebuild the nodes whose energy rose most, up to the first ordinary one."""
        nodes = self._packets(x)
        energy = np.mean(nodes**2, axis=1)
        order = np.argsort(resting - energy)[:most]
        raised = np.logical_and.accumulate(energy[order] > _STANDS_OUT * resting[order])
        return self._rebuild(nodes, order[raised], len(x))


@fill_doc
@dataclass(frozen=True, kw_only=True)
class WPT(Packets):
    """Drop the wavelet packet nodes that hold an artifact.

    Parameters
    ----------
    %(paper)s
    %(keep)s
    %(gate)s
    %(packets)s
    %(reference_rest)s
    %(window_span)s

    Notes
    -----
    This is the first step of :footcite:t:`BonoEtAl2014`. With ``paper=True``, one node
    is chosen for all channels and dropped throughout, so the result depends on
    ``picks``, and ``reference`` and ``window`` have no effect. See :ref:`method-wpt`.

    References
    ----------
    .. footbibliography::
    """

    name = "wpt"
    summary = "the removal of wavelet packet nodes"

    window: float = param(10.0, WINDOW)

    def estimate_joint(self, traces: Sequence[Trace]) -> Sequence[Floats] | Floats:
        """Estimate the artifacts; the paper has one node for all channels."""
        if self.paper:
            return self._worst_node(traces, [trace.data for trace in traces])
        return super().estimate_joint(traces)

    def estimate(self, trace: Trace) -> Floats:
        """Estimate the artifact from the nodes that stand out in each span."""
        rest = RestingEEG(trace)
        resting = self._resting_energy(rest)

        def nodes(start: int, stop: int, core: slice) -> Floats:
            return self._raised_nodes(rest.signal[start:stop][core], resting, None)

        return by_span(trace, self.window, nodes)
