"""Cleaning one block: some minutes of a channel, with context on both sides."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ..detection.events import Events
from ..trace import Electrode, serial_map
from ..transforms import intervals as iv
from .channel import CONTEXT_SECONDS, Channel
from .heartbeat import estimate_heartbeats
from .job import Block, Estimate, Job, Outcome, Request, Source
from .prepare import join_breaks, split
from .reference_rank import keep_reference

_SCRAP = "too few samples between two breaks"
_SHARED_GAP = "a break in another channel"
_TOO_FEW = "too few channels with signal"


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
    context = round(CONTEXT_SECONDS * sfreq)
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


def _prepare(channels: list[Channel]) -> list[tuple[Channel, Electrode]]:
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
    channel = Channel(job, store, requests[0], block)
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
    job: Job, channels: list[Channel], mapper: Callable[..., list[Any]]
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
    keep_reference(
        [trace for _, trace in repaired],
        [channel.artifact for channel, _ in repaired],
        [channel.free(trace) for channel, trace in repaired],
    )
    mapper(lambda pair: pair[0].finish(pair[1]), repaired)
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
    heartbeats = estimate_heartbeats(job, store, requests, block)
    channels = [
        Channel(job, store, r, block, heartbeats.get(r.channel)) for r in requests
    ]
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
    for (channel, _), trace in zip(prepared, traces, strict=True):
        channel.finish(trace)
    return [channel.result for channel in channels]
