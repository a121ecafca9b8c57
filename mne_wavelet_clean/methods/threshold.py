"""Wavelet thresholding, the baseline of Chavez 2018 and Dora 2022."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..checks import Choice
from ..trace import Trace
from ..transforms.arrays import Floats
from ..transforms.modwt import level_for
from ..transforms.sampling import subsample
from ..transforms.segmented import SegmentedMODWT
from ..transforms.thresholds import excess, universal_threshold
from ._shared.base import Method
from ._shared.docs import fill_doc
from ._shared.drift import without_drift
from ._shared.params import LEVEL, WAVELET, WINDOW, param

#: The median of this many coefficients is within about 4 % of that of all.
_MEDIAN_SAMPLES = 1024
#: With less clean data than this, the spans count towards the median too.
_LEAST_CLEAN_SECONDS = 2.0


@fill_doc
@dataclass(frozen=True, kw_only=True)
class Threshold(Method):
    """Remove the wavelet coefficients that exceed the universal threshold.

    Parameters
    ----------
    %(paper)s
    %(keep)s
    mode : "hard" | "soft"
        Set the coefficients above the threshold to zero (``"hard"``, the default), or
        clip them to it, which leaves more of both the artifact and the EEG.
    window : float | None
        The seconds of data behind each threshold: 30, or 3.5 with ``paper=True``. Keep
        it well above twice the length of the longest artifact.
    wavelet : str
    %(wavelet)s
        The default is ``"sym5"``.
    %(level)s

    Notes
    -----
    Each level's threshold is ``median(|w|) / 0.6745 * sqrt(2 ln N)``
    :footcite:p:`DonohoJohnstone1994`, applied as in :footcite:t:`ChavezEtAl2018`.
    Whatever stands that far out is removed, a spindle as readily as a blink. See
    :ref:`method-threshold`.

    References
    ----------
    .. footbibliography::
    """

    name = "threshold"
    summary = "level-dependent universal thresholding of wavelet coefficients"
    quick = True
    citation = (
        "Donoho DL, Johnstone IM (1994). Ideal spatial adaptation by wavelet "
        "shrinkage. Biometrika 81(3), 425-455."
    )

    mode: str = param("hard", Choice("hard", "soft"))
    window: float = param(30.0, WINDOW, paper=3.5)
    wavelet: str = param("sym5", WAVELET)
    level: int = param(None, LEVEL)

    def resolve(self, sfreq: float) -> Self:
        """Fill in the parameters that depend on ``paper`` or on the sampling rate."""
        return super().resolve(sfreq)._fill(level=level_for(sfreq, 4.0))

    def estimate(self, trace: Trace) -> Floats:
        """Estimate the artifact in a trace."""
        data = trace.data if self.paper else without_drift(trace)
        transform = SegmentedMODWT(data, trace.segments, self.wavelet, self.level)
        length = trace.samples(self.window)
        usable = trace.live
        enough = np.count_nonzero(trace.clean) >= trace.samples(_LEAST_CLEAN_SECONDS)
        if enough and not self.paper:
            usable = trace.clean
        if not usable.any():
            return np.zeros(len(data))
        # Windows count usable samples, so they pool over short epochs.
        samples = np.flatnonzero(usable)
        windows = np.array_split(samples, max(1, round(len(samples) / length)))
        edges = transform.columns(np.array([window[0] for window in windows]))
        parts = np.split(transform.coefs, edges[1:], axis=1)
        for window, coefs in zip(windows, parts, strict=True):
            drawn = window if self.paper else subsample(window, _MEDIAN_SAMPLES)
            sample = transform.coefs.take(transform.columns(drawn), axis=1)
            limits = universal_threshold(sample, len(window))
            for row, limit in zip(coefs, limits, strict=True):  # a row fits the cache
                row[:] = excess(row, limit, self.mode)
        return transform.invert(transform.coefs)
