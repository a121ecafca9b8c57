"""Raw, Epochs and arrays as the engine's stores."""

import mne
import numpy as np

from ..transforms.arrays import Floats, Intervals
from ..transforms.intervals import as_intervals, between, covered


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
        # Not get_data, which in MNE 1.11 makes the whole time axis on every call.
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
        self, epochs: mne.BaseEpochs, protected: dict[int, Intervals] | None = None
    ) -> None:
        self._protected = protected or {}
        self._data = epochs.get_data(copy=False)
        self._types = epochs.get_channel_types()
        self._length = len(epochs.times)
        self.n_times = len(epochs) * self._length
        self._baseline = np.zeros(self._length, dtype=bool)
        if epochs.baseline is not None:
            first, last = epochs.baseline
            self._baseline = (epochs.times >= (-np.inf if first is None else first)) & (
                epochs.times <= (np.inf if last is None else last)
            )

    def _rows(self, start: int, stop: int) -> tuple[slice, slice]:
        """Give the epochs that hold some samples, and the samples' place in them."""
        first, offset = divmod(start, self._length)
        return slice(first, -(-stop // self._length)), slice(
            offset, offset + stop - start
        )

    def read(self, channel: int, start: int, stop: int) -> Floats:
        """Copy some samples."""
        rows, within = self._rows(start, stop)
        return np.array(self._data[rows, channel], np.float64, order="C").ravel()[
            within
        ]

    def write(self, channel: int, start: int, values: Floats) -> None:
        """Overwrite some samples."""
        rows, within = self._rows(start, start + len(values))
        joined = self._data[rows, channel].flatten()
        joined[within] = values
        self._data[rows, channel] = joined.reshape(-1, self._length)

    def finish(self, channel: int, changed: Intervals) -> None:
        """Apply the baseline again to the epochs that changed."""
        # MNE leaves these types out of baseline correction.
        if not self._baseline.any() or self._types[channel] in ("misc", "stim"):
            return
        starts = np.arange(0, self.n_times, self._length)
        epochs = between(starts, starts + self._length)
        frozen = covered(epochs, self._protected.get(channel, as_intervals())) > 0
        rows = np.flatnonzero((covered(epochs, changed) > 0) & ~frozen)
        samples = self._data[rows, channel][:, self._baseline]
        finite = np.isfinite(samples)
        means = samples.sum(axis=1, where=finite) / np.maximum(finite.sum(axis=1), 1)
        self._data[rows, channel] -= means[:, None]
