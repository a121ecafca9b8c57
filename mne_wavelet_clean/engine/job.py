"""What the engine is asked to do, and what it answers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from ..detection.events import Events
from ..heartbeat import Beats
from ..methods._shared.base import Method
from ..trace import Note
from ..transforms.arrays import Floats, Intervals, Ints
from ..transforms.intervals import as_intervals, clip
from .verdicts.assess import Assessment


class Source(Protocol):
    """Channels of equal length that can be read in parts."""

    n_times: int

    def read(self, channel: int, start: int, stop: int) -> Floats:
        """Copy some samples."""


class Store(Source, Protocol):
    """A source that can be written too."""

    def write(self, channel: int, start: int, values: Floats) -> None:
        """Overwrite some samples."""

    def finish(self, channel: int, changed: Intervals) -> None:
        """Do what has to follow a channel's last write. May be called twice."""


@dataclass(frozen=True)
class Job:
    """The settings that all channels of one call share."""

    #: The method, resolved for ``sfreq``.
    method: Method
    sfreq: float
    #: "whole" (the method looks for itself), "detect" or "given" (by the requests).
    selection: str
    #: The samples added to both sides of each detected span.
    padding: int = 0
    seed: int = 0
    #: A block with fewer samples of real signal is left as it is.
    least_live: int = 1
    #: Whether each block ends where the recording has got to so far.
    is_stream: bool = False
    #: None leaves the heartbeat in.
    heartbeat: HeartbeatJob | None = None

    @classmethod
    def unguided(cls, method: Method, sfreq: float, seed: int) -> Self:
        """Set up a method, resolved for ``sfreq``, where nobody can give it spans."""
        selection = "whole" if method.default_spans == "whole" else "detect"
        return cls(method, sfreq, selection, seed=seed)

    @property
    def detects(self) -> bool:
        """Whether the detector chooses the spans. Only it knows what ``keep`` means."""
        looks_itself = self.selection == "whole" and not self.method.keep
        return self.selection != "given" and not looks_itself

    def groups(self, requests: list[Request]) -> list[list[Request]]:
        """Sort channels into the groups that the method cleans together."""
        return [requests] if self.method.joint else [[item] for item in requests]


@dataclass(frozen=True)
class Request:
    """One channel to clean. All intervals are sorted and do not overlap."""

    channel: int
    #: Stretches without data. An empty one is a join between two samples.
    breaks: Intervals = field(default_factory=as_intervals)
    #: What to repair, if the job's selection is "given".
    spans: Intervals = field(default_factory=as_intervals)
    #: Further stretches that must not serve as clean reference.
    avoid: Intervals = field(default_factory=as_intervals)
    #: Samples that must not change, whatever else is asked.
    protect: Intervals = field(default_factory=as_intervals)
    #: Clean data from elsewhere, with NaN at its breaks.
    reference: Floats | None = None
    #: Where a stream keeps ``Trace.stream_cache`` from one block to the next.
    stream_cache: dict[tuple[Any, ...], Any] | None = None
    #: Whether the channel is only evidence for the others of its group.
    is_guide: bool = False


class Block(NamedTuple):
    """A result is wanted from ``start`` to ``stop``; ``first`` to ``last`` is read."""

    first: int
    start: int
    stop: int
    last: int
    #: The samples at its start, and those at its end, that it shares with a neighbour.
    seams: tuple[int, int] = (0, 0)

    @property
    def core(self) -> slice:
        """The samples for which a result is wanted, among those that are read."""
        return slice(self.start - self.first, self.stop - self.first)

    def local(self, intervals: Intervals) -> Intervals:
        """Place intervals of the whole channel among the samples that are read."""
        return clip(intervals, self.first, self.last) - self.first


@dataclass(frozen=True)
class HeartbeatJob:
    """How to remove the heartbeat."""

    #: The channel that gives the beats; None finds them in the EEG.
    ecg: Request | None = None
    #: What an error calls that channel.
    ecg_name: str = ""
    #: Whether only the spans of the requests may change.
    only_in_spans: bool = False
    #: The ECG's beats in each block, once they have been looked for.
    ecg_beats: dict[Block, Beats | None] = field(default_factory=dict)


@dataclass(frozen=True)
class RemovedBeats:
    """The heartbeats that were taken out of a channel, or of a part of it."""

    #: The R peaks, in fractional samples.
    times: Floats = field(default_factory=lambda: np.zeros(0))
    #: Shape (2, n_lags): the sum of these beats, before and after; or zero.
    sums: Floats | float = 0.0

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Pool the beats of successive blocks."""
        times = np.concatenate([part.times for part in parts])
        return cls(times, sum((part.sums for part in parts), 0.0))


@dataclass
class Estimate:
    """One channel's result from a block's ``start`` to its ``stop``."""

    #: The samples as they were read. ``artifact`` and ``heartbeat`` are in their unit.
    values: Floats
    #: ``values`` less the heartbeat and their segment's centre, divided by ``scale``.
    centred: Floats
    artifact: Floats
    #: Subtracted as the artifact is, but not logged as a repair.
    heartbeat: Floats
    live: Intervals
    notes: list[Note]
    scale: float = 1.0
    found: Events = field(default=Events())
    spared: Events = field(default=Events())
    borrowed: Events = field(default=Events())
    assessment: Assessment = field(default=Assessment())
    beats: RemovedBeats = field(default=RemovedBeats())

    @classmethod
    def unchanged(cls, values: Floats) -> Self:
        """Give the result that leaves some samples as they are."""
        centred, artifact, heartbeat = (np.zeros(len(values)) for _ in range(3))
        return cls(values, centred, artifact, heartbeat, as_intervals(), [])


@dataclass(frozen=True)
class Outcome:
    """What happened to one channel, or to a part of it."""

    changed: Intervals = field(default_factory=as_intervals)
    #: The sum of squares removed from each changed interval.
    removed: Floats = field(default_factory=lambda: np.zeros(0))
    #: The sum of squares left, about each segment's centre.
    kept: float = 0.0
    #: The number of samples that are neither missing, flat nor clipped.
    n_live: int = 0
    #: The artifacts that the detector found.
    found: Events = field(default_factory=Events)
    #: The large events that the detector took for brain activity, and left.
    spared: Events = field(default_factory=Events)
    notes: list[Note] = field(default_factory=list)
    #: The repairs of artifacts that only other channels showed clearly.
    borrowed: Events = field(default_factory=Events)
    #: The sample at which each repair is largest.
    peaks: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    assessment: Assessment = field(default_factory=Assessment)
    beats: RemovedBeats = field(default_factory=RemovedBeats)
