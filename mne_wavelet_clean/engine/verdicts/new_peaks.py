"""The check that a repair adds no peak which the input lacks."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...transforms.arrays import Floats, Intervals, Mask
from ...transforms.sampling import subsample
from ...transforms.thresholds import robust_sigma
from .bands import Bands

#: A peak is new if it exceeds the input's by this many standard deviations of the EEG.
_NEW_PEAK = 3.0
#: The input's peak is the highest within this time on either side.
_REACH_SECONDS = 0.23


def adds_peak(bands: Bands, removed: Floats, repairs: Intervals) -> Mask:
    """Tell which repairs add a peak. ``removed`` is the band-passed estimate."""
    trace, failed = bands.trace, np.zeros(len(repairs), dtype=bool)
    clean = trace.clean[:: bands.factor]
    before = bands.wave[: len(clean)]
    usual = before[clean] if np.count_nonzero(clean) > bands.rate else before
    limit = _NEW_PEAK * robust_sigma(subsample(usual, 2048))
    after, before = np.abs(bands.wave - removed), np.abs(bands.wave)
    if not np.any(after > before + limit):  # the usual case, and a quick one
        return failed
    nearby = maximum_filter1d(before, 2 * round(_REACH_SECONDS * bands.rate) + 1)
    peaks = np.flatnonzero(after > nearby + limit) * bands.factor
    # A filter rings, so a peak can lie beside the repair that causes it.
    midway = (repairs[:-1, 1] + repairs[1:, 0]) // 2
    failed[midway.searchsorted(peaks, "right")] = True
    return failed
