"""Wavelet packets, then the removal of an intrinsic mode (Bono et al.)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..checks import Number
from ..trace import Trace
from ..transforms.arrays import Floats, Ints
from ..transforms.intervals import to_mask
from ..transforms.moments import entropy
from ._shared.base import by_window
from ._shared.docs import fill_doc
from ._shared.modes import DECOMPOSITION, Sifting
from ._shared.params import param
from ._shared.resting import RestingEEG
from ._shared.safeguards import by_span
from .wpt import Packets


class _IndexJ:
    """The index J of equation 3, for one channel's resting state."""

    def __init__(self, rest: Floats, weight: float) -> None:
        self._weight = weight
        self._sigma = max(float(rest.std()), 1e-6)
        self._entropy = max(float(entropy(rest / self._sigma)), 1e-6)

    def rank(self, modes: Floats, sizes: Floats) -> Ints:
        """Order the modes from the largest J to the smallest; ``sizes`` are their σ."""
        index = self._weight * entropy(modes / self._sigma) / self._entropy
        return np.argsort(-index - (1 - self._weight) * sizes / self._sigma)


@fill_doc
@dataclass(frozen=True, kw_only=True)
class WPTEMD(Packets, Sifting):
    """Drop a wavelet packet node, then the intrinsic modes least like rest.

    Parameters
    ----------
    %(paper)s
    %(keep)s
    %(gate)s
    %(gate_bono)s
    %(decomposition)s
        The default is ``"eemd"``, or ``"emd"`` with ``paper=True``.
    %(window_span)s
    %(sifting)s
    %(packets)s
    %(reference_rest)s
    weight : float
        The weight of entropy in the index J, from 0 to 1; the standard deviation has
        the rest. The default is 0.5. Lower it to rank the modes more by their size.

    Notes
    -----
    The method is from :footcite:t:`BonoEtAl2014`. With ``paper=True``, one node is
    chosen for all channels and dropped throughout, so the result depends on ``picks``.
    See :ref:`method-wpt-emd`.

    References
    ----------
    .. footbibliography::
    """

    name = "wpt-emd"
    summary = "wavelet packets followed by empirical mode decomposition"

    decomposition: str = param("eemd", DECOMPOSITION, paper="emd")
    weight: float = param(0.5, Number(0, 1))

    def estimate_joint(self, traces: Sequence[Trace]) -> Sequence[Floats] | Floats:
        """Estimate the artifacts; the paper has one node for all channels."""
        if not self.paper:
            return super().estimate_joint(traces)
        nodes = self._worst_node(traces, [trace.data for trace in traces])
        return [
            node + self._worst_mode(trace, trace.data - node)
            for trace, node in zip(traces, nodes, strict=True)
        ]

    def _worst_mode(self, trace: Trace, x: Floats) -> Floats:
        """Return the mode with the largest J in each window's artifact region."""
        everywhere, trace = trace, self._with_artifact_region(trace)
        index = _IndexJ(RestingEEG(trace).quietest(self.window), self.weight)
        region = to_mask(trace.spans, len(x))

        def mode(start: int, stop: int) -> Floats:
            if not region[start:stop].any():
                return np.zeros(stop - start)
            modes = self.modes(x[start:stop], trace, start)[:-1]  # not the residue
            if not len(modes):
                return np.zeros(stop - start)
            inside = modes[:, region[start:stop]]
            return modes[index.rank(inside, inside.std(axis=1))[0]]

        return by_window(everywhere, self.window, mode)

    def estimate(self, trace: Trace) -> Floats:
        """Estimate the artifact from one node and the modes with the largest J."""
        rest = RestingEEG(trace)
        resting = self._resting_energy(rest)
        index = _IndexJ(rest.quietest(self.window), self.weight)

        def node_and_modes(start: int, stop: int, core: slice) -> Floats:
            x = rest.signal[start:stop]
            node = self._raised_nodes(x, resting, 1)
            modes = self.modes(x - node, trace, start)[:, core]
            # A slow mode may be a mere offset within the span, so its mean counts too.
            modes = modes[index.rank(modes, np.sqrt(np.mean(modes**2, axis=1)))]
            count = rest.count_to_remove((x - node)[core], modes)
            return node[core] + modes[:count].sum(axis=0)

        return by_span(trace, self.window, node_and_modes)
