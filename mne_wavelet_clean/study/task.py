"""Cleaning one file: the unit of work of the command line, of processes and of Dask."""

import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._version import __version__
from ..cleaning.clean import clean_epochs, clean_raw
from ..io.bids.derivative import PIPELINE
from ..io.bids.layout import metadata_files
from ..io.bids.recording import BidsRecording
from ..io.decode import require_file
from ..io.headers import companions
from ..io.read import read_recording
from ..io.sidecar import Sidecar, read_sidecar, sha256, sidecar_path
from ..io.staging import Guard, Stage, refuse_existing, staging
from ..io.write import check_writable, output_files, write_recording
from ..results.log import CleaningLog
from ..results.provenance import get_provenance
from .messages import one_line, printable
from .overview import describe_in_a_line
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
            found = metadata_files(self.source, self.bids_root)
            files += [file for kind in found.values() for file in kind]
        return [file for file in files if file.exists()]

    def targets(self) -> list[Path]:
        """List the files that are sure to be written."""
        others = [sidecar_path(self.output), self.report]
        return [*output_files(self.output), *filter(None, others)]

    def input_bytes(self) -> int:
        """Add up the sizes of the files that are read."""
        paths = (*self.inputs(), *self.settings.files())
        return sum(path.stat().st_size for path in paths if path.is_file())

    def hash_inputs(self) -> list[str]:
        """Hash every file that is read. For a long recording, this takes a while."""
        return [sha256(path) for path in (*self.inputs(), *self.settings.files())]


@dataclass(frozen=True)
class Result:
    """How a task ended: "cleaned", "up to date" or "failed"."""

    task: Task
    status: str
    summary: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    #: Whether it is up to date, but was cleaned by another release of this package.
    by_other_release: bool = False


def try_task(task: Task) -> Result:
    """Run a task, reporting an error instead of raising it."""
    try:
        return run_task(task)
    except Exception as error:
        return Result(task, "failed", error=one_line(error))


def run_task(task: Task, announce: Callable[[str], None] | None = None) -> Result:
    """Read, clean and write one recording. Warnings go into the result.

    ``announce`` is given the recording's overview before the cleaning starts. With it,
    the cleaning shows its progress too.
    """
    require_file(task.source)
    guard = Guard([*task.inputs(), *task.settings.files()])
    for target in task.targets():
        guard.check(target)
    earlier = _earlier_sidecar(task)
    finished = earlier is not None and _is_finished(task, earlier)
    if earlier and finished and (not task.report or task.report.exists()):
        return _up_to_date(task, earlier)
    # Our sidecar without its output is what a kill between two moves leaves.
    killed = earlier is not None and not task.output.exists()
    may_replace = task.overwrite or finished or (killed and task.resume)
    if not may_replace:
        refuse_existing(filter(None, [task.report]) if killed else task.targets())

    with recorded_warnings() as caught, staging(task.output) as stage:
        sidecar = _clean_into(stage, task, caught, announce)
        stage.path(sidecar_path(task.output)).write_text(sidecar.to_json())
        for target in stage.targets():
            guard.check(target)
        if not (may_replace or killed):
            refuse_existing(stage.targets())
        stage.publish(first=sidecar_path(task.output))
    for name in set(earlier.files if earlier else ()) - set(sidecar.files):
        _remove_stale_part(task.output, name, guard)
    return Result(task, "cleaned", sidecar.summary)


