"""Reading, cleaning and writing one recording."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne

from ..cleaning.clean import clean_epochs, clean_raw
from ..io.bids.recording import BidsRecording
from ..io.datalad import require_fetched
from ..io.formats import data_files, format_of, require_file
from ..io.read import read_recording
from ..io.sidecar import Sidecar, sha256, sidecar_path
from ..io.staging import InputGuard, Stage, refuse_existing, staging
from ..io.write import check_writable, write_recording
from ..recording.containers import Recording
from ..results.channel_log import ChannelLog
from ..results.log import CleaningLog
from ..results.provenance import get_provenance
from ..results.wording import percent
from . import resume
from .messages import one_line, printable
from .overview import describe_in_a_line
from .settings import Settings
from .task import Result, Task

#: Python's warning filters, MNE's log level and pyplot belong to the whole process.
ONE_AT_A_TIME = threading.RLock()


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
    require_fetched(*data_files(task.source))
    require_file(task.source)
    guard = InputGuard([*task.inputs(), *task.settings.files()])
    for target in task.targets():
        guard.check(target)
    earlier = resume.earlier_sidecar(task)
    finished = earlier is not None and resume.is_finished(task, earlier)
    if earlier and finished and (not task.report or task.report.exists()):
        return resume.up_to_date(task, earlier)
    # A run that was killed while it moved its files leaves a sidecar without an output.
    killed = earlier is not None and not task.output.exists()
    may_replace = task.overwrite or finished or (killed and task.resume)
    if (others := resume.other_formats(task)) and not task.overwrite:
        raise FileExistsError(
            f"{others[0]} exists, and BIDS allows a recording in one format only. Pass "
            "--overwrite to replace it."
        )
    if not may_replace:
        refuse_existing(filter(None, [task.report]) if killed else task.targets())

    with recorded_warnings() as caught, staging(task.output) as stage:
        sidecar = _clean_into(stage, task, caught, announce)
        stage.path(sidecar_path(task.output)).write_text(sidecar.to_json())
        written = stage.targets()
        for target in written:
            guard.check(target)
        if not (may_replace or killed):
            refuse_existing(written)
        stage.publish(first=sidecar_path(task.output))
    if may_replace:
        resume.remove_stale_files(task, earlier, written, guard)
    return Result(task, "cleaned", sidecar.summary)


@contextmanager
def recorded_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Collect the warnings that are meant for users, and silence MNE's other output."""
    with (
        ONE_AT_A_TIME,
        mne.use_log_level("warning"),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", RuntimeWarning)
        yield caught


def open_source(
    source: Path, settings: Settings, bids_root: Path | None, **options: Any
) -> tuple[Recording, BidsRecording | None]:
    """Open a recording, and in a BIDS study its metadata too.

    ``options`` go to :func:`read_recording`.
    """
    if not bids_root:
        options["stream"] = settings.stream
        return read_recording(source, settings.sfreq, settings.unit, **options), None
    metadata = BidsRecording(source, bids_root, settings.unit)
    inst = metadata.read(source, **options)
    choices = (settings.protect, settings.annotations)
    metadata.apply_to(inst, [choice.own_prefixes() for choice in choices])
    return inst, metadata


def _clean_into(
    stage: Stage,
    task: Task,
    caught: list[warnings.WarningMessage],
    announce: Callable[[str], None] | None,
) -> Sidecar:
    """Write the outputs into the staging folder, and return their sidecar."""
    settings, staged = task.settings, stage.path(task.output)
    source, suffix = task.source, task.output.suffix
    # A report needs the original too. Writing EEGLAB, or converting to BrainVision,
    # makes two more copies.
    converts = suffix == ".set" or (suffix == ".vhdr" and format_of(source) != suffix)
    copies = 1 + bool(task.report) + 2 * converts
    before, metadata = open_source(source, settings, task.bids_root, copies=copies)
    check_writable(before, task.output)
    if metadata and settings.mark_bad and not isinstance(before, mne.io.BaseRaw):
        raise ValueError(
            f"{source.name} holds epochs, and dropping some would leave events.tsv "
            "wrong. Leave out --mark-bad, or clean the file outside the study."
        )
    arguments = settings.arguments(before)
    overview = describe_in_a_line(before, settings)
    if announce:
        announce(f"{source.name}: {overview}")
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
    if not (isinstance(after, mne.io.BaseRaw) or len(after)):
        raise ValueError(
            f"No epoch of {source.name} can be used, so nothing was written. To look "
            "at them, clean it without --mark-bad and with --report."
        )
    if metadata:
        marked = get_provenance(after)[-1]["marked_channels"]
        reasons = {name: _why_bad(log.channels[name]) for name in marked}
        metadata.prepare_output(after, task.output, reasons)
    channels = write_recording(after, staged, source, warn_of_bads=not metadata)
    files = {file.name: sha256(file) for file in sorted(staged.parent.iterdir())}
    for_bids = {"bids": metadata.write_metadata(staged, after.info)} if metadata else {}
    # Messages should name the output, and not its temporary file.
    texts = (one_line(w.message).replace(str(staged), str(task.output)) for w in caught)
    log = replace(log, warnings=list(dict.fromkeys(texts)))
    if task.report:
        from ..viz.report import make_report

        report = make_report(before, after, log, title=printable(source.name))
        report.save(stage.path(task.report), open_browser=False)
    summary = _summarize(log) | {
        "overview": overview,
        "input_bytes": task.input_bytes(),
        **for_bids,
    }
    if settings.heartbeat:
        summary["heart_rates"] = {
            name: channel.heartbeat.rate
            for name, channel in log.channels.items()
            if channel.heartbeat
        }
    return Sidecar(get_provenance(after), files, request, summary, channels)


def _why_bad(log: ChannelLog) -> str:
    """Return the ``status_description`` of a channel that is mostly unusable."""
    verdicts = ", ".join(sorted({verdict for *_, verdict in log.unusable}))
    return f"Only {percent(log.usable_share)} of the time is usable ({verdicts})."


def _summarize(log: CleaningLog) -> dict[str, Any]:
    """Return the recording's figures for the summary of a study."""
    table, logs = log.to_data_frame(), log.channels
    worst = min(logs, key=lambda n: (logs[n].usable_share, -logs[n].power_removed))
    return {
        "duration": log.duration,
        "n_channels": len(table),
        "n_spans": int(table["n_spans"].sum()),
        "share_changed": float(table["share_changed"].mean()),
        "share_skipped": float(table["seconds_skipped"].mean() / log.duration),
        "power_removed": float(table["power_removed"].mean()),
        "usable_share": float(table["usable_share"].mean()),
        "worst_channel": max(logs, key=lambda name: logs[name].power_removed),
        "least_usable_channel": worst,
        "worst_usable_share": float(logs[worst].usable_share),
        "warnings": log.warnings,
    }
