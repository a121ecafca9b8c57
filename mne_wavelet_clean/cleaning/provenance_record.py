"""Writing down what a call did, so that it can be repeated."""

import hashlib
import zlib
from collections.abc import Iterable
from dataclasses import fields
from functools import cache
from importlib.metadata import version
from typing import Any

import mne
import numpy as np

from ..detection.detector import weights_name
from ..engine.job import Job, Outcome, Source
from ..engine.parallel import thread_map, useful_threads
from ..engine.verdicts.reliability import model_name
from ..results.provenance import FORMAT, get_provenance
from ..results.span_text import pack
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals
from .check import Call
from .plan import Plan

#: How many samples are read at a time for a checksum, which bounds its memory.
_CHECKSUM_SAMPLES = 2**18
_PACKAGES = ("mne-wavelet-clean", "mne", "numpy", "scipy", "PyWavelets", "numba")


@cache
def _versions() -> dict[str, str]:
    return {name: version(name) for name in _PACKAGES}


def reference_digest(references: Iterable[Floats | None]) -> str:
    """Hash the channels of a reference recording."""
    digest = hashlib.sha256()
    for reference in references:
        digest.update(b"" if reference is None else reference.tobytes())
    return digest.hexdigest()


def _resolved_params(job: Job, references: list[Floats]) -> dict[str, Any]:
    """List the method's parameters; a reference recording by its size and hash."""
    params = {item.name: getattr(job.method, item.name) for item in fields(job.method)}
    if references:
        seconds = float(np.isfinite(references[0]).sum() / job.sfreq)
        params["reference"] = {
            "seconds": seconds,
            "sha256": reference_digest(references),
        }
    return params


def describe_job(job: Job, references: Iterable[Floats | None]) -> dict[str, Any]:
    """Return the part of a record that is known before any data is seen."""
    return {
        "format": FORMAT,
        "method": job.method.name,
        "params": _resolved_params(job, [r for r in references if r is not None]),
        "seed": job.seed,
        "sfreq": job.sfreq,
        "selection": job.selection,
        "versions": _versions(),
        "detector": weights_name(),
        "reliability": model_name(),
    }


def checksums(
    source: Source, channels: dict[str, int], n_threads: int = 1
) -> dict[str, int]:
    """Return the CRC-32 of each channel, in the single precision of a FIF file."""

    def checksum(index: int) -> int:
        total = 0
        for start in range(0, source.n_times, _CHECKSUM_SAMPLES):
            stop = min(start + _CHECKSUM_SAMPLES, source.n_times)
            with np.errstate(over="ignore", under="ignore"):
                samples = source.read(index, start, stop).astype("<f4")
            total = zlib.crc32(samples.data, total)
        return total

    n_threads = useful_threads(source.n_times, n_threads)
    sums = thread_map(checksum, list(channels.values()), n_threads)
    return dict(zip(channels, sums, strict=True))


def _combine(sums: dict[str, int], names: Iterable[str]) -> str:
    """Make one checksum of some channels', whatever their order in the data."""
    values = np.array([sums[name] for name in sorted(names)], dtype="<u4")
    return f"{zlib.crc32(values.data):08x}"


def _planned_spans(plan: Plan, names: Iterable[str]) -> dict[str, Any]:
    """Write down the plan's intervals, but none that follow from the others."""
    requests = {name: plan.requests[name] for name in names} | plan.guides

    def marked_breaks(breaks: Intervals) -> Intervals:
        at_epoch_end = breaks[:, 0] % plan.timeline.length == 0
        return breaks[~at_epoch_end | (iv.lengths(breaks) > 0)]

    roles = {
        "repair": {name: r.spans for name, r in requests.items()},
        "protect": {name: r.protect for name, r in requests.items()},
        "avoid": {name: iv.subtract(r.avoid, r.spans) for name, r in requests.items()},
        "breaks": {name: marked_breaks(r.breaks) for name, r in requests.items()},
    }
    return {role: text for role, spans in roles.items() if (text := pack(spans))}


def make_record(
    info: mne.Info,
    call: Call,
    plan: Plan,
    outcomes: dict[str, Outcome],
    before: dict[str, int],
    after: dict[str, int] | None,
) -> dict[str, Any]:
    """Describe a call, from the outcomes and checksums of the channels it finished.

    Anonymising does not reach the record, so it takes no date, and no text from the
    data but the names of the channels.
    """
    job, changed = call.job, [outcome.changed for outcome in outcomes.values()]
    return describe_job(job, (call.references[name] for name in outcomes)) | {
        "step": len(get_provenance(info)) + 1,
        "channels": list(outcomes),
        "guides": list(plan.guides),
        "complete": len(outcomes) == len(plan.requests),
        "shape": [len(plan.timeline.starts), plan.timeline.length],
        "annotations": plan.repair_descriptions,
        "protect": plan.protect_descriptions,
        "padding": call.padding,
        "relabel": call.relabel,
        "mark_bad": call.mark_bad,
        "min_reliability": call.min_reliability,
        "heartbeat": call.heartbeat,
        "heartbeat_in_spans": call.heartbeat_in_spans,
        "n_beats": sum(len(outcome.beats.times) for outcome in outcomes.values()),
        "n_spans": sum(map(len, changed)),
        "seconds": sum(int(iv.lengths(spans).sum()) for spans in changed) / job.sfreq,
        "crc32_before": _combine(before, outcomes),
        "crc32_after": _combine(after, outcomes) if after else None,
        "spans": _planned_spans(plan, outcomes),
    }
