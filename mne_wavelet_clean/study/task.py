"""The cleaning of one recording, as it is sent to a worker, and its result."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..io.bids.layout import Layout
from ..io.headers import companions
from ..io.sidecar import sha256, sidecar_path
from ..io.write import output_files
from .settings import Settings


@dataclass(frozen=True)
class Task:
    """One recording, and where its results go."""

    source: Path
    output: Path
    settings: Settings
    report: Path | None = None
    bids_root: Path | None = None
    overwrite: bool = False
    #: Whether an output that is up to date counts as done, instead of being an error.
    resume: bool = False
    n_jobs: int | None = None

    def inputs(self) -> list[Path]:
        """List the files that the recording is read from."""
        files = [self.source, *companions(self.source), sidecar_path(self.source)]
        if self.bids_root:
            found = Layout(self.bids_root).own_metadata(self.source)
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