@contextmanager
def recorded_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Collect the warnings that are meant for users, and silence MNE's other output."""
    with (
        _ONE_AT_A_TIME,
        mne.use_log_level("warning"),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", RuntimeWarning)
        yield caught


def open_source(
    source: Path, settings: Settings, bids_root: Path | None, **options: Any
) -> tuple[Any, BidsRecording | None]:
    """Open a recording, and in a BIDS study its metadata too.

    ``options`` go to :func:`read_recording`.
    """
    if not bids_root:
        return read_recording(source, settings.sfreq, settings.unit, **options), None
    metadata = BidsRecording(source, bids_root, settings.unit)
    inst = metadata.read(source, **options)
    choices = (settings.protect, settings.annotations)
    metadata.apply_to(inst, [choice.own_prefixes() for choice in choices])
    return inst, metadata


def _earlier_sidecar(task: Task) -> Sidecar | None:
    try:
        return read_sidecar(task.output)
    except ValueError:
        if task.overwrite:
            return None
        raise


def _is_finished(task: Task, earlier: Sidecar) -> bool:
    """Tell whether a resumed task's output is up to date; refuse one that is not."""
    if not (task.resume and task.output.exists()) or task.overwrite:
        return False
    known_params = earlier.provenance[-1].get("params") if earlier.provenance else None
    # A size that differs spares hashing a file which may be far beyond the limits.
    if earlier.summary.get("input_bytes") not in (None, task.input_bytes()) or (
        earlier.request != task.settings.fingerprint(task.hash_inputs(), known_params)
    ):
        cause = "was made from another input or with other settings"
    elif not earlier.is_intact(task.output.parent):
        cause = "has changed since it was written"
    else:
        return True
    raise FileExistsError(f"{task.output} {cause}. Pass --overwrite to replace it.")


def _up_to_date(task: Task, earlier: Sidecar) -> Result:
    versions = earlier.provenance[-1].get("versions", {}) if earlier.provenance else {}
    if (release := versions.get(PIPELINE, __version__)) == __version__:
        return Result(task, "up to date", earlier.summary)
    notes = [*earlier.summary.get("warnings", []), f"Cleaned by release {release}."]
    summary = earlier.summary | {"warnings": notes}
    return Result(task, "up to date", summary, by_other_release=True)


def _remove_stale_part(output: Path, name: str, guard: Guard) -> None:
    """Remove a part of an earlier split FIF file that the new one does not have."""
    with suppress(ValueError):
        guard.check(output.with_name(name))
        if re.fullmatch(rf"{re.escape(output.stem)}-\d+\.fif", name):
            output.with_name(name).unlink(missing_ok=True)


def _clean_into(
    stage: Stage,
    task: Task,
    caught: list[warnings.WarningMessage],
    announce: Callable[[str], None] | None,
) -> Sidecar:
    """Write all the outputs but the sidecar into the stage, and return the sidecar."""
    settings, staged = task.settings, stage.path(task.output)
    # A report needs the original too, and pybv makes two copies of what it converts.
    converts = task.output.suffix == ".vhdr" and task.source.suffix.lower() != ".vhdr"
    copies = 1 + bool(task.report) + 2 * converts
    before, metadata = open_source(task.source, settings, task.bids_root, copies=copies)
    check_writable(before, task.output)
    arguments = settings.arguments(before)
    overview = describe_in_a_line(before, settings)
    if announce:
        announce(f"{task.source.name}: {overview}")
    # Only now is it known that the files are within the limits, and worth hashing.
    request = settings.fingerprint(task.hash_inputs())
    clean = clean_raw if isinstance(before, mne.io.BaseRaw) else clean_epochs
    after, log = clean(
        before,
        settings.method,
        copy=bool(task.report),
        n_jobs=task.n_jobs,
        return_log=True,
        verbose="info" if announce else None,
        **arguments,
    )
    if metadata:
        after.set_annotations(metadata.take_labels(after, task.output))
    write_recording(after, staged, source=task.source)
    files = {file.name: sha256(file) for file in sorted(staged.parent.iterdir())}
    if metadata:
        metadata.write_metadata(staged, after.ch_names)
    # Messages name the stage's files; users know only their own.
    texts = (one_line(w.message).replace(str(staged), str(task.output)) for w in caught)
    log = replace(log, warnings=list(dict.fromkeys(texts)))
    if task.report:
        from ..viz.report import make_report

        report = make_report(before, after, log, title=printable(task.source.name))
        report.save(stage.path(task.report), open_browser=False)
    summary = _summarize(log) | {
        "overview": overview,
        "input_bytes": task.input_bytes(),
    }
    return Sidecar(get_provenance(after), files, request, summary)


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
