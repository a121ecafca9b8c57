"""Blink removal by an SWT that stops on skewness (Shahbakhti 2020, section 2.1.1)."""

from dataclasses import dataclass

import numpy as np

from ..checks import Number
from ..trace import Trace
from ..transforms.arrays import Floats
from ..transforms.moments import skewness_and_kurtosis
from ._shared.docs import fill_doc
from ._shared.params import param
from ._shared.resting import RestingEEG
from ._shared.swt import LevelByLevel, StoppingSWT

#: In a span with less than this share of its energy in the approximation, the artifact
#: is a fast one such as muscle, and the approximation is EEG.
_LEAST_SHARE = 0.25


@fill_doc
@dataclass(frozen=True, kw_only=True)
class SWTSkewness(StoppingSWT):
    """Remove blinks as the wavelet approximation at which skewness changes.

    Parameters
    ----------
    %(paper)s
    %(keep)s
    %(gate)s
    %(swt)s
    threshold : float
        The change in absolute skewness from one approximation to the next that stops
        the transform. The default is 0.15, as in the thesis. Raise it to stop deeper,
        which removes less.

    Notes
    -----
    The method is from :footcite:t:`Shahbakhti2020`. All slow activity under a blink
    goes with it, and muscle stays. See :ref:`method-swt-skewness`.

    References
    ----------
    .. footbibliography::
    """

    name = "swt-skewness"
    summary = "a stationary wavelet transform whose depth is set by skewness"
    quick = True

    threshold: float = param(0.15, Number(0, 100))

    def estimate(self, trace: Trace) -> Floats:
        """Estimate the artifact; the default leaves spans that hold no slow one."""
        if self.paper:
            return super().estimate(trace)
        x = RestingEEG(trace).signal
        slow = self._by_window(trace, x)
        for start, stop in trace.spans.tolist():
            part, whole = slow[start:stop], x[start:stop]
            if part @ part < _LEAST_SHARE * (whole @ whole):
                part[:] = 0.0
                trace.remark(start, stop, "no slow artifact, so nothing was removed")
        return slow

    def _marker(self, approximation: Floats) -> float:
        return abs(skewness_and_kurtosis(approximation)[0])  # equation 2.3

    def _estimate_window(self, x: Floats) -> Floats:
        transform = LevelByLevel(x, self.wavelet, self.max_level, details=False)
        level = self._stop(transform, self.threshold)
        return np.zeros(len(x)) if level is None else transform.invert(level - 1)
