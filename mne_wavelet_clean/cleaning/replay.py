"""Repeating a cleaning from its provenance record."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np

from ..engine.prepare import join_breaks
from ..engine.verdicts.unusable import MIN_RELIABILITY
from ..recording.annotations import choose_own
from ..recording.containers import Recording, check_container
from ..results.log import CleaningLog
from ..results.provenance import FORMAT, get_provenance
from ..results.span_text import unpack
from ..transforms import intervals as iv
from .arguments import Marked, Reference
from .check import Call, check_call, load
from .plan import Plan, plan_spans
from .progress import log_level, warn
from .provenance_record import reference_digest
from .record import record_result
from .run import run_engine

#: What every record has, from release 0.1.0 on.
_KEYS = ("format", "method", "params", "channels", "seed", "sfreq", "selection")


def replay(
    raw: mne.io.BaseRaw | mne.BaseEpochs,
    record: dict[str, Any],
    *,
    reference: Reference = None,
    annotations: Marked = None,
    copy: bool = True,
    n_jobs: int | None = None,
    return_log: bool = False,
    verbose: bool | str | int | None = None,
) -> Recording | tuple[Recording, CleaningLog]:
    """Repeat a cleaning exactly, or say what is lacking for that.

    Parameters
    ----------
    raw : Raw | Epochs
        The data as it was just before the cleaning. It need not have its annotations:
        the record holds the spans, the breaks and the protected samples.
    record : dict
        One of the records from :func:`get_provenance`.
    reference : Raw | Epochs | ndarray | None
        The clean reference recording, if the cleaning had one. The record holds only
        its hash.
    annotations : None | str | list of str | Annotations
        The spans that were repaired, as in :func:`clean_raw`. Only for records of
        release 0.1.0, which do not hold them.
    copy, n_jobs, return_log, verbose
        As in :func:`clean_raw`.

    Returns
    -------
    raw : Raw | Epochs
        The cleaned data, with a new record.
    log : CleaningLog
        Only if ``return_log`` is True.

    Raises
    ------
    ValueError
        If the data has another length or rate or lacks a channel, or if ``reference``
        or ``annotations`` is needed. Nothing has been changed then.

    Warns
    -----
    RuntimeWarning
        If the result differs from the recorded checksum, with the likely cause, or if
        the record has no checksum.

    Notes
    -----
    If the cleaning had ``relabel``, repaired annotations are renamed again: those with
    the recorded descriptions or, if the spans came as an object, the ``BAD_*`` ones.
    If it had ``mark_bad``, what cannot be used is marked again.

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> from mne_wavelet_clean import clean_raw, get_provenance, replay
    >>> data = np.random.default_rng(0).normal(0, 1e-5, (1, 2560))
    >>> raw = mne.io.RawArray(data, mne.create_info(["Fp1"], 256, "eeg"))
    >>> cleaned = clean_raw(raw, "wqn", annotations=mne.Annotations(4, 1, "pop"))
    >>> again = replay(raw, get_provenance(cleaned)[-1])
    >>> np.array_equal(again.get_data(), cleaned.get_data())
    True
    """
    if not isinstance(raw, mne.BaseEpochs):
        check_container(raw, mne.io.BaseRaw, "replay")
    _check_record(record, raw)
    with log_level(verbose):
        call = check_call(
            raw,
            record["method"],
            _params(record, reference),
            picks=[raw.ch_names.index(name) for name in record["channels"]],
            annotations=_annotations(record, raw, annotations),
            padding=record.get("padding", 0.0),
            keep=None,
            protect=None,
            relabel=record.get("relabel"),
            mark_bad=record.get("mark_bad", False),
            min_reliability=record.get("min_reliability", MIN_RELIABILITY),
            heartbeat=record.get("heartbeat", False),
            copy=copy,
            rng=record["seed"],
            n_jobs=n_jobs,
            return_log=return_log,
        )
        call = replace(call, heartbeat_in_spans=record.get("heartbeat_in_spans", False))
        _check_reference(record, call)
        inst = load(raw, call)
        plan = plan_spans(inst, call)
        if "spans" in record:
            plan = _with_recorded_spans(plan, record)
        result = run_engine(inst, call, plan)
        log = record_result(inst, call, plan, result)
        if message := _difference(record, get_provenance(inst)[-1]):
            log.warnings.append(message)
            warn(message)
    return (inst, log) if call.return_log else inst


def _check_record(record: Any, inst: Recording) -> None:
    if not isinstance(record, dict):
        raise TypeError(
            "record must be one record, such as get_provenance(cleaned)[-1], got "
            f"{type(record).__name__}."
        )
    if missing := [key for key in _KEYS if key not in record]:
        raise ValueError(
            f"The record lacks {', '.join(missing)}. Pass one from get_provenance, or "
            "from the list 'provenance' of a sidecar."
        )
    if record["format"] > FORMAT:
        raise ValueError(
            "The record is from a later release. Upgrade mne-wavelet-clean."
        )
    used = [*record["channels"], *record.get("guides", [])]
    if isinstance(ecg := record.get("heartbeat"), str):
        used.append(ecg)
    if missing := [name for name in used if name not in inst.ch_names]:
        raise ValueError(
            f"The data lacks the channels {missing}, which the record used. Replay "
            "before you drop or rename channels."
        )
    if not np.isclose(inst.info["sfreq"], record["sfreq"], rtol=1e-6):
        raise ValueError(
            f"The record is of data at {record['sfreq']:g} Hz, but this is at "
            f"{inst.info['sfreq']:g} Hz. Resample as you did before the cleaning."
        )


def _params(record: dict[str, Any], reference: Any) -> dict[str, Any]:
    params = dict(record["params"])
    if "guides" in params:  # the same channels, whatever their type is now
        params["guides"] = record["guides"]
    if recorded := params.get("reference"):
        if reference is None:
            raise ValueError(
                f"The cleaning used {recorded['seconds']:g} s of reference data, which "
                "the record does not hold. Pass the same data as reference=."
            )
        params["reference"] = reference
    elif reference is not None:
        raise ValueError("The cleaning used no reference. Leave reference out.")
    return params


def _check_reference(record: dict[str, Any], call: Call) -> None:
    if recorded := record["params"].get("reference"):
        rows = [call.references[name] for name in record["channels"]]
        if reference_digest(rows) != recorded["sha256"]:
            raise ValueError(
                "reference is not the data that the cleaning used: its hash differs. "
                "Prepare it as you did then, with the same BAD_* annotations."
            )


def _annotations(record: dict[str, Any], inst: Recording, given: Any) -> Any:
    """Return the ``annotations=`` that leads to the record's kind of selection."""
    selection = record["selection"]
    if selection == "given" and "spans" not in record:
        if given is None:
            raise ValueError(
                "The cleaning repaired annotated spans, but a record of release 0.1.0 "
                "does not say which. Pass the same annotations= as then."
            )
        return given
    if given is not None:
        raise ValueError("The record says where to repair. Leave annotations out.")
    if selection == "given":  # they only name the spans, and may be relabelled
        return choose_own(inst, record["annotations"] or ["BAD"])
    return "detect" if selection == "detect" else None


