"""Wavelet packets, then the removal of an independent component (Bono et al.)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..trace import Trace
from ..transforms.arrays import Floats
from ..transforms.intervals import indices
from ._shared.docs import fill_doc
from ._shared.resting import RestingEEG
from ._shared.safeguards import share_spans
from ._shared.sources import Unmixing, keep_in, rms_in
from .wpt import Packets

#: The default drops the node where it exceeds this share of the resting EEG's size.
_NODE_SHARE = 0.5


@fill_doc
@dataclass(frozen=True, kw_only=True)
class WPTICA(Packets, Unmixing):
    """Drop a wavelet packet node, then an independent component of all channels.

    Parameters
    ----------
    %(paper)s
    %(keep)s
    %(gate)s
    %(gate_bono)s
    %(n_components)s
    %(max_iter)s
    %(packets)s
    %(reference_rest)s

    Notes
    -----
    The method is from :footcite:t:`BonoEtAl2014`. It needs three channels or more, and
    an artifact that several of them share. See :ref:`method-wpt-ica`.

    References
    ----------
    .. footbibliography::
    """

    name = "wpt-ica"
    summary = "wavelet packets followed by independent component analysis"

    def estimate_joint(self, traces: Sequence[Trace]) -> Sequence[Floats] | Floats:
        """Estimate the artifacts from one node and from independent components."""
        self._require_memory(traces)
        if self.paper:
            return self._published(traces)
        rests = [RestingEEG(trace) for trace in share_spans(traces)]
        spans, signals = rests[0].trace.spans, [rest.signal for rest in rests]
        nodes = np.array(self._worst_node(traces, signals))
        sources, mixing, _ = self._unmix(signals - nodes, traces)
        usual = np.array([[max(rest.pieces.std(), 1e-6)] for rest in rests])
        # Each source's size in each span, on the channel that it disturbs most.
        sizes = rms_in(sources, spans) * np.abs(mixing / usual).max(axis=0)[:, None]
        worst = sizes >= sizes.max(axis=0, initial=1.0)
        raised = rms_in(nodes, spans) > _NODE_SHARE * usual
        return mixing @ keep_in(sources, spans, worst) + keep_in(nodes, spans, raised)

    def _published(self, traces: Sequence[Trace]) -> Floats:
        region = share_spans([self._with_artifact_region(t) for t in traces])[0].spans
        signals = [trace.data for trace in traces]
        artifacts = np.array(self._worst_node(traces, signals))
        if len(region):
            sources, mixing, _ = self._unmix(signals - artifacts, traces)
            if len(sources):
                # ICA leaves a source's scale open: take the one it has on the scalp.
                scalp = np.array([[trace.scale] for trace in traces]) * mixing
                sigmas = sources[:, indices(region)].std(axis=1)
                worst = np.argmax(sigmas * np.linalg.norm(scalp, axis=0))
                artifacts += np.outer(mixing[:, worst], sources[worst])
        return artifacts
