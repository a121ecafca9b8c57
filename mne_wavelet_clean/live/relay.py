"""Passing timestamped samples through a :class:`StreamCleaner`."""

import json
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..cleaning.stream import StreamCleaner
from ..engine.stream import HISTORY_SECONDS
from ..transforms.arrays import Floats
from .gaps import GapFinder

#: For how many seconds the timestamps of released samples are kept, to date verdicts.
_STAMP_SECONDS = 60.0


class Marker(NamedTuple):
    """A verdict on a stretch of one channel, as it is published."""

    #: The timestamp of the stretch's first sample.
    stamp: float
    channel: str
    verdict: str
    kind: str
    #: Seconds on the cleaner's clock, which counts samples.
    start: float
    stop: float
    reliability: float

    def to_json(self) -> str:
        """Return the marker's text."""
        has_reliability = np.isfinite(self.reliability)
        fields = {
            "verdict": self.verdict,
            "channel": self.channel,
            "duration": round(self.stop - self.start, 4),
            "reliability": round(self.reliability, 3) if has_reliability else None,
            "kind": self.kind,
        }
        return json.dumps(fields, ensure_ascii=False)


class Relay:
    """Clean some channels of a stream, and delay the rest and the timestamps to match.

    Values have the shape (n_samples, n_channels), and keep their type. Where timestamps
    skip, the cleaner is given NaN for the lost samples, and these are not passed on.
    """

    def __init__(
        self,
        cleaner: StreamCleaner,
        sfreq: float,
        latency: float,
        names: Sequence[str],
        columns: Sequence[int],
        dtype: np.dtype,
    ) -> None:
        """Give the cleaner the ``columns`` of the channels that have ``names``."""
        self._cleaner, self._sfreq, self._latency = cleaner, sfreq, latency
        self.names, self._columns = names, list(columns)
        self._gaps = GapFinder(sfreq)
        # After this many NaN the cleaner has forgotten its past, so more are no use.
        self._longest_gap = round((HISTORY_SECONDS + 2 * latency) * sfreq)
        self._n_stamps = round((_STAMP_SECONDS + latency) * sfreq)
        #: What the cleaner holds back, and which of those samples were really received.
        self._values = np.empty((0, len(names)), dtype)
        self._stamps, self._is_real = np.empty(0), np.empty(0, bool)
        self._released_stamps = np.empty(0)
        #: The number of samples that the cleaner has returned, lost ones included.
        self.n_released = 0
        #: Cleaned values and their timestamps, for the caller to take.
        self.ready: deque[tuple[np.ndarray, Floats]] = deque()
        #: Verdicts, for the caller to take.
        self.markers: deque[Marker] = deque()

    @property
    def n_held(self) -> int:
        """The number of samples that the cleaner holds back."""
        return len(self._stamps)

    @property
    def seconds_to_output(self) -> float:
        """How much more signal the cleaner may take before it must release some."""
        return self._latency - self.n_held / self._sfreq

    def process(self, values: np.ndarray, stamps: Floats, is_break: bool) -> None:
        """Take the next samples. ``is_break`` forces a break before them."""
        if is_break:
            self._gaps.expect_gap()
        start = 0
        for stop, n_lost in self._gaps.find(stamps):
            self._feed(values[start:stop], stamps[start:stop], is_real=True)
            count = min(n_lost, self._longest_gap)
            blank = np.zeros((count, values.shape[1]), values.dtype)
            lost_stamps = stamps[stop] - np.arange(count, 0, -1) / self._sfreq
            self._feed(blank, lost_stamps, is_real=False)
            start = stop
        self._feed(values[start:], stamps[start:], is_real=True)

    def flush(self) -> None:
        """Release all that the cleaner holds back."""
        self._release(self._cleaner.flush())

    def _feed(self, values: np.ndarray, stamps: Floats, is_real: bool) -> None:
        self._values = np.concatenate([self._values, values])
        self._stamps = np.concatenate([self._stamps, stamps])
        self._is_real = np.concatenate([self._is_real, np.full(len(stamps), is_real)])
        chunk = values[:, self._columns].T
        self._release(
            self._cleaner.process(chunk if is_real else np.full(chunk.shape, np.nan))
        )

    def _release(self, cleaned: Floats) -> None:
        if count := cleaned.shape[1]:
            values, self._values = np.split(self._values, [count])
            stamps, self._stamps = np.split(self._stamps, [count])
            is_real, self._is_real = np.split(self._is_real, [count])
            self.n_released += count
            kept = self._released_stamps[-self._n_stamps :]
            self._released_stamps = np.concatenate([kept, stamps])
            if is_real.any():
                values = values[is_real]
                values[:, self._columns] = _cast(cleaned.T[is_real], values.dtype)
                self.ready.append((values, stamps[is_real]))
        self._cleaner.spans.clear()  # the verdicts hold the same, and more
        while self._cleaner.verdicts:
            row, start, stop, verdict, kind, reliability = (
                self._cleaner.verdicts.popleft()
            )
            name, stamp = self.names[self._columns[row]], self._stamp_at(start)
            self.markers.append(
                Marker(stamp, name, verdict, kind, start, stop, float(reliability))
            )

    def _stamp_at(self, seconds: float) -> float:
        """Return the timestamp of a time on the cleaner's clock."""
        stamps = self._released_stamps
        index = round(seconds * self._sfreq) - (self.n_released - len(stamps))
        nearest = min(max(index, 0), len(stamps) - 1)
        return float(stamps[nearest] + (index - nearest) / self._sfreq)


def _cast(values: Floats, dtype: np.dtype) -> np.ndarray:
    """Convert to a stream's type. Integers are rounded, and never wrap around."""
    if dtype.kind == "f":
        return values.astype(dtype)
    limits = np.iinfo(dtype)
    # As a float, the largest int64 rounds up to a number that is too large.
    highest = np.nextafter(limits.max + 1.0, 0)
    return np.clip(np.rint(values), limits.min, highest).astype(dtype)
