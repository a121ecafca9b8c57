"""Shift removal by an SWT that stops on kurtosis (Shahbakhti 2020, section 2.1.2)."""

from dataclasses import dataclass

import numpy as np

from ..checks import Number
from ..transforms.arrays import Floats
from ..transforms.moments import skewness_and_kurtosis
from ..transforms.sampling import subsample
from ..transforms.thresholds import universal_threshold
from ._shared.docs import fill_doc
from ._shared.params import param
from ._shared.swt import LevelByLevel, StoppingSWT

#: The default takes a median from this many coefficients; it is then within about 6 %.
_MEDIAN_SAMPLES = 384


@fill_doc
@dataclass(frozen=True, kw_only=True)
class SWTKurtosis(StoppingSWT):
    """Remove electrode shifts with a wavelet transform that stops on kurtosis.

    Parameters
    ----------
    %(paper)s
    %(keep)s
    %(gate)s
    %(swt)s
    threshold : float
        The change in kurtosis from one approximation to the next that stops the
        transform. The default is 0.1, as in the thesis. Raise it to stop deeper, which
        removes less.

    Notes
    -----
    The method is from :footcite:t:`Shahbakhti2020`. The approximation and the largest
    details are removed, and a span's slow brain activity goes with them. See
    :ref:`method-swt-kurtosis`.

    References
    ----------
    .. footbibliography::
    """

    name = "swt-kurtosis"
    summary = "a stationary wavelet transform whose depth is set by kurtosis"
    quick = True

    threshold: float = param(0.1, Number(0, 100))

    def _marker(self, approximation: Floats) -> float:
        return skewness_and_kurtosis(approximation)[1]  # equation 2.6

    def _estimate_window(self, x: Floats) -> Floats:
        transform = LevelByLevel(x, self.wavelet, self.max_level, details=True)
        if (level := self._stop(transform, self.threshold)) is None:
            return np.zeros(len(x))
        details = transform.details[:level]
        sample = details[:, transform.inner]
        if not self.paper:
            sample = subsample(sample, _MEDIAN_SAMPLES)
        limits = universal_threshold(sample, len(x))  # equation 2.8
        details *= np.abs(details) > limits[:, None]  # what equation 2.7 takes out
        return transform.invert(level)
