"""Finding the delimiter, the header and the decimal mark of a table in text."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

#: The spellings of an empty cell.
MISSING = frozenset(
    ["", "-", "–", "—", "na", "n/a", "#n/a", "nan", "-nan", "null", "none"]
)
#: How many lines at the top of a file decide its layout.
TOP_LINES = 2000

_DELIMITERS = ("\t", ";", "|", ",", " ")
_NUMBER = re.compile(
    r"[-+−]?((\d+([.,'\s]\d{3})*(\.\d*|,\d+)?|[.,]\d+)(e[-+]?\d+)?|inf|infinity)", re.I
)
#: A spreadsheet's errors, such as #DIV/0!, are cells and not comments.
_COMMENT = re.compile(r"""[\s"]*(#(?!n/a|[a-z/0]+[!?])|%|//|```)[#%\s]*""", re.I)
_EMPTY = re.compile(r"""[\s,;|]*|("")?([\s,;|]+"")+[\s,;|]*""")
_UNIT = re.compile(r"[(\[]?([munµμ]?[vs]|-?)[)\]]?", re.I)

#: The cells of some lines, by the lines' indices.
Rows = dict[int, list[str]]


@dataclass(frozen=True)
class Layout:
    """Where a table is among a file's lines, and how it is written."""

    delimiter: str
    #: The decimal marks in use, the commonest first. Columns may differ.
    decimals: str
    #: The column names; "" where the file gives none.
    names: list[str]
    #: The lines above the first row, other than the header.
    notes: list[str]
    #: The indices of the lines that are rows.
    rows: list[int]
    #: How many rows of empty cells were left out between other rows.
    n_empty: int
    #: The most cells that a row has, empty ones included, up to the number of names.
    n_cells: int
    #: The cells of the line above the first row, if it was not taken for the header.
    line_above: list[str]


def find_layout(file: str, lines: list[str], key: str | None) -> Layout:
    """Lay out a table of numbers, or one whose header has ``key`` in a cell."""
    filled = (i for i, line in enumerate(lines) if not _EMPTY.fullmatch(line))
    top = {i: lines[i] for i in islice(filled, TOP_LINES)}
    keyed = _find_key(top, key) if key else None
    delimiter = keyed[1] if keyed else _find_delimiter(file, list(top.values()))
    rows = {i: _split(line, delimiter) for i, line in top.items()}
    body = {i: row for i, row in rows.items() if not _COMMENT.match(lines[i])}
    header, start, numeric = _find_header(rows, body)
    if keyed:
        header, start = keyed[0], keyed[0] + 1
    elif key and header is not None and _NUMBER.fullmatch(rows[header][0]):
        start = header  # it is a row of numbers and text, with no header above it
        header = None
    names = [] if header is None else rows[header]
    below = [i for i in body if i >= start]
    if len(names) > 1 and below and _is_units(body[below[0]]):
        start = below.pop(0) + 1  # the units join the names
        for k, unit in enumerate(body[start - 1][: len(names)]):
            names[k] += f" ({bare})" if (bare := unit.strip("([-])")) else ""
    widths = [len(body[i]) for i in below]
    if widths and len(names) > max(widths):
        names = _rejoin_brackets(names, delimiter)
    width = max([len(names), *(widths[:1] if names else widths)])
    if not width:
        raise ValueError(f"{file} holds no table.")
    if delimiter == " " and widths and width > max(widths):
        raise ValueError(
            f"{file} has more names than columns. Take the spaces out of the names, or "
            "separate the columns with commas or tabs."
        )
    kept, n_empty = _find_rows(lines, start, delimiter, width, 0 in numeric)
    n_cells = min(max(widths, default=width), width)
    if n_cells < width:  # count the empty cells too, in all rows
        counts = (lines[i].count(delimiter) + 1 for i in kept)
        n_cells = min(max(counts, default=0), width)
    above = [row for i, row in rows.items() if i < start and header is None]
    return Layout(
        delimiter,
        decimal_marks(cell for i in below for cell in body[i]) or ".",
        names + [""] * (width - len(names)),
        [line for i, line in top.items() if i < start and i != header],
        kept,
        n_empty,
        n_cells,
        above[-1] if above else [],
    )


def tidy(cell: str) -> str:
    """Trim a cell, and spell its accents and spaces in one way."""
    cell = cell.strip().strip("\u200b\ufeff").replace("\xa0", " ")
    return unicodedata.normalize("NFC", cell)


def mostly_numbers(cells: list[str]) -> bool:
    """Tell whether at least half of the filled cells are numbers."""
    cells = [cell.strip() for cell in cells if cell.strip().lower() not in MISSING]
    return 2 * _count_numbers(cells) >= len(cells)


