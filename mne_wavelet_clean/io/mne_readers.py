"""Choosing among MNE's readers, and explaining their failures.

``mne.io.read_raw`` goes by the ending alone, and where formats share an ending it
discards the reason why each of their readers failed.
"""

import os
import re
import shutil
import tempfile
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import mne

from ..recording.containers import Recording
from .decode import respell
from .fif_tags import read_tags
from .formats import BRAINVISION, NIHON_KOHDEN, find_file, read_head
from .headers import named_companions, too_short

#: How MNE says that it stopped early in a FIF file.
_CUT_SHORT = r"Invalid tag with only|FIF tag directory missing|Split raw file detected"
#: The formats whose readers insist on their ending.
_STRICT_ENDINGS = (".fif", ".edf", ".bdf", ".gdf", ".set", *BRAINVISION)
#: The endings of the parts of recordings, and of the file that opens each.
_MAIN_FILE = {
    **dict.fromkeys((".eeg", ".vmrk", ".dat"), ".vhdr"),
    ".amrk": ".ahdr",
    ".fdt": ".set",
}
#: How files start that are mistaken for recordings, and what to tell the user.
_NO_RECORDINGS = {
    rb"(?i)\s*<(!doctype )?html": "is a web page. Download the recording again.",
    rb"SR_RESEARCH|\*\* CONVERTED FROM": "is from an eye tracker, and holds no EEG.",
    rb"\xd0\xcf\x11\xe0": "is an Office document. Save a sheet of samples as CSV.",
    rb"7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|(?s:.{257})ustar": (
        "is an archive other than .zip or .gz. Unpack it first."
    ),
}
_CONVERT = "convert it to EDF, BrainVision or FIF with the program that made it."


class _Refusal(ValueError):
    """An error that already names the cause and the remedy."""


def refuse_lookalike(path: Path, kind: str) -> None:
    """Refuse a file that is evidently something else, or only a part of a recording."""
    head = read_head(path)
    for start, advice in _NO_RECORDINGS.items():
        if re.match(start, head):
            raise ValueError(f"{path} {advice}")
    if main := _MAIN_FILE.get(path.suffix.lower()):
        found = find_file(path.with_suffix(main))
        if found or kind in (".vmrk", ".amrk", ".fdt"):
            remedy = f"Pass {found.name}." if found else f"Its {main} file is missing."
            raise ValueError(f"{path} is only a part of a recording. {remedy}")
    if kind == ".mat":
        raise ValueError(
            f"{path} is a MATLAB file, but no EEGLAB dataset, so nothing says which of "
            "its variables is the EEG. Save it from EEGLAB as .set, or as a CSV table."
        )


@contextmanager
def named_for_mne(path: Path, kind: str) -> Iterator[Path]:
    """Yield the file, or a link to it with the ending that MNE's reader needs."""
    is_packed = kind == ".fif" and read_head(path).startswith(b"\x1f\x8b")
    files = named_companions(path, kind)
    # Only these readers take their ending in any letter case.
    spelt = path.name.lower() if kind in (".edf", ".bdf", ".gdf") else path.name
    is_named = spelt.endswith(kind) or is_packed or kind not in _STRICT_ENDINGS
    if is_named and all(Path(name).name == file.name for name, file in files.items()):
        yield path
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        main = path.name if is_named else path.stem + kind
        for name, file in (files | {main: path}).items():
            link = Path(folder, Path(name).name)
            link.unlink(missing_ok=True)
            try:
                link.symlink_to(file.absolute())
            except OSError:  # Windows allows links only to some users
                shutil.copyfile(file, link)
        yield Path(folder, main)


