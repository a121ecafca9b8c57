"""What a FIF file holds and where it continues, read from its tags.

Names cannot tell: ``night-1.fif`` may be the second part of ``night.fif`` or a
recording of its own. MNE has no public way to ask without opening every part.
"""

import gzip
import struct
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from io import BufferedIOBase
from pathlib import Path

from mne.io.constants import FIFF

from .formats import read_head, signature_of

#: A tag starts with its kind, its type, its size and the position of the next tag.
_TAG_HEADER = struct.Struct(">iIii")
#: A tag of more bytes than this holds no number or file name, and is skipped unread.
_LONGEST_VALUE = 4096
_CONTINUOUS = {
    FIFF.FIFFB_RAW_DATA,
    FIFF.FIFFB_CONTINUOUS_DATA,
    FIFF.FIFFB_IAS_RAW_DATA,  # recorded with active shielding
}


@dataclass
class FifTags:
    """The outline of one FIF file."""

    #: The kinds of its blocks.
    blocks: set[int] = field(default_factory=set)
    #: Whether every block was closed. If not, the file is damaged or no FIF file.
    is_whole: bool = False
    #: Whether it continues another file.
    has_previous: bool = False
    #: The file that continues it.
    next_part: Path | None = None

    @property
    def holds_epochs(self) -> bool:
        """Whether it holds epochs."""
        return FIFF.FIFFB_MNE_EPOCHS in self.blocks

    @property
    def holds_recording(self) -> bool:
        """Whether it holds continuous data or epochs."""
        return self.holds_epochs or bool(self.blocks & _CONTINUOUS)


def read_tags(path: Path) -> FifTags:
    """Outline a FIF file, as far as it can be read."""
    tags = FifTags()
    if head := read_head(path):
        is_packed = signature_of(head) == ".gz"
        with (
            suppress(OSError, EOFError, struct.error, zlib.error),
            gzip.open(path) if is_packed else path.open("rb") as file,
        ):
            _scan(file, path, tags)
    return tags


def later_parts(path: Path) -> list[Path]:
    """List the files in which a split FIF file continues, in their order."""
    parts = [path]
    while (part := read_tags(parts[-1]).next_part) and part not in parts:
        if not part.is_file():
            break
        parts.append(part)
    return parts[1:]


def _scan(file: BufferedIOBase, path: Path, tags: FifTags) -> None:
    position, depth, role = 0, 0, None
    while header := file.read(_TAG_HEADER.size):
        kind, _, size, following = _TAG_HEADER.unpack(header)
        if kind <= 0 or size < 0 or (position == 0 and kind != FIFF.FIFF_FILE_ID):
            return
        value = file.read(size) if size <= _LONGEST_VALUE else b""
        number = int.from_bytes(value[:4], "big")
        if kind == FIFF.FIFF_BLOCK_START:
            tags.blocks.add(number)
            depth += 1
        elif kind == FIFF.FIFF_BLOCK_END:
            depth, role = depth - 1, None
        elif kind == FIFF.FIFF_REF_ROLE:
            role = number
            tags.has_previous |= role == FIFF.FIFFV_ROLE_PREV_FILE
        elif role == FIFF.FIFFV_ROLE_NEXT_FILE:
            if kind == FIFF.FIFF_REF_FILE_NAME:
                tags.next_part = path.parent / value.decode("latin-1")
            elif kind == FIFF.FIFF_REF_FILE_NUM and not tags.next_part:
                # Some recorders give only the number of the next part.
                stem, _, extension = path.name.partition(".")
                stem = stem.removesuffix(f"-{number - 1}")
                tags.next_part = path.with_name(f"{stem}-{number}.{extension}")
        if following == FIFF.FIFFV_NEXT_SEQ:
            following = position + _TAG_HEADER.size + size
        if following <= position:  # the last tag
            break
        position = file.seek(following)
    # MNE closes the blocks of a file before its final tag, which says that it is last.
    tags.is_whole = bool(tags.blocks) and depth == 0 and bool(header)
