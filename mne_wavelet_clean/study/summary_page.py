"""The page of a study: its table, which a click on a heading sorts.

The sorting is done by the style sheet, since notebooks show pages without scripts.
"""

import math
import os
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from ..io.staging import write_whole
from ..results.wording import length_of_time, percent
from .messages import printable
from .summary import PAGE_START, count_outcomes
from .task import Result


class _Column(NamedTuple):
    """A column of figures."""

    heading: str
    #: Its key in a result's summary.
    key: str
    #: Turns the figure into the cell's text.
    spell: Callable[[Any], str]
    #: 1 if the smallest figure is the worst, and -1 if the largest is.
    direction: int


_COLUMNS = [
    _Column("Usable", "usable_share", percent, 1),
    _Column("Worst channel", "worst_usable_share", percent, 1),
    _Column("Power removed", "power_removed", "{:.1%}".format, -1),
    _Column("Time changed", "share_changed", "{:.1%}".format, -1),
    _Column("Time skipped", "share_skipped", "{:.1%}".format, -1),
    _Column("Spans", "n_spans", str, -1),
    _Column("Length", "duration", length_of_time, 1),
]
_STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; margin: 2em; color: #222 }
table { display: grid; grid-template-columns: minmax(12em, auto) repeat(8, auto);
  max-width: 80em }
thead, tbody { display: contents }
tr { display: grid; grid-column: 1 / -1; grid-template-columns: subgrid;
  padding: .4em 0; border-bottom: 1px solid #ddd }
th, td { padding: 0 .7em; text-align: left }
:is(td, th):nth-child(n+3):not(.notes) { text-align: right }
td:first-child { overflow-wrap: anywhere }
td:not(:first-child, .notes) { white-space: nowrap }
.notes { grid-column: 1 / -1; font-size: 85%; overflow-wrap: anywhere }
.overview { color: #666 }
label { cursor: pointer; color: #0b5394 }
label input { position: absolute; opacity: 0 }
label:has(:checked) { text-decoration: underline }
label:has(:focus-visible) { outline: 1px dotted }
.failed { background: #fdecea }
"""


def write_page(
    results: list[Result], skipped: dict[Path, str], description: str, path: Path
) -> None:
    """Write the page. ``results`` are in the order of ``worst_first``."""
    paths = [*(result.task.source for result in results), *skipped]
    top = Path(os.path.commonpath([path.parent for path in paths]))
    sortable = ["Recording", *(column.heading for column in _COLUMNS)]
    headings = [
        f'<label><input type="radio" name="sort" id="by{k}"'
        f"{' checked' if heading == 'Usable' else ''}>{heading}</label>"
        for k, heading in enumerate(sortable)
    ]
    headings = [headings[0], "Status", *headings[1:]]
    orders = "".join(
        f"table:has(#by{k}:checked) tbody tr {{ order: var(--by{k}) }}\n"
        for k in range(len(sortable))
    )
    rows = "\n".join(
        _row(result, ranks, top, path.parent)
        for result, ranks in zip(results, _ranks(results), strict=True)
    )
    page = f"""{PAGE_START}<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Cleaning summary</title>
<style>{_STYLE}{orders}</style>
<h1>Cleaning summary</h1>
<p>{_text(description)}</p>
<p>Recordings in {_text(top)}: {count_outcomes(results)}. Failures
come first, then the least usable; click a heading to sort by it. Shares are means over
the cleaned channels.</p>
<table>
<thead><tr>{"".join(f"<th>{heading}</th>" for heading in headings)}</tr></thead>
<tbody>
{rows}
</tbody>
</table>
{_skipped_files(skipped, top)}</html>
"""
    write_whole(path, page.encode())


def _ranks(results: list[Result]) -> list[list[int]]:
    """Return each row's place when sorted by name, and by each column, worst first."""
    keys: list[list[Any]] = [[result.task.source for result in results]]
    for _, key, _, direction in _COLUMNS:  # a row without the figure comes last
        figures = (
            direction * r.summary.get(key, direction * math.inf) for r in results
        )
        keys.append([(not r.error, x) for r, x in zip(results, figures, strict=True)])
    ranks: list[list[int]] = [[] for _ in results]
    for column in keys:
        for place, row in enumerate(sorted(range(len(ranks)), key=column.__getitem__)):
            ranks[row].append(place)
    return ranks


def _row(result: Result, ranks: list[int], top: Path, folder: Path) -> str:
    name, figures = _text(result.task.source.relative_to(top)), result.summary
    if result.task.report and not result.error:
        link = Path(os.path.relpath(result.task.report, folder)).as_posix()
        name = f'<a href="{quote(os.fsencode(link))}">{name}</a>'
    # A failure has no figures, and the sidecar of an earlier release lacks some.
    texts = {c.key: c.spell(figures[c.key]) for c in _COLUMNS if c.key in figures}
    channel = figures.get("least_usable_channel") or figures.get("worst_channel", "")
    worst = channel, texts.get("worst_usable_share", "")
    texts["worst_usable_share"] = ": ".join(filter(None, worst))
    cells = [name, result.status, *(_text(texts.get(c.key, "")) for c in _COLUMNS)]
    notes = list(map(_text, [result.error] if result.error else figures["warnings"]))
    if overview := figures.get("overview"):
        notes.insert(0, f'<span class="overview">{_text(overview)}</span>')
    style = ";".join(f"--by{k}:{place}" for k, place in enumerate(ranks))
    kind = ' class="failed"' if result.error else ""
    return (
        f'<tr{kind} style="{style}"><td>{"</td><td>".join(cells)}</td>'
        f'<td class="notes">{"<br>".join(notes)}</td></tr>'
    )


def _text(value: object) -> str:
    return escape(printable(str(value)))


def _skipped_files(skipped: dict[Path, str], top: Path) -> str:
    rows = "".join(
        f"<li>{_text(path.relative_to(top))}: {_text(reason)}</li>\n"
        for path, reason in skipped.items()
    )
    return f"<h2>Skipped files</h2>\n<ul>\n{rows}</ul>\n" if rows else ""
