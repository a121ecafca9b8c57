"""The two kinds of file that BIDS keeps metadata in: TSV tables and JSON objects."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from mne.utils import warn

from ..decode import read_lines
from ..tables.layout import tidy

#: What BIDS writes in a cell without a value.
MISSING = "n/a"
#: The optional columns that count in any letter case, like the required ones.
_OPTIONAL = ("trial_type", "value", "channel", "units", "status")
#: A cell that a spreadsheet or R has put in quotes.
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')


@dataclass
class Tsv:
    """A BIDS table. Only tabs and line ends divide cells: there is no quoting."""

    name: str
    columns: list[str]
    #: The cells as they were written, by column.
    rows: list[dict[str, str]] = field(default_factory=list)
    #: The line of the file that each row came from, counted from 1.
    lines: list[int] = field(default_factory=list)

    @classmethod
    def read(cls, path: Path, required: tuple[str, ...] = ()) -> Self:
        """Read a table, which must have the ``required`` columns."""
        is_empty = path.is_file() and not path.stat().st_size
        lines, code_page = ([], None) if is_empty else read_lines(path)
        filled = [
            (number, line.split("\t"))
            for number, line in enumerate(lines, 1)
            if line.strip()
        ]
        header = "\t".join(filled[0][1] if filled else required).rstrip()
        columns = [text_of(cell) for cell in header.split("\t")]
        for k, column in enumerate(columns):
            usual = column.lower().replace(" ", "_")
            if usual in (*required, *_OPTIONAL) and usual not in columns:
                columns[k] = usual
        if missing := [name for name in required if name not in columns]:
            raise ValueError(
                f"{path.name} has no column {missing[0]!r}. In BIDS, the first line "
                "names the columns, with tabs between them."
            )
        table = cls(path.name, columns)
        for number, cells in filled[1:]:
            if "".join(cells[len(columns) :]).strip():
                raise ValueError(
                    f"{path.name}, line {number} has {len(cells)} cells, but there are "
                    f"{len(columns)} columns. Take out the surplus tab."
                )
            table.rows.append(dict(zip(columns, cells, strict=False)))
            table.lines.append(number)
        # The code page was guessed from its µ, so only other letters may be wrong.
        if code_page and not all(line.replace("µ", "").isascii() for line in lines):
            warn(
                f"{path.name} is not valid Unicode and was read as {code_page}. Save "
                "it as UTF-8, as BIDS requires."
            )
        return table

    def texts(self, column: str) -> list[str]:
        """Return a column as trimmed text, with "" where it has no value."""
        return [text_of(row.get(column, "")) for row in self.rows]

    def add_columns(self, *names: str) -> None:
        """Add the columns that the table does not have yet."""
        self.columns += [name for name in names if name not in self.columns]

    def has_stray_quote(self) -> bool:
        """Tell whether a cell opens a quote that a CSV reader would not see closed."""
        cells = (cell.strip() for row in self.rows for cell in row.values())
        return any(c.startswith('"') and not _QUOTED.fullmatch(c) for c in cells)

    def to_bytes(self) -> bytes:
        """Return the content of the file."""

        def spell(cell: str) -> str:
            return re.sub(r"[\t\r\n]+", " ", cell).strip() or MISSING

        rows = ([spell(row.get(key, "")) for key in self.columns] for row in self.rows)
        return "".join("\t".join(row) + "\n" for row in (self.columns, *rows)).encode()


def text_of(cell: str) -> str:
    """Return what a cell says, without quotes around it; "" if it has no value."""
    text = tidy(cell)
    if quoted := _QUOTED.fullmatch(text):
        text = quoted[1].replace('""', '"').strip()
    return "" if text.lower() in (MISSING, "nan") else text


def read_json(*paths: Path) -> dict[str, Any]:
    """Merge JSON objects. As in BIDS, a later file's keys replace an earlier one's."""
    merged: dict[str, Any] = {}
    for path in paths:
        try:
            content = json.loads("\n".join(read_lines(path)[0]))
        except json.JSONDecodeError as error:
            raise ValueError(f"{path} is not a JSON object: {error}.") from None
        if not isinstance(content, dict):
            raise ValueError(f"{path} is not a JSON object: it must start with '{{'.")
        merged |= content
    return merged


def to_json(content: dict[str, Any]) -> bytes:
    """Return the content of a JSON file."""
    return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode()
