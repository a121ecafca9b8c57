"""Wavelet packets, then the removal of an independent component (Bono et al.)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..trace import Trace
from ..transforms.arrays import Floats, Intervals
from ..transforms.intervals import indices
from ._shared.guard import Scene
from ._shared.sources import Unmixing, only, sizes
from .wpt import Packets


@dataclass(frozen=True, kw_only=True)
class WPTICA(Packets, Unmixing):
    """Drop a wavelet packet node, then an independent component of all channels.

    Parameters
    ----------
    paper : bool
        Use the recipe of Bono et al. 2014, without safeguards.
    gate : float
        Without annotations, how many standard deviations of the background make an
        artifact region. Lower values find more, and harm more.
    n_components : int
        The most principal components that go into the ICA. The rest stay as they are.
    max_iter : int
        The most iterations of FastICA. The log says where they were not enough.
    wavelet : str | None
        The wavelet: "sym8", or "dmey" as published.
    level : int | None
        The depth: that of nodes about 1 Hz wide, or 7 as published.
    reference : Raw | Epochs | ndarray | None
        Resting data of the same channels. By default, the recording's own quiet parts.

    Notes
    -----
    It needs three channels or more, and an artifact that several of them share. See
    :ref:`method-wpt-ica`.

    References
    ----------
    Bono V, Jamal W, Das S, Maharatna K (2014). Artifact reduction in multichannel
    pervasive EEG using hybrid WPT-ICA and WPT-EMD signal decomposition techniques.
    ICASSP.
    """

    name = "wpt-ica"
    summary = "wavelet packets followed by independent component analysis"

    def estimate_joint(self, traces: Sequence[Trace]) -> Sequence[Floats] | Floats:
        """Estimate the artifacts from one node and from independent components."""
        self._require_memory(traces)
        regions = self.regions(traces)
        if self.paper:
            return self._published(traces, regions)
        if not len(regions):
            return np.zeros((len(traces), len(traces[0].data)))
        scenes = [Scene(trace, regions) for trace in traces]
        signals = [scene.signal for scene in scenes]
        nodes = np.array(self._worst_node(traces, signals))
        sources, mixing, _ = self._unmix(signals - nodes, traces)
        rest = np.array([[max(scene.usual.std(), 1e-6)] for scene in scenes])
        # Each source's size in each region, on the channel that it disturbs most.
        reach = sizes(sources, regions) * np.abs(mixing / rest).max(axis=0)[:, None]
        worst = reach >= reach.max(axis=0, initial=1.0)
        artifacts = mixing @ only(sources, regions, worst)
        artifacts += only(nodes, regions, sizes(nodes, regions) > rest / 2)
        return [s.confine(a) for s, a in zip(scenes, artifacts, strict=True)]

    def _published(self, traces: Sequence[Trace], regions: Intervals) -> Floats:
        signals = [trace.data for trace in traces]
        artifacts = np.array(self._worst_node(traces, signals))
        if len(regions):
            sources, mixing, _ = self._unmix(signals - artifacts, traces)
            if len(sources):
                # ICA leaves a source's scale open: take the one it has on the scalp.
                scalp = np.array([[trace.scale] for trace in traces]) * mixing
                sigmas = sources[:, indices(regions)].std(axis=1)
                worst = np.argmax(sigmas * np.linalg.norm(scalp, axis=0))
                artifacts += np.outer(mixing[:, worst], sources[worst])
        return artifacts
