"""Shift removal by an SWT that stops on kurtosis (Shahbakhti 2020, section 2.1.2)."""

from dataclasses import dataclass

import numpy as np

from ..checks import Number
from ..transforms.arrays import Floats
from ..transforms.moments import skewness_and_kurtosis
from ..transforms.thresholds import keep_above, universal_threshold
from ._shared.params import param
from ._shared.swt import Descent, StoppingSWT

#: Beyond this many coefficients, a sample of them gives a good enough median.
_MANY = 2000


@dataclass(frozen=True, kw_only=True)
class SWTKurtosis(StoppingSWT):
    """Remove electrode shifts with a wavelet transform that stops on kurtosis.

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
        The change in kurtosis from one approximation to the next that stops the
        transform.

    Notes
    -----
    The approximation and the largest details are removed. Slow brain activity within a
    region goes with them. See :ref:`method-swt-kurtosis`.

    References
    ----------
    Shahbakhti M (2020). Efficient methods for electroencephalogram signal denoising.
    Master's thesis, Kaunas University of Technology.
    """

    name = "swt-kurtosis"
    summary = "a stationary wavelet transform whose depth is set by kurtosis"

    threshold: float = param(0.1, Number(0, 100))

    def _marker(self, approximation: Floats) -> float:
        return skewness_and_kurtosis(approximation)[1]  # equation 2.6

    def _estimate_window(self, x: Floats) -> Floats:
        descent = Descent(x, self.wavelet, self.max_level, details=True)
        if (level := self._stop(descent, self.threshold)) is None:
            return np.zeros(len(x))
        details = descent.details[:level]
        sample = details[:, descent.inner]
        if not self.paper and len(x) > _MANY:
            sample = sample[:, ::7]  # a prime, which does not lock on to mains hum
        limits = universal_threshold(sample, len(x))  # equation 2.8
        keep_above(details, limits)  # what equation 2.7 takes out
        return descent.invert(level)
