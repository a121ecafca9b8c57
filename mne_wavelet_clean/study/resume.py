"""Resuming a study: which earlier outputs are up to date, and which must go."""

import os
import re
from contextlib import suppress
from pathlib import Path

from .._version import __version__
from ..io.bids.derivative import PIPELINE
from ..io.bids.layout import WRITABLE, datatype
from ..io.bids.recording import metadata_beside
from ..io.formats import data_files
from ..io.sidecar import Sidecar, read_sidecar, sidecar_path
from ..io.staging import InputGuard
from .task import Result, Task


def earlier_sidecar(task: Task) -> Sidecar | None:
    """Read the sidecar of an earlier output. ``overwrite`` ignores a damaged one."""
    try:
        return read_sidecar(task.output)
    except ValueError:
        if task.overwrite:
            return None
        raise


def is_finished(task: Task, earlier: Sidecar) -> bool:
    """Tell whether a resumed task's output is up to date; refuse one that is not."""
    if not (task.resume and task.output.exists()) or task.overwrite:
        return False
    known_params = earlier.provenance[-1].get("params") if earlier.provenance else None
    # Sizes are compared first, because a file may be too large to hash quickly.
    if earlier.summary.get("input_bytes") not in (None, task.input_bytes()) or (
        earlier.request != task.settings.fingerprint(task.hash_inputs(), known_params)
    ):
        cause = "was made from another input or with other settings"
    elif not earlier.is_intact(task.output.parent):
        cause = "has changed since it was written"
    else:
        return True
    raise FileExistsError(f"{task.output} {cause}. Pass --overwrite to replace it.")


def up_to_date(task: Task, earlier: Sidecar) -> Result:
    """Return the result of a task that an earlier run has finished."""
    versions = earlier.provenance[-1].get("versions", {}) if earlier.provenance else {}
    if (release := versions.get(PIPELINE, __version__)) == __version__:
        return Result(task, "up to date", earlier.summary)
    notes = [*earlier.summary.get("warnings", []), f"Cleaned by release {release}."]
    summary = earlier.summary | {"warnings": notes}
    return Result(task, "up to date", summary, by_other_release=True)


def other_formats(task: Task) -> list[Path]:
    """List the same cleaned recording in other formats, of which BIDS allows one."""
    if not task.bids_root:
        return []
    forms = map(task.output.with_suffix, WRITABLE[datatype(task.output)])
    return [path for path in forms if path != task.output and os.path.lexists(path)]


def remove_stale_files(
    task: Task, earlier: Sidecar | None, written: list[Path], guard: InputGuard
) -> None:
    """Remove the files of an earlier output that the new one does not replace."""
    output = task.output
    split_part = re.compile(rf"{re.escape(output.stem)}-\d+\.fif")
    names = earlier.files if earlier else {}
    stale = [output.with_name(name) for name in names if split_part.fullmatch(name)]
    if task.bids_root:
        stale += metadata_beside(output).values()
    for other in other_formats(task):
        stale += [*data_files(other), sidecar_path(other)]
    for path in stale:
        if path not in written:
            with suppress(ValueError):  # an input is never removed
                guard.check(path)
                path.unlink(missing_ok=True)
