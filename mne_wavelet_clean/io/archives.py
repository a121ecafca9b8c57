"""Recordings in .gz and .zip files, which are unpacked into a temporary folder."""

import gzip
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from .formats import (
    ARCHIVES,
    HEAD_SIZE,
    NIHON_KOHDEN,
    TABLES,
    count_rows_of_numbers,
    find_file,
    format_from,
    format_of,
    plain_name,
    read_head,
    signature_of,
)

#: No archive may unpack to more bytes than this.
MAX_BYTES = 64 * 10**9
#: Beyond this many bytes, it may not grow by more than ``MAX_RATIO`` either.
MAX_BYTES_AT_ANY_RATIO = 10**9
#: Recordings pack to between a half and a twentieth of their size.
MAX_RATIO = 100

_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError)
#: The formats that are one file, so that nothing else has to be unpacked.
_SINGLE_FILES = (".csv", ".edf", ".bdf", ".gdf", ".xdf")
#: The formats that are known only by their ending.
_BY_ENDING = (".set", ".cnt", ".cdt", ".nedf", ".nxe", ".lay", ".sqd", ".con", ".ns3")
#: The formats that are folders.
_FOLDERS = (".mff", ".ds")
#: The endings of the files that may be packed one by one beside a header.
_PARTS = {".vhdr": (".eeg", ".vmrk"), ".set": (".fdt",)}
#: A table with fewer rows of numbers than a second of EEG is a list of something.
_MIN_ROWS = 250


def holds_recording(path: Path) -> bool:
    """Tell whether a file's content shows a recording, plain or in an archive.

    A damaged archive counts, so that it fails aloud.
    """
    kind = format_of(path)
    try:
        if kind == ".zip":
            with _open_zip(path) as archive:
                return bool(_recordings_in(archive))
        if kind == ".gz":
            with gzip.open(path) as file:
                return _is_recording(plain_name(path), file.read(HEAD_SIZE))
    except (*_DAMAGE, ValueError):
        return path.suffix.lower() in ARCHIVES
    return kind == ".set" or bool(signature_of(read_head(path)))


def packed_parts(path: Path) -> list[Path]:
    """List the files, packed or not, that belong to a header such as ``a.vhdr.gz``."""
    plain = path.with_name(plain_name(path))
    names = (plain.with_suffix(end) for end in _PARTS.get(plain.suffix.lower(), ()))
    found = (find_file(Path(f"{name}.gz")) or find_file(name) for name in names)
    return list(filter(None, found))


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """Yield the recording in an archive, or else the path itself."""
    kind = format_of(path)
    if kind not in ARCHIVES:
        yield path
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            plain = (_unzip if kind == ".zip" else _gunzip)(path, Path(folder))
        except _DAMAGE as error:
            raise ValueError(
                f"The archive {path} is damaged or cut short ({error}). Copy or "
                "download it again."
            ) from None
        if format_of(plain) in ARCHIVES or read_head(plain)[257:262] == b"ustar":
            raise ValueError(f"{path} holds another archive. Unpack it first.")
        try:
            yield plain
        except (ValueError, FileNotFoundError) as error:
            # Users know the archive, and not the temporary folder.
            error.args = (str(error).replace(folder, str(path)),)
            raise


def _gunzip(path: Path, folder: Path) -> Path:
    for source in (path, *packed_parts(path)):
        target = folder / plain_name(source)
        if format_of(source) != ".gz":
            shutil.copyfile(source, target)
            continue
        # A .gz file does not state its size reliably, so it is measured first.
        with source.open("rb") as packed, gzip.open(packed) as file:
            size = 0
            while block := file.read(2**20):
                size += len(block)
                _check_size(source, size, packed.tell())
            _require_room(source, size, folder)
            file.seek(0)
            with target.open("wb") as output:
                shutil.copyfileobj(file, output)
    return folder / plain_name(path)


