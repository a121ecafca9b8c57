"""Cleaning data as it arrives, by running the offline code on the recent past.

After each hop, a channel is examined: its history is cleaned as one block, of which
only the newest samples are used. That takes most of the time, so a channel that needed
nothing is passed on unexamined for as long as it stays quiet.
"""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Mask
from .block import clean_block
from .job import Block, Estimate, Job, Request
from .quiet import are_quiet
from .stream_seam import Seam
from .verdicts.stream import Released, StreamVerdicts

#: How much of the past is kept. A lasting change becomes normal in about half of it.
HISTORY_SECONDS = 22.0
#: The signal needed before anything is changed.
WARM_UP_SECONDS = 5.0
#: A hop is two thirds of the latency, but no longer than this.
_LONGEST_HOP_SECONDS = 1.0
#: A channel is examined this often, however quiet it is.
_EXAMINE_SECONDS = 4.0
#: How long one estimate takes to fade into the next.
_OVERLAP_SECONDS = 0.1
#: The longest time over which a repair that is taken back fades out.
_LONGEST_FADE_SECONDS = 4.0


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


def _needs_nothing(estimate: Estimate) -> bool:
    """Tell whether a block needed neither a repair nor a verdict."""
    evidence = estimate.assessment
    found = len(estimate.found) + len(evidence.no_signal) + len(evidence.uncertain)
    return not found and not estimate.artifact.any()


class Stream:
    """A block that slides over the input, one hop at a time.

    Work happens only when the input reaches a multiple of the hop, so the output cannot
    depend on how the input was cut.
    """

    def __init__(
        self,
        job: Job,
        latency: int,
        past: Floats,
        guides: set[int],
        spans: deque[RepairedSpan],
        verdicts: StreamVerdicts,
    ) -> None:
        """Start after ``past``, which serves as history and is never returned.

        ``latency`` is in samples. Each repair is added to ``spans`` when it ends.
        """
        self._job, n_channels = job, len(past)
        self._hop = min(
            max(1, 2 * latency // 3), round(_LONGEST_HOP_SECONDS * job.sfreq)
        )
        self._look_ahead = latency - self._hop
        overlap = round(_OVERLAP_SECONDS * job.sfreq)
        self._overlap = min(self._look_ahead, self._hop, overlap)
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
        longest_fade = round(_LONGEST_FADE_SECONDS * job.sfreq)
        self._seams = [Seam(longest_fade) for _ in range(n_channels)]
        #: By channel: the start and the kind of the repair that is under way.
        self._open: dict[int, tuple[int, str]] = {}
        self._verdicts, self._spans, self._guides = verdicts, spans, guides
        #: For each channel, the sample up to which it may go unexamined if quiet.
        self._trusted_until = np.zeros(n_channels, dtype=np.int64)

    def read(self, channel: int, start: int, stop: int) -> Floats:
        """Copy some of the samples that are still kept."""
        return self._buffer[channel, self._columns(start, stop)].copy()

    def feed(self, chunk: Floats, protected: Mask) -> Floats:
        """Take samples, and return those that are ready."""
        ready = [chunk[:, :0]]
        while chunk.shape[1]:
            missing = self._hop - (self.n_times - self._origin) % self._hop
            part, chunk = chunk[:, :missing], chunk[:, missing:]
            self._append(part, protected[:, :missing])
            protected = protected[:, missing:]
            if part.shape[1] == missing:
                ready.append(self._release(self.n_times - self._look_ahead))
        return np.concatenate(ready, axis=1)

    def flush(self) -> Floats:
        """Return all that was held back, and close the open spans."""
        rest = self._release(self.n_times)
        for channel in sorted(self._open):
            self._close(channel, self._sent)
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

    def _columns(self, start: int, stop: int) -> slice:
        return slice(start - self._offset, stop - self._offset)

    def _release(self, stop: int) -> Floats:
        """Return the cleaned samples up to ``stop``, and pass on their verdicts."""
        start, last = self._sent, self.n_times
        if stop <= start:
            return self._buffer[:, :0]
        first = max(last - self._kept, 0)
        block = Block(first, start, min(stop + self._overlap, last), last)
        out = self._buffer[:, self._columns(start, stop)].copy()
        released: dict[int, Released | None] = dict.fromkeys(range(len(out)))
        for group in self._groups_to_examine(block, stop):
            estimates = self._examine(group, block, stop)
            for request, estimate in zip(group, estimates, strict=True):
                k, artifact = request.channel, estimate.artifact[: stop - start]
                # The seam can carry an earlier repair on into protected samples.
                artifact[self._protected[k, self._columns(start, stop)]] = 0
                out[k] -= artifact
                changed = iv.runs(artifact != 0) + start
                kinds = self._follow(k, estimate, changed, start, stop)
                released[k] = Released(estimate.assessment, changed, kinds)
        for k in self._guides:
            del released[k]
        self._verdicts.add(self, start, stop, released)
        self._sent = stop
        return out

    def _groups_to_examine(self, block: Block, stop: int) -> list[list[Request]]:
        """Leave out the channels that needed nothing last time, and are quiet since."""
        quiet = self._trusted_until >= stop
        if quiet.any():
            recent = self._buffer[quiet, self._columns(block.first, block.last)]
            quiet[quiet] = are_quiet(recent, self._job.sfreq, block.last - block.start)
        return [
            group
            for group in self._job.groups(self._requests)
            if not all(quiet[request.channel] for request in group)
        ]

    def _examine(self, group: list[Request], block: Block, stop: int) -> list[Estimate]:
        """Clean a block, and join each channel's estimate to the one before."""
        requests = [self._brought_up_to_date(request, block) for request in group]
        estimates = clean_block(self._job, self, requests, block)
        rows = [request.channel for request in group]
        pairs = [(self._seams[k], e) for k, e in zip(rows, estimates, strict=True)]
        # Channels that are cleaned together fade together, which keeps their sum.
        revised = any(seam.is_revised(estimate) for seam, estimate in pairs)
        for seam, estimate in pairs:
            seam.join(estimate, stop - block.start, revised)
        is_trusted = self._job.detects and all(map(_needs_nothing, estimates))
        due = block.start + round(_EXAMINE_SECONDS * self._job.sfreq)
        self._trusted_until[rows] = due if is_trusted else 0
        return estimates

    def _brought_up_to_date(self, request: Request, block: Block) -> Request:
        """Add the block's protected samples, and forget what was cached before it."""
        if cache := request.stream_cache:
            for key in [key for key in cache if key[1] < block.first]:
                del cache[key]
        mask = self._protected[request.channel, self._columns(block.first, block.last)]
        if not mask.any():
            return request
        return replace(request, protect=iv.runs(mask) + block.first)

    def _follow(
        self,
        channel: int,
        estimate: Estimate,
        changed: Intervals,
        start: int,
        stop: int,
    ) -> list[str]:
        """Open and close a channel's spans. Return the kind of each changed run."""
        if channel in self._open and start not in changed[:1, 0]:
            self._close(channel, start)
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
                self._close(channel, last)
        return kinds

    def _close(self, channel: int, stop: int) -> None:
        start, kind = self._open.pop(channel)
        onset, end = ((at - self._origin) / self._job.sfreq for at in (start, stop))
        self._spans.append(RepairedSpan(channel, onset, end, kind))