def _with_recorded_spans(plan: Plan, record: dict[str, Any]) -> Plan:
    timeline, packed = plan.timeline, record["spans"]
    shapes = record["shape"], [len(timeline.starts), timeline.length]
    if shapes[0] != shapes[1]:
        then, now = (
            f"{n_epochs} epochs of {n} samples" if n_epochs > 1 else f"{n} samples"
            for n_epochs, n in shapes
        )
        raise ValueError(
            f"The record is of {then}, but this data has {now}. Crop and epoch as you "
            "did before the cleaning."
        )
    requests = {}
    for name, request in (plan.requests | plan.guides).items():
        repair, avoid, protect, breaks = (
            unpack(packed.get(role, {}), name)
            for role in ("repair", "avoid", "protect", "breaks")
        )
        requests[name] = replace(
            request,
            breaks=join_breaks(timeline.epoch_ends(), breaks),
            spans=repair,
            avoid=iv.union(repair, avoid),
            protect=protect,
        )
    heartbeat = plan.heartbeat
    if heartbeat and heartbeat.ecg:  # it has the breaks that all channels share
        shared = unpack(packed.get("breaks", {}), record["heartbeat"])
        ecg = replace(heartbeat.ecg, breaks=join_breaks(timeline.epoch_ends(), shared))
        heartbeat = replace(heartbeat, ecg=ecg)
    return replace(
        plan,
        heartbeat=heartbeat,
        requests={name: requests[name] for name in plan.requests},
        guides={name: requests[name] for name in plan.guides},
        warnings=[],
        repair_descriptions=record["annotations"],
        protect_descriptions=record["protect"],
    )


def _difference(recorded: dict[str, Any], new: dict[str, Any]) -> str:
    """Say why the result is not, or may not be, the recorded one; "" if it is."""
    checksum = recorded.get("crc32_after")
    if checksum == new["crc32_after"]:
        return ""
    causes = []
    if recorded.get("crc32_before", new["crc32_before"]) != new["crc32_before"]:
        causes.append(
            "the samples are not those that were cleaned (another recording, or one "
            "that was filtered, cleaned or rounded since)"
        )
    for package, then in recorded.get("versions", {}).items():
        if (now := new["versions"].get(package, then)) != then:
            causes.append(f"{package} was {then} and is now {now}")
    if recorded.get("detector") != new.get("detector"):
        then = recorded.get("detector") or "an earlier one"
        causes.append(f"the detector was {then} and is now {new['detector']}")
    message = "The result differs from the recorded cleaning"
    if checksum is None:
        message = (
            "The record has no checksum of its result (it is from release 0.1.0, or "
            "the call was interrupted), so this result may differ"
        )
    return f"{message}: {'; '.join(causes)}." if causes else f"{message}."
