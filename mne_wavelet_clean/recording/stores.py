"""Raw, Epochs and arrays as the engine's stores."""

import mne
import numpy as np

from ..transforms.arrays import Floats, Intervals
from .baseline import Baseline

#: Before MNE 1.13, each ``get_data`` computes the times of the whole recording.
_GET_DATA_IS_QUICK = mne.utils.check_version("mne", "1.13")


class ArrayStore:
    """The rows of a two-dimensional array."""

    def __init__(self, data: Floats) -> None:
        self._data = data
        self.n_times = data.shape[-1]

    def read(self, channel: int, start: int, stop: int) -> Floats:
        """Copy some samples."""
        return np.array(self._data[channel, start:stop], dtype=np.float64)

    def write(self, channel: int, start: int, values: Floats) -> None:
        """Overwrite some samples."""
        self._data[channel, start : start + len(values)] = values

    def finish(self, channel: int, changed: Intervals) -> None:
        """Do nothing: an array needs no finishing."""


class RawStore:
    """A Raw. Only the parts asked for are copied, so it may be memory-mapped."""

    def __init__(self, raw: mne.io.BaseRaw) -> None:
        self._raw = raw
        self.n_times = int(raw.n_times)

    def read(self, channel: int, start: int, stop: int) -> Floats:
        """Copy some samples."""
        if _GET_DATA_IS_QUICK:
            values = self._raw.get_data(channel, start, stop)[0]
        else:
            values = self._raw[channel, start:stop][0][0]
        return np.require(values, np.float64, ["C", "W"])

    def write(self, channel: int, start: int, values: Floats) -> None:
        """Overwrite some samples."""
        self._raw[channel, start : start + len(values)] = values

    def finish(self, channel: int, changed: Intervals) -> None:
        """Do nothing: a Raw needs no finishing."""


class EpochsStore:
    """Loaded Epochs, laid end to end."""

    def __init__(
        self, epochs: mne.BaseEpochs, baseline: Baseline | None = None
    ) -> None:
        self._data = epochs.get_data(copy=False)
        self._length = len(epochs.times)
        self.n_times = len(epochs) * self._length
        self._baseline = baseline
        # After an interruption the engine writes again, which must not undo a baseline.
        self._finished: set[int] = set()

    def _rows(self, start: int, stop: int) -> tuple[slice, slice]:
        """Give the epochs that hold some samples, and the samples' place in them."""
        first, offset = divmod(start, self._length)
        last = -(-stop // self._length)
        return slice(first, last), slice(offset, offset + stop - start)

    def read(self, channel: int, start: int, stop: int) -> Floats:
        """Copy some samples."""
        rows, within = self._rows(start, stop)
        epochs = np.array(self._data[rows, channel], np.float64, order="C")
        return epochs.ravel()[within]

    def write(self, channel: int, start: int, values: Floats) -> None:
        """Overwrite some samples."""
        if channel in self._finished:
            return
        rows, within = self._rows(start, start + len(values))
        joined = self._data[rows, channel].flatten()
        joined[within] = values
        self._data[rows, channel] = joined.reshape(-1, self._length)

    def finish(self, channel: int, changed: Intervals) -> None:
        """Correct the baseline of the epochs in which it has changed."""
        if self._baseline and channel not in self._finished:
            self._baseline.restore(channel)
            self._finished.add(channel)
