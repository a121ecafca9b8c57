"""The command ``clean``."""

import os
from argparse import Namespace
from pathlib import Path

import mne

from ..containers.arguments import count_threads
from ..io.write import SUFFIXES
from ..study import summary
from ..study.messages import complain, printable
from ..study.plan import is_folder, report_path
from ..study.run import Study
from ..study.settings import Settings, make_settings
from ..study.task import Task, run_task
from ..study.workers import connect
from .parser import FORMATS


def run(arguments: Namespace) -> int:
    """Clean one file into a file, or anything else into a folder."""
    params = dict(arguments.param)
    if arguments.paper:
        params["paper"] = True
    if arguments.reference:
        params["reference"] = arguments.reference
    settings = make_settings(
        arguments.method,
        params,
        picks=arguments.picks,
        annotations=arguments.annotations,
        padding=arguments.padding,
        relabel=arguments.relabel,
        rng=arguments.seed,
        sfreq=arguments.sfreq,
        unit=arguments.unit,
    )
    page = (
        Path(arguments.report).absolute() if isinstance(arguments.report, str) else None
    )
    if page and page.suffix not in (".html", ".htm"):
        raise ValueError(f"--report takes a name that ends in .html, got {page.name}.")

    output, inputs = Path(arguments.output), arguments.inputs
    several = len(inputs) > 1 or is_folder(inputs[0])
    to_folder = output.is_dir() or arguments.output.endswith(("/", os.sep))
    if several and not to_folder and output.name.endswith(SUFFIXES):
        raise ValueError(f"Several recordings need a folder as output, not {output}.")
    is_study = several or to_folder or not output.suffix
    with mne.use_log_level("warning" if arguments.quiet else "info"):
        return (_study if is_study else _single)(arguments, settings, output, page)


def _single(
    arguments: Namespace, settings: Settings, output: Path, page: Path | None
) -> int:
    if arguments.scheduler:
        raise ValueError("--scheduler is for a study. Name a folder as the output.")
    if arguments.format and FORMATS[arguments.format] not in output.suffixes:
        raise ValueError(f"--format {arguments.format} does not match {output}.")
    task = Task(
        arguments.inputs[0],
        output,
        settings,
        report=page or (report_path(output) if arguments.report else None),
        overwrite=arguments.overwrite,
        n_jobs=count_threads(arguments.n_jobs),
    )
    result = run_task(task, verbose=not arguments.quiet)
    for message in result.summary["warnings"]:
        complain("warning", message)
    if not arguments.quiet:
        print(printable(f"Wrote {output}" + f" and {task.report}" * bool(task.report)))
    return 0


def _study(
    arguments: Namespace, settings: Settings, folder: Path, page: Path | None
) -> int:
    study = Study(
        arguments.inputs,
        folder,
        settings,
        arguments.format,
        bool(arguments.report),
        arguments.overwrite,
        page,
    )
    with connect(arguments.scheduler) as client:
        results = summary.worst_first(study.run(arguments.n_jobs, client))
    for result in reversed(results):
        name = result.task.source.name
        if result.status == "cleaned":
            for message in result.summary["warnings"]:
                complain("warning", f"{name}: {message}")
        elif result.error:
            complain("error", f"{name}: " * (name not in result.error) + result.error)
    if not arguments.quiet:
        counts = summary.count([result.status for result in results])
        print(printable(f"Recordings: {counts}. See {study.page}"))
    return int(any(result.error for result in results))
