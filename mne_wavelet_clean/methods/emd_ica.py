"""ICA of a channel's intrinsic modes, a baseline of Dora 2022 and Satpathy."""

from dataclasses import dataclass

from ..trace import Trace
from ..transforms.arrays import Floats
from ..transforms.separation import Separation, ica
from ._shared.docs import fill_doc
from ._shared.modes import DECOMPOSITION, MAX_ITER, NOT_CONVERGED, ModeSeparation
from ._shared.params import param


@fill_doc
@dataclass(frozen=True, kw_only=True)
class EMDICA(ModeSeparation):
    """Drop slow or fast independent components of a channel's intrinsic modes.

    Parameters
    ----------
    %(paper)s
    %(keep)s
    %(gate)s
    %(decomposition)s
        The default is ``"eemd"``.
    %(sifting)s
    %(mode_separation)s
    %(max_iter)s

    Notes
    -----
    The method is from :footcite:t:`MijovicEtAl2010`, and the rules for dropping a
    source are from :footcite:t:`ChavezEtAl2018`. With ``paper=True``, the ocular rule
    drops most EEG too. See :ref:`method-emd-ica`.

    References
    ----------
    .. footbibliography::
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
