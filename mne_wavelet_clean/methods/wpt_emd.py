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
from ._shared.modes import DECOMPOSITION, Sifting
from ._shared.params import param
from .wpt import Packets


class _Index:
    """The index J of equation 3, for one channel's resting state."""

    def __init__(self, rest: Floats, weight: float) -> None:
        self._weight = weight
        self._sigma = max(float(rest.std()), 1e-6)
        self._entropy = max(float(entropy(rest / self._sigma)), 1e-6)

    def rank(self, modes: Floats) -> Ints:
        """Order the modes from the largest J to the smallest."""
        modes = modes / self._sigma
        index = self._weight * entropy(modes) / self._entropy
        return np.argsort(
            -index - (1 - self._weight) * np.sqrt(np.mean(modes**2, axis=1))
        )


@dataclass(frozen=True, kw_only=True)
class WPTEMD(Packets, Sifting):
    """Drop a wavelet packet node, then the intrinsic modes least like rest.

    Parameters
    ----------
    paper : bool
        Use the recipe of Bono et al. 2014, without safeguards.
    gate : float
        Without annotations, how many standard deviations of the background make an
        artifact region. Lower values find more, and harm more.
    decomposition : "emd" | "eemd" | "ceemdan" | None
        Plain EMD, ensemble EMD, or the improved complete ensemble EMD: "eemd", or "emd"
        as published.
    window : float
        The most seconds that are treated at a time.
    n_trials : int
        The number of noise series in an ensemble. Each is once added and once
        subtracted.
    noise : float
        Their standard deviation, relative to that of the window.
    n_sifts : int
        The rounds of sifting for each mode.
    backend : "numba" | "pyemd"
        Sift with the compiled routine, or with EMD-signal, which is much slower.
    wavelet : str | None
        The wavelet: "sym8", or "dmey" as published.
    level : int | None
        The depth: that of nodes about 1 Hz wide, or 7 as published.
    reference : Raw | Epochs | ndarray | None
        Resting data of the same channels. By default, the recording's own quiet parts.
    weight : float
        The weight of entropy in the index J; the standard deviation has the rest.

    Notes
    -----
    As published, one node is chosen for all channels and dropped throughout, so the
    result depends on ``picks``. See :ref:`method-wpt-emd`.

    References
    ----------
    Bono V, Jamal W, Das S, Maharatna K (2014). Artifact reduction in multichannel
    pervasive EEG using hybrid WPT-ICA and WPT-EMD signal decomposition techniques.
    ICASSP.
    """

    name = "wpt-emd"
    summary = "wavelet packets followed by empirical mode decomposition"

    decomposition: str = param("eemd", DECOMPOSITION, paper="emd")
    weight: float = param(0.5, Number(0, 1))

    def estimate_joint(self, traces: Sequence[Trace]) -> Sequence[Floats] | Floats:
        """Estimate the artifacts; as published, from one node for all channels."""
        if not self.paper:
            return super().estimate_joint(traces)
        nodes = self._worst_node(traces, [trace.data for trace in traces])
        return [
            node + self._worst_mode(trace, trace.data - node)
            for trace, node in zip(traces, nodes, strict=True)
        ]

    def _worst_mode(self, trace: Trace, x: Floats) -> Floats:
        """Give the mode with the largest J in each window's artifact region."""
        scene = self.scene(trace)
        index = _Index(scene.quietest(self.window), self.weight)
        inside = to_mask(scene.regions, len(x))

        def mode(start: int, stop: int) -> Floats:
            if not inside[start:stop].any():
                return np.zeros(stop - start)
            modes = self.modes(x[start:stop], trace, start)
            return modes[index.rank(modes[:, inside[start:stop]])[0]]

        return by_window(trace, self.window, mode)

    def estimate(self, trace: Trace) -> Floats:
        """Estimate the artifact from one node and the modes with the largest J."""
        scene = self.scene(trace)
        resting = self._resting_energy(scene)
        index = _Index(scene.quietest(self.window), self.weight)

        def node_and_modes(start: int, stop: int, core: slice) -> Floats:
            x = scene.signal[start:stop]
            node = self._raised_nodes(x, resting, 1)
            modes = self.modes(x - node, trace, start)[:, core]
            modes = modes[index.rank(modes)]
            count = scene.surplus((x - node)[core], modes)
            return node[core] + modes[:count].sum(axis=0)

        return scene.by_region(self.window, node_and_modes)
