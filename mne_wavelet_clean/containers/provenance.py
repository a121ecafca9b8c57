"""Records of cleaning, kept in ``info["proc_history"]``."""

import hashlib
import json
import zlib
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import fields
from functools import cache
from importlib.metadata import version
from typing import Any

import mne
import numpy as np

from ..detection.detector import weights_name
from ..engine.job import Job, Outcome, Request, Source
from ..engine.threads import Workers, useful_threads
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals
from .call import Call
from .plan import Plan
from .span_text import pack

#: The layout of a record. Keys may be added; any other change needs a new number and
#: a migration in :func:`get_provenance`.
FORMAT = 1
#: Starts the "creator" text of our entries; the record follows as JSON. No other text
#: field of an entry survives anonymisation.
_TAG = "mne-wavelet-clean "
#: FIF's value for "no date". A real one would be identifying, and not repeatable.
_NO_DATE = (0, 2**31 - 1)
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


def resolved_params(job: Job, requests: list[Request]) -> dict[str, Any]:
    """List the method's parameters; a reference recording by its size and hash."""
    params = {item.name: getattr(job.method, item.name) for item in fields(job.method)}
    references = [r.reference for r in requests if r.reference is not None]
    if references:
        seconds = float(np.isfinite(references[0]).sum() / job.sfreq)
        params["reference"] = {
            "seconds": seconds,
            "sha256": reference_digest(references),
        }
    return params


def checksums(
    source: Source, channels: dict[str, int], n_threads: int = 1
) -> dict[str, int]:
    """Give the CRC-32 of each channel, in the single precision of a FIF file."""

    def checksum(index: int) -> int:
        total = 0
        for start in range(0, source.n_times, _CHECKSUM_SAMPLES):
            stop = min(start + _CHECKSUM_SAMPLES, source.n_times)
            with np.errstate(over="ignore", under="ignore"):
                samples = source.read(index, start, stop).astype("<f4")
            total = zlib.crc32(samples.data, total)
        return total

    with Workers(useful_threads(source.n_times, n_threads)) as workers:
        sums = workers.stream(checksum, channels.values())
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
    return {
        "format": FORMAT,
        "step": len(get_provenance(info)) + 1,
        "method": job.method.name,
        "params": resolved_params(job, [plan.requests[name] for name in outcomes]),
        "channels": list(outcomes),
        "guides": list(plan.guides),
        "complete": len(outcomes) == len(plan.requests),
        "seed": job.seed,
        "sfreq": job.sfreq,
        "shape": [len(plan.timeline.starts), plan.timeline.length],
        "selection": job.selection,
        "annotations": plan.repair_descriptions,
        "protect": plan.protect_descriptions,
        "padding": call.padding,
        "relabel": call.relabel,
        "n_spans": sum(map(len, changed)),
        "seconds": sum(int(iv.lengths(spans).sum()) for spans in changed) / job.sfreq,
        "crc32_before": _combine(before, outcomes),
        "crc32_after": _combine(after, outcomes) if after else None,
        "versions": _versions(),
        "detector": weights_name(),
        "spans": _planned_spans(plan, outcomes),
    }


class _HistoryEntry(dict[str, Any]):
    """An entry of the processing history that does not pass for Maxwell filtering.

    MNE cannot save or Maxwell-filter data unless each entry has ``["max_info"]``, yet
    ``plot_white`` takes any ``.get("max_info")`` as a sign that SSS was applied.
    """

    def get(self, key: str, default: Any = None) -> Any:
        return default if key == "max_info" else super().get(key, default)

    def __deepcopy__(self, memo: dict[int, Any]) -> "_HistoryEntry":
        return _HistoryEntry(deepcopy(dict(self), memo))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # a pickle must open without this package


def append_record(info: mne.Info, record: dict[str, Any]) -> None:
    """Add a record to the processing history."""
    history = info["proc_history"]
    history[:] = [
        entry if _record_in(entry) is None else _HistoryEntry(entry)
        for entry in _without_repeats(history)
    ]
    block_id = {
        "version": mne.io.constants.FIFF.FIFFC_VERSION,
        "machid": np.zeros(2, dtype=np.int32),
        "secs": _NO_DATE[0],
        "usecs": _NO_DATE[1],
    }
    history.append(
        _HistoryEntry(
            block_id=block_id,
            date=_NO_DATE,
            creator=_TAG + json.dumps(record),
            experimenter="",
            # Maxwell filtering looks up each of these in every entry.
            max_info={"sss_info": {}, "max_st": {}, "sss_ctc": {}, "sss_cal": {}},
        )
    )


def _record_in(entry: dict[str, Any]) -> dict[str, Any] | None:
    """Read the record of an entry; None if the entry is another program's."""
    text = entry.get("creator") or ""
    return json.loads(text[len(_TAG) :]) if text.startswith(_TAG) else None


def _without_repeats(history: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Drop the copies of our entries that MNE makes when it joins channels.

    Two calls never leave equal records, because ``step`` differs. Records of release
    0.1.0 have no ``step``, so equal ones may be of two calls, and all stay.
    """
    seen, kept = set(), []
    for entry in history:
        if "step" in (_record_in(entry) or {}):
            if entry["creator"] in seen:
                continue
            seen.add(entry["creator"])
        kept.append(entry)
    return kept


def get_provenance(inst: Any) -> list[dict[str, Any]]:
    """Read the record of every cleaning that the data has been through.

    Parameters
    ----------
    inst : Raw | Epochs | Evoked | Info
        The data.

    Returns
    -------
    records : list of dict
        One record per call, the oldest first; empty if the data was never cleaned.
        :doc:`/provenance` lists the keys.

    See Also
    --------
    replay

    Notes
    -----
    Records survive saving as FIF, copying, cropping, picking, epoching, averaging and
    anonymising. When recordings are concatenated, MNE keeps those of the first only.

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> from mne_wavelet_clean import clean_raw, get_provenance
    >>> data = np.random.default_rng(0).normal(0, 1e-5, (1, 2560))
    >>> raw = mne.io.RawArray(data, mne.create_info(["Fp1"], 256, "eeg"))
    >>> (record,) = get_provenance(clean_raw(raw, method="threshold"))
    >>> record["method"], record["channels"], record["params"]["wavelet"]
    ('threshold', ['Fp1'], 'sym5')
    """
    info = inst if isinstance(inst, mne.Info) else getattr(inst, "info", None)
    if not isinstance(info, mne.Info):
        raise TypeError(
            f"inst must be a Raw, Epochs, Evoked or Info, got {type(inst).__name__}."
        )
    records = map(_record_in, _without_repeats(info.get("proc_history") or []))
    return [record for record in records if record is not None]
