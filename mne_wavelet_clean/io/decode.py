"""The lines of a text file, whatever its encoding and line ends."""

import codecs
import re
from pathlib import Path

from ..checks import require_memory

#: The extensions of text tables.
TABLES = (".csv", ".tsv", ".txt")
#: UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp850", "cp1253", "cp932", "gbk", "cp949")
#: Text, lines and parsed columns together, as a multiple of the file's size.
_MEMORY_PER_BYTE = 8


def require_file(path: Path) -> None:
    """Refuse a path that is missing, empty or neither a file nor a folder."""
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist.")
    if not path.is_dir() and not (path.is_file() and path.stat().st_size):
        raise ValueError(f"{path} is empty, or not a regular file.")


def read_lines(path: Path) -> tuple[list[str], str | None]:
    """Give a file's lines, and the code page if one had to be guessed."""
    require_file(path)
    require_memory(
        _MEMORY_PER_BYTE * path.stat().st_size,
        f"Reading {path.name}",
        "Split the file, or use a machine with more memory.",
    )
    text, guess = _decode(path.read_bytes())
    # A recorder that loses power leaves NULs at the end; DOS left a Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise ValueError(f"{path} is not a text file. Export it as CSV.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.split("\n"), guess


def _decode(content: bytes) -> tuple[str, str | None]:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding, "replace"), None
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return content.decode(
            "utf-16-be" if even > odd else "utf-16-le", "replace"
        ), None
    try:
        return content.decode(), None
    except UnicodeDecodeError:
        mended = content.decode(errors="replace")
        if 2 * mended.count("\ufffd") < len(mended) - len(
            mended.encode("ascii", "ignore")
        ):
            return mended, "UTF-8"  # with a stray byte
        # Nothing marks a code page, but only the right one spells the unit.
        fitting = (
            page
            for page in _CODE_PAGES
            if re.search("[µμ]V", head.decode(page, "replace"))
        )
        page = next(fitting, _CODE_PAGES[0])
        return content.decode(page, "replace"), page
