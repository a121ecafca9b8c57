"""Text from bytes, whatever its encoding and line ends."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from ..checks import require_memory
from .formats import require_file

#: Byte order marks. UTF-32 comes first, since one of its marks starts like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: The encodings that are tried on text that is not Unicode, the likeliest first.
_CODE_PAGES = ("cp1252", "cp850", "cp1253", "cp932", "gbk", "cp949")
#: The memory for text, lines and parsed columns, as a multiple of the file's size.
_MEMORY_PER_BYTE = 8
#: The bytes that Python needs for each line, however short.
_MEMORY_PER_LINE = 100


def decode_field(content: bytes) -> str:
    """Read a label, unit or annotation as UTF-8 if it is valid, else as Latin-1."""
    with suppress(UnicodeDecodeError):
        # A field of fixed width may end within a letter, which this decoder holds back.
        text = codecs.getincrementaldecoder("utf-8")().decode(content)
        if text.encode() == content or not text.isascii():
            return text
    return content.decode("latin-1")


def respell(text: str) -> str:
    """Correct a text that was read as Latin-1, if its bytes are UTF-8."""
    try:
        return decode_field(text.encode("latin-1"))
    except UnicodeEncodeError:
        return text


def read_lines(path: Path) -> tuple[list[str], str | None]:
    """Return a file's lines, and the code page if one had to be guessed."""
    require_file(path)
    what, remedy = f"Reading {path.name}", "Split the file, or use more memory."
    require_memory(_MEMORY_PER_BYTE * path.stat().st_size, what, remedy)
    text, guess = _decode(path.read_bytes())
    require_memory(_MEMORY_PER_LINE * max(map(text.count, "\r\n")), what, remedy)
    # A recorder that loses power leaves NULs at the end; DOS left a Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise ValueError(
            f"{path} is not a text file: it holds NUL bytes. Export it as plain text."
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.split("\n"), guess


def _decode(content: bytes) -> tuple[str, str | None]:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding, "replace"), None
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
        return content.decode(encoding, "replace"), None
    try:
        return content.decode(), None
    except UnicodeDecodeError:
        mended = content.decode(errors="replace")
        n_not_ascii = len(mended) - len(mended.encode("ascii", "ignore"))
        if 2 * mended.count("\ufffd") < n_not_ascii:
            return mended, "UTF-8"  # with a stray byte
        # Nothing marks a code page, but only the right one spells the unit.
        fitting = (
            page
            for page in _CODE_PAGES
            if re.search("[µμ]V", head.decode(page, "replace"))
        )
        page = next(fitting, _CODE_PAGES[0])
        return content.decode(page, "replace"), page
