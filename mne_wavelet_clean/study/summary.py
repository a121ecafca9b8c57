"""The table of a study, with the worst recordings first."""

from __future__ import annotations

from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Any

from ..io.staging import write_whole
from ..results.wording import listing, percent
from .messages import printable
from .task import Result

if TYPE_CHECKING:
    from pandas import DataFrame

#: How ``summary.csv`` starts, by which a rerun knows that it may replace it.
TABLE_START = "input,status,power_removed"
#: How ``summary.html`` starts.
PAGE_START = '<!DOCTYPE html>\n<html lang="en">\n<!-- mne-wavelet-clean summary -->\n'
_SHARES = ("power_removed", "share_changed", "share_skipped")
#: The last columns, which hold "" where there is nothing to say.
_TEXTS = ("output", "report", "warnings", "error", "overview")
_USABLE = ("usable_share", "least_usable_channel", "worst_usable_share")
_COLUMNS = [
    *("input", "status", *_SHARES, "n_spans", "worst_channel", "n_channels"),
    *("duration", *_USABLE, *_TEXTS),
]


def is_summary(path: Path) -> bool:
    """Tell whether a file is an earlier summary, which a rerun may replace."""
    try:
        with path.open("rb") as file:
            head = file.read(100).decode("utf-8-sig", "replace")
    except OSError:
        return False
    return head.startswith((PAGE_START, TABLE_START))


def tabulate(results: list[Result], skipped: dict[Path, str]) -> DataFrame:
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
    """Sort failures first, then by the usable share, then by how much has changed.

    The last is the sum of the shares of power removed, time changed and time skipped.
    The power alone would not do, since drift can dwarf it.
    """

    def key(result: Result) -> tuple[bool, float, float, Path]:
        changed = sum(result.summary.get(name, 0) for name in _SHARES)
        usable = result.summary.get("usable_share", 1)  # older sidecars have none
        return not result.error, usable, -changed, result.task.source

    return sorted(results, key=key)


def write_table(table: DataFrame, path: Path) -> None:
    """Write the table so that a spreadsheet takes no cell for a formula."""

    def as_text(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@"))
        return f"'{cell}" if risky else cell

    text = table.astype(object).map(as_text).to_csv(index=False, lineterminator="\n")
    write_whole(path, text.encode())


def count_outcomes(results: list[Result]) -> str:
    """Say how many recordings ended in each way."""
    statuses = [result.status for result in results]
    kinds = ("cleaned", "up to date", "failed")
    return ", ".join(f"{statuses.count(k)} {k}" for k in kinds if k in statuses)


def describe_result(figures: dict[str, Any]) -> str:
    """Say where a heartbeat was removed, how much is usable, and the worst channel."""
    text = ""
    if rates := figures.get("heart_rates"):
        rate = median(rates.values())
        text = f"Heartbeat ({rate:.0f} a minute) removed from {listing(list(rates))}. "
    elif "heart_rates" in figures:
        text = "No heartbeat removed. "
    text += f"Usable: {percent(figures['usable_share'])}"
    if (least := figures["worst_usable_share"]) < figures["usable_share"]:
        text += f"; least on {figures['least_usable_channel']}, {percent(least)}"
    return f"{text}."
