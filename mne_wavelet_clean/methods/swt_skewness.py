"""Blink removal by an SWT that stops on skewness (Shahbakhti 2020, section 2.1.1)."""

from dataclasses import dataclass

import numpy as np

from ..checks import Number
from ..transforms.arrays import Floats
from ..transforms.moments import skewness_and_kurtosis
from ._shared.params import param
from ._shared.swt import Descent, StoppingSWT


@dataclass(frozen=True, kw_only=True)
class SWTSkewness(StoppingSWT):
    """Remove blinks as the wavelet approximation at which skewness changes.

    Parameters
    ----------
    paper : bool
        Use the recipe of Shahbakhti 2020, without safeguards.
    gate : float
        Without annotations, how many standard deviations of the background make an
        artifact region. Lower values find more, and harm more.
    window : float
        The seconds of data behind each choice of depth.
    wavelet : str
        The wavelet.
    min_level, max_level : int | None
        The levels between which the transform may stop. By default their approximations
        end near 4 and 2 Hz. As published, from level 2 down to 0.5 Hz.
    threshold : float
        The change in absolute skewness from one approximation to the next that stops
        the transform.

    Notes
    -----
    All slow activity under a blink goes with it, and a K-complex passes for one. See
    :ref:`method-swt-skewness`.

    References
    ----------
    Shahbakhti M (2020). Efficient methods for electroencephalogram signal denoising.
    Master's thesis, Kaunas University of Technology.
    """

    name = "swt-skewness"
    summary = "a stationary wavelet transform whose depth is set by skewness"
    _treats_muscle = False

    threshold: float = param(0.15, Number(0, 100))

    def _marker(self, approximation: Floats) -> float:
        return abs(skewness_and_kurtosis(approximation)[0])  # equation 2.3

    def _estimate_window(self, x: Floats) -> Floats:
        descent = Descent(x, self.wavelet, self.max_level, details=False)
        level = self._stop(descent, self.threshold)
        return np.zeros(len(x)) if level is None else descent.invert(level - 1)
