"""Keeping repairs from adding a peak that the input lacks.

On an amplifier without a high-pass filter, the level on the two sides of an artifact
can differ by millivolts. A repair has to lead from one to the other, and any corner on
its way becomes a wave once the user filters. So corners are rounded first, and a repair
that still adds a peak is withheld.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.ndimage import maximum_filter1d

from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals
from ...transforms.sampling import subsample
from ...transforms.thresholds import robust_sigma
from ..edges import confine
from .bands import Bands
from .pieces import changed_pieces

#: A peak is new if it exceeds the input's by this many standard deviations of the EEG.
_NEW_PEAK = 2.5
#: From this many on, the repair's corners are rounded.
_CORNER = 1.5
#: The input's peak is the highest within this time on either side.
_REACH_SECONDS = 0.23
#: The band-pass filter rings for this long around a corner.
_RINGING_SECONDS = 2.0
#: Corners are rounded by a polynomial of this degree, plus as many per second. It has
#: next to nothing above 1 Hz, but at its ends.
_LEAST_DEGREE, _DEGREE_PER_SECOND = 3, 1.5
#: The curve's own amplitude counts this much beside the band-passed output's. Without
#: that, it could grow into a large wave just below the band.
_SLOW_COST = 0.07
#: Longer repairs are not rounded.
_LONGEST_ROUNDED_SECONDS = 20.0


def avoid_new_peaks(
    bands: Bands, artifact: Floats, core: slice, exempt: bool
) -> tuple[Floats, Floats, Intervals]:
    """Mend or withhold the repairs that add a peak, unless they are ``exempt``.

    Give the new estimate, its band-passed form, and the spans that were withheld.
    """
    trace, withheld, is_rounded = bands.trace, iv.as_intervals(), False
    while len(repairs := changed_pieces(trace, artifact)):
        removed = bands.band_pass(artifact)
        if exempt:
            return artifact, removed, withheld
        heights = _new_peaks(bands, removed, repairs)
        heights *= (repairs[:, 1] > core.start) & (repairs[:, 0] < core.stop)
        if not is_rounded and heights.max() > _CORNER:
            cornered = _whole_repairs(trace, artifact, repairs[heights > _CORNER])
            artifact = artifact.copy()
            for start, stop in cornered.tolist():
                artifact[start:stop] += _corners(bands, removed, start, stop)
            is_rounded = True
        elif heights.max() > _NEW_PEAK:
            withheld = iv.union(withheld, repairs[heights > _NEW_PEAK])
            # What remains of a long repair has new edges, to be eased and checked.
            affected = _whole_repairs(trace, artifact, withheld)
            eased = confine(artifact, trace, iv.subtract(affected, withheld))
            artifact = np.where(iv.to_mask(affected, len(artifact)), eased, artifact)
        else:
            return artifact, removed, withheld
    return artifact, np.zeros(len(bands.wave)), withheld


def _whole_repairs(trace: Trace, artifact: Floats, pieces: Intervals) -> Intervals:
    """Give the repairs to which some pieces belong."""
    repairs = iv.intersect(iv.runs(artifact != 0), trace.segments)
    return repairs[iv.covered(repairs, pieces) > 0]


def _new_peaks(bands: Bands, removed: Floats, repairs: Intervals) -> Floats:
    """Give each repair's highest new peak in SD of the EEG, or 0 if it is small."""
    clean, heights = bands.trace.clean[:: bands.factor], np.zeros(len(repairs))
    eeg = bands.wave[: len(clean)]
    eeg = eeg[clean] if np.count_nonzero(clean) > bands.rate else eeg
    sigma = robust_sigma(subsample(eeg, 2048)) + 1e-12
    nearby = maximum_filter1d(
        np.abs(bands.wave), 2 * round(_REACH_SECONDS * bands.rate) + 1
    )
    excess = np.abs(bands.wave - removed) - nearby
    peaks = np.flatnonzero(excess > _CORNER * sigma)
    # A filter rings, so a peak can lie beside the repair that causes it.
    midway = (repairs[:-1, 1] + repairs[1:, 0]) // 2
    owners = midway.searchsorted(peaks * bands.factor, "right")
    np.maximum.at(heights, owners, excess[peaks] / sigma)
    return heights


def _corners(bands: Bands, removed: Floats, start: int, stop: int) -> Floats | float:
    """Fit the slow curve within a repair that explains most of its band-passed output.

    The curve is zero at the repair's edges, so taking it away makes no step.
    """
    trace, factor = bands.trace, bands.factor
    seconds = (stop - start) / trace.sfreq
    if not 2 * _REACH_SECONDS < seconds < _LONGEST_ROUNDED_SECONDS:
        return 0.0
    degree = _LEAST_DEGREE + round(_DEGREE_PER_SECOND * seconds)

    def curves(samples: Floats) -> Floats:
        u = np.clip(2 * (samples - start + 1) / (stop - start + 1) - 1, -1, 1)
        return chebvander(u, degree).T * (1 - u**2)

    margin = round(_RINGING_SECONDS * bands.rate)
    first = max(start // factor - margin, 0)
    last = min(stop // factor + margin, len(removed))
    slow = curves(factor * np.arange(first, last) + (factor - 1) / 2)
    waves, output = bands.high_pass(slow), bands.wave[first:last] - removed[first:last]
    products = waves @ waves.T + _SLOW_COST**2 * slow @ slow.T
    weights = np.linalg.lstsq(products, waves @ output)[0]
    return weights @ curves(np.arange(start, stop, dtype=np.float64))
