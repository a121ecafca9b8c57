"""The two text files of a BrainVision recording, edited without touching the rest."""

import re
from dataclasses import dataclass
from pathlib import Path

from ...results.verdicts import VERDICT_DESCRIPTIONS
from ..formats import find_file
from ..markers import Marker, channel_of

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
#: The marker type by which both BrainVision Analyzer and MNE reject a span.
_VERDICT_TYPE = "Bad Interval"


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
        """Return the first value of each key, by its name in lower case."""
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


def data_file(header: Path) -> Path | None:
    """Find the file of samples."""
    return _named_file(header, "datafile", ".eeg")


def marker_file(header: Path) -> Path | None:
    """Find the file of markers."""
    return _named_file(header, "markerfile", ".vmrk")


def _named_file(header: Path, key: str, ending: str) -> Path | None:
    """Find a file that a header names. After a renaming, it has the header's stem."""
    named = Text.read(header).entries().get(key)
    files = (header.parent / named, header.with_suffix(ending)) if named else ()
    return next(filter(None, map(find_file, files)), None)


def parse_marker(line: re.Match[str], ch_names: list[str]) -> Marker:
    """Read a match of ``MARKER``. Its type and text are joined as MNE joins them."""
    description = as_verdict(f"{line[2]}/{line[3]}".replace(_ESCAPED_COMMA, ","))
    channel = channel_of(description, int(line[5] or 0), int(line[6] or 0), ch_names)
    return Marker(description, int(line[4]) - 1, int(line[5] or 1), channel)


def spell_marker(marker: Marker, ch_names: list[str]) -> str:
    """Spell a marker's type, text, sample (from 1), size and channel."""
    place = f"{marker.start + 1},{marker.size},{marker.channel_number(ch_names)}"
    return f"{to_fields(marker.description)},{place}"


def as_verdict(description: str) -> str:
    """Take the marker type off a verdict, and leave other descriptions as they are."""
    bare = description.removeprefix(f"{_VERDICT_TYPE}/")
    return bare if bare in VERDICT_DESCRIPTIONS else description


def to_fields(description: str, *, has_type: bool = False) -> str:
    """Spell a description as a marker's type and text; by default it is a comment."""
    line = " ".join(description.splitlines()).replace(",", _ESCAPED_COMMA)
    if has_type or re.match(f"({_MARKER_TYPES})/", line):
        return line.replace("/", ",", 1)
    return f"{_VERDICT_TYPE if line in VERDICT_DESCRIPTIONS else 'Comment'},{line}"
