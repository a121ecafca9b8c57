"""Planning and running the cleaning of a study."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mne.utils import ProgressBar, logger

from ..checks import Choice
from ..cleaning.arguments import count_threads
from ..cleaning.progress import is_interactive
from ..io import FORMATS
from ..io.bids import derivative
from ..io.bids.layout import is_bids_root
from ..io.bids.shared import Derived, copy_shared_metadata
from ..io.datalad import require_fetched
from ..io.sidecar import read_sidecar, sidecar_path
from ..io.staging import InputGuard, refuse_existing
from ..io.write import SUFFIXES
from . import summary
from .choices import absolute, as_texts
from .cluster import run_on_cluster
from .messages import PROGRAM, printable
from .naming import name_bids_outputs, name_outputs, report_path
from .resume import other_formats
from .search import bids_root, is_folder, search
from .settings import Settings
from .summary_page import write_page
from .task import Result, Task
from .workers import run_locally

if TYPE_CHECKING:
    from distributed import Client

#: The most skipped files that are named in a message. The summary page lists all.
_SKIPPED_TO_NAME = 20


def is_study(inputs: list[Path], output: str) -> bool:
    """Tell whether the output, as the user typed it, is a folder rather than a file."""
    several = len(inputs) > 1 or is_folder(inputs[0])
    to_folder = Path(output).is_dir() or output.endswith(("/", os.sep))
    if several and not to_folder and output.endswith(SUFFIXES):
        raise ValueError(f"Several recordings need a folder as output, not {output}.")
    return several or to_folder or not Path(output).suffix


def _collect(arriving: Iterator[Result], total: int) -> list[Result]:
    """Wait for the results. A terminal shows a bar, and a log file gets lines."""
    if is_interactive():
        ticks = ProgressBar(range(total), mesg="Recordings")
        return [result for _, result in zip(ticks, arriving, strict=True)]
    results = []
    for result in arriving:
        results.append(result)
        name = printable(result.task.source.name)
        logger.info(f"{len(results)} of {total}: {name}: {result.status}")
    return results


class Study:
    """The tasks of a study, planned and checked before any runs.

    Attributes
    ----------
    tasks : list of Task
        One for each recording.
    skipped : dict
        The other files that were found, each with the reason why it is not cleaned.
    table, page : Path
        Where the summary goes, as CSV and as HTML.
    """

    def __init__(
        self,
        inputs: Any,
        folder: Path,
        settings: Settings,
        *,
        fmt: str | None,
        report: bool,
        overwrite: bool,
        page: Path | None = None,
    ) -> None:
        paths = list(map(absolute, as_texts("inputs", inputs)))
        self.folder = folder = absolute(folder)
        if folder.exists() and not folder.is_dir():
            raise ValueError(
                f"The output of a study must be a folder, unlike {folder}."
            )
        self.table, self.page = folder / "summary.csv", page or folder / "summary.html"
        self.root = bids_root(paths)
        if self.root:
            derivative.check_derivative(self.root, folder)
        fmt = fmt or ("brainvision" if self.root else "fif")
        suffix = FORMATS[Choice(*FORMATS).check("fmt", fmt)]
        found = search(paths, folder)
        outputs = (name_bids_outputs if self.root else name_outputs)(
            found.recordings, folder, suffix
        )
        self.tasks = [
            Task(
                source,
                output,
                settings,
                report=report_path(output) if report else None,
                bids_root=self.root,
                overwrite=overwrite,
                resume=True,
            )
            for source, output in outputs.items()
        ]
        self.skipped = self._without_own_outputs(found.skipped)
        method = settings.method
        self.description = f"Cleaned with {method.summary} (method {method.name})."
        self._check_inputs(paths, settings)
        self._check_targets(settings, overwrite)

    def run(self, n_jobs: int | None, client: Client | None) -> list[Result]:
        """Clean the recordings, and write the summary. The worst result comes first."""
        n_cores = count_threads(n_jobs)
        if client is not None and not hasattr(client, "scheduler_info"):
            raise TypeError(f"client must be a distributed.Client, got {client!r}.")
        self.folder.mkdir(parents=True, exist_ok=True)
        if self.root and not is_bids_root(self.folder):
            derivative.write_dataset(self.root, self.folder, self.description)
        if client is None:
            arriving = run_locally(self.tasks, n_cores)
        else:
            arriving = run_on_cluster(self.tasks, client, n_jobs, self.folder)
        with closing(arriving):
            results = summary.worst_first(_collect(arriving, len(self.tasks)))
        summary.write_table(summary.tabulate(results, self.skipped), self.table)
        write_page(results, self.skipped, self.description, self.page)
        if self.root:
            if any(result.status == "cleaned" for result in results):
                derivative.write_dataset(self.root, self.folder, self.description)
            copy_shared_metadata(self.root, self.folder, self._derived())
        return results

    def skipped_lines(self) -> list[str]:
        """Say which files are not cleaned, and why."""
        lines = [f"Skipped {path.name}: {why}" for path, why in self.skipped.items()]
        if (n_more := len(lines) - _SKIPPED_TO_NAME) > 0:
            lines[-n_more:] = [f"Skipped {n_more} more, which '{PROGRAM} info' lists."]
        return list(map(printable, lines))

    def _derived(self) -> list[Derived]:
        """List the recordings of a BIDS derivative, those of earlier runs included."""
        found = []
        for task in self.tasks:
            for output in filter(os.path.lexists, [task.output, *other_formats(task)]):
                sidecar = None
                with suppress(ValueError):  # its task has failed with this error
                    sidecar = read_sidecar(output)
                details = sidecar.summary.get("bids", {}) if sidecar else {}
                found.append(Derived(task.source, output, **details))
        return found

    def _without_own_outputs(self, skipped: dict[Path, str]) -> dict[Path, str]:
        """Leave out what this study writes, so that a rerun lists the same files."""
        own = {self.folder, self.table, self.page}
        for task in self.tasks:
            own |= {*task.targets(), report_path(task.output)}
        return {
            path: reason
            for path, reason in sorted(skipped.items())
            if path not in own and sidecar_path(path) not in own
        }

    def _check_inputs(self, paths: list[Path], settings: Settings) -> None:
        if not any(task.source.exists() for task in self.tasks):
            require_fetched(*(task.source for task in self.tasks))
            raise FileNotFoundError(
                f"Found no recording at {', '.join(map(str, paths)) or 'all'}."
                + "".join(f" {line}" for line in self.skipped_lines())
            )
        for file in (settings.annotations.file, settings.protect.file):
            if file and len(self.tasks) > 1:
                raise ValueError(
                    f"{file.name} can annotate only one recording, but there are "
                    f"{len(self.tasks)}. Name descriptions of their own annotations."
                )

    def _check_targets(self, settings: Settings, overwrite: bool) -> None:
        inputs = [file for task in self.tasks for file in task.inputs()]
        guard = InputGuard([*inputs, *settings.files()])
        summaries = [self.table, self.page]
        for target in summaries + [t for task in self.tasks for t in task.targets()]:
            guard.check(target)
        if not overwrite:
            refuse_existing(path for path in summaries if not summary.is_summary(path))
