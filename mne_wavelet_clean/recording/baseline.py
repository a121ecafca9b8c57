"""Keeping epochs baseline-corrected when a repair changes their baseline."""

from collections.abc import Iterable

import mne
import numpy as np

from ..engine.job import Request
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Ints, Mask
from .timeline import unshifted_times


def _corrected_by_mne(info: mne.Info) -> Mask:
    """Mask the channels whose type MNE corrects. It publishes no list, so try it."""
    ones = np.ones((1, info["nchan"], 2))
    probe = mne.EpochsArray(
        ones, info.copy(), baseline=(None, None), proj=False, verbose="error"
    )
    return probe.get_data(copy=False)[0, :, 0] == 0


def _window(epochs: mne.BaseEpochs, times: Floats) -> tuple[Mask, int]:
    """Mask the baseline period, and count its samples that were cropped away since."""
    first, last = epochs.baseline
    first = times[0] if first is None else first
    last = times[-1] if last is None else last
    lost = np.array([times[0] - first, last - times[-1]]) * epochs.info["sfreq"]
    n_lost = int(np.floor(lost + 1e-3).clip(0).sum())
    slack = 1e-3 / epochs.info["sfreq"]  # FIF files round the period's ends
    return (times >= first - slack) & (times <= last + slack), n_lost


class Baseline:
    """The baseline level of each epoch before cleaning, to which it is put back.

    That level is zero, unless the epochs were cropped or filtered after their
    correction. Forcing it to zero would then set the repaired epochs apart.
    """

    def __init__(self, epochs: mne.BaseEpochs, requests: Iterable[Request]) -> None:
        self._data = epochs.get_data(copy=False)
        self._sums: dict[int, Floats] = {}
        self._protected: dict[int, Mask] = {}
        self._left_uncorrected: set[int] = set()
        if epochs.baseline is None:
            return
        # After shift_time, the period is on the old clock or on the new one. The
        # right one is that in which the data has a mean of zero.
        windows = [_window(epochs, t) for t in (epochs.times, unshifted_times(epochs))]
        corrected = _corrected_by_mne(epochs.info)
        requests = [item for item in requests if corrected[item.channel]]
        channels = [item.channel for item in requests]
        self._period, self._n_lost = min(
            windows, key=lambda window: self._distance_from_zero(channels, window[0])
        )
        starts = np.arange(len(self._data)) * len(epochs.times)
        extents = iv.between(starts, starts + len(epochs.times))
        for item in requests:
            self._sums[item.channel] = self._sum(item.channel, self._period)[0]
            self._protected[item.channel] = iv.covered(extents, item.protect) > 0

    def _sum(self, channel: int, period: Mask) -> tuple[Floats, Ints]:
        """Sum and count the finite samples of a period in each epoch."""
        samples = self._data[:, channel, period]
        finite = np.isfinite(samples)
        return samples.sum(axis=1, where=finite), finite.sum(axis=1)

    def _distance_from_zero(self, channels: list[int], period: Mask) -> float:
        """Measure how far a period's mean is from zero, over channels and epochs."""
        if not period.any():
            return np.inf
        sums = [np.abs(self._sum(k, period)[0]).sum() for k in channels]
        return float(sum(sums) / period.sum())

    def restore(self, channel: int) -> None:
        """Shift each epoch by as much as cleaning has moved its baseline's mean."""
        if channel not in self._sums:
            return
        sums, counts = self._sum(channel, self._period)
        shifts = (sums - self._sums[channel]) / np.maximum(counts + self._n_lost, 1)
        moved, protected = shifts != 0, self._protected[channel]
        self._left_uncorrected.update(np.flatnonzero(moved & protected).tolist())
        rows = np.flatnonzero(moved & ~protected)
        self._data[rows, channel] -= shifts[rows, None]

    def warnings(self) -> list[str]:
        """Tell of the epochs that could not be put back."""
        if not self._left_uncorrected:
            return []
        return [
            f"{len(self._left_uncorrected)} epoch(s) were repaired in their baseline "
            "period but not baseline-corrected again, because that would move their "
            "protected samples. Call apply_baseline if those may move."
        ]
