"""CCA of a channel's intrinsic modes, the baseline of Chavez 2018 and Dora 2022."""

from dataclasses import dataclass

from ..trace import Trace
from ..transforms.arrays import Floats
from ..transforms.separation import Separation, cca
from ._shared.docs import fill_doc
from ._shared.modes import DECOMPOSITION, ModeSeparation
from ._shared.params import param


@fill_doc
@dataclass(frozen=True, kw_only=True)
class EMDCCA(ModeSeparation):
    """Drop slow or fast canonical variates of a channel's intrinsic modes.

    Parameters
    ----------
    %(paper)s
    %(keep)s
    %(gate)s
    %(decomposition)s
        The default is ``"ceemdan"``, as in Chavez et al.
    %(sifting)s
    %(mode_separation)s

    Notes
    -----
    The method is from :footcite:t:`SweeneyEtAl2013`, and the rules for dropping a
    source are from :footcite:t:`ChavezEtAl2018`. With ``paper=True``, the ocular rule
    drops most EEG too. See :ref:`method-emd-cca`.

    References
    ----------
    .. footbibliography::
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
