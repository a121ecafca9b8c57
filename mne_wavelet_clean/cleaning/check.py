"""Step 1 of a call: checking its arguments, before anything is changed."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from ..checks import Flag, require_memory
from ..engine.job import Job
from ..engine.run import check_size
from ..engine.verdicts.unusable import RELIABILITY
from ..methods._shared.base import Method
from ..recording.annotations import ChosenAnnotations, choose
from ..recording.containers import Recording, check_real, count_values, shape_of
from ..recording.picks import pick_channels, split_picks
from ..recording.reference import read_reference
from ..transforms.arrays import Floats
from .arguments import PADDING, check_method, check_relabel, count_threads, to_seed


@dataclass(frozen=True)
class Call:
    """The checked arguments of :func:`clean_raw` or :func:`clean_epochs`."""

    #: The method and what the engine needs beside it.
    job: Job
    #: The index of each picked channel, by name, in the data's order.
    channels: dict[str, int]
    #: The same for the channels that are evidence only.
    guides: dict[str, int]
    #: The clean data of ``reference=`` for each picked channel.
    references: dict[str, Floats | None]
    #: What to repair; None unless the job's selection is "given".
    repair: ChosenAnnotations | None
    protect: ChosenAnnotations | None
    #: In seconds.
    padding: float
    relabel: str | None
    mark_bad: bool
    min_reliability: float
    #: False, True or the name of the ECG channel.
    heartbeat: bool | str
    #: Whether the heartbeat is removed only within the spans to repair.
    heartbeat_in_spans: bool
    n_threads: int
    copy: bool
    return_log: bool


def check_call(
    inst: Recording,
    method: str | Method,
    params: dict[str, Any],
    *,
    picks: Any,
    annotations: Any,
    padding: float,
    keep: Any,
    protect: Any,
    relabel: str | None,
    mark_bad: bool,
    min_reliability: float,
    heartbeat: bool | str,
    copy: bool,
    rng: Any,
    n_jobs: int | None,
    return_log: bool,
) -> Call:
    """Resolve the arguments for this data, or raise."""
    sfreq = float(inst.info["sfreq"])
    resolved = check_method(method, params, keep).resolve(sfreq)
    padding = PADDING.check("padding", padding)
    heartbeat = _check_heartbeat(heartbeat, inst.ch_names)
    picked = pick_channels(inst.info, picks)
    picked = [k for k in picked if inst.ch_names[k] != heartbeat]
    if not picked:
        raise ValueError(
            f"The only picked channel is {heartbeat!r}, which gives the heartbeats and "
            "does not change. Pick the EEG."
        )
    channels, guides = (
        {inst.ch_names[k]: k for k in indices}
        for indices in split_picks(resolved, inst.info, picked)
    )
    _check_data(inst, resolved, len(channels))
    references = read_reference(
        getattr(resolved, "reference", None), sfreq, len(channels), list(channels)
    )

    selection, repair = "given", None
    if annotations is None and resolved.default_spans != "bad":
        selection = resolved.default_spans
    elif isinstance(annotations, str) and annotations == "detect":
        selection = "detect"
    elif isinstance(annotations, ChosenAnnotations):  # from replay
        repair = annotations
    else:
        wanted = "BAD" if annotations is None else annotations
        repair = choose(inst, wanted, "annotations")
    return Call(
        job=Job(resolved, sfreq, selection, round(padding * sfreq), to_seed(rng)),
        channels=channels,
        guides=guides,
        references=dict(zip(channels, references, strict=True)),
        repair=repair,
        protect=None if protect is None else choose(inst, protect, "protect"),
        padding=padding,
        relabel=check_relabel(relabel),
        mark_bad=Flag().check("mark_bad", mark_bad),
        min_reliability=RELIABILITY.check("min_reliability", min_reliability),
        heartbeat=heartbeat,
        heartbeat_in_spans=bool(heartbeat and repair and annotations is not None),
        n_threads=count_threads(n_jobs),
        copy=Flag().check("copy", copy),
        return_log=Flag().check("return_log", return_log),
    )


def _check_heartbeat(heartbeat: Any, names: list[str]) -> bool | str:
    if heartbeat is None or isinstance(heartbeat, bool | np.bool_):
        return bool(heartbeat)
    if not isinstance(heartbeat, str):
        raise TypeError(
            "heartbeat must be True, False or the name of an ECG channel, got "
            f"{heartbeat!r}."
        )
    if heartbeat not in names:
        raise ValueError(
            f"heartbeat names {heartbeat!r}, but the channels are: {', '.join(names)}. "
            "Name the ECG, or pass heartbeat=True to find the beats in the EEG itself."
        )
    return str(heartbeat)


def _check_data(inst: Recording, method: Method, n_channels: int) -> None:
    n_epochs, n_times = shape_of(inst)
    if not n_epochs:
        raise ValueError("There are no epochs to clean: see epochs.drop_log.")
    check_size(method, float(inst.info["sfreq"]), n_channels, n_times, n_epochs)
    if isinstance(inst, mne.io.BaseRaw):
        check_real(inst[0, :1][0])
    elif inst.preload:
        check_real(inst.get_data(copy=False))


def load(inst: Recording, call: Call) -> Recording:
    """Return loaded data that the call may change: a copy, unless ``copy=False``."""
    if call.copy or not inst.preload:
        require_memory(
            8 * count_values(inst),
            "Cleaning this recording",
            "Crop it, or open it memory-mapped (preload='file.dat') and pass "
            "copy=False.",
        )
    inst = inst.copy() if call.copy else inst
    if not inst.preload:
        inst.load_data()  # which drops the rejected epochs
        _check_data(inst, call.job.method, len(call.channels))
    return inst