def _unzip(path: Path, folder: Path) -> Path:
    with _open_zip(path) as archive:
        members = _members(archive)
        found = _recordings_in(archive)
        if not found and len(members) == 1:  # its reader will say what is wrong with it
            found = list(members)
        if len(found) != 1:
            what = f"{len(found)} recordings" if found else "no recording, only"
            listed = ", ".join(map(str, found or list(members)[:20])) or "folders"
            raise ValueError(
                f"{path} holds {what}: {listed}. Unpack it, and pass the files or "
                "their folder."
            )
        main = found[0]
        target = folder / _harmless(main.name)
        if main not in members:  # the recording is a folder
            home, inside = target, main
            home.mkdir()
        else:
            home, inside = folder, main.parent
        wanted = {name: info for name, info in members.items() if name.parent == inside}
        if main in members:
            if format_from(main.name, _head(archive, members[main])) in _SINGLE_FILES:
                wanted = {
                    n: i for n, i in wanted.items() if n.name.startswith(main.name)
                }
            wanted[main] = wanted.pop(main)  # last, so that no namesake replaces it
        # zipfile reads no more of a member than its stated size.
        size = sum(info.file_size for info in wanted.values())
        _check_size(path, size, path.stat().st_size)
        _require_room(path, size, folder)
        for name, info in wanted.items():
            with (
                archive.open(info) as file,
                (home / _harmless(name.name)).open("wb") as output,
            ):
                shutil.copyfileobj(file, output)
    return target


@contextmanager
def _open_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    with zipfile.ZipFile(path) as archive:
        for info in archive.infolist():
            if info.flag_bits & 1:
                raise ValueError(f"{path} needs a password. Unpack it first.")
            # Python unpacks the other methods without a bound on memory, or not at all.
            if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError(
                    f"{path} is packed with a method other than ZIP's usual Deflate. "
                    "Unpack it first."
                )
        if "xl/workbook.xml" in archive.namelist() and path.suffix.lower() != ".zip":
            raise ValueError(f"{path} is an Excel workbook. Save its sheet as CSV.")
        yield archive


def _members(archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    """Return the files in an archive, without the hidden ones that systems add."""
    found = {}
    for info in archive.infolist():
        name = PurePosixPath(info.filename.replace("\\", "/"))
        is_hidden = name.name.startswith(".") or "__MACOSX" in name.parts
        if name.name and not (is_hidden or info.filename.endswith(("/", "\\"))):
            found[name] = info
    return found


def _recordings_in(archive: zipfile.ZipFile) -> list[PurePosixPath]:
    members, found = _members(archive), []
    for name, info in members.items():
        first_part = name.with_name(re.sub(r"-\d+\.fif$", ".fif", name.name))
        if folders := [p for p in name.parents if p.suffix.lower() in _FOLDERS]:
            found.append(folders[-1])
        elif first_part != name and first_part in members:
            continue
        elif _is_recording(name.name, _head(archive, info)):
            found.append(name)
    return sorted(set(found))


def _head(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    with archive.open(info) as file:
        return file.read(HEAD_SIZE)


def _is_recording(name: str, head: bytes) -> bool:
    """Tell a recording from notes, lists of events and the parts of recordings."""
    kind = format_from(name, head)
    if kind == ".csv":
        is_events = re.search(rb"(?i)onset\W+duration", head[:500].replace(b"\0", b""))
        # The head of a wide table holds only a few rows.
        enough = _MIN_ROWS if len(head) < HEAD_SIZE else head.count(b"\n") // 2 + 1
        is_table = PurePosixPath(name).suffix.lower() in (*TABLES, "")
        return is_table and not is_events and count_rows_of_numbers(head) >= enough
    if kind in (".edf", ".bdf") and re.match(rb"(?s).{252}1 +.DF Annotations", head):
        return False
    if kind == ".eeg":  # Nihon Kohden's, unless it is the samples of a BrainVision file
        return head.startswith(NIHON_KOHDEN)
    return kind in _BY_ENDING or (kind not in ARCHIVES and bool(signature_of(head)))


def _harmless(name: str) -> str:
    """Make a member's name that of a plain file on every system."""
    return re.sub(r'[\0-\x1f<>:"|?*]', "_", name)[-120:]


def _check_size(path: Path, size: int, packed_size: int) -> None:
    if size > min(MAX_BYTES, max(MAX_BYTES_AT_ANY_RATIO, MAX_RATIO * packed_size)):
        raise ValueError(
            f"{path} is too large when unpacked. The limit is {MAX_BYTES / 1e9:g} GB, "
            f"and beyond {MAX_BYTES_AT_ANY_RATIO / 1e9:g} GB, {MAX_RATIO} times the "
            "packed size. If it really is a recording, unpack it first."
        )


def _require_room(path: Path, size: int, folder: Path) -> None:
    if size > shutil.disk_usage(folder).free:
        raise OSError(
            f"Unpacking {path} needs {size / 1e9:.2f} GB, which {folder.parent} does "
            "not have. Unpack it on another disk, or set TMPDIR."
        )
