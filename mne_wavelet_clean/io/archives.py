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

from ..results.wording import listing
from .formats import (
    ARCHIVES,
    BY_ENDING,
    HEAD_SIZE,
    NIHON_KOHDEN,
    TABLES,
    count_rows_of_numbers,
    data_files,
    find_file,
    format_from,
    format_of,
    is_list_of_codes,
    plain_name,
    read_head,
    signature_of,
)
from .sidecar import sidecar_path

#: No archive may unpack to more bytes than this.
MAX_BYTES = 64 * 10**9
#: Up to this many unpacked bytes, ``MAX_RATIO`` does not apply.
MAX_BYTES_AT_ANY_RATIO = 10**9
#: The limit of unpacked over packed size. For recordings, the ratio is 2 to 20.
MAX_RATIO = 100

_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError)
#: The formats that are one file, so that nothing else has to be unpacked.
_SINGLE_FILES = (".csv", ".edf", ".bdf", ".gdf", ".xdf")
#: The formats that are one folder of files.
_FLAT_FOLDERS = (".mff", ".ds")
#: A table with fewer rows of numbers than this, a second of EEG, is no recording.
_MIN_ROWS = 250


def holds_recording(path: Path) -> bool:
    """Tell whether a file's content shows a recording, plain or in an archive.

    A damaged archive counts, so that it is reported as a failure.
    """
    if (kind := format_of(path)) not in ARCHIVES:
        return kind == ".set" or bool(signature_of(read_head(path)))
    try:
        return bool(_packed_recordings(path))
    except (*_DAMAGE, ValueError):
        return path.suffix.lower() in ARCHIVES


def may_hold_epochs(archive: Path) -> bool:
    """Tell, without unpacking it, whether an archive holds a FIF or EEGLAB file."""
    try:
        names = _packed_recordings(archive)
    except (*_DAMAGE, ValueError):
        return False
    return any(plain_name(name).lower().endswith((".fif", ".set")) for name in names)


def packed_parts(path: Path) -> list[Path]:
    """List the parts and the sidecar, packed or not, of a file like ``a.vhdr.gz``."""
    plain = path.with_name(plain_name(path))
    names = [*data_files(plain)[1:], sidecar_path(plain)]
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
        except (ValueError, FileNotFoundError, ImportError) as error:
            # Users know the archive, and not the temporary folder.
            error.args = (str(error).replace(folder, str(path)),)
            if isinstance(error, ImportError):
                error.msg = error.args[0]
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
            _require_disk_space(source, size)
            file.seek(0)
            with target.open("wb") as output:
                shutil.copyfileobj(file, output)
    return folder / plain_name(path)


def _unzip(path: Path, folder: Path) -> Path:
    with _open_zip(path) as archive:
        members = _members(archive)
        main = _only_recording(path, archive)
        target = folder / _safe_name(main.name)
        if main in members:
            wanted = [n for n in members if n.parent == main.parent and n != main]
            if format_from(main.name, _head(archive, members[main])) in _SINGLE_FILES:
                # Only its sidecar is needed.
                wanted = [n for n in wanted if n.name.startswith(main.name)]
            wanted.append(main)  # last, so that no namesake replaces it
        else:  # the recording is a folder
            wanted = [name for name in members if name.parent == main]
            (folder := target).mkdir()
        # zipfile reads no more of a member than its stated size.
        size = sum(members[name].file_size for name in wanted)
        _check_size(path, size, path.stat().st_size)
        _require_disk_space(path, size)
        for name in wanted:
            with (
                archive.open(members[name]) as file,
                (folder / _safe_name(name.name)).open("wb") as output,
            ):
                shutil.copyfileobj(file, output)
    return target


def _only_recording(path: Path, archive: zipfile.ZipFile) -> PurePosixPath:
    """Name the one recording in an archive, or list what it holds instead."""
    members, found = list(_members(archive)), _recordings_in(archive)
    # If a lone file is no recording, its reader will say what is wrong with it.
    if len(candidates := found or members) == 1:
        return candidates[0]
    what = f"{len(found)} recordings" if found else "no recording, only"
    raise ValueError(
        f"{path} holds {what}: {listing(list(map(str, candidates))) or 'folders'}. "
        "Unpack it, and pass the files or their folder."
    )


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


def _packed_recordings(path: Path) -> list[PurePosixPath]:
    """Name the recordings in a .zip or .gz file."""
    if format_of(path) == ".zip":
        with _open_zip(path) as archive:
            return _recordings_in(archive)
    with gzip.open(path) as file:
        name = plain_name(path)
        return (
            [PurePosixPath(name)] if _is_recording(name, file.read(HEAD_SIZE)) else []
        )


def _recordings_in(archive: zipfile.ZipFile) -> list[PurePosixPath]:
    """Name the recordings. A hypnogram or similar list counts only if it is alone."""
    members, found = _members(archive), []
    lists: list[PurePosixPath] = []
    for name, info in members.items():
        first_part = name.with_name(re.sub(r"-\d+\.fif$", ".fif", name.name))
        if folders := [p for p in name.parents if p.suffix.lower() in _FLAT_FOLDERS]:
            found.append(folders[-1])
        elif first_part != name and first_part in members:
            continue
        elif _is_recording(name.name, head := _head(archive, info)):
            is_list = format_from(name.name, head) == ".csv" and is_list_of_codes(head)
            (lists if is_list else found).append(name)
    return sorted(set(found or lists))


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
    return kind in BY_ENDING or (kind not in ARCHIVES and bool(signature_of(head)))


def _safe_name(name: str) -> str:
    """Make a member's name that of a plain file on every system."""
    return re.sub(r'[\0-\x1f<>:"|?*]', "_", name)[-120:]


def _check_size(path: Path, size: int, packed_size: int) -> None:
    if size > min(MAX_BYTES, max(MAX_BYTES_AT_ANY_RATIO, MAX_RATIO * packed_size)):
        raise ValueError(
            f"{path} is too large when unpacked. The limit is {MAX_BYTES / 1e9:g} GB, "
            f"and beyond {MAX_BYTES_AT_ANY_RATIO / 1e9:g} GB, {MAX_RATIO} times the "
            "packed size. If it really is a recording, unpack it first."
        )


def _require_disk_space(path: Path, size: int) -> None:
    if size > shutil.disk_usage(folder := tempfile.gettempdir()).free:
        raise OSError(
            f"Unpacking {path} needs {size / 1e9:.2f} GB, which {folder} does "
            "not have. Unpack it on another disk, or set TMPDIR."
        )
