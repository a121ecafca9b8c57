"""The command ``clean``."""

from argparse import Namespace
from pathlib import Path

import mne

from ..cleaning.arguments import count_threads
from ..io import FORMATS
from ..results.wording import count
from ..study.batch import Study, is_study
from ..study.clean_file import run_task
from ..study.cluster import connect
from ..study.messages import complain, printable
from ..study.naming import report_path
from ..study.settings import Settings, make_settings
from ..study.summary import count_outcomes, describe_result
from ..study.task import Task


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
        protect=arguments.protect,
        keep=arguments.keep,
        padding=arguments.padding,
        relabel=arguments.relabel,
        mark_bad=arguments.mark_bad,
        min_reliability=arguments.min_reliability,
        heartbeat=arguments.heartbeat,
        rng=arguments.seed,
        sfreq=arguments.sfreq,
        unit=arguments.unit,
        stream=arguments.stream,
    )
    is_named = isinstance(arguments.report, str)
    page = Path(arguments.report).absolute() if is_named else None
    if page and page.suffix not in (".html", ".htm"):
        raise ValueError(f"--report takes a name that ends in .html, got {page.name}.")
    with mne.use_log_level("warning" if arguments.quiet else "info"):
        if is_study(arguments.inputs, arguments.output):
            return _run_study(arguments, settings, page)
        return _run_one_file(arguments, settings, page)


def _say(text: str) -> None:
    print(printable(text), flush=True)


def _run_one_file(arguments: Namespace, settings: Settings, page: Path | None) -> int:
    output = Path(arguments.output)
    if arguments.scheduler:
        raise ValueError("--scheduler is for a study. Name a folder as the output.")
    if arguments.format and FORMATS[arguments.format] not in output.suffixes:
        raise ValueError(f"--format {arguments.format} does not match {output}.")
    report = page or (report_path(output) if arguments.report else None)
    task = Task(
        arguments.inputs[0],
        output,
        settings,
        report=report,
        overwrite=arguments.overwrite,
        n_jobs=count_threads(arguments.n_jobs),
    )
    result = run_task(task, None if arguments.quiet else _say)
    for message in result.summary["warnings"]:
        complain("warning", message)
    if not arguments.quiet:
        _say(describe_result(result.summary))
        _say(f"Wrote {output} and {report}" if report else f"Wrote {output}")
    return 0


def _run_study(arguments: Namespace, settings: Settings, page: Path | None) -> int:
    study = Study(
        arguments.inputs,
        Path(arguments.output),
        settings,
        fmt=arguments.format,
        report=bool(arguments.report),
        overwrite=arguments.overwrite,
        page=page,
    )
    if not arguments.quiet:
        _say(f"Found {count(len(study.tasks), 'recording')}.")
        for line in study.skipped_lines():
            _say(line)
    with connect(arguments.scheduler) as client:
        results = study.run(arguments.n_jobs, client)
    for result in reversed(results):  # the worst stay on the screen
        name = result.task.source.name
        if result.status == "cleaned":
            if not arguments.quiet:
                figures = result.summary
                _say(f"{name}: {figures['overview']} {describe_result(figures)}")
            for message in result.summary["warnings"]:
                complain("warning", message, about=name)
        elif result.error:
            complain("error", result.error, about=name)
    if n_older := sum(result.by_other_release for result in results):
        complain(
            "warning",
            f"Another release cleaned {count(n_older, 'recording')}, and its results "
            "may differ. Pass --overwrite to treat all alike.",
        )
    if not arguments.quiet:
        _say(f"Recordings: {count_outcomes(results)}. See {study.page}")
    return int(any(result.error for result in results))
