"""Delimited text, as people and spreadsheets save it, turned into columns."""

import re
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path
from typing import Any, Self

import numpy as np
from mne.utils import warn

from ...transforms.arrays import Floats, Mask
from ..decode import read_lines
from .layout import (
    MISSING,
    TOP_LINES,
    Layout,
    decimal_marks,
    find_layout,
    mostly_numbers,
    tidy,
)


@dataclass(frozen=True)
class Table:
    """The cells of a text file, column by column."""

    path: Path
    layout: Layout
    #: A DataFrame whose index is each row's place in ``layout.rows``.
    cells: Any
    #: The encoding, if it had to be guessed.
    code_page: str | None

    def __len__(self) -> int:
        return len(self.cells)

    def only(self, rows: Mask) -> Self:
        """Return the table of some rows."""
        return replace(self, cells=self.cells[rows])

    def is_numeric(self, column: int) -> bool:
        """Tell whether most of a column's filled cells are numbers."""
        cells = self.cells[column].dropna()
        return cells.dtype.kind in "iuf" or mostly_numbers(
            list(map(str, cells.iloc[:TOP_LINES]))
        )

    def numbers(self, column: int) -> Floats:
        """Return a column as numbers, with NaN for its empty cells."""
        cells = self.cells[column]
        if cells.dtype.kind in "iuf":
            return cells.to_numpy(float, copy=True)
        texts, values = self.texts(column), np.empty(len(cells))
        usual = self.layout.decimals
        decimal = (decimal_marks(texts, usual) or usual)[0]
        for row, cell in enumerate(texts):
            try:
                values[row] = _to_number(cell, decimal)
            except ValueError:
                raise self.bad_cell(row, column, "a number") from None
        return values

    def texts(self, column: int) -> list[str]:
        """Return a column as trimmed text, with "" for its empty cells."""
        cells = self.cells[column].astype(object)
        texts = [tidy(str(cell)) for cell in cells.where(cells.notna(), "")]
        return ["" if text.lower() in MISSING else text for text in texts]

    def labels(self, column: int) -> list[str]:
        """Return a column as text, with its numbers in one spelling: 2.0 is "2"."""

        def spell(text: str) -> str:
            try:
                return text and f"{_to_number(text, self.layout.decimals[0]) + 0:.15g}"
            except ValueError:
                return text

        texts = self.texts(column)
        spelling = {text: spell(text) for text in set(texts)}
        return [spelling[text] for text in texts]

    def dates(self, column: int) -> Any:
        """Return a column as a Series of times in UTC, missing where not ISO 8601."""
        import pandas as pd

        cells = pd.Series(self.texts(column), dtype=object).str.replace(",", ".")
        return pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)

    def place(self, row: int) -> str:
        """Name a row for an error message."""
        return f"{self.path.name}, line {self.layout.rows[self.cells.index[row]] + 1}"

    def bad_cell(self, row: int, column: int, expected: str) -> ValueError:
        """Make the error for a cell that cannot be read."""
        return ValueError(
            f"{self.place(row)}: {self.texts(column)[row]!r} in column "
            f"{self.layout.names[column] or column + 1!r} is not {expected}. Correct "
            "the cell, or delete the line."
        )

    def check_spelling(self, texts: list[str]) -> None:
        """Warn if any of these texts depends on a code page that was guessed."""
        doubtful = next((text for text in texts if not text.isascii()), None)
        if self.code_page and doubtful:
            warn(
                f"{self.path.name} is not valid Unicode and was read as "
                f"{self.code_page}. If {doubtful!r} is misspelt, save it as UTF-8."
            )


def read_table(path: Path, key: str | None = None) -> Table:
    """Read the table in a text file.

    Without ``key``, the table is one of numbers. With it, the cells stay text, and the
    header is the line that has ``key`` in a cell, if there is one.
    """
    import pandas as pd

    lines, code_page = read_lines(path)
    layout = find_layout(path.name, lines, key)
    delimiter, width = layout.delimiter, len(layout.names)
    # pandas makes an index of a first row that is too long, so a dummy row goes first.
    first = delimiter.join(map(str, range(width)))
    # Rows may end in a delimiter, whose empty cell a spreadsheet may have quoted.
    ending, padding = f'{delimiter}""', f"{delimiter} "
    lines = [lines[i].removesuffix(ending).rstrip(padding) for i in layout.rows]
    content = "\n".join([first, first, *lines, ""]).encode()
    del lines
    try:
        cells = pd.read_csv(
            BytesIO(content),
            sep=r"\s+" if delimiter == " " else delimiter,
            decimal="." if delimiter == "," else layout.decimals[0],
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=["", "nan", "NaN", "NA"],
            dtype=str if key else None,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        found = re.search(r"in line (\d+), saw (\d+)", str(error))
        if not found:
            raise ValueError(f"{path.name} has an unclosed quote.") from error
        raise ValueError(
            f"{path.name}, line {layout.rows[int(found[1]) - 3] + 1} has {found[2]} "
            f"cells, but the table has {width} columns. Correct or delete the line."
        ) from None
    cells = cells.iloc[1:].set_axis(range(width), axis=1).reset_index(drop=True)
    return Table(path, layout, cells, code_page)


def _to_number(cell: str, decimal: str) -> float:
    """Read one cell as a number, which may have its digits in groups of three."""
    group = r"[.'\s]" if decimal == "," else r"[,'\s]"
    cell = cell.replace("−", "-") or "nan"
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({group}\d{{3}})+(\{decimal}\d*)?", cell):
        cell = re.sub(group, "", cell)
    if "_" in cell:  # Python would read "1_2" as 12
        raise ValueError(cell)
    return float(cell.replace(decimal, "."))
