"""Keeping repairs from adding a peak that the input lacks.

On an amplifier without a high-pass filter, the level on the two sides of an artifact
can differ by millivolts. A repair has to lead from one to the other, and any corner on
its way becomes a wave once the user filters. So corners are rounded first, and a repair
that still adds a peak is withheld.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals
from ...transforms.sampling import subsample
from ...transforms.thresholds import robust_sigma
from ..edges import confine
from .bands import Bands
from .pieces import Repairs

#: A peak is new if it exceeds the input's by this many standard deviations of the EEG.
_NEW_PEAK = 2.5
#: A repair's corners are rounded if a peak grows by this many standard deviations.
_CORNER = 1.5
#: The input's peak is the highest within this time on either side.
_REACH_SECONDS = 0.23
#: The band-pass filter rings for this long around a corner.
_RINGING_SECONDS = 2.0
#: Corners are rounded by a polynomial of at least this degree.
_LEAST_DEGREE = 3
#: Its degree grows by this much a second, so that it has next to nothing above 1 Hz.
_DEGREE_PER_SECOND = 1.5
#: The curve's own amplitude counts this much beside the band-passed output's. Without
#: that, it could grow into a large wave just below the band.
_SLOW_COST = 0.07
#: Longer repairs are not rounded.
_LONGEST_ROUNDED_SECONDS = 20.0


def avoid_new_peaks(
    bands: Bands, repairs: Repairs, core: slice
) -> tuple[Repairs, Intervals]:
    """Mend or withhold the repairs that add a peak. Also give the withheld spans."""
    withheld, is_rounded = iv.as_intervals(), False
    while len(pieces := repairs.pieces):
        heights = _new_peaks(bands, repairs)
        heights *= (pieces[:, 1] > core.start) & (pieces[:, 0] < core.stop)
        if heights.max() <= (_NEW_PEAK if is_rounded else _CORNER):
            break
        artifact = repairs.artifact.copy()
        if not is_rounded:
            for start, stop in repairs.containing(pieces[heights > _CORNER]).tolist():
                artifact[start:stop] += _corners(bands, repairs.removed, start, stop)
            is_rounded = True
        else:
            withheld = iv.union(withheld, pieces[heights > _NEW_PEAK])
            # What remains of a long repair has new edges, to be eased and checked.
            affected = repairs.containing(withheld)
            eased = confine(artifact, bands.trace, iv.subtract(affected, withheld))
            np.copyto(artifact, eased, where=iv.to_mask(affected, len(artifact)))
        repairs = Repairs.of(bands, artifact)
    return repairs, withheld


def _new_peaks(bands: Bands, repairs: Repairs) -> Floats:
    """Give each piece's highest new peak in SD of the EEG, or 0 if it is small."""
    clean, pieces = bands.trace.clean[:: bands.factor], repairs.pieces
    eeg = bands.wave[: len(clean)]
    eeg = eeg[clean] if np.count_nonzero(clean) > bands.rate else eeg
    sigma = robust_sigma(subsample(eeg, 2048)) + 1e-12
    before, after = np.abs(bands.wave), np.abs(bands.wave - repairs.removed)
    grown = np.flatnonzero(after - before > _CORNER * sigma)
    reach = round(_REACH_SECONDS * bands.rate)
    nearby = before.take(grown + np.arange(-reach, reach + 1)[:, None], mode="clip")
    excess = (after[grown] - nearby.max(axis=0)) / sigma
    # A filter rings, so a peak can lie beside the repair that causes it.
    midway = (pieces[:-1, 1] + pieces[1:, 0]) // 2
    owners = midway.searchsorted(grown * bands.factor, "right")
    heights = np.zeros(len(pieces))
    np.maximum.at(heights, owners, excess * (excess > _CORNER))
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
    slow = curves(np.arange(first, last, dtype=float) * factor + (factor - 1) / 2)
    waves, output = bands.high_pass(slow), bands.wave[first:last] - removed[first:last]
    products = waves @ waves.T + _SLOW_COST**2 * slow @ slow.T
    weights = np.linalg.lstsq(products, waves @ output)[0]
    return weights @ curves(np.arange(start, stop, dtype=np.float64))