def decimal_marks(cells: Iterable[str], likely: str = ".,") -> str:
    """List the decimal marks of some cells, the commonest first.

    "1,234" may be a whole number. It counts only if no cell is clearer, and then only
    if its mark is ``likely``.
    """
    sure: Counter[str] = Counter()
    unsure: Counter[str] = Counter()
    for cell in islice(cells, 20_000):
        marks = re.findall("[.,]", cell) if _NUMBER.fullmatch(cell) else []
        if marks and marks.count(marks[-1]) == 1:
            if re.fullmatch(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", cell):
                unsure[marks[-1]] += marks[-1] in likely
            else:
                sure[marks[-1]] += 1
    return "".join(mark for mark, _ in (sure or +unsure).most_common())


def _count_numbers(cells: list[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def _is_units(row: list[str]) -> bool:
    return all(map(_UNIT.fullmatch, row))


def _split(line: str, delimiter: str) -> list[str]:
    """Cut a line into cells, without its comment mark and its empty last cells."""
    mark = None if line.startswith('"') else _COMMENT.match(line)
    line = line[mark.end() :] if mark else line
    if delimiter == " ":
        line = re.sub(r" (?=[(\[])", "", line).replace("\t", " ")
    reader = csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True)
    cells = [tidy(cell) for cell in next(reader, [])]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _rejoin_brackets(names: list[str], delimiter: str) -> list[str]:
    """Mend the names that a delimiter between brackets has cut, as in "Key(a,b)"."""
    joined: list[str] = []
    depth = 0
    for name in names:
        joined.append(joined.pop() + delimiter + name if depth > 0 else name)
        depth = sum(map(joined[-1].count, "([{")) - sum(map(joined[-1].count, ")]}"))
    return names if depth > 0 else joined


def _find_key(lines: dict[int, str], key: str) -> tuple[int, str] | None:
    """Find the first line that has ``key`` as one of its cells, and its delimiter."""
    for i, line in lines.items():
        for delimiter in _DELIMITERS if key in line.lower() else ():
            cells = _split(line.lower(), delimiter)
            if len(cells) > 1 and key in (cell.lstrip("# ") for cell in cells):
                return i, delimiter
    return None


def _find_delimiter(file: str, lines: list[str]) -> str:
    """Choose the delimiter that leaves the most text standing as numbers."""
    plain = [line for line in lines if not _COMMENT.match(line)]

    def score(delimiter: str) -> tuple[int, int, bool]:
        cells = [cell for line in plain[-50:] for cell in _split(line, delimiter)]
        sizes = [len(cell) + 1 for cell in cells if _NUMBER.fullmatch(cell)]
        return sum(sizes), len(sizes), delimiter == ","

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
        f"{file}: {plain[-1]!r} may be one number or two. Add a header row."
    )


def _find_header(rows: Rows, body: Rows) -> tuple[int | None, int, set[int]]:
    """Find the header's line, the line where rows start, and the numeric columns.

    ``body`` is ``rows`` without the comments. Its middle shows what a row looks like.
    """
    typical = [row for row in body.values() if _count_numbers(row)]
    if not typical:
        return max(body or rows, default=None), max(rows, default=0) + 1, set()
    typical = typical[len(typical) // 2 :][:100]
    width = Counter(map(len, typical)).most_common(1)[0][0]
    columns = [[row[i] for row in typical if len(row) > i] for i in range(width)]
    numeric = {
        i for i, c in enumerate(columns) if _count_numbers(c) and mostly_numbers(c)
    }

    def filled(row: list[str]) -> list[str]:
        return [
            c for i, c in enumerate(row) if i in numeric and c.lower() not in MISSING
        ]

    def is_data(row: list[str]) -> bool:
        return len(numeric) <= 2 * len(filled(row)) == 2 * _count_numbers(filled(row))

    first = next((i for i, row in body.items() if is_data(row)), min(body))
    numbers = [str(i) for i in range(width)]
    if width > 1 and rows[first] in (numbers, ["", *numbers[:-1]]):
        return first, first + 1, numeric  # how pandas names columns that have no name
    above = [
        i
        for i, row in rows.items()
        if i < first
        and len(row) >= width
        and _count_numbers(filled(row)) < len(filled(row))
        and not (width > 1 and _is_units(row))
        # A header may be commented out, as NumPy writes it, but so may any prose.
        and (i in body or len(row) == width > 1)
    ]
    if above:
        header = max(above, key=lambda i: (i in body, -_count_numbers(rows[i]), i))
        if header in body and _is_damaged_row(filled(rows[header])):
            return None, header, numeric  # so that its bad cell is reported
        return header, header + 1, numeric
    # Rows of NaN at the top are samples too; titles are not.
    titles = [i for i in body if i < first and not _is_blank_or_numbers(body[i], width)]
    return None, max(titles, default=min(body) - 1) + 1, numeric


def _is_damaged_row(cells: list[str]) -> bool:
    """Tell samples with one bad cell from a header that numbers its channels."""
    numbers = [cell for cell in cells if _NUMBER.fullmatch(cell)]
    are_names = all(map(str.isdigit, numbers)) and len(set(numbers)) == len(numbers)
    return len(cells) - 1 == len(numbers) > 2 and not are_names


def _is_blank_or_numbers(row: list[str], width: int) -> bool:
    plain = (cell.lower() in MISSING or _NUMBER.fullmatch(cell) for cell in row)
    return len(row) == width and all(plain)


def _find_rows(
    lines: list[str], start: int, delimiter: str, width: int, starts_with_number: bool
) -> tuple[list[int], int]:
    """Index the lines that are rows, and count the rows of empty cells among them."""
    headers = {line for line in lines[:start] if line}
    kept: list[int] = []
    empty = []
    for i, line in enumerate(islice(lines, start, None), start):
        if not (line[:1].isdigit() or (line[:1] == "-" and line[1:2].isdigit())):
            if _EMPTY.fullmatch(line):
                # In a single column, an empty cell looks like a blank line.
                if kept and (width == 1 or delimiter in line.strip(" ")):
                    empty.append(i)
                continue
            if _COMMENT.match(line) or line in headers:
                continue
            is_words = line[0].isalpha() and '"' not in line
            if is_words and width > 1 and starts_with_number:
                cells = _split(line, delimiter)
                if len(cells) == 1 and cells[0].lower() not in MISSING:
                    continue  # a note, such as "End of recording"
        kept.append(i)
    return kept, sum(i < kept[-1] for i in empty)
