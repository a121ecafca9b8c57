"""The table and the page of a study, with the worst recordings first."""

import os
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ..io.staging import write_whole
from .messages import printable
from .search import SUMMARY_HEADER
from .task import Result

_SHARES = ("power_removed", "share_changed", "share_skipped")
#: The last columns, which hold "" where there is nothing to say.
_TEXTS = ("output", "report", "warnings", "error", "overview")
_COLUMNS = [
    *("input", "status", *_SHARES, "n_spans", "worst_channel", "n_channels"),
    *("duration", *_TEXTS),
]
#: How the page starts, by which a rerun knows that it may replace it.
_TOP = '<!DOCTYPE html>\n<html lang="en">\n<!-- mne-wavelet-clean summary -->\n'
_STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; margin: 2em; color: #222 }
table { border-collapse: collapse }
th, td { padding: .4em .7em; border-bottom: 1px solid #ddd; vertical-align: top }
th { text-align: left }
td { overflow-wrap: anywhere; max-width: 36em }
td:nth-child(n+2):nth-child(-n+8) { white-space: nowrap }
:is(td, th):nth-child(n+3):nth-child(-n+7) { text-align: right }
.failed { background: #fdecea }
"""
_HEADINGS = [
    *("Recording", "Status", "Power removed", "Time changed", "Time skipped", "Spans"),
    *("Length", "Worst channel", "Warnings and errors"),
]


def is_summary(path: Path) -> bool:
    """Tell a summary of ours, which a rerun may replace, from a user's file."""
    try:
        with path.open("rb") as file:
            head = file.read(100).decode("utf-8-sig", "replace")
    except OSError:
        return False
    return head.startswith((_TOP, SUMMARY_HEADER))


def tabulate(results: list[Result], skipped: dict[Path, str]) -> Any:
    """Return a DataFrame with a row for each recording."""
    import pandas as pd

    rows = [
        {
            **result.summary,
            "input": printable(str(result.task.source)),
            "status": result.status,
            "output": "" if result.error else printable(str(result.task.output)),
            "report": "" if result.error else printable(str(result.task.report or "")),
            "warnings": " ".join(result.summary.get("warnings", [])),
            "error": result.error,
        }
        for result in results
    ]
    table = pd.DataFrame(
        [dict.fromkeys(_TEXTS, "") | row for row in rows], columns=_COLUMNS
    )
    table = table.astype({"n_spans": "Int64", "n_channels": "Int64"})
    # These are not rows, so that a README cannot make a study look unfinished.
    table.attrs["skipped"] = {printable(str(p)): why for p, why in skipped.items()}
    return table


def worst_first(results: list[Result]) -> list[Result]:
    """Sort failures first, then by the sum of the three shares.

    The power removed would not do alone, because drift can dwarf it.
    """

    def key(result: Result) -> tuple[bool, float, Path]:
        lost = sum(result.summary.get(k, 0) for k in _SHARES)
        return not result.error, -lost, result.task.source

    return sorted(results, key=key)


def write_table(table: Any, path: Path) -> None:
    """Write the table so that a spreadsheet takes no cell for a formula."""

    def as_text(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@"))
        return f"'{cell}" if risky else cell

    text = table.astype(object).map(as_text).to_csv(index=False, lineterminator="\n")
    write_whole(path, text.encode())


def count_outcomes(results: list[Result]) -> str:
    """Word how many recordings ended in each way."""
    statuses = [result.status for result in results]
    kinds = ("cleaned", "up to date", "failed")
    return ", ".join(f"{statuses.count(k)} {k}" for k in kinds if k in statuses)


def write_page(
    results: list[Result], skipped: dict[Path, str], description: str, path: Path
) -> None:
    """Write the table as a page that links to the reports."""
    paths = [*(result.task.source for result in results), *skipped]
    top = Path(os.path.commonpath([path.parent for path in paths]))
    rows = "\n".join(_row(result, top, path.parent) for result in results)
    page = f"""{_TOP}<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Cleaning summary</title>
<style>{_STYLE}</style>
<h1>Cleaning summary</h1>
<p>{_text(description)}</p>
<p>Recordings in {_text(top)}: {count_outcomes(results)}. Failures
come first, then those that changed most. Shares are means over the cleaned
channels.</p>
<table>
<tr>{"".join(f"<th>{heading}</th>" for heading in _HEADINGS)}</tr>
{rows}
</table>
{_skipped_files(skipped, top)}</html>
"""
    write_whole(path, page.encode())


def _text(value: object) -> str:
    return escape(printable(str(value)))


def _skipped_files(skipped: dict[Path, str], top: Path) -> str:
    rows = "".join(
        f"<li>{_text(path.relative_to(top))}: {_text(reason)}</li>\n"
        for path, reason in skipped.items()
    )
    return rows and f"<h2>Skipped files</h2>\n<ul>\n{rows}</ul>\n"


def _row(result: Result, top: Path, folder: Path) -> str:
    name, figures = _text(result.task.source.relative_to(top)), result.summary
    if result.error:
        return (
            f'<tr class="failed"><td>{name}</td><td>failed</td>{"<td></td>" * 6}'
            f"<td>{_text(result.error)}</td></tr>"
        )
    if result.task.report:
        link = Path(os.path.relpath(result.task.report, folder)).as_posix()
        name = f'<a href="{quote(os.fsencode(link))}">{name}</a>'
    if overview := figures.get("overview"):  # older sidecars have none
        name += f"<br><small>{_text(overview)}</small>"
    minutes, seconds = divmod(round(figures["duration"]), 60)
    cells = [
        name,
        result.status,
        *(f"{figures[key]:.1%}" for key in _SHARES),
        _text(figures["n_spans"]),
        f"{minutes}:{seconds:02d}",
        _text(figures["worst_channel"]),
        "<br>".join(map(_text, figures["warnings"])),
    ]
    return f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"
