"""Wavelet thresholding, the baseline of Chavez 2018 and Dora 2022."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..checks import Choice
from ..trace import Trace
from ..transforms.arrays import Floats
from ..transforms.modwt import level_for
from ..transforms.thresholds import excess, universal_threshold
from ._shared.base import Method
from ._shared.params import LEVEL, WAVELET, WINDOW, param
from ._shared.plane import Plane, without_drift

#: The median of this many coefficients is within about 4 % of that of all.
_ENOUGH = 1024


@dataclass(frozen=True, kw_only=True)
class Threshold(Method):
    """Remove the wavelet coefficients that exceed the universal threshold.

    Parameters
    ----------
    paper : bool
        Use the recipe of Chavez et al. 2018, without safeguards.
    mode : "hard" | "soft"
        Set the coefficients above the threshold to zero, or clip them to it.
    window : float | None
        The seconds of data behind each threshold: 30, or 3.5 as published.
    wavelet : str
        The wavelet.
    level : int | None
        The depth. By default the approximation ends near 4 Hz: 5 levels at 256 Hz.

    Notes
    -----
    Each level's threshold is ``median(|w|) / 0.6745 * sqrt(2 ln N)``. Whatever stands
    that far out is removed, a spindle as readily as a blink. See
    :ref:`method-threshold`.

    References
    ----------
    Donoho DL, Johnstone IM (1994). Ideal spatial adaptation by wavelet shrinkage.
    Biometrika 81(3), 425-455.
    """

    name = "threshold"
    summary = "level-dependent universal thresholding of wavelet coefficients"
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
        plane = Plane(trace, data, self.wavelet, self.level)
        length = trace.samples(self.window)
        usable = trace.live
        if not self.paper and np.count_nonzero(trace.clean) >= trace.samples(2.0):
            usable = trace.clean
        if not usable.any():
            return np.zeros(len(data))
        # Windows count usable samples, so they pool over short epochs.
        windows = np.array_split(
            np.flatnonzero(usable), max(1, round(np.count_nonzero(usable) / length))
        )
        edges = plane.columns(
            np.array([window[0] for window in windows[1:]], dtype=int)
        )
        for window, coefs in zip(
            windows, np.split(plane.coefs, edges, axis=1), strict=True
        ):
            sample = plane.columns(window[:: -(-len(window) // _ENOUGH)])
            limits = universal_threshold(plane.coefs.take(sample, axis=1), len(window))
            for row, limit in zip(coefs, limits, strict=True):  # a row fits the cache
                row[:] = excess(row, limit, self.mode)
        return plane.invert(plane.coefs)
