"""Stretches in which nothing was recorded: the amplifier saturated, or stood still.

No limit here is in volts, so they hold at any rail and gain.
"""

import numpy as np

from ...transforms import intervals as iv
from ...transforms.arrays import Intervals, Ints, block_means, median
from ...transforms.sampling import subsample
from ..prepare import Survey
from .bands import BINS_PER_BAND, Bands

#: Visits to a rail that are closer than this are one episode of saturation.
_EPISODE_GAP_SECONDS = 0.5
#: An episode counts if it spends this long at the rail. A clipped tip loses little.
_LEAST_CLIPPED_SECONDS = 0.04
#: An episode begins this long before the first sample at the rail.
_RISE_SECONDS = 0.1
#: An amplifier then needs twice its time at the rail to recover, but at most this.
_RECOVERY_SECONDS = 0.5
#: A signal counts as flat if it stands still for this long. Suppressed EEG that is
#: coarsely quantised can do so for a moment.
_LEAST_FLAT_SECONDS = 0.25
#: The roughness is the mean size of the fourth difference in cells of this length.
_CELL_SECONDS = 0.125
#: The EEG's roughness is this quantile of all cells', since artifacts add to it.
_USUAL_QUANTILE = 0.2
#: Cells below this share of the roughest tenth are left out of that quantile.
_NEGLIGIBLE = 1e-4
#: A stretch with less than this share of the EEG's roughness was flat before a filter.
_FLAT_SHARE = 0.03
#: Beside a large swing, which is how saturation begins, this share is low enough.
_RAIL_SHARE = 0.2
#: A swing is large from this many times the median size of the band-passed signal.
_LARGE_SWING = 15.0
#: How far a filter's ringing hides the ends of a flat stretch.
_RINGING_SECONDS = 0.25


def exactly_flat_or_clipped(survey: Survey, sfreq: float) -> Intervals:
    """Find the flat stretches, and the episodes in which the signal hits a rail."""
    # A file's padding may repeat the last real sample, which is not flat for that.
    flat = iv.subtract(survey.still, iv.merge(survey.gaps))
    flat = flat[iv.lengths(flat) >= max(8, _LEAST_FLAT_SECONDS * sfreq)]
    if not len(survey.clipped):
        return iv.merge(flat)
    episodes = iv.close_gaps(survey.clipped, round(_EPISODE_GAP_SECONDS * sfreq))
    at_rail = iv.covered(episodes, survey.clipped)
    recovery = np.clip(2 * at_rail / sfreq, _RISE_SECONDS, _RECOVERY_SECONDS)
    rise, recovery = round(_RISE_SECONDS * sfreq), np.rint(recovery * sfreq)
    episodes = iv.between(episodes[:, 0] - rise, episodes[:, 1] + recovery.astype(int))
    episodes = iv.subtract(iv.merge(episodes), survey.gaps)  # it ends with its epoch
    at_rail = iv.covered(episodes, survey.clipped)
    return iv.union(flat, episodes[at_rail >= max(4, _LEAST_CLIPPED_SECONDS * sfreq)])


def _share_of_eeg(bands: Bands, samples: Ints) -> float:
    """Return the largest share of the roughness at some samples that can be EEG.

    EEG is no stronger in beta than in theta. What exceeds that is muscle, and beside
    strong muscle that fills most of the time, ordinary EEG would pass for flat.
    """
    power = bands.power[:, samples // bands.frame]
    _, theta, _, beta = median(power) / BINS_PER_BAND
    return np.sqrt(theta / beta) if beta > theta else 1.0


def flat_before_a_filter(bands: Bands) -> Intervals:
    """Find the stretches that were flat or at a rail before a filter rounded them.

    A filter bends such a stretch, but cannot put the EEG's own ripple back into it.
    """
    size = max(4, round(_CELL_SECONDS * bands.rate))
    n_cells = (len(bands.trace.data) // bands.factor - 4) // size
    if n_cells < 8:
        return iv.as_intervals()
    ripple = np.abs(np.diff(bands.low_passed[: n_cells * size + 4], 4))
    roughness = block_means(ripple, size)
    ordered = np.sort(subsample(roughness, 1024))
    ordered = ordered[ordered >= _NEGLIGIBLE * ordered[int(0.9 * len(ordered))]]
    usual = ordered[int(_USUAL_QUANTILE * len(ordered))]
    if roughness.min() < _RAIL_SHARE * usual:
        alike = np.flatnonzero((roughness >= usual) & (roughness <= 2 * usual))
        usual *= _share_of_eeg(bands, alike * size * bands.factor)
    if not len(cells := iv.runs(roughness < _RAIL_SHARE * usual)):
        return cells
    spans = cells * size + 2
    reach = round(_RINGING_SECONDS * bands.rate)
    sizes = np.abs(bands.wave)
    swings = iv.runs(sizes > _LARGE_SWING * median(subsample(sizes, 1024)))
    is_flat = iv.covered(cells, iv.runs(roughness < _FLAT_SHARE * usual)) > 1
    is_rail = iv.covered(spans, iv.widen(swings, 2 * reach)) > 0
    # Between the segments, the filters were shown a constant.
    spans = iv.intersect(spans[is_flat | is_rail] * bands.factor, bands.trace.segments)
    spans = spans[iv.lengths(spans) >= size * bands.factor]
    wide = iv.intersect(iv.widen(spans, reach * bands.factor), bands.trace.segments)
    return wide[iv.covered(wide, spans) > 0]
