"""CCA of a channel's intrinsic modes, the baseline of Chavez 2018 and Dora 2022."""

from dataclasses import dataclass

from ..trace import Trace
from ..transforms.arrays import Floats
from ..transforms.separation import Separation, cca
from ._shared.modes import DECOMPOSITION, ModeSeparation
from ._shared.params import param


@dataclass(frozen=True, kw_only=True)
class EMDCCA(ModeSeparation):
    """Drop slow or fast canonical variates of a channel's intrinsic modes.

    Parameters
    ----------
    paper : bool
        Use the recipe of Chavez et al. 2018, without safeguards.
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

    Notes
    -----
    As published, the ocular rule drops most EEG too, and the two rules together drop
    everything. See :ref:`method-emd-cca`.

    References
    ----------
    Sweeney KT, McLoone SF, Ward TE (2013). The use of ensemble empirical mode
    decomposition with canonical correlation analysis as a novel artifact removal
    technique. IEEE Trans Biomed Eng 60(1), 97-105.
    """

    name = "emd-cca"
    summary = "canonical correlation analysis of empirical modes"
    citation = (
        "Sweeney KT, McLoone SF, Ward TE (2013). The use of ensemble empirical mode "
        "decomposition with canonical correlation analysis as a novel artifact removal "
        "technique. IEEE Transactions on Biomedical Engineering 60(1), 97-105."
    )

    decomposition: str = param("ceemdan", DECOMPOSITION)

    def _separate(self, modes: Floats, trace: Trace, start: int) -> Separation:
        return cca(modes)
