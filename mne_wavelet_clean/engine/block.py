"""Cleaning one block: some minutes of a channel, with context on both sides."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..detection.events import Events
from ..trace import Mapper, serial_map
from ..transforms import intervals as iv
from .channel import CONTEXT_SECONDS, Channel
from .heartbeat import estimate_heartbeats
from .job import Block, Estimate, Job, Outcome, Request, Source
from .prepare import join_breaks, split
from .reference_rank import keep_reference

_SCRAP = "too few samples between two breaks"
_SHARED_GAP = "a break in another channel"
_TOO_FEW = "too few channels with signal"
#: A block has at most this many samples of a channel.
_MOST_SAMPLES = 2**18
#: It has at most this many of all pooled channels, which are in memory together.
_MOST_POOLED_SAMPLES = 2**22
#: Whatever those limits say, the longest block lasts between these seconds.
_BLOCK_SECONDS = (120, 600)


def plan_blocks(
    n_times: int, sfreq: float, overlap: int, n_pooled: int = 1
) -> list[Block]:
    """Cut a channel into equal blocks, each running ``overlap`` into the next.

    They depend on nothing but the length, the rate and the number of pooled channels,
    so neither does the result.
    """
    longest = min(_MOST_SAMPLES, _MOST_POOLED_SAMPLES / n_pooled)
    longest = min(max(longest, _BLOCK_SECONDS[0] * sfreq), _BLOCK_SECONDS[1] * sfreq)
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


def _prepare(channels: list[Channel]) -> list[Channel]:
    """Give the channels that have signal, each with a trace of the common segments."""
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
        if len(segments):
            channel.prepare(segments)
    return channels if len(segments) else []


def detect_block(
    job: Job, store: Source, request: Request, block: Block, mapper: Mapper = serial_map
) -> Outcome:
    """Find the artifacts in a block of one channel, which needs no ``mapper``."""
    channel = Channel(job, store, request, block)
    if _prepare([channel]):
        channel.detect()
    result = channel.result
    n_live = int(iv.lengths(result.live).sum())
    return Outcome(
        n_live=n_live, found=result.found, spared=result.spared, notes=result.notes
    )


def _name_borrowed(results: list[Estimate], start: int) -> None:
    """Label each repair that only other channels gave rise to, with their label."""
    pooled = Events.join([result.found for result in results])
    for result in results:
        changed = iv.runs(result.artifact != 0) + start
        borrowed = changed[iv.covered(changed, result.found.spans) == 0]
        kinds = ["artifact"] * len(borrowed)
        for k, source in zip(*iv.overlaps(borrowed, pooled.spans), strict=True):
            kinds[k] = pooled.kinds[source]
        result.borrowed = Events(borrowed, kinds, np.ones(len(borrowed)))
        spared = result.spared.spans
        mostly_unchanged = 2 * iv.covered(spared, changed) < iv.lengths(spared)
        result.spared = result.spared.where(mostly_unchanged)


def _repair(job: Job, channels: list[Channel], mapper: Mapper) -> None:
    """Take prepared channels through detection, the method and the verdicts."""
    pools = job.method.pools
    each = mapper if pools else serial_map  # other methods share out their own work
    if job.detects:
        each(Channel.detect, channels)
    for channel in channels:
        channel.focus(mapper)
    traces = [channel.trace for channel in channels]
    repaired = [channel for channel in channels if not channel.request.is_guide]
    if repaired and (pools or any(len(trace.spans) for trace in traces)):
        artifacts = job.method.estimate_joint(traces)
        for channel, artifact in zip(channels, artifacts, strict=True):
            if not channel.request.is_guide:
                channel.accept(artifact)
    if pools:
        keep_reference(
            [channel.trace for channel in repaired],
            [channel.artifact for channel in repaired],
            [channel.may_change() for channel in repaired],
        )
    each(Channel.finish, repaired)


def clean_block(
    job: Job,
    store: Source,
    requests: Sequence[Request],
    block: Block,
    mapper: Mapper = serial_map,
) -> list[Estimate]:
    """Estimate the artifacts in a block, for one channel or a joint method's all."""
    heartbeats = estimate_heartbeats(job, store, requests, block)
    channels = [
        Channel(job, store, r, block, heartbeats.get(r.channel)) for r in requests
    ]
    results = [channel.result for channel in channels]
    if job.method.pools:  # one channel's gap does not stop the others
        prepared = [channel for channel in channels if _prepare([channel])]
    else:
        prepared = _prepare(channels)
    if len(prepared) < job.method.min_channels:
        for channel in prepared:
            channel.skip(channel.trace.segments, _TOO_FEW)
        return results
    _repair(job, prepared, mapper)
    if job.method.pools and job.detects:
        _name_borrowed(results, block.start)
    return results
