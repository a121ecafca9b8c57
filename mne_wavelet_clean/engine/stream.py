"""Cleaning data as it arrives, by running the offline code on the recent past."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Mask
from .block import clean_block
from .job import Block, Estimate, Job, Request
from .patches import cross_fade
from .quiet import are_quiet
from .verdicts.stream import Released, StreamVerdicts

#: How much of the past is kept. A lasting change becomes normal in about half of it.
HISTORY_SECONDS = 22.0
#: The signal needed before anything is changed.
WARM_UP_SECONDS = 5.0
#: The longest time between two looks at a channel, however quiet it is.
_LONGEST_HOP_SECONDS = 1.0
#: How long one estimate takes to fade into the next.
_SEAM_SECONDS = 0.1
#: The longest time over which a repair that is taken back fades out.
_SETTLING_SECONDS = 4.0
#: A new estimate takes back the last one if its level differs by this many times the
#: EEG's usual change.
_REVISION = 2.0


class RepairedSpan(NamedTuple):
    """A stretch that a :class:`StreamCleaner` has changed.

    Attributes
    ----------
    channel : int
        The row of the chunks.
    start, stop : float
        Seconds from the first sample of the stream.
    kind : str
        The detector's label, or ``"artifact"``.
    """

    channel: int
    start: float
    stop: float
    kind: str


class _Seam:
    """Joins each estimate for a channel to the one before it.

    A stream cannot know that a shift or a bend in the drift will last, so it repairs
    it at first and thinks better later. Were the repair dropped at once, that would be
    a step of its own making. Instead the difference in level fades over as long as the
    repair has lasted, up to ``settling`` samples.
    """

    def __init__(self, settling: int) -> None:
        self._settling = settling
        self._tail = np.zeros(0)
        self._offset, self._left = 0.0, 0
        #: For how many samples the present repair has gone on.
        self._age = 0

    @staticmethod
    def _usual_change(estimate: Estimate) -> float:
        """Give how much the cleaned level moves by itself, with hum averaged out."""
        cleaned = estimate.centred * estimate.scale - estimate.artifact
        size = max(1, len(cleaned) // 12)
        levels = cleaned[: len(cleaned) // size * size].reshape(-1, size).mean(axis=1)
        return float(np.diff(levels).std()) if len(levels) > 2 else np.inf

    def _change(self, estimate: Estimate) -> float:
        tail = self._tail[: len(estimate.artifact)]
        if not tail.any():
            return 0.0
        return float(np.mean(tail - estimate.artifact[: len(tail)]) - self._offset)

    def is_revised(self, estimate: Estimate) -> bool:
        """Tell whether an estimate starts at another level than the last one had."""
        change = abs(self._change(estimate))
        return change > 0 and change > _REVISION * self._usual_change(estimate)

    def join(self, estimate: Estimate, released: int, revised: bool) -> None:
        """Adjust an estimate, of which the first ``released`` samples go out."""
        artifact = estimate.artifact
        tail = self._tail[: len(artifact)]
        if revised:
            self._offset += self._change(estimate)
            self._left = max(self._left, min(self._age + len(tail), self._settling), 1)
        if self._left:
            fade = np.maximum(1 - np.arange(len(artifact)) / self._left, 0)
            artifact += self._offset * fade * np.isfinite(estimate.values)
            left = max(self._left - released, 0)
            self._offset, self._left = self._offset * left / self._left, left
        cross_fade(tail, artifact)
        self._tail = artifact[released:]
        untouched = np.flatnonzero(artifact[:released] == 0)
        self._age = (
            released - 1 - untouched[-1] if len(untouched) else self._age + released
        )


def _is_calm(estimate: Estimate) -> bool:
    """Tell whether a block needed neither a repair nor a verdict."""
    evidence = estimate.assessment
    found = len(estimate.found) + len(evidence.no_signal) + len(evidence.uncertain)
    return not found and not estimate.artifact.any()


class Stream:
    """A sliding block over the input.

    Work happens only when the input reaches a multiple of the hop, so the output cannot
    depend on how the input was cut.
    """

    def __init__(
        self,
        job: Job,
        latency: int,
        past: Floats,
        guides: set[int],
        verdicts: StreamVerdicts,
    ) -> None:
        """Start after ``past``, which serves as history and is never returned."""
        self._job, n_channels = job, len(past)
        self._hop = min(
            max(1, 2 * latency // 3), round(_LONGEST_HOP_SECONDS * job.sfreq)
        )
        self._look_ahead = latency - self._hop
        self._seam = min(self._look_ahead, self._hop, round(_SEAM_SECONDS * job.sfreq))
        self._kept = round(HISTORY_SECONDS * job.sfreq) + latency
        past = past[:, -self._kept :]
        self._buffer = np.zeros((n_channels, 2 * self._kept + self._hop))
        self._buffer[:, : past.shape[1]] = past
        self._protected = np.zeros(self._buffer.shape, dtype=bool)
        # Positions count from the start of ``past``; the buffer begins at ``_offset``.
        self._origin = self.n_times = self._sent = past.shape[1]
        self._offset = 0
        join = iv.as_intervals([self._origin] * 2 if self._origin else [])
        self._requests = [
            Request(k, join, stream_cache={}, is_guide=k in guides)
            for k in range(n_channels)
        ]
        settling = round(_SETTLING_SECONDS * job.sfreq)
        self._seams = [_Seam(settling) for _ in range(n_channels)]
        self._open: dict[int, tuple[int, str]] = {}
        self._verdicts = verdicts
        #: For each channel, the sample up to which it may be passed on unseen if quiet.
        self._trusted_until = np.zeros(n_channels, dtype=np.int64)

    def read(self, channel: int, start: int, stop: int) -> Floats:
        """Copy some of the samples that are still kept."""
        return self._buffer[channel, start - self._offset : stop - self._offset].copy()

    def feed(
        self, chunk: Floats, protected: Mask, spans: deque[RepairedSpan]
    ) -> Floats:
        """Take samples, return those that are ready, and add the spans that closed."""
        ready = [chunk[:, :0]]
        while chunk.shape[1]:
            missing = self._hop - (self.n_times - self._origin) % self._hop
            part, chunk = chunk[:, :missing], chunk[:, missing:]
            self._append(part, protected[:, :missing])
            protected = protected[:, missing:]
            if part.shape[1] == missing:
                ready.append(self._release(self.n_times - self._look_ahead, spans))
        return np.concatenate(ready, axis=1)

    def flush(self, spans: deque[RepairedSpan]) -> Floats:
        """Return all that was held back, and close the open spans."""
        rest = self._release(self.n_times, spans)
        for channel in sorted(self._open):
            self._close(channel, self._sent, spans)
        self._verdicts.flush()
        return rest

    def _append(self, part: Floats, protected: Mask) -> None:
        used = self.n_times - self._offset
        if used + part.shape[1] > self._buffer.shape[1]:
            for buffer in (self._buffer, self._protected):
                buffer[:, : self._kept] = buffer[:, used - self._kept : used]
            self._offset, used = self.n_times - self._kept, self._kept
        self._buffer[:, used : used + part.shape[1]] = part
        self._protected[:, used : used + part.shape[1]] = protected
        self.n_times += part.shape[1]

    def _release(self, stop: int, spans: deque[RepairedSpan]) -> Floats:
        start, last = self._sent, self.n_times
        if stop <= start:
            return self._buffer[:, :0]
        block = Block(
            max(last - self._kept, 0), start, min(stop + self._seam, last), last
        )
        out = self._buffer[:, start - self._offset : stop - self._offset].copy()
        protected = self._protected[:, block.first - self._offset : last - self._offset]
        requests = [
            replace(request, protect=iv.runs(row) + block.first)
            if row.any()
            else request
            for request, row in zip(self._requests, protected, strict=True)
        ]
        estimates = self._estimate(requests, block, stop - start)
        released = {}
        for k, (request, estimate) in enumerate(zip(requests, estimates, strict=True)):
            artifact = estimate.artifact[: stop - start]
            # The seam can carry an earlier repair on into protected samples.
            artifact[protected[k, start - block.first : stop - block.first]] = 0
            out[k] -= artifact
            changed = iv.runs(artifact != 0) + start
            kinds = self._follow(k, estimate, changed, start, stop, spans)
            if not request.is_guide:
                released[k] = Released(estimate.assessment, changed, kinds)
            if stream_cache := request.stream_cache:
                for key in [key for key in stream_cache if key[1] < block.first]:
                    del stream_cache[key]
        self._verdicts.add(start, stop, released)
        self._sent = stop
        return out

    def _estimate(
        self, requests: list[Request], block: Block, released: int
    ) -> list[Estimate]:
        """Clean a block, and join each channel's estimate to the one before."""
        estimates: list[Estimate] = []
        stop = block.start + released
        quiet = self._trusted_until >= stop
        if quiet.any():
            recent = self._buffer[
                :, block.first - self._offset : block.last - self._offset
            ]
            quiet &= are_quiet(recent, self._job.sfreq, block.last - block.start)
        for group in self._job.groups(requests):
            rows = [request.channel for request in group]
            if quiet[rows].all():
                samples = (self.read(k, block.start, block.stop) for k in rows)
                estimates += map(Estimate.unchanged, samples)
                continue
            estimates += (part := clean_block(self._job, self, group, block))
            pairs = [
                (self._seams[r.channel], e) for r, e in zip(group, part, strict=True)
            ]
            # Channels that are cleaned together settle together, which keeps their sum.
            revised = any(seam.is_revised(estimate) for seam, estimate in pairs)
            for seam, estimate in pairs:
                seam.join(estimate, released, revised)
            is_calm = self._job.detects and all(map(_is_calm, part))
            longest = round(_LONGEST_HOP_SECONDS * self._job.sfreq)
            self._trusted_until[rows] = is_calm * (stop + longest - self._hop)
        return estimates

    def _follow(
        self,
        channel: int,
        estimate: Estimate,
        changed: Intervals,
        start: int,
        stop: int,
        spans: deque[RepairedSpan],
    ) -> list[str]:
        """Open and close a channel's spans, and give the kind of each changed run."""
        if channel in self._open and start not in changed[:1, 0]:
            self._close(channel, start, spans)
        kinds = []
        for first, last in changed.tolist():
            began, kind = self._open.get(channel, (first, "artifact"))
            # The later the label, the more of the artifact it has seen.
            kind = [
                kind,
                *estimate.borrowed.touching(first, last).kinds,
                *estimate.found.touching(first, last).kinds,
            ][-1]
            self._open[channel] = began, kind
            kinds.append(kind)
            if last < stop:
                self._close(channel, last, spans)
        return kinds

    def _close(self, channel: int, stop: int, spans: deque[RepairedSpan]) -> None:
        start, kind = self._open.pop(channel)
        onset, end = ((at - self._origin) / self._job.sfreq for at in (start, stop))
        spans.append(RepairedSpan(channel, onset, end, kind))
