"""Delimited text, as people and spreadsheets save it, turned into columns.

This module finds the delimiter, the decimal mark and the header; pandas parses.
"""

import csv
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from mne.utils import warn

from ..transforms.arrays import Floats
from .decode import read_lines

_DELIMITERS = ("\t", ";", "|", ",", " ")
_MISSING = frozenset(
    ["", "-", "–", "—", "na", "n/a", "#n/a", "nan", "-nan", "null", "none"]
)
_NUMBER = re.compile(r"[-+−]?(\d+([.,'\s]\d{3})*([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?", re.I)
_COMMENT = re.compile(r"""[\s"]*(#(?!n/a)|%|//)[#%\s]*""", re.I)
_EMPTY = re.compile(r"""[\s,;|]*|("")?([\s,;|]+"")+[\s,;|]*""")
_UNIT = re.compile("[munµμ]?[vs]|-?", re.I)
#: How many lines at the top of a file decide its layout.
_SAMPLE = 2000


@dataclass
class Table:
    """The cells of a text file, column by column."""

    path: Path
    #: The column names; "" where the file gives none.
    names: list[str]
    #: The lines above the first row, other than the header.
    notes: list[str]
    #: The line of the file that each row stands on.
    lines: list[int]
    #: How many rows of empty cells were left out between other rows.
    n_empty: int
    decimal: str
    code_page: str | None
    cells: Any

    def is_numeric(self, column: int) -> bool:
        """Tell whether most of a column's filled cells are numbers."""
        cells = self.cells[column].dropna()
        if cells.dtype.kind in "iuf":
            return True
        return _mostly_numbers([str(cell) for cell in cells.iloc[:_SAMPLE]])

    def numbers(self, column: int) -> Floats:
        """Give a column as numbers, with NaN for its empty cells."""
        cells = self.cells[column]
        if cells.dtype.kind in "iuf":
            return cells.to_numpy(float, copy=True)
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(self.texts(column)):
            try:
                values[row] = to_number(cell, self.decimal)
            except ValueError:
                raise ValueError(
                    f"{self.place(row)}: {cell!r} in column "
                    f"{self.names[column] or column + 1!r} is not a number. Correct "
                    "the cell, or empty it."
                ) from None
        return values

    def texts(self, column: int) -> list[str]:
        """Give a column as trimmed text, with "" for its empty cells."""
        cells = self.cells[column]
        texts = [
            _tidy(str(cell)) for cell in cells.astype(object).where(cells.notna(), "")
        ]
        return ["" if text.lower() in _MISSING else text for text in texts]

    def place(self, row: int) -> str:
        """Name a row for an error message."""
        return f"{self.path.name}, line {self.lines[row]}"

    def check_spelling(self, texts: list[str]) -> None:
        """Warn if any of these texts depends on a code page that was guessed."""
        doubtful = next((text for text in texts if not text.isascii()), None)
        if self.code_page and doubtful:
            warn(
                f"{self.path.name} is not Unicode and was read as {self.code_page}. If "
                f"{doubtful!r} is misspelt, save the file as UTF-8."
            )


def to_number(cell: str, decimal: str) -> float:
    """Read one cell as a number, which may have its digits in groups of three."""
    if not cell:
        return np.nan
    group = r"[.'\s]" if decimal == "," else r"[,'\s]"
    cell = cell.replace("−", "-")
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({group}\d{{3}})+(\{decimal}\d*)?", cell):
        cell = re.sub(group, "", cell)
    return float(cell.replace(decimal, "."))


