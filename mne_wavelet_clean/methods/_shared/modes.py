"""What the methods that split a channel into intrinsic modes have in common."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...checks import Choice, Number, require_memory
from ...trace import Trace
from ...transforms.arrays import Floats
from ...transforms.emd import BACKENDS, DECOMPOSITIONS, decompose
from ...transforms.separation import Separation
from .base import by_window
from .params import WINDOW, param
from .resting import RestingEEG
from .safeguards import Safeguarded, by_span

DECOMPOSITION = Choice(*DECOMPOSITIONS)
MAX_ITER = Number(1, 10_000, whole=True)
NOT_CONVERGED = "ICA did not converge, so its sources are less well separated"

#: A source is ocular above this autocorrelation (Chavez 2018, section II-B3).
_AUTOCORRELATION = 0.9
#: A source is muscular above this bandwidth in Hz (same section).
_BANDWIDTH = 15.0


@dataclass(frozen=True, kw_only=True)
class Sifting(Safeguarded):
    """A method that starts from an empirical mode decomposition."""

    decomposition: str = param("emd", DECOMPOSITION)
    window: float = param(10.0, WINDOW)
    n_trials: int = param(4, Number(1, 1000, whole=True))
    noise: float = param(0.2, Number(0.001, 2))
    n_sifts: int = param(10, Number(1, 100, whole=True))
    backend: str = param("numba", Choice(*BACKENDS))

    def modes(self, x: Floats, trace: Trace, start: int) -> Floats:
        """Decompose the window that begins at ``start``."""
        if self.decomposition != "emd":
            require_memory(
                10 * self.n_trials * x.nbytes,
                f"An ensemble of {self.n_trials} trials",
                "Use fewer n_trials or a shorter window.",
            )
        return decompose(
            x,
            self.decomposition,
            n_trials=self.n_trials,
            noise=self.noise,
            n_sifts=self.n_sifts,
            seed=trace.seed_at(start),
            backend=self.backend,
        )


def autocorrelation(sources: Floats) -> Floats:
    """Correlate each centred row of unit variance with its one-sample delay."""
    return 1 - np.mean(np.diff(sources) ** 2, axis=1) / 2


def bandwidth(sources: Floats, sfreq: float) -> Floats:
    """Return each row's root-mean-square frequency in Hz."""
    return np.arccos(np.clip(autocorrelation(sources), -1, 1)) * sfreq / (2 * np.pi)


@dataclass(frozen=True, kw_only=True)
class ModeSeparation(Sifting):
    """Sources separated from the modes, and dropped by the rules of Chavez 2018."""

    window: float = param(3.5, WINDOW)
    target: str = param("both", Choice("ocular", "muscle", "both"), paper="ocular")

    def _separate(self, modes: Floats, trace: Trace, start: int) -> Separation:
        raise NotImplementedError

    def estimate(self, trace: Trace) -> Floats:
        """Estimate the artifact, window by window or span by span."""
        if self.paper:
            return by_window(trace, self.window, partial(self._published, trace))
        return by_span(
            trace, self.window, partial(self._safeguarded, RestingEEG(trace))
        )

    def _published(self, trace: Trace, start: int, stop: int) -> Floats:
        modes = self.modes(trace.data[start:stop], trace, start)
        found = self._separate(modes, trace, start)
        ocular = autocorrelation(found.sources) > _AUTOCORRELATION
        muscle = bandwidth(found.sources, trace.sfreq) > _BANDWIDTH
        rules = {"ocular": ocular, "muscle": muscle, "both": ocular | muscle}
        return found.shares()[rules[self.target]].sum(axis=0)

    def _safeguarded(
        self, rest: RestingEEG, start: int, stop: int, core: slice
    ) -> Floats:
        trace, x = rest.trace, rest.signal[start:stop]
        found = self._separate(self.modes(x, trace, start), trace, start)
        hertz = bandwidth(found.sources, trace.sfreq)
        order = np.argsort(hertz)
        shares, hertz = found.shares()[order, core], hertz[order]
        slow = np.vstack([np.full_like(x[core], x.mean()), shares[hertz <= _BANDWIDTH]])
        fast = shares[hertz > _BANDWIDTH][::-1]
        artifact = np.zeros_like(x[core])
        for kind, parts in ("ocular", slow), ("muscle", fast):
            if self.target in (kind, "both"):
                count = rest.count_to_remove(x[core] - artifact, parts)
                artifact += parts[:count].sum(axis=0)
        return artifact
