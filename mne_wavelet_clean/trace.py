"""What a method or the detector is given: a prepared stretch of one channel."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from .transforms import intervals as iv
from .transforms.arrays import Floats, Intervals, Mask

#: A stream computes what changes slowly anew after this many seconds.
_RECALL_SECONDS = 8.0
#: Like ``map``, but it gives a list, and may use several threads.
Mapper: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]


class Note(NamedTuple):
    """A remark on some samples, for the log."""

    start: int
    stop: int
    reason: str
    #: Whether the samples were left unrepaired.
    skipped: bool


def serial_map(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    """Apply ``function`` to each item, in this thread."""
    return [function(item) for item in items]


@dataclass(frozen=True, eq=False)
class Trace:
    """Up to some minutes of one channel, free of units, offsets and NaN.

    Attributes
    ----------
    data : ndarray, shape (n_times,)
        The samples: each segment centred, all divided by ``scale``, and zero between
        segments. Never write to it.
    sfreq : float
        The sampling rate in Hz.
    segments : ndarray, shape (n_segments, 2)
        The unbroken stretches, such as epochs. A transform stays within one;
        statistics may be pooled over all.
    spans : ndarray, shape (n_spans, 2)
        Where an estimate is wanted. Each lies within one segment.
    guided : bool
        True if the spans are known to hold artifacts. False if they merely cover the
        recording, and the method has to find the artifacts in them.
    live : ndarray of bool, shape (n_times,)
        Samples in a segment that are neither flat nor clipped.
    clean : ndarray of bool, shape (n_times,)
        Live samples in no known artifact: what may serve as reference. There may be
        none. Unless ``guided``, it equals ``live``.
    reference : Trace | None
        Clean data from elsewhere, on the same scale: the user's ``reference=``, else
        the channel's nearest clean data if this stretch has too little.
    scale : float
        What the samples were divided by.
    start : int
        The position of the first sample in the whole channel.
    seed : int
        The seed of the call.
    map : callable
        ``map(function, items)`` gives the list of results, using any idle threads.
    notes : list of Note
        What :meth:`skip` and :meth:`remark` have collected.
    memo : dict
        A place for results that the detector and a method both need.
    stream_cache : dict
        The same for results that a stream can use again in its next trace. They must
        be in the data's own unit, under keys ``(name, start + first sample, ...)``.
    """

    data: Floats
    sfreq: float
    segments: Intervals
    spans: Intervals
    guided: bool
    live: Mask
    clean: Mask
    reference: Trace | None = None
    scale: float = 1.0
    start: int = 0
    seed: int = 0
    map: Mapper = serial_map
    notes: list[Note] = field(default_factory=list)
    memo: dict[str, Any] = field(default_factory=dict)
    stream_cache: dict[tuple[Any, ...], Any] = field(default_factory=dict)

    @property
    def lasting(self) -> dict[tuple[Any, ...], Any]:
        """``stream_cache``, as methods written against version 0.1 call it."""
        return self.stream_cache

    def samples(self, seconds: float) -> int:
        """Convert seconds to a number of samples, at least one."""
        return max(1, round(seconds * self.sfreq))

    def segments_of(self, spans: Intervals) -> Intervals:
        """Give the segment in which each span starts."""
        return self.segments[self.segments[:, 1].searchsorted(spans[:, 0], "right")]

    def with_spans(self, spans: Intervals) -> Self:
        """Give a copy that is known to hold artifacts in ``spans``."""
        clean = self.clean & ~iv.to_mask(spans, len(self.data))
        return replace(self, spans=spans, guided=True, clean=clean)

    def known_artifacts(self) -> Intervals:
        """Give the spans, and all else that is live but not clean."""
        spans = iv.union(self.spans, iv.runs(self.live & ~self.clean))
        return iv.intersect(spans, self.segments)

    def recall(self, name: str, compute: Callable[[], Any]) -> Any:
        """Compute something that changes slowly: once, or now and then in a stream."""
        period = self.samples(_RECALL_SECONDS)
        key = name, (self.start + len(self.data)) // period * period
        if key not in self.stream_cache:
            self.stream_cache[key] = compute()
        return self.stream_cache[key]

    def seed_at(self, sample: int) -> np.random.SeedSequence:
        """Seed the work that starts at ``sample``, whichever thread does it."""
        return np.random.SeedSequence(self.seed, spawn_key=(self.start + int(sample),))

    def skip(self, start: int, stop: int, reason: str) -> None:
        """Report samples that could not be repaired; they stay as they are."""
        self.notes.append(Note(int(start), int(stop), reason, True))

    def remark(self, start: int, stop: int, reason: str) -> None:
        """Report something about samples that were treated all the same."""
        self.notes.append(Note(int(start), int(stop), reason, False))


@dataclass(frozen=True, eq=False)
class Electrode(Trace):
    """A trace among others of the same time. Each has its own segments.

    A guide, which is evidence only, has no spans. ``clean`` still shows its artifacts.

    Attributes
    ----------
    find : callable | None
        Gives the artifacts of any trace, with the call's sensitivity, ``keep`` and
        padding. None if the user gave the spans, so that no others may change.
    """

    find: Callable[[Trace], Intervals] | None = None