def read_table(path: Path, key: str | None = None) -> Table:
    """Read the table in a text file.

    Without ``key``, the table is one of numbers. With it, the cells stay text, and the
    header is the line that has ``key`` in a cell, if there is one.
    """
    lines, code_page = read_lines(path)
    filled = (i for i, line in enumerate(lines) if not _EMPTY.fullmatch(line))
    top = {i: lines[i] for i in islice(filled, _SAMPLE)}
    keyed = key and _find_key(top, key)
    delimiter = keyed[1] if keyed else _find_delimiter(path, list(top.values()))
    rows = {i: _split(line, delimiter) for i, line in top.items()}
    body = {i: row for i, row in rows.items() if not _COMMENT.match(lines[i])}
    header, start, numeric = _find_header(rows, body)
    if keyed:
        header, start = keyed[0], keyed[0] + 1
    elif key and header is not None and _NUMBER.fullmatch(rows[header][0]):
        header, start = None, header
    names = [] if header is None else rows[header]
    sample = [row for i, row in body.items() if i >= start]
    width = max([len(names), *map(len, sample[:1] if names else sample)])
    if not width:
        raise ValueError(f"{path} holds no table.")
    if delimiter == " " and sample and width > max(map(len, sample)):
        raise ValueError(
            f"{path.name} has more names than columns. Take the spaces out of the "
            "names, or separate the columns with commas or tabs."
        )

    kept, n_empty = _find_rows(lines, start, delimiter, width > 1 and 0 in numeric)
    decimal = _find_decimal([cell for row in sample for cell in row])
    table = Table(
        path=path,
        names=names + [""] * (width - len(names)),
        notes=[lines[i] for i in top if i < start and i != header],
        lines=[i + 1 for i in kept],
        n_empty=n_empty,
        decimal=decimal,
        code_page=code_page,
        cells=None,
    )
    table.cells = _parse(table, [lines[i] for i in kept], delimiter, bool(key))
    return table


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", cell.strip().strip("\u200b\ufeff"))


def _split(line: str, delimiter: str) -> list[str]:
    """Cut a line into cells, without its comment mark and its empty last cells."""
    mark = None if line.startswith('"') else _COMMENT.match(line)
    line = line[mark.end() :] if mark else line
    if delimiter == " ":
        line = re.sub(r"\s+(?=[(\[])", "", line).replace("\t", " ")
    reader = csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True)
    cells = [_tidy(cell) for cell in next(reader, [])]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _mostly_numbers(cells: list[str]) -> bool:
    cells = [cell.strip() for cell in cells if cell.strip().lower() not in _MISSING]
    return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= len(cells)


def _find_key(lines: dict[int, str], key: str) -> tuple[int, str] | None:
    """Find the first line that has ``key`` as one of its cells, and its delimiter."""
    for i, line in lines.items():
        for delimiter in _DELIMITERS if key in line.lower() else ():
            cells = _split(line.lower(), delimiter)
            if len(cells) > 1 and key in cells:
                return i, delimiter
    return None


