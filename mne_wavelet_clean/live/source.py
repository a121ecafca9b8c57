"""Receiving a stream's samples, also after its program has been restarted."""

import socket
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from ..transforms.arrays import Floats
from .console import Console
from .lsl import import_pylsl
from .metadata import described_channels, sample_type

if TYPE_CHECKING:
    from pylsl import StreamInfo, StreamInlet

#: How long a stream that was found gets to answer a request, in seconds.
_ANSWER_SECONDS = 10.0
#: A source that has sent nothing for this many seconds is reported as gone.
_SILENCE_SECONDS = 5.0
#: The most that is cleaned before the inlet is read again, in seconds.
_PIECE_SECONDS = 0.5
#: The user is told when more than this many seconds of samples wait to be cleaned.
_BEHIND_SECONDS = 2.0
#: That warning is given at most once in this many seconds.
_REMINDER_SECONDS = 60.0
#: The most that may wait, in seconds. It is the size of LSL's own buffers.
_MOST_SECONDS = 360
#: The same for large streams, in values: 128 MB of float32.
_MOST_VALUES = 2**25
#: Two clocks under one host name that agree within these seconds are the same clock.
_SAME_CLOCK_SECONDS = 0.1


class Source:
    """An inlet, and the samples that wait to be cleaned.

    When a source closes, LSL discards the samples that its inlets still hold. So they
    are moved to a queue of our own as soon as they arrive. LSL's own recovery is not
    used, because it is silent, and fails if the source has no ID or gets a new one.

    Attributes
    ----------
    info : pylsl.StreamInfo
        The stream's full description, as it was when it was first found.
    n_received, n_waiting : int
        The number of samples that have arrived, and of those not yet taken.
    is_gone : bool
        Whether the source has closed or fallen silent.
    """

    def __init__(
        self,
        stream: "StreamInfo",
        others: Sequence["StreamInfo"],
        console: Console,
    ) -> None:
        """Read the description. None of the ``others`` can ever replace the stream."""
        self._lsl, self._console = import_pylsl(), console
        self._failures = (self._lsl.util.LostError, self._lsl.util.TimeoutError)
        self._name, self._sfreq = stream.name(), stream.nominal_srate()
        seconds = _MOST_VALUES / (stream.channel_count() * self._sfreq)
        self._most_seconds = int(np.clip(seconds, 10, _MOST_SECONDS))
        self._refused_uids = {other.uid() for other in others}
        self._refused_ids = {other.source_id() for other in others}
        self._refused_ids -= {"", stream.source_id()}
        self._inlet: StreamInlet | None = None
        try:
            self.info = self._make_inlet(stream).info(_ANSWER_SECONDS)
        except self._failures:
            raise self._no_answer() from None
        self._stream, self._offset = stream, 0.0
        size = max(1, round(_PIECE_SECONDS * self._sfreq)), stream.channel_count()
        self._buffer = np.empty(size, sample_type(stream))
        #: Pieces of (values, timestamps, whether it is the first of a new connection).
        self._queue: deque[tuple[np.ndarray, Floats, bool]] = deque()
        self._resolver = None
        self._is_new_connection = self.is_gone = False
        self.n_received = self.n_waiting = 0
        self._last_arrival, self._last_reminder = time.monotonic(), -np.inf

    def subscribe(self) -> None:
        """Start receiving samples."""
        inlet = self._make_inlet(self._stream)
        try:
            self._offset = inlet.time_correction(_ANSWER_SECONDS)  # takes about 0.6 s
            inlet.open_stream(_ANSWER_SECONDS)
        except self._failures:
            raise self._no_answer() from None
        self._inlet, self._last_arrival = inlet, time.monotonic()

    def close(self) -> None:
        """Stop receiving. The samples that have arrived can still be taken."""
        with suppress(*self._failures):
            self._pull()
        self._inlet = self._resolver = None

    def receive(self) -> None:
        """Queue the samples that have arrived, or look for a source that is gone."""
        before = self.n_received
        try:
            self._pull()
        except self._failures:
            self._inlet = None
        now = time.monotonic()
        if self.n_received > before:
            self._last_arrival = now
            if self.is_gone:
                self.is_gone, self._resolver = False, None
                self._console.say(f"The stream {self._name!r} is back.")
            self._limit_queue(now)
        elif self.is_gone:
            self._reconnect()
        elif self._inlet is None or now - self._last_arrival > _SILENCE_SECONDS:
            self.is_gone = True
            self._resolver = self._lsl.ContinuousResolver()
            what = "has gone away" if self._inlet is None else "sends no samples"
            self._console.warn(f"The stream {self._name!r} {what}. Waiting for it.")

    def take(self) -> tuple[np.ndarray, Floats, bool]:
        """Return the oldest piece: values, timestamps, and whether a break precedes it.

        The values have the shape (n_samples, n_channels). The timestamps are on this
        machine's clock.
        """
        piece = self._queue.popleft()
        self.n_waiting -= len(piece[1])
        return piece

    def _make_inlet(self, stream: "StreamInfo") -> "StreamInlet":
        return self._lsl.StreamInlet(stream, self._most_seconds, recover=False)

    def _no_answer(self) -> ConnectionError:
        return ConnectionError(
            f"The stream {self._name!r} was found, but does not answer. Check that its "
            "program still runs, and that no firewall blocks it."
        )

    def _pull(self) -> None:
        size = len(self._buffer)
        while self._inlet and self.n_waiting <= self._most_seconds * self._sfreq:
            _, stamps = self._inlet.pull_chunk(0.0, size, self._buffer)
            if count := len(stamps):
                stamps = np.add(stamps, self._clock_offset(self._inlet))
                values = self._buffer[:count].copy()
                self._queue.append((values, stamps, self._is_new_connection))
                self._is_new_connection = False
                self.n_received += count
                self.n_waiting += count
            if count < size:
                return

    def _clock_offset(self, inlet: "StreamInlet") -> float:
        """Return what turns the source's timestamps into this machine's."""
        with suppress(*self._failures):  # the last estimate is still good
            self._offset = inlet.time_correction(0.0)
        # On one machine, the estimate holds nothing but its own error.
        is_here = self._stream.hostname() == socket.gethostname()
        is_same_clock = is_here and abs(self._offset) < _SAME_CLOCK_SECONDS
        return 0.0 if is_same_clock else self._offset

    def _limit_queue(self, now: float) -> None:
        seconds = self.n_waiting / self._sfreq
        remedy = "If this goes on, raise the latency or pick fewer channels."
        if seconds > self._most_seconds:
            self._queue.clear()
            self.n_waiting, self._is_new_connection = 0, True
            self._console.warn(
                f"Cleaning fell {seconds:.0f} s behind {self._name!r}, and those "
                f"samples are dropped. {remedy}"
            )
        elif (
            seconds > _BEHIND_SECONDS and now > self._last_reminder + _REMINDER_SECONDS
        ):
            self._last_reminder = now
            self._console.warn(
                f"Cleaning is {seconds:.0f} s behind {self._name!r}. {remedy}"
            )

    def _reconnect(self) -> None:
        """Connect to a stream that has taken the place of the one that is gone."""
        assert self._resolver is not None
        for stream in filter(self._is_successor, self._resolver.results()):
            inlet = self._make_inlet(stream)
            try:
                if _layout(inlet.info(_ANSWER_SECONDS)) != _layout(self.info):
                    self._refused_uids.add(stream.uid())
                    self._console.warn(
                        f"The stream {self._name!r} is back with other channels, or "
                        "another rate or format, and is ignored. Restore its settings, "
                        "or start cleaning anew."
                    )
                    continue
                inlet.open_stream(_ANSWER_SECONDS)
                self._offset = inlet.time_correction(_ANSWER_SECONDS)
            except self._failures:
                # A resolver goes on listing a closed stream for some seconds.
                self._resolver = self._lsl.ContinuousResolver()
                return
            self._inlet, self._is_new_connection = inlet, True
            self._stream = stream
            return

    def _is_successor(self, stream: "StreamInfo") -> bool:
        return (
            (stream.name(), stream.type()) == (self._name, self.info.type())
            and stream.uid() not in self._refused_uids
            and stream.source_id() not in self._refused_ids
            and (self._inlet is None or stream.uid() != self._stream.uid())
        )


def _layout(info: "StreamInfo") -> tuple[object, ...]:
    return info.nominal_srate(), info.channel_format(), described_channels(info)
