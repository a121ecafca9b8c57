"""The table and the page of a study, with the worst recordings first."""

import os
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ..io.staging import write_whole
from .messages import printable
from .task import Result

_SHARES = ("power_removed", "share_changed", "share_skipped")
_COLUMNS = [
    *("input", "status", *_SHARES, "n_spans", "worst_channel", "n_channels"),
    *("duration", "output", "report", "warnings", "error"),
]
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
    return head.startswith((_TOP, ",".join(_COLUMNS[:3])))


def tabulate(results: list[Result]) -> Any:
    """Give one row per recording: failures first, then by what was lost."""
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
        for result in worst_first(results)
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.astype({"n_spans": "Int64", "n_channels": "Int64"})


def worst_first(results: list[Result]) -> list[Result]:
    """Sort by the sum of the three shares; drift can dwarf the power removed."""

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


def count(statuses: list[str]) -> str:
    """Word how many recordings ended in each way."""
    kinds = ("cleaned", "up to date", "failed")
    return ", ".join(f"{statuses.count(k)} {k}" for k in kinds if k in statuses)


def write_page(results: list[Result], description: str, path: Path) -> None:
    """Write the table as a page that links to the reports."""
    top = Path(os.path.commonpath([result.task.source.parent for result in results]))
    rows = "\n".join(_row(result, top, path.parent) for result in worst_first(results))
    page = f"""{_TOP}<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Cleaning summary</title>
<style>{_STYLE}</style>
<h1>Cleaning summary</h1>
<p>{_text(description)}</p>
<p>Recordings in {_text(top)}: {count([result.status for result in results])}. Failures
come first, then those that changed most. Shares are means over the cleaned
channels.</p>
<table>
<tr>{"".join(f"<th>{heading}</th>" for heading in _HEADINGS)}</tr>
{rows}
</table>
</html>
"""
    write_whole(path, page.encode())


def _text(value: object) -> str:
    return escape(printable(str(value)))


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