def _find_delimiter(path: Path, lines: list[str]) -> str:
    """Choose the delimiter that leaves the most text standing as numbers."""
    plain = [line for line in lines if not _COMMENT.match(line)]

    def score(delimiter: str) -> tuple[int, bool]:
        cells = [cell for line in plain[-50:] for cell in _split(line, delimiter)]
        size = sum(len(cell) + 1 for cell in cells if _NUMBER.fullmatch(cell))
        return size, delimiter == ","

    delimiter = max(_DELIMITERS, key=score)
    pairs = [re.fullmatch(r"\s*(-?\d+),\d+(e[-+]?\d+)?\s*", x, re.I) for x in plain]
    if delimiter != "," or not pairs or not all(pairs[len(pairs) // 2 :]):
        return delimiter
    # "12,5" is two integers, or one number with a decimal comma.
    wholes = [int(pair[1]) for pair in pairs if pair]
    above = [line for line, pair in zip(plain, pairs, strict=True) if not pair]
    if (above and "," in above[-1]) or wholes == sorted(wholes):
        return ","
    if above or min(wholes) < 0:
        return ";"
    raise ValueError(
        f"{path.name}: {plain[-1]!r} may be one number or two. Add a header row."
    )


def _find_header(
    rows: dict[int, list[str]], body: dict[int, list[str]]
) -> tuple[int | None, int, set[int]]:
    """Find the header's line, the line where rows start, and the numeric columns."""
    bulk = [row for row in body.values() if any(map(_NUMBER.fullmatch, row))]
    if not bulk:
        last = max(body or rows, default=None)
        return last, max(rows, default=0) + 1, set()
    bulk = bulk[len(bulk) // 2 :][:100]
    width = Counter(map(len, bulk)).most_common(1)[0][0]
    columns = [[row[i] for row in bulk if len(row) > i] for i in range(width)]
    numeric = {i for i, cells in enumerate(columns) if _mostly_numbers(cells)}
    numeric = {i for i in numeric if any(map(_NUMBER.fullmatch, columns[i]))}

    def is_data(row: list[str]) -> bool:
        cells = [row[i] for i in numeric if i < len(row)]
        cells = [cell for cell in cells if cell.lower() not in _MISSING]
        return 2 * len(cells) >= len(numeric) and all(map(_NUMBER.fullmatch, cells))

    first = next((i for i, row in body.items() if is_data(row)), min(body))
    if width > 1 and rows[first] == [str(i) for i in range(width)]:
        return first, first + 1, numeric  # how pandas names columns that have no name

    def n_words(i: int) -> int:
        cells = [cell for cell in rows[i] if cell.lower() not in _MISSING]
        return sum(not _NUMBER.fullmatch(cell) for cell in cells)

    above = [i for i in rows if i < first and n_words(i)]
    units = [cell.strip("()[]") for cell in rows[above[-1]]] if above else []
    has_units = len(above) > 1 and all(map(_UNIT.fullmatch, units))
    units_line = above.pop() if has_units else -1
    # A header may be commented out, as NumPy writes it, but so may any prose.
    above = [i for i in above if len(rows[i]) >= width]
    above = [i for i in above if i in body or len(rows[i]) == width > 1]
    if not above:
        return None, first, numeric
    header = max(above, key=lambda i: (i in body, min(n_words(i), width // 2 + 1), i))
    for i, unit in enumerate(units[: len(rows[header])] if has_units else []):
        rows[header][i] += f" ({unit})" if len(unit.strip("-")) else ""
    return header, max(header, units_line) + 1, numeric


def _find_rows(
    lines: list[str], start: int, delimiter: str, starts_with_number: bool
) -> tuple[list[int], int]:
    """Index the lines that are rows, and count the rows of empty cells among them."""
    headers = {line for line in lines[:start] if line}
    kept: list[int] = []
    empty = []
    for i, line in enumerate(islice(lines, start, None), start):
        if not (line[:1].isdigit() or (line[:1] == "-" and line[1:2].isdigit())):
            if _EMPTY.fullmatch(line):
                empty += [i] if kept and delimiter in line.strip(" ") else []
                continue
            if _COMMENT.match(line) or line in headers:
                continue
            if starts_with_number and line[0].isalpha():
                cells = _split(line, delimiter)
                if len(cells) == 1 and cells[0].lower() not in _MISSING:
                    continue  # a note, such as "End of recording"
        kept.append(i)
    return kept, sum(i < kept[-1] for i in empty)


def _find_decimal(cells: list[str]) -> str:
    """Choose the decimal mark. "1,234" counts only if no cell is unambiguous."""
    sure: Counter[str] = Counter()
    unsure: Counter[str] = Counter()
    for cell in cells[:20_000]:
        marks = re.findall("[.,]", cell) if _NUMBER.fullmatch(cell) else []
        if marks and marks.count(marks[-1]) == 1:
            grouped = re.fullmatch(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", cell)
            (unsure if grouped else sure)[marks[-1]] += 1
    votes = sure or unsure
    return "," if votes[","] > votes["."] else "."


def _parse(table: Table, rows: list[str], delimiter: str, as_text: bool) -> Any:
    import pandas as pd

    width = len(table.names)
    # pandas takes its width from a first line of ours, and drops that line.
    first = delimiter.join(map(str, range(width)))
    ends = delimiter + " "
    text = "\n".join([first, first, *(row.rstrip(ends) for row in rows), ""])
    try:
        cells = pd.read_csv(
            BytesIO(text.encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            decimal="." if delimiter == "," else table.decimal,
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=["", "nan", "NaN", "NA"],
            dtype=str if as_text else None,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        found = re.search(r"in line (\d+), saw (\d+)", str(error))
        if not found:
            raise ValueError(f"{table.path.name} has an unclosed quote.") from error
        raise ValueError(
            f"{table.place(int(found[1]) - 3)} has {found[2]} cells, but the table has "
            f"{width} columns. Correct or delete the line."
        ) from None
    return cells.iloc[1:].set_axis(range(width), axis=1)
