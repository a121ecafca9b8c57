"""Taking the heartbeat out of a block, before its artifacts are looked for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..heartbeat import Beats, find_beats, fit_heartbeat
from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats
from .edges import confine
from .job import Block, Job, RemovedBeats, Request, Source
from .prepare import whole_trace


def _trace(job: Job, store: Source, request: Request, block: Block) -> Trace | None:
    x = store.read(request.channel, block.first, block.last)
    return whole_trace(x, job.sfreq, breaks=block.local(request.breaks))


def with_ecg_beats(job: Job, store: Source, blocks: Sequence[Block]) -> Job:
    """Find the ECG's beats in each block, once for all channels, or raise."""
    if job.heartbeat is None or job.heartbeat.ecg is None:
        return job
    found = {}
    for block in blocks:
        if trace := _trace(job, store, job.heartbeat.ecg, block):
            found[block] = find_beats(trace, is_ecg=True)
    if all(beats is None for beats in found.values()):
        raise ValueError(
            f"No heartbeats were found in {job.heartbeat.ecg_name}. Name a channel "
            "that holds an ECG, or pass heartbeat=True to find the beats in the EEG."
        )
    return replace(job, heartbeat=replace(job.heartbeat, ecg_beats=found))


def estimate_heartbeats(
    job: Job, store: Source, requests: Sequence[Request], block: Block
) -> dict[int, tuple[Floats, RemovedBeats]]:
    """Return each channel's heartbeat, if it has one, over all that the block reads."""
    if job.heartbeat is None:
        return {}
    traces = {
        request.channel: trace
        for request in requests
        if not request.is_guide and (trace := _trace(job, store, request, block))
    }
    ecg = job.heartbeat.ecg_beats.get(block)
    beats = {k: find_beats(trace, ecg=ecg) for k, trace in traces.items()}
    if job.method.pools and ecg is None:  # the clearest channel times the beats of all
        clear = [item for item in beats.values() if item is not None]
        best = max(clear, key=lambda item: item.clarity, default=None)
        beats = dict.fromkeys(beats, best)
    found = {}
    for request in requests:
        if (own := beats.get(k := request.channel)) is not None and (
            estimate := _estimate(job, traces[k], own, request, block)
        ):
            found[k] = estimate
    return found


def _estimate(
    job: Job, trace: Trace, beats: Beats, request: Request, block: Block
) -> tuple[Floats, RemovedBeats] | None:
    """Fit the heartbeat where samples may change, and list the block's own beats."""
    if (fit := fit_heartbeat(trace, beats)) is None:
        return None
    allowed = iv.subtract(trace.segments, block.local(request.protect))
    if job.heartbeat and job.heartbeat.only_in_spans:
        allowed = iv.intersect(block.local(request.spans), allowed)
    artifact = fit.artifact.astype(np.float64)
    if not np.array_equal(allowed, trace.segments):
        artifact = confine(artifact, trace, allowed)
    artifact *= trace.scale
    peaks = np.rint(fit.times).astype(np.int64).clip(0, len(artifact) - 1)
    own = (peaks >= block.core.start) & (peaks < block.core.stop - block.seams[1])
    times = fit.times[own & (artifact[peaks] != 0)] + block.first
    sums = len(times) * trace.scale * np.array([fit.before, fit.after])
    return artifact, RemovedBeats(times, sums)
