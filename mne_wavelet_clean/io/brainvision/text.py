"""The two text files of a BrainVision recording, edited without touching the rest."""

import re
from dataclasses import dataclass
from pathlib import Path

#: Types that BrainVision's programs give markers. MNE reads them as "Type/text".
_MARKER_TYPES = (
    "Stimulus|Response|Optic|Comment|New Segment|Bad Interval|DC Correction|Time 0|"
    "SyncStatus|Sync ?On|Sync ?Off|Scanner|Toggle|Peak|Pulse Artifact|Threshold"
)
#: No header is this long; a wrong file is not read whole.
_MAX_HEADER_BYTES = 2**22
#: A marker's number, type and text; then its sample (from 1), size and channel.
MARKER = re.compile(
    r"(?m)^(Mk\d+=)([^,\r\n]*),([^,\r\n]*)(?=, *(\d+),(\d*)(?:,(\d+))?)"
)
_ESCAPED_COMMA = r"\1"


@dataclass
class Text:
    """A header or marker file, and the encoding that gives its bytes back."""

    content: str
    encoding: str

    @classmethod
    def read(cls, path: Path, limit: int = _MAX_HEADER_BYTES) -> "Text":
        """Read up to ``limit`` bytes; -1 reads all."""
        with path.open("rb") as file:
            content = file.read(limit)
        declared = "cp1252" if b"Codepage=ANSI" in content else "utf-8"
        try:
            return cls(content.decode(declared), declared)
        except UnicodeDecodeError:
            return cls(content.decode("latin-1"), "latin-1")

    def entries(self) -> dict[str, str]:
        """Give the first value of each key, by its name in lower case."""
        pairs = re.findall(r"^(\w+) *= *([^\r\n\0]{0,250})", self.content, re.M)
        return {key.lower(): value.strip() for key, value in reversed(pairs)}

    def set(self, key: str, value: str) -> None:
        """Change the value of a key, if it is there."""
        self.content = re.sub(
            rf"(?im)^({key} *= *)[^\r\n]*", lambda m: m[1] + value, self.content
        )

    def write(self, path: Path) -> None:
        """Write the file, in UTF-8 if its own encoding lacks a letter."""
        try:
            content = self.content.encode(self.encoding)
        except UnicodeEncodeError:
            self.set("Codepage", "UTF-8")
            content = self.content.encode()
        path.write_bytes(content)


def marker_file(header: Path) -> Path | None:
    """Find the marker file. After a renaming, it may only share the header's name."""
    named = Text.read(header).entries().get("markerfile")
    files = (header.parent / named, header.with_suffix(".vmrk")) if named else ()
    return next((file for file in files if file.is_file()), None)


def confined_to(marker: re.Match[str], ch_names: list[str]) -> str | None:
    """Name the one channel that a marked span is on. Instants are for all channels."""
    size, channel = int(marker[5] or 0), int(marker[6] or 0)
    return ch_names[channel - 1] if size > 1 and 0 < channel <= len(ch_names) else None


def to_description(kind: str, text: str) -> str:
    """Join a marker's first two fields as MNE does."""
    return f"{kind}/{text}".replace(_ESCAPED_COMMA, ",")


def to_fields(description: str, *, has_type: bool = False) -> str:
    """Spell a description as a marker's type and text; by default it is a comment."""
    line = " ".join(description.splitlines()).replace(",", _ESCAPED_COMMA)
    if has_type or re.match(f"({_MARKER_TYPES})/", line):
        return line.replace("/", ",", 1)
    return f"Comment,{line}"
