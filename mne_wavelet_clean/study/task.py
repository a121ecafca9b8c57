"""Cleaning one file: the unit of work of the command line, of processes and of Dask."""

import re
import threading
import warnings
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..containers.clean import clean_epochs, clean_raw
from ..containers.log import CleaningLog
from ..containers.provenance import get_provenance
from ..io import bids
from ..io.decode import require_file
from ..io.headers import companions
from ..io.read import read_recording
from ..io.sidecar import Sidecar, read_sidecar, sha256, sidecar_path
from ..io.staging import Guard, Stage, refuse_existing, staging
from ..io.write import check_writable, output_files, write_recording
from .messages import one_line, printable
from .settings import Settings

#: Python's warning filters, MNE's log level and pyplot belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Task:
    """One recording, and where its results go."""

    source: Path
    output: Path
    settings: Settings
    report: Path | None = None
    bids_root: Path | None = None
    overwrite: bool = False
    #: Whether an output that is up to date counts as done, rather than as in the way.
    resume: bool = False
    n_jobs: int | None = None

    def inputs(self) -> list[Path]:
        """List the files that the recording is read from."""
        files = [self.source, *companions(self.source), sidecar_path(self.source)]
        if self.bids_root:
            found = bids.metadata_files(self.source, self.bids_root)
            files += [file for kind in found.values() for file in kind]
        return [file for file in files if file.exists()]

    def targets(self) -> list[Path]:
        """List the files that are sure to be written."""
        others = [sidecar_path(self.output), self.report]
        return [*output_files(self.output), *filter(None, others)]


@dataclass(frozen=True)
class Result:
    """How a task ended: "cleaned", "up to date" or "failed"."""

    task: Task
    status: str
    summary: dict[str, Any] = field(default_factory=dict)
    error: str = ""


def try_task(task: Task) -> Result:
    """Run a task, reporting an error instead of raising it."""
    try:
        return run_task(task)
    except Exception as error:
        return Result(task, "failed", error=one_line(error))


def run_task(task: Task, verbose: bool = False) -> Result:
    """Read, clean and write one recording. Warnings go into the result."""
    require_file(task.source)
    inputs = task.inputs()
    guard = Guard([*inputs, *task.settings.files()])
    for target in task.targets():
        guard.check(target)
    request = task.settings.fingerprint(inputs)
    earlier = _earlier(task)
    finished = _is_finished(task, earlier, request)
    if earlier and finished and (not task.report or task.report.exists()):
        return Result(task, "up to date", earlier.summary)
    # Our sidecar without its output is what a kill between two moves leaves.
    killed = earlier is not None and not task.output.exists()
    may_replace = task.overwrite or finished or (killed and task.resume)
    if not may_replace:
        refuse_existing(filter(None, [task.report]) if killed else task.targets())

    with (
        _ONE_AT_A_TIME,
        mne.use_log_level("warning"),
        warnings.catch_warnings(record=True) as caught,
        staging(task.output) as stage,
    ):
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", RuntimeWarning)
        sidecar = _produce(task, stage, request, caught, verbose)
        stage.path(sidecar_path(task.output)).write_text(sidecar.to_json())
        for target in stage.targets():
            guard.check(target)
        if not (may_replace or killed):
            refuse_existing(stage.targets())
        stage.publish(first=sidecar_path(task.output))
    for name in set(earlier.files if earlier else ()) - set(sidecar.files):
        _remove_stale_part(task.output, name, guard)
    return Result(task, "cleaned", sidecar.summary)


def _earlier(task: Task) -> Sidecar | None:
    try:
        return read_sidecar(task.output)
    except ValueError:
        if task.overwrite:
            return None
        raise


def _is_finished(task: Task, earlier: Sidecar | None, request: str) -> bool:
    if not (earlier and task.resume and task.output.exists()) or task.overwrite:
        return False
    if earlier.request == request and earlier.is_intact(task.output.parent):
        return True
    cause = "has changed since it was written"
    if earlier.request != request:
        cause = "was made from another input or with other settings"
    raise FileExistsError(f"{task.output} {cause}. Pass --overwrite to replace it.")


def _remove_stale_part(output: Path, name: str, guard: Guard) -> None:
    """Remove a part of an earlier split FIF file that the new one does not have."""
    with suppress(ValueError):
        guard.check(output.with_name(name))
        if re.fullmatch(rf"{re.escape(output.stem)}-\d+\.fif", name):
            output.with_name(name).unlink(missing_ok=True)


def _produce(
    task: Task,
    stage: Stage,
    request: str,
    caught: list[warnings.WarningMessage],
    verbose: bool,
) -> Sidecar:
    """Write all but the sidecar into the stage."""
    settings, root, staged = task.settings, task.bids_root, stage.path(task.output)
    before = read_recording(
        task.source,
        settings.sfreq,
        settings.unit,
        copies=1 + bool(task.report) + 2 * (task.output.suffix == ".vhdr"),
        opener=partial(bids.open_recording, task.source, root) if root else None,
    )
    check_writable(before, task.output)
    descriptions = [str(d) for d in before.annotations.description] if root else []
    clean = clean_raw if isinstance(before, mne.io.BaseRaw) else clean_epochs
    after, log = clean(
        before,
        settings.method,
        copy=bool(task.report),
        n_jobs=task.n_jobs,
        return_log=True,
        verbose="info" if verbose else None,
        **settings.arguments(before),
    )
    write_recording(after, staged)
    files = {file.name: sha256(file) for file in sorted(staged.parent.iterdir())}
    if root:
        bids.write_metadata(task.source, root, staged, after, descriptions)
    # Messages name the stage's files; users know only their own.
    texts = (one_line(w.message).replace(str(staged), str(task.output)) for w in caught)
    log = replace(log, warnings=list(dict.fromkeys(texts)))
    if task.report:
        from ..viz.report import make_report

        report = make_report(before, after, log, title=printable(task.source.name))
        report.save(stage.path(task.report), open_browser=False)
    return Sidecar(get_provenance(after), files, request, _summarize(log))


def _summarize(log: CleaningLog) -> dict[str, Any]:
    table = log.to_data_frame()
    return {
        "duration": log.duration,
        "n_channels": len(table),
        "n_spans": int(table["n_spans"].sum()),
        "share_changed": float(table["share_changed"].mean()),
        "share_skipped": float(table["seconds_skipped"].mean() / log.duration),
        "power_removed": float(table["power_removed"].mean()),
        "worst_channel": str(table["channel"][np.argmax(table["power_removed"])]),
        "warnings": log.warnings,
    }
