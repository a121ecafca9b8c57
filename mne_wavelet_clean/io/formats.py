"""Telling the format of a file from its first bytes, and else from its ending.

A format is named by its usual ending, such as ".edf".
"""

import re
from contextlib import suppress
from itertools import pairwise
from pathlib import Path, PurePath

from .datalad import require_fetched

#: The endings of text tables. Their format is called ".csv".
TABLES = (".csv", ".tsv", ".txt")
ARCHIVES = (".gz", ".zip")
BRAINVISION = (".vhdr", ".ahdr")
#: The formats that are known only by their ending.
BY_ENDING = (
    ".set",
    ".cnt",
    ".cdt",
    ".nedf",
    ".nxe",
    ".lay",
    ".sqd",
    ".con",
    ".ns3",
)
#: How a Nihon Kohden recording starts. Its other files start so too.
NIHON_KOHDEN = (b"EEG-", b"QI-", b"DAE-")
#: How many bytes at the start of a file are looked at.
HEAD_SIZE = 2**16

#: The endings of the files beside a header that hold its samples and markers.
_PARTS = {".vhdr": (".eeg", ".vmrk"), ".set": (".fdt",)}
_NUMBER = rb"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?"
#: Sleep stages, scores and the seconds of a scored page are whole numbers up to this.
_LARGEST_CODE = 99
#: A column of such codes has at most so many different values.
_MAX_CODES = 10
#: The first pattern that matches the start of a file gives its format.
_SIGNATURES = {
    ".bdf": rb"\xffBIOSEMI",
    ".gdf": rb"GDF \d\.\d",
    ".xdf": rb"XDF:",
    ".fif": rb"\0\0\0\x64\0\0\0\x1f\0\0\0\x14",
    ".vhdr": rb"(?:\xef\xbb\xbf)?Brain ?Vision [\w -]*Header File",
    ".gz": rb"\x1f\x8b\x08",
    ".zip": rb"PK(?:\x03\x04|\x05\x06)",
}


def format_of(path: Path) -> str:
    """Return a file's format. If its content does not show it, this is its ending."""
    found = format_from(path.name, read_head(path))
    return ".set" if found == ".mat" and _is_eeglab(path) else found


def format_from(name: str, head: bytes) -> str:
    """Return the format of a file with this name and these first bytes."""
    ending = PurePath(plain_name(name)).suffix.lower()
    if found := signature_of(head):
        if found == ".gz" and name.endswith(".fif.gz"):
            return ".fif"  # MNE reads it as it is
        return ending if found == ".vhdr" and ending in BRAINVISION else found
    if head.startswith(b"MATLAB "):
        return ending if ending == ".set" else ".mat"
    # The samples of BrainVision and Curry recordings can be text too.
    if ending in TABLES or (ending not in (".eeg", ".cdt") and _is_numbers(head)):
        return ".csv"
    return ending


def signature_of(head: bytes) -> str | None:
    """Return the format that some first bytes prove, if they do."""
    if re.match(rb"0[ \0]{7}", head):  # EDF's version, but a table may start so too
        size, n_signals = (head[a:b].strip(b" \0") for a, b in [(184, 192), (252, 256)])
        are_numbers = size.isdigit() and n_signals.isdigit()
        if are_numbers and int(size) == 256 * (int(n_signals) + 1):
            return ".bdf" if head.startswith((b"24BIT", b"BDF+"), 192) else ".edf"
    found = (key for key, start in _SIGNATURES.items() if re.match(start, head))
    return next(found, None)


def read_head(path: Path) -> bytes:
    """Return the first bytes of a file, or none if it is not one that can be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(HEAD_SIZE)
    return b""


def plain_name(path: PurePath | str) -> str:
    """Return a file's name without the ending of an archive."""
    return re.sub(r"(?i)(?<=.)\.(gz|zip)$", "", PurePath(path).name)


def data_files(recording: Path) -> list[Path]:
    """List a recording's file and its parts, which need not exist."""
    parts = _PARTS.get(recording.suffix.lower(), ())
    return [recording, *map(recording.with_suffix, parts)]


def count_rows_of_numbers(head: bytes) -> int:
    """Count the lines that start with a number or are mostly digits."""
    return sum(
        bool(re.match(rb"""[\s"'+.-]*\d""", line))
        or 0 < 5 * len(re.findall(rb"[A-Za-z]", line)) < len(re.findall(rb"\d", line))
        for line in head.replace(b"\0", b"").splitlines()  # for UTF-16
    )


def is_list_of_codes(head: bytes) -> bool:
    """Tell whether a table lists stages or scores, as a hypnogram does, and no signal.

    Each of its columns of numbers then holds a few codes, or rises like a time.
    """
    lines = head.replace(b"\0", b"").splitlines()
    rows = [
        [float(c) for c in re.split(rb'[\s,;|"]+', line) if re.fullmatch(_NUMBER, c)]
        for line in lines[len(lines) // 4 : -1]  # below any title; the last may be cut
    ]
    rows = list(filter(None, rows))
    columns = list(zip(*(r for r in rows if len(r) == len(rows[-1])), strict=True))
    return bool(columns) and all(
        _are_codes(set(column)) or all(a < b for a, b in pairwise(column))
        for column in columns
    )


def find_file(path: Path) -> Path | None:
    """Find a file in any letter case, as the system that recorded it would."""
    with suppress(OSError):
        if path.is_file():
            return path
        for other in sorted(path.parent.iterdir()):
            if other.name.casefold() == path.name.casefold() and other.is_file():
                return other
    return None


def require_file(path: Path) -> None:
    """Refuse a path that is missing, empty or neither a file nor a folder."""
    require_fetched(path)
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist.")
    if not path.is_dir() and not (path.is_file() and path.stat().st_size):
        raise ValueError(f"{path} is empty, or not a regular file.")


def _are_codes(values: set[float]) -> bool:
    are_small = all(abs(value) <= _LARGEST_CODE and not value % 1 for value in values)
    return are_small and len(values) <= _MAX_CODES


def _is_numbers(head: bytes) -> bool:
    """Tell whether a file is text in which most lines are rows of numbers."""
    n_lines = len(lines := head.splitlines()) - lines.count(b"")
    return b"\0" not in head and 2 * count_rows_of_numbers(head) > max(n_lines, 8)


def _is_eeglab(path: Path) -> bool:
    from scipy.io import whosmat

    try:
        found = {name: kind for name, _, kind in whosmat(path, appendmat=False)}
    except Exception:  # on a damaged file, it can raise anything
        return False
    return found.get("EEG") == "struct" or {"nbchan", "srate"} <= set(found)
