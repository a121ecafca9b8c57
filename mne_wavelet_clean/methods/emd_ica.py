"""ICA of a channel's intrinsic modes, a baseline of Dora 2022 and Satpathy."""

from dataclasses import dataclass

from ..trace import Trace
from ..transforms.arrays import Floats
from ..transforms.separation import Separation, ica
from ._shared.modes import DECOMPOSITION, MAX_ITER, NOT_CONVERGED, ModeSeparation
from ._shared.params import param


@dataclass(frozen=True, kw_only=True)
class EMDICA(ModeSeparation):
    """Drop slow or fast independent components of a channel's intrinsic modes.

    Parameters
    ----------
    paper : bool
        Use the selection rules of Chavez et al. 2018, without safeguards.
    gate : float
        Without annotations, how many standard deviations of the background make an
        artifact region. Lower values find more, and harm more.
    decomposition : "emd" | "eemd" | "ceemdan"
        Plain EMD, ensemble EMD, or the improved complete ensemble EMD.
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
    target : "ocular" | "muscle" | "both" | None
        Drop slow sources, fast ones or both: "both", or "ocular" as published.
    max_iter : int
        The most iterations of FastICA. The log says where they were not enough.

    Notes
    -----
    As published, the ocular rule drops most EEG too, and the two rules together drop
    everything. See :ref:`method-emd-ica`.

    References
    ----------
    Mijović B et al. (2010). Source separation from single-channel recordings by
    combining empirical-mode decomposition and independent component analysis. IEEE
    Trans Biomed Eng 57(9), 2188-2196.
    """

    name = "emd-ica"
    summary = "independent component analysis of empirical modes"
    citation = (
        "Mijović B, De Vos M, Gligorijević I, Taelman J, Van Huffel S (2010). Source "
        "separation from single-channel recordings by combining empirical-mode "
        "decomposition and independent component analysis. IEEE Transactions on "
        "Biomedical Engineering 57(9), 2188-2196."
    )

    decomposition: str = param("eemd", DECOMPOSITION)
    max_iter: int = param(200, MAX_ITER)

    def _separate(self, modes: Floats, trace: Trace, start: int) -> Separation:
        found = ica(modes, max_iter=self.max_iter)
        if not found.converged:
            trace.remark(start, start + modes.shape[1], NOT_CONVERGED)
        return found
