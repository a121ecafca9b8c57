"""Motion artifact removal by EEMD, CCA and wavelet thresholds (Satpathy, Gavaskar)."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import pywt

from ..checks import Flag, Number
from ..trace import Trace
from ..transforms.arrays import Floats
from ..transforms.modwt import level_for
from ..transforms.packets import wavedec
from ..transforms.separation import cca
from ..transforms.thresholds import robust_sigma, sure_shrink
from ._shared.base import by_window
from ._shared.docs import fill_doc
from ._shared.modes import DECOMPOSITION, Sifting
from ._shared.params import LEVEL, WAVELET, param
from ._shared.resting import RestingEEG
from ._shared.safeguards import by_span


def _correlations(shares: Floats, x: Floats) -> Floats:
    """Correlate what each source adds to the signal with the signal (equation 6)."""
    centred = x - x.mean()
    norms = np.linalg.norm(shares, axis=1) * np.linalg.norm(centred)
    return shares @ centred / np.maximum(norms, 1e-300)


def _denoise(coefs: Floats, sigma: Floats) -> Floats:
    """Shrink each mode's coefficients (step 7), and add the modes up (step 8)."""
    return sure_shrink(coefs, np.full(len(coefs), sigma)).sum(axis=0)


@fill_doc
@dataclass(frozen=True, kw_only=True)
class EEMDCCADWT(Sifting):
    """Remove motion artifacts by ensemble EMD, CCA and wavelet thresholds.

    Parameters
    ----------
    %(paper)s
    %(keep)s
    %(gate)s
    %(decomposition)s
        The default is ``"eemd"``, as in the paper.
    %(window_span)s
    %(sifting)s
    correlation : float
        The limit on a source's correlation with the signal; the default is the paper's
        0.01. Only sources above it can be dropped, so raise it to remove less. With
        ``paper=True``, those below it are dropped.
    dwt : bool
        Whether the wavelet step follows, as it does by default. False gives EEMD-CCA.
    wavelet : str
    %(wavelet)s
        The default is ``"db4"``.
    %(level)s

    Notes
    -----
    The method is from :footcite:t:`SatpathyGavaskar`. Read literally, both of its steps
    keep a large artifact, so the default takes the other side of each. See
    :ref:`method-eemd-cca-dwt`.

    References
    ----------
    .. footbibliography::
    """

    name = "eemd-cca-dwt"
    summary = "canonical correlation analysis of ensemble modes and wavelet thresholds"
    citation = (
        "Satpathy RB, Gavaskar JS. An effective approach for motion artifacts "
        "suppression from EEG signal."
    )

    decomposition: str = param("eemd", DECOMPOSITION)
    correlation: float = param(0.01, Number(0, 1))
    dwt: bool = param(True, Flag())
    wavelet: str = param("db4", WAVELET)
    level: int = param(None, LEVEL)

    def resolve(self, sfreq: float) -> Self:
        """Choose the depth of the wavelet transform."""
        return super().resolve(sfreq)._fill(level=level_for(sfreq, 4.0))

    def _split(self, x: Floats) -> list[Floats]:
        """Return the approximation, then the details from the coarsest on."""
        return wavedec(x, self.wavelet, self.level, "symmetric")

    def _join(self, levels: list[Floats], n_times: int) -> Floats:
        return pywt.waverec(levels, self.wavelet)[:n_times]

    def estimate(self, trace: Trace) -> Floats:
        """Estimate the artifact, window by window or span by span."""
        if self.paper:
            return by_window(trace, self.window, partial(self._published, trace))
        rest = RestingEEG(trace)
        sigmas = [robust_sigma(level.ravel()) for level in self._split(rest.pieces)]
        return by_span(trace, self.window, partial(self._safeguarded, rest, sigmas))

    def _published(self, trace: Trace, start: int, stop: int) -> Floats:
        x = trace.data[start:stop]
        modes = self.modes(x, trace, start)
        found = cca(modes)
        drop = _correlations(found.shares(), x) < self.correlation  # step 5e
        removed = found.mixing[:, drop] @ found.sources[drop]
        if not self.dwt:
            return removed.sum(axis=0)
        approximation, *details = self._split(modes - removed)
        sigma = robust_sigma(details[-1])
        levels = [_denoise(detail, sigma) for detail in details]
        return x - self._join([approximation.sum(axis=0), *levels], len(x))

    def _safeguarded(
        self, rest: RestingEEG, sigmas: list[Floats], start: int, stop: int, core: slice
    ) -> Floats:
        x = rest.signal[start:stop]
        modes = self.modes(x, rest.trace, start)
        found = cca(modes)
        shares = found.shares()
        correlations = _correlations(shares, x)
        order = np.argsort(-correlations)[: np.sum(correlations >= self.correlation)]
        count = rest.count_to_remove(x[core] - x.mean(), shares[order, core])
        drop = order[:count]
        removed = found.mixing[:, drop] @ found.sources[drop]
        removed += modes.mean(axis=1, keepdims=True)
        artifact = removed.sum(axis=0)
        if self.dwt:
            # Here the EEG is the noise, and what rises above it is the artifact.
            levels = zip(self._split(modes - removed), sigmas, strict=True)
            artifact += self._join([_denoise(*level) for level in levels], len(x))
        return artifact[core]
