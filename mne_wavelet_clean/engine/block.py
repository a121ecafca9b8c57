"""Cleaning one block: some minutes of a channel, with context on both sides."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..detection.detector import Findings, detect
from ..detection.events import Events
from ..trace import Electrode, Note, Trace, serial_map
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Mask
from .edges import confine, spare_slow_waves
from .job import Job, Outcome, Request, Source
from .prepare import Survey, join_breaks, split, standardise, survey, whole_trace
from .reference_rank import keep_ties

NO_DATA = "no data (a gap, NaN or inf)"
FLAT = "flat signal"
PROTECTED = "protected"
#: A remark on stretches where an artifact never lets up, so that it stays.
CONTAMINATED = "still contaminated"
_SCRAP = "too few samples between two breaks"
_SHARED_GAP = "a break in another channel"
_TOO_FEW = "too few channels with signal"
_NOT_FINITE = "the method gave no finite result"

#: Data on each side of a block that the method sees but does not change.
_CONTEXT_SECONDS = 30.0
#: A stream knows only the past of each moment, so its detector has to be more
#: reluctant, to raise as few false alarms as offline.
_STREAM_SENSITIVITY = 0.8
#: A block with less clean data than this borrows some from elsewhere in the channel.
_ENOUGH_CLEAN_SECONDS = 5.0


class Block(NamedTuple):
    """A result is wanted from ``start`` to ``stop``; ``first`` to ``last`` is read."""

    first: int
    start: int
    stop: int
    last: int
    #: The samples at its start, and those at its end, that it shares with a neighbour.
    seams: tuple[int, int] = (0, 0)


@dataclass
class Estimate:
    """One channel's result from a block's ``start`` to its ``stop``."""

    values: Floats
    #: ``values`` less their segment's centre, divided by ``scale``.
    centred: Floats
    artifact: Floats
    live: Intervals
    notes: list[Note]
    scale: float = 1.0
    found: Events = field(default_factory=Events)
    spared: Events = field(default_factory=Events)
    borrowed: Events = field(default_factory=Events)


def plan_blocks(
    n_times: int, sfreq: float, overlap: int, n_pooled: int = 1
) -> list[Block]:
    """Cut a channel into equal blocks, each running ``overlap`` into the next.

    They are as long as bounded memory allows, and depend on nothing but the length
    and the rate, so neither does the result. Only many channels that are pooled, and
    so are held in memory together, make them shorter.
    """
    longest = min(max(min(2**18, 2**22 / n_pooled), 120 * sfreq), 600 * sfreq)
    count = int(np.ceil(n_times / longest))
    edges = [n_times * k // count for k in range(count + 1)]
    context = round(_CONTEXT_SECONDS * sfreq)
    return [
        Block(
            max(a - context, 0),
            a,
            min(b + overlap, n_times),
            min(b + context, n_times),
            (min(overlap, a), min(overlap, n_times - b)),
        )
        for a, b in pairwise(edges)
    ]


def _local(intervals: Intervals, block: Block) -> Intervals:
    return iv.clip(intervals, block.first, block.last) - block.first


def _nearest_clean(
    store: Source, request: Request, block: Block, sfreq: float
) -> Floats | None:
    """Read the unmarked data nearest to a block, with NaN between its parts."""
    holes = join_breaks(
        request.breaks,
        request.spans,
        request.avoid,
        iv.as_intervals([block.first, block.last]),
    )
    pieces, _ = split(store.n_times, holes)
    distance = np.maximum(block.first - pieces[:, 1], pieces[:, 0] - block.last)
    parts: list[Floats] = []
    wanted = round(2 * _CONTEXT_SECONDS * sfreq)
    for start, stop in pieces[np.argsort(distance, kind="stable")].tolist():
        size = min(stop - start, wanted)
        start = start if start >= block.last else stop - size
        parts += [store.read(request.channel, start, start + size), np.full(1, np.nan)]
        if not (wanted := wanted - size):
            break
    return np.concatenate(parts) if parts else None


def _detect(job: Job, trace: Trace) -> Findings:
    sensitivity = job.method.detector_sensitivity
    if job.is_stream:
        sensitivity *= _STREAM_SENSITIVITY
    return detect(trace, sensitivity, job.method.keep, job.is_stream)


def _padded(job: Job, trace: Trace, spans: Intervals) -> Intervals:
    if not job.padding:
        return spans
    return iv.intersect(iv.widen(spans, job.padding), trace.segments)


def _find(job: Job, trace: Trace) -> Intervals:
    return _padded(job, trace, _detect(job, trace).artifacts.spans)


class _Channel:
    """One channel on its way through a block."""

    def __init__(self, job: Job, store: Source, request: Request, block: Block) -> None:
        self.job, self.store, self.request, self.block = job, store, request, block
        self.core = slice(block.start - block.first, block.stop - block.first)
        x = store.read(request.channel, block.first, block.last)
        self.survey: Survey = survey(x, job.sfreq, _local(request.breaks, block))
        self.guided = job.selection == "given"
        self.asked = iv.as_intervals([0, len(x)])
        self.dead = self.survey.dead
        if self.guided:
            self.asked = _local(request.spans, block)
            self.dead = iv.subtract(self.dead, self.asked)  # the user knows better
        self.holes = self.survey.gaps
        if len(self.dead):
            self.holes = join_breaks(self.holes, self.dead)
        live = iv.runs(self.survey.live[self.core]) + block.start
        nothing = np.zeros(block.stop - block.start)
        self.result = Estimate(x[self.core], nothing, np.zeros(len(nothing)), live, [])
        self.has_signal = np.count_nonzero(self.survey.live) >= job.least_live
        self.skip(self.survey.gaps, NO_DATA)
        self.skip(self.dead if self.has_signal else self.asked, FLAT)

    def note(self, note: Note) -> None:
        start, stop = max(note.start, self.core.start), min(note.stop, self.core.stop)
        if start < stop:
            first = self.block.first
            self.result.notes.append(
                note._replace(start=first + start, stop=first + stop)
            )

    def skip(self, intervals: Intervals, reason: str) -> None:
        if len(intervals):
            for start, stop in iv.intersect(intervals, self.asked).tolist():
                self.note(Note(start, stop, reason, True))

    def prepare(self, segments: Intervals) -> Electrode:
        job, n_times = self.job, len(self.survey.live)
        clean = live = self.survey.live & iv.to_mask(segments, n_times)
        if self.guided:
            avoid = np.concatenate([self.asked, _local(self.request.avoid, self.block)])
            clean = live & ~iv.to_mask(iv.merge(avoid), n_times)
        data, scale = standardise(self.survey.values, segments, clean)
        self.result.centred, self.result.scale = data[self.core], scale
        other = self.request.reference
        scarce = np.count_nonzero(clean) < _ENOUGH_CLEAN_SECONDS * job.sfreq
        if other is None and self.guided and scarce:
            other = _nearest_clean(self.store, self.request, self.block, job.sfreq)
        return Electrode(
            data,
            job.sfreq,
            segments,
            iv.intersect(self.asked, segments),
            self.guided,
            live,
            clean,
            reference=None if other is None else whole_trace(other, job.sfreq, scale),
            scale=scale,
            start=self.block.first,
            seed=job.seed,
            stream_cache={}
            if self.request.stream_cache is None
            else self.request.stream_cache,
            find=partial(_find, job) if job.detects else None,
        )

    def detect(self, trace: Electrode) -> Electrode:
        findings = _detect(self.job, trace)
        self.result.found, self.result.spared = (
            events.touching(self.core.start, self.core.stop).shifted(self.block.first)
            for events in (findings.artifacts, findings.spared)
        )
        for start, stop in findings.contaminated.tolist():
            self.note(Note(start, stop, CONTAMINATED, False))
        found = _padded(self.job, trace, findings.artifacts.spans)
        clean = trace.live & ~iv.to_mask(found, len(trace.data))
        return replace(trace, spans=found, guided=True, clean=clean)

    def focus(self, trace: Electrode, mapper: Callable[..., list[Any]]) -> Electrode:
        """Drop the spans that lie in the context alone."""
        spans, core = trace.spans, self.core
        if self.request.is_guide:
            spans = spans[:0]
        elif trace.guided:
            spans = spans[(spans[:, 1] > core.start) & (spans[:, 0] < core.stop)]
        else:
            spans = iv.clip(spans, core.start, core.stop)
        return replace(trace, spans=spans, map=mapper)

    def accept(self, trace: Trace, artifact: Floats) -> None:
        # The method may be a user's own, and compiled code checks no bounds.
        artifact = np.ascontiguousarray(artifact, np.float64)
        if artifact.shape != trace.data.shape:
            raise ValueError(
                f"{type(self.job.method).__name__} gave an estimate of shape "
                f"{artifact.shape} for {len(trace.data)} samples. Return one value for "
                "each sample of trace.data, also outside the spans."
            )
        spans = trace.spans if trace.guided else trace.segments
        if self.job.method.pools and not self.guided:
            spans = iv.merge(np.concatenate([spans, iv.runs(artifact != 0)]))
            spans = iv.intersect(spans, trace.segments)
        if not np.isfinite(artifact).all():
            broken = iv.covered(spans, iv.runs(~np.isfinite(artifact))) > 0
            for start, stop in spans[broken]:
                trace.skip(start, stop, _NOT_FINITE)
        for start, stop in _local(self.request.protect, self.block).tolist():
            trace.skip(start, stop, PROTECTED)
        for note in sorted(trace.notes):  # threads add them in any order
            if note.skipped:
                for start, stop in iv.clip(spans, note.start, note.stop).tolist():
                    self.note(note._replace(start=start, stop=stop))
            else:
                self.note(note)
        if skipped := [note[:2] for note in trace.notes if note.skipped]:
            spans = iv.subtract(spans, iv.merge(iv.as_intervals(skipped)))
        if self.job.detects and self.job.method.keep:
            artifact = spare_slow_waves(artifact, trace, spans)
        self.result.artifact = confine(artifact, trace, spans)[self.core]
        self.result.artifact *= trace.scale

    def free(self, trace: Trace) -> Mask:
        """Tell which samples of the result may change."""
        spans = iv.intersect(self.asked, trace.segments)
        spans = iv.subtract(spans, _local(self.request.protect, self.block))
        return iv.to_mask(spans, len(trace.data))[self.core]


def _prepare(channels: list[_Channel]) -> list[tuple[_Channel, Electrode]]:
    """Make traces with common segments for the channels that have signal."""
    channels = [channel for channel in channels if channel.has_signal]
    if not channels:
        return []
    holes = channels[0].holes
    if len(channels) > 1:
        holes = join_breaks(*(channel.holes for channel in channels))
        for channel in channels:
            channel.skip(iv.subtract(holes, channel.holes), _SHARED_GAP)
    segments, scraps = split(len(channels[0].survey.live), holes)
    for channel in channels:
        channel.skip(scraps, _SCRAP)
    return [
        (channel, channel.prepare(segments)) for channel in channels if len(segments)
    ]


def detect_block(
    job: Job, store: Source, requests: Sequence[Request], block: Block
) -> Outcome:
    """Find the artifacts in a block of the one channel in ``requests``."""
    channel = _Channel(job, store, requests[0], block)
    for _, trace in _prepare([channel]):
        channel.detect(trace)
    result = channel.result
    n_live = int(iv.lengths(result.live).sum())
    return Outcome(
        n_live=n_live, found=result.found, spared=result.spared, notes=result.notes
    )


def _name_borrowed(results: list[Estimate], start: int) -> None:
    """Name the repairs that a channel owes to the others after what those found."""
    pooled = Events.join([result.found for result in results])
    for result in results:
        changed = iv.runs(result.artifact != 0) + start
        borrowed = changed[iv.covered(changed, result.found.spans) == 0]
        kinds = ["artifact"] * len(borrowed)
        for k, source in zip(*iv.overlaps(borrowed, pooled.spans), strict=True):
            kinds[k] = pooled.kinds[source]
        result.borrowed = Events(borrowed, kinds, np.ones(len(borrowed)))
        result.spared = result.spared.where(
            2 * iv.covered(result.spared.spans, changed)
            < iv.lengths(result.spared.spans)
        )


def _clean_pooled(
    job: Job, channels: list[_Channel], mapper: Callable[..., list[Any]]
) -> None:
    """Run a method that pools evidence. One channel's gap does not stop the others."""
    prepared = [pair for channel in channels for pair in _prepare([channel])]
    if job.detects:
        prepared = mapper(lambda pair: (pair[0], pair[0].detect(pair[1])), prepared)
    traces = [channel.focus(trace, mapper) for channel, trace in prepared]
    if all(channel.request.is_guide for channel, _ in prepared):
        return
    repaired = []
    for (channel, _), trace, artifact in zip(
        prepared, traces, job.method.estimate_joint(traces), strict=True
    ):
        if not channel.request.is_guide:
            channel.accept(trace, artifact)
            repaired.append((channel, trace))
    keep_ties(
        [trace for _, trace in repaired],
        [channel.result.artifact for channel, _ in repaired],
        [channel.free(trace) for channel, trace in repaired],
    )
    if job.detects:
        results = [channel.result for channel in channels]
        _name_borrowed(results, channels[0].block.start)


def clean_block(
    job: Job,
    store: Source,
    requests: Sequence[Request],
    block: Block,
    mapper: Callable[..., list[Any]] = serial_map,
) -> list[Estimate]:
    """Estimate the artifacts in a block, for one channel or a joint method's all."""
    channels = [_Channel(job, store, request, block) for request in requests]
    if job.method.pools:
        _clean_pooled(job, channels, mapper)
        return [channel.result for channel in channels]
    prepared = _prepare(channels)
    if len(prepared) < job.method.min_channels:
        for channel, trace in prepared:
            channel.skip(trace.segments, _TOO_FEW)
        return [channel.result for channel in channels]
    traces = []
    for channel, trace in prepared:
        if job.detects:
            trace = channel.detect(trace)
        traces.append(channel.focus(trace, mapper))
    if any(len(trace.spans) for trace in traces):
        artifacts = job.method.estimate_joint(traces)
        for (channel, _), trace, artifact in zip(
            prepared, traces, artifacts, strict=True
        ):
            channel.accept(trace, artifact)
    return [channel.result for channel in channels]
