"""Headers with more or fewer names than the rows have cells.

Names are never shifted onto other columns: where the fit is not evident, the table is
refused.
"""

import re

import numpy as np
from mne.utils import warn

from ...recording.channel_labels import is_eeg_label
from ..signal_types import column_role
from .devices import Device
from .text import Table

#: Names that show a line to be a header and not a title, as do those of electrodes.
_USUAL_NAME = re.compile(
    r"(?i)ch(an|annel)?[\W_]*\d+|time(stamps?)?|index|counter|markers?\d?|trigger"
)


def fit_to_rows(table: Table, device: Device | None, names: list[str]) -> list[str]:
    """Return the name of each column, or refuse a header that does not fit the rows."""
    layout = table.layout
    if names == layout.names and any(names):
        _check_not_longer(table, device)
    header = layout.line_above
    if any(names) or not 1 < len(header) < len(names):
        return names
    if not any(map(_is_usual, header)):
        if all(re.fullmatch(r"[^\W\d]\w*", cell) for cell in header):
            warn(
                f"The line above the rows of {table.path.name} has fewer cells than "
                "they do, so it is taken for a title and not for the header."
            )
        return names
    if len(header) + 1 == len(names) and _has_row_numbers(table, header):
        return ["index", *header]
    if layout.notes[-1].count(layout.delimiter) + 1 == len(names):
        return header + [""] * (len(names) - len(header))  # its last cells are empty
    raise _misfit(table, len(header), len(names))


def _check_not_longer(table: Table, device: Device | None) -> None:
    """Refuse a header whose last names have no values, unless the reason is evident."""
    names, n_cells = table.layout.names, table.layout.n_cells
    filled = np.flatnonzero(table.cells.notna().any())
    if not len(filled):
        return
    rest, surplus = names[: filled[-1] + 1], names[filled[-1] + 1 :]
    may_be_cut = not (device or all(map(_is_whole, rest)))
    # Recorders leave off the last cells of a row if those are empty markers.
    absent = {column_role(name) for name in names[n_cells:]}
    if absent - {"marker", "unused"} or (absent and may_be_cut):
        raise _misfit(table, len(names), n_cells)
    # Rows that end in the delimiter have one empty cell that may hide the misfit.
    if may_be_cut and len(surplus) == 1 and is_eeg_label(surplus[0]):
        raise _misfit(table, len(names), len(rest))


def _is_usual(name: str) -> bool:
    is_electrode = is_eeg_label(name) and len(name.split()) < 3
    return is_electrode or bool(_USUAL_NAME.fullmatch(name))


def _is_whole(name: str) -> bool:
    """Tell whether a name is a known one, and so was not cut in two by a delimiter."""
    return _is_usual(name) or column_role(name) not in ("eeg", "marker")


def _has_row_numbers(table: Table, header: list[str]) -> bool:
    """Tell whether the first column numbers the rows without a name, as R writes it."""
    if column_role(header[0]) == "index" or not table.is_numeric(0):
        return False
    numbers = table.numbers(0)
    return numbers[0] in (0, 1) and bool(np.all(np.diff(numbers) == 1))


def _misfit(table: Table, n_names: int, n_cells: int) -> ValueError:
    return ValueError(
        f"The header of {table.path.name} has {n_names} names, but its rows have "
        f"{n_cells} cells, so the names may belong to other columns. Give each column "
        "one name, in quotes if it holds the delimiter."
    )
