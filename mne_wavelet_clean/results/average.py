"""Averaging epochs so that repairs do not shrink the response."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..engine.verdicts.bands import BAND_EDGES
from ..engine.verdicts.reliability import Ratings
from ..recording.timeline import Timeline
from ..transforms.arrays import Floats, Ints, Mask
from .provenance import get_provenance

#: The standard deviation of the smoothing that keeps a repair's edges out of the gain.
_SMOOTHING_SECONDS = 0.04
#: A smaller gain counts as this one, so that an average is enlarged at most 4 times.
_LEAST_GAIN = 0.25
#: A Gaussian filter with an SD of s seconds halves the amplitude at this / s Hz.
_HALF_AMPLITUDE = np.sqrt(np.log(2) / 2) / np.pi


@dataclass(frozen=True)
class Gains:
    """How much of the EEG one cleaning has left, at each time of each channel."""

    #: By the name of the channel.
    ratings: dict[str, Ratings]
    timeline: Timeline
    #: The cleaning's provenance record, by which epochs of its data are recognised.
    record: dict[str, Any]
    #: The ``selection`` of the epochs that were cleaned; None for a Raw.
    selection: Ints | None

    def average(self, epochs: mne.BaseEpochs, picks: Any) -> mne.Evoked:
        """Average epochs, and undo the repairs' shrinking of it."""
        if self.record not in get_provenance(epochs):
            raise ValueError(
                "These epochs do not belong to this log: their provenance lacks its "
                "cleaning. Make them from the data that the same call returned."
            )
        if not epochs.preload:
            epochs = epochs.copy().drop_bad()
        evoked = epochs.average(picks)
        if not set(evoked.ch_names) & set(self.ratings):
            raise ValueError(
                f"None of the channels {evoked.ch_names} is in this log, which has "
                f"{list(self.ratings)}. Rename channels after averaging."
            )
        samples, sfreq = self._samples_of(epochs), epochs.info["sfreq"]
        period = _baseline_period(evoked)
        for row, name in zip(evoked.data, evoked.ch_names, strict=True):
            if name in self.ratings:
                gains = _mean_gains(self.ratings[name], samples)
                gains = gaussian_filter1d(gains, _SMOOTHING_SECONDS * sfreq)
                missing = 1 / np.maximum(gains, _LEAST_GAIN) - 1
                bands = _split_into_bands(row - row[period].mean(), sfreq)
                correction = np.sum(missing * bands, axis=0)
                row += correction - correction[period].mean()
        return evoked

    def _samples_of(self, epochs: mne.BaseEpochs) -> Ints:
        """Return the cleaned sample that each sample of each epoch comes from."""
        own, theirs = self.timeline, Timeline(epochs)
        rows = np.zeros(len(epochs), dtype=np.int64)
        if self.selection is not None:
            row_of = {number: row for row, number in enumerate(self.selection.tolist())}
            rows = np.array([row_of.get(number, -1) for number in epochs.selection])
        seconds = theirs.starts - own.starts[rows]
        seconds = seconds[:, None] + np.arange(theirs.length) / theirs.sfreq
        slack = 2 / min(own.sfreq, theirs.sfreq)  # resampling rounds the ends
        outside = (seconds < -slack) | (seconds > own.length / own.sfreq + slack)
        if n_foreign := np.count_nonzero(outside.any(axis=1) | (rows < 0)):
            raise ValueError(
                f"{n_foreign} of these epochs do not belong to this log: they lie "
                "outside the data that was cleaned. Average each recording with its "
                "own log, and then use mne.combine_evoked."
            )
        samples = np.rint(seconds * own.sfreq).clip(0, own.length - 1).astype(np.int64)
        return samples + own.length * rows[:, None]


def _mean_gains(ratings: Ratings, samples: Ints) -> Floats:
    """Return each band's gain at each time, as the mean over the epochs."""
    # A sample with an odd number of edges before it lies within a repair.
    edges = ratings.spans.ravel().searchsorted(samples, "right")
    levels = np.ones((ratings.gains.shape[1], 2 * len(ratings.spans) + 1))
    levels[:, 1::2] = ratings.gains.T
    return np.array([band[edges].mean(axis=0) for band in levels])


def _split_into_bands(x: Floats, sfreq: float) -> Floats:
    """Split a signal into delta, theta, alpha and the rest."""
    widths = [_HALF_AMPLITUDE * sfreq / edge for edge in BAND_EDGES[1:-1]]
    below = [gaussian_filter1d(x, width) for width in widths]
    return np.diff([np.zeros_like(x), *below, x], axis=0)


def _baseline_period(evoked: mne.Evoked) -> Mask:
    """Mask the samples whose mean is the response's zero: the baseline, or else all."""
    first, last = evoked.baseline or (-np.inf, np.inf)
    slack = 1e-3 / evoked.info["sfreq"]
    period = (evoked.times >= first - slack) & (evoked.times <= last + slack)
    return period if period.any() else ~period
