"""Cleaning many files, a folder or a BIDS study."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mne.utils import ProgressBar

from ..checks import Choice, Flag
from ..containers.arguments import count_threads
from ..containers.feedback import log_level
from ..io import FORMATS, bids
from ..io.staging import Guard, refuse_existing
from ..methods._shared.base import Method
from . import summary
from .plan import plan_bids, plan_files, report_path
from .settings import Settings, as_texts, make_settings
from .task import Result, Task
from .workers import run_locally, run_on_cluster

if TYPE_CHECKING:
    from pandas import DataFrame

PathLike = str | os.PathLike[str]


def clean_files(
    inputs: PathLike | Sequence[PathLike],
    output: PathLike,
    method: str | Method | None = None,
    *,
    picks: str | Sequence[str] | None = None,
    annotations: PathLike | Sequence[PathLike] | None = None,
    padding: float = 0.0,
    relabel: str | None = None,
    rng: Any = 0,
    sfreq: float | None = None,
    unit: str | None = None,
    fmt: str | None = None,
    report: bool = False,
    overwrite: bool = False,
    n_jobs: int | None = None,
    client: Any = None,
    verbose: bool | str | int | None = None,
    **params: Any,
) -> DataFrame:
    """Clean many files, folders or a BIDS study into a folder.

    This is ``mne-wavelet-clean clean`` for a study: see :doc:`/command_line`.

    Parameters
    ----------
    inputs : path-like | list of path-like
        Files, folders to search, or the root of one BIDS study.
    output : path-like
        The folder for the recordings, ``summary.csv`` and ``summary.html``.
    method : str | method instance | None
        As in :func:`clean_raw`, whose default None stands for.
    picks : str | list of str | None
        Channel names and types. None takes the good data channels.
    annotations : str | list of str | path-like | None
        Descriptions, ``"detect"``, or for a single recording a file of annotations.
    padding, relabel, rng
        As in :func:`clean_raw`.
    sfreq, unit
        As in :func:`read_raw_table`, for the inputs that are tables.
    fmt : "fif" | "edf" | "brainvision" | None
        The format of the outputs. None is FIF, or BrainVision for a BIDS study.
    report : bool
        Whether to write an HTML report beside each output.
    overwrite : bool
        If True, clean every recording again. If False, skip those that are finished
        with the same input and settings, and fail those that have another output.
    n_jobs : int | None
        The number of cores to use; with ``client``, of threads per recording.
    client : distributed.Client | None
        A Dask cluster whose workers have this package and see the same paths.
    verbose : bool | str | int | None
        MNE's log level for this call. It governs the progress bar.
    **params
        Parameters of the method. ``reference`` is the path of a recording.

    Returns
    -------
    summary : pandas.DataFrame
        One row per recording, the worst first. A recording that fails does not raise:
        its ``status`` is ``"failed"``, and ``error`` says why.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import numpy as np
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = pathlib.Path(folder, "eeg.txt")
    ...     np.savetxt(table, np.random.default_rng(0).normal(0, 10, 2560))
    ...     summary = clean_files(table, f"{folder}/out", sfreq=256, unit="uV")
    >>> summary["status"].tolist()
    ['cleaned']
    """
    settings = make_settings(
        method,
        params,
        picks=picks,
        annotations=annotations,
        padding=padding,
        relabel=relabel,
        rng=rng,
        sfreq=sfreq,
        unit=unit,
    )
    report, overwrite = (
        Flag().check("report", report),
        Flag().check("overwrite", overwrite),
    )
    study = Study(inputs, Path(output), settings, fmt, report, overwrite)
    with log_level(verbose):
        return summary.tabulate(study.run(n_jobs, client))


class Study:
    """The tasks of a study, planned and checked before any runs."""

    def __init__(
        self,
        inputs: Any,
        folder: Path,
        settings: Settings,
        fmt: str | None,
        report: bool,
        overwrite: bool,
        page: Path | None = None,
    ) -> None:
        # Workers may have another working directory.
        paths = [Path(os.path.abspath(p)) for p in as_texts("inputs", inputs)]
        self.folder = folder = Path(os.path.abspath(folder))
        if folder.exists() and not folder.is_dir():
            raise ValueError(
                f"The output of a study must be a folder, unlike {folder}."
            )
        self.root = (
            paths[0] if len(paths) == 1 and bids.is_bids_root(paths[0]) else None
        )
        fmt = fmt or ("brainvision" if self.root else "fif")
        suffix = FORMATS[Choice(*FORMATS).check("fmt", fmt)]
        if self.root:
            outputs = plan_bids(self.root, folder, suffix)
        else:
            outputs = plan_files(paths, folder, suffix)
        if not any(source.exists() for source in outputs):
            raise FileNotFoundError(
                f"Found no recording at {', '.join(map(str, paths)) or 'all'}."
            )
        if settings.annotation_file and len(outputs) > 1:
            raise ValueError(
                f"{settings.annotation_file.name} can annotate only one recording, but "
                f"there are {len(outputs)}. Name descriptions, or pass 'detect'."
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
        self.table, self.page = folder / "summary.csv", page or folder / "summary.html"
        method = settings.method
        self.description = f"Cleaned with {method.summary} (method {method.name})."
        self._check_targets(settings, overwrite)

    def _check_targets(self, settings: Settings, overwrite: bool) -> None:
        inputs = [file for task in self.tasks for file in task.inputs()]
        guard = Guard([*inputs, *settings.files()])
        summaries = [self.table, self.page]
        for target in summaries + [t for task in self.tasks for t in task.targets()]:
            guard.check(target)
        if not overwrite:
            refuse_existing(path for path in summaries if not summary.is_summary(path))

    def run(self, n_jobs: int | None, client: Any) -> list[Result]:
        """Clean the recordings, and write the summary."""
        n_jobs = count_threads(n_jobs)
        if client is not None and not hasattr(client, "scheduler_info"):
            raise TypeError(f"client must be a distributed.Client, got {client!r}.")
        self.folder.mkdir(parents=True, exist_ok=True)
        if self.root and not bids.is_bids_root(self.folder):
            bids.write_dataset(self.root, self.folder, self.description)
        if client is None:
            arriving = run_locally(self.tasks, n_jobs)
        else:
            tasks = [replace(task, n_jobs=n_jobs) for task in self.tasks]
            arriving = run_on_cluster(tasks, client)
        ticks = ProgressBar(range(len(self.tasks)), mesg="Recordings")
        results = [result for _, result in zip(ticks, arriving, strict=True)]
        if self.root:
            if any(result.status == "cleaned" for result in results):
                bids.write_dataset(self.root, self.folder, self.description)
            outputs = {t.source: t.output for t in self.tasks if t.output.exists()}
            bids.write_scans(self.root, self.folder, outputs)
        summary.write_table(summary.tabulate(results), self.table)
        summary.write_page(results, self.description, self.page)
        return results