@contextmanager
def explained(path: Path, content: str = "a recording") -> Iterator[None]:
    """Turn whatever a reader raises into an error with the cause and a remedy."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "This filename")
            warnings.filterwarnings("error", _CUT_SHORT)
            yield
    except (MemoryError, PermissionError):
        raise
    except _Refusal as error:
        raise ValueError(f"Cannot read {path}: {error}") from None
    except RuntimeWarning as error:
        if not re.match(_CUT_SHORT, str(error)):
            raise  # the caller has made warnings errors
        raise too_short(path, str(error).split(" in file")[0]) from None
    except Exception as error:
        if package := _missing_package(error):
            raise ImportError(
                f"Reading {path} needs the package {package}. Install it with "
                f"'pip install {package}'."
            ) from error
        raise ValueError(
            f"Cannot read {path} as {content}: {_in_words(error)}"
        ) from error


def open_fif(path: Path) -> Recording:
    """Open continuous data or epochs, or say what else the file holds."""
    if read_tags(path).holds_epochs:
        return mne.read_epochs(path, proj=False, preload=False)
    try:
        # Data recorded with active shielding keeps that mark, and MNE's warning.
        return mne.io.read_raw_fif(path, allow_maxshield=True)
    except (ValueError, TypeError):
        kind = mne.what(path)
        # MNE says "evoked" of any file with measurement info that is nothing else.
        if kind == "evoked" and mne.read_evokeds(path, verbose="error"):
            raise _Refusal("it holds averages. Clean before averaging.") from None
        if kind not in ("evoked", "raw", "unknown"):
            raise _Refusal(
                f"it is MNE's {kind!r} kind of file. Pass continuous data or epochs."
            ) from None
        raise


def open_other(path: Path, kind: str) -> mne.io.BaseRaw:
    """Open a format that this package leaves to MNE altogether."""
    head = read_head(path)
    if kind == ".cnt":
        is_ant = head.startswith((b"RIFF", b"RF64"))
        raw = (mne.io.read_raw_ant if is_ant else mne.io.read_raw_cnt)(path)
    elif kind == ".data":
        raw = mne.io.read_raw_nicolet(path, ch_type="eeg")
    elif kind == ".dat" and re.match(rb"BCI2000V|HeaderLen", head):
        if not hasattr(mne.io, "read_raw_bci2k"):
            raise _Refusal("it is a BCI2000 file, which needs a later MNE. Upgrade it.")
        raw = mne.io.read_raw_bci2k(path, preload=True)
    elif kind == ".dat":
        if not find_file(path.with_suffix(".dap")):
            raise _Refusal(
                "it is not from BCI2000 or a table, and has no .dap (Curry) or .vhdr "
                f"(BrainVision) file beside it. Pass its header, or {_CONVERT}"
            )
        raw = mne.io.read_raw_curry(path)
    elif kind == ".eeg" and not head.startswith(NIHON_KOHDEN):
        raise _Refusal(
            "it is not from Nihon Kohden. If it is from BrainVision, pass its .vhdr "
            f"file. Otherwise, {_CONVERT}"
        )
    elif kind == ".asc":  # to MNE, that is an eye tracker's file
        raise _Refusal("it is no table of numbers. Export one row for each sample.")
    elif kind == ".bin":
        is_fil = path.name.endswith("_meg.bin")
        raw = (mne.io.read_raw_fil if is_fil else mne.io.read_raw_artemis123)(path)
    else:
        raw = _open_by_ending(path)
    # Several of these readers take all text for Latin-1.
    respell_annotations(raw.annotations)
    return raw.rename_channels(respell)


def respell_annotations(annotations: mne.Annotations) -> mne.Annotations:
    """Correct, in place, the UTF-8 in annotations that were read as Latin-1."""
    for k, names in enumerate(annotations.ch_names):
        annotations.ch_names[k] = tuple(map(respell, names))
    return annotations.rename(
        {t: respell(t) for t in map(str, annotations.description)}
    )


def _open_by_ending(path: Path) -> mne.io.BaseRaw:
    try:
        return mne.io.read_raw(path)
    except ValueError as error:
        if not str(error).startswith("Unsupported file type"):
            raise
    if path.is_dir():
        raise _Refusal("it is a folder. Pass a file in it, or use clean_files.")
    raise _Refusal(
        "Unsupported file type. Neither its first bytes nor its ending are those of a "
        f"known format. If it is a recording, {_CONVERT}"
    )


def _missing_package(error: Exception) -> str | None:
    """Name the package whose absence caused an error, in Python's or MNE's words."""
    text = str(error)
    if found := re.search(r"pip install ([\w-]+)|module ([\w-]+).* is needed", text):
        return found[1] or found[2]
    if "matlab v7.3" in text.lower():
        return "pymatreader"
    name = error.name if isinstance(error, ModuleNotFoundError) else None
    return name and name.split(".")[0]


def _in_words(error: Exception) -> str:
    """Reword a reader's error without Python's details, and add a remedy."""
    # The Neuroscan reader quotes the traceback of the real error.
    text = re.sub(
        r'(?s).*File ".*", line \d+.*\n[> ]*(?=[\w.]+(Error|error)\b)', "", str(error)
    )
    text = re.sub(r"(?s)WARNING: .*(Neuroscan CNT).*", r"(read as \1)", text)
    text = re.sub(r"(?:np\.\w+|\w+Path)\(([^()]*)\)", r"\1", " ".join(text.split()))
    if isinstance(error, FileNotFoundError):
        missing = error.filename and os.path.basename(error.filename)
        cause = f"{missing} is missing" if missing else text.rstrip(".")
        return f"{cause}. Keep all the files of a recording in one folder."
    has_message = isinstance(error, ValueError | RuntimeError | OSError)
    if not (text and has_message) or isinstance(error, UnicodeError):
        # Of a failed assertion, the reader's own line is all that says what is wrong.
        detail = text or traceback.extract_tb(error.__traceback__)[-1].line
        text = f"it breaks the rules of its format ({type(error).__name__}: {detail})"
    return (
        f"{text.rstrip('.')}. If it is damaged or cut short, copy or export it again. "
        "If MNE opens it with special arguments, save it from there as FIF."
    )
