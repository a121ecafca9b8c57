"""Writing a benchmark's figures where the manual reads them.

A page marks the place of a table with a comment, on a line of its own::

    .. benchmark table: chavez_claims

What follows the comment is a plain reST table, so that a forge shows it too.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

MANUAL = Path(__file__).resolve().parents[1] / "doc"


def as_rest(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """Lay out a simple reST table. Its cells are read as reST."""
    cells = [[" ".join(str(cell).split()) for cell in row] for row in (columns, *rows)]
    for row in cells:
        row[0] = row[0] or ".."  # or the row would continue the one above
    widths = [max(1, *map(len, cut)) for cut in zip(*cells, strict=True)]
    header, *body = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
    rule = "  ".join("=" * width for width in widths)
    return "\n".join([rule, header, rule, *body, rule]) + "\n"


def rewrite(page: Path, name: str, table: str) -> bool:
    """Put ``table`` below a page's mark, in place of the last; tell if it has one."""
    mark = f".. benchmark table: {name}"
    old_table = r"\n+=[= ]*\n(?:.+\n)*=[= ]*$"
    text, count = re.subn(
        rf"^{re.escape(mark)} *$(?:{old_table})?",
        lambda _: f"{mark}\n\n{table.rstrip()}",
        page.read_text("utf-8"),
        flags=re.MULTILINE,
    )
    if count:
        page.write_text(text, "utf-8", newline="\n")
    return count > 0


def publish(name: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Print a table, and write it into each page of the manual that marks ``name``."""
    table = as_rest(columns, rows)
    print(table, flush=True)
    if not [page for page in MANUAL.rglob("*.rst") if rewrite(page, name, table)]:
        raise LookupError(f"No page has the line '.. benchmark table: {name}'.")
