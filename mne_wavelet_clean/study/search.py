"""Sorting the files of a folder into recordings, their parts, and everything else."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..io import fif_tags
from ..io.archives import holds_recording
from ..io.bids import layout as bids
from ..io.decode import read_lines
from ..io.edf.layout import SAMPLE_SIZES, Header
from ..io.formats import (
    ARCHIVES,
    BRAINVISION,
    BY_ENDING,
    TABLES,
    data_files,
    format_of,
    is_list_of_codes,
    read_head,
)
from ..io.headers import companions
from ..io.sidecar import sidecar_path
from .summary import TABLE_START

#: The extensions of recordings that are folders.
_FOLDERS = (".mff", ".ds", ".mefd")
#: The extensions that mark a file as a recording.
_RECORDINGS = (
    *(".fif", ".fif.gz", ".edf", ".bdf", ".gdf", ".eeg", ".xdf"),
    *(*BRAINVISION, *BY_ENDING, *_FOLDERS, *TABLES),
)
#: The extensions that some recordings share with many other kinds of file.
_AMBIGUOUS = (".dat", ".data", ".mat", ".bin")
#: How MNE names the later parts of a split ``.fif.gz`` file.
_PACKED_FIF_PART = re.compile(r".+\.fif-\d+\.gz")
#: What notes and lists of events, channels or people are usually called.
_NOTES = re.compile(
    r"(readme|licen[cs]e|changes|participants).*|(.*[-_ ])?(notes|annot|annotations|"
    r"events|eve|channels|electrodes|scans|sessions|ave|cov|ica|fwd|inv|proj|trans|src|"
    r"bem)\..*",
    re.IGNORECASE,
)
#: What is usually in the name of a list of sleep stages.
_STAGES = re.compile("hypno|stag|scor", re.IGNORECASE)
#: A table that is named like notes is still a recording if it has this many rows of
#: numbers. That is 4 s at 250 Hz, and more rows than a cap has electrodes.
_ROWS_OF_A_RECORDING = 1000
#: How a row of samples starts.
_SAMPLE = re.compile(r"""[\s"'+.-]*\d""")
#: A row of a list of events: MNE's three whole numbers, or a time or two and a word.
_EVENT = re.compile(r"""^\s*\d+\s+\d+\s+\d+\s*$|^([\d.]+[\s,;"]+){1,2}[^\W\d]{2}""")
#: A table of more bytes than this is taken for a recording without being read.
_LARGEST_LIST = 2**24
_NAME_IT = "Name it as an input if it is a recording."
_NOT_BIDS_EEG = (
    "It is not named and placed as a BIDS recording of EEG or iEEG in EDF, BDF, "
    "BrainVision, EEGLAB or MEF format."
)


@dataclass
class Found:
    """What the inputs of a study hold."""

    #: Each recording, with its path below the input that it was found in.
    recordings: dict[Path, Path] = field(default_factory=dict)
    #: Whatever is neither a recording nor a part of one, with the reason.
    skipped: dict[Path, str] = field(default_factory=dict)


def is_folder(path: Path) -> bool:
    """Return True for a folder, unless it is itself a recording, such as .mff."""
    return path.is_dir() and path.suffix.lower() not in _FOLDERS


def search(inputs: list[Path], output_folder: Path | None = None) -> Found:
    """Find the recordings among files, in folders, or in one BIDS study.

    A file that is named counts as a recording, unless it is a part of another one.
    """
    found = Found()
    if root := bids_root(inputs):
        study = bids.Layout(root)
        found.recordings = {path: path.relative_to(root) for path in study.recordings()}
        found.skipped = dict.fromkeys(study.other_files(), _NOT_BIDS_EEG)
        for path in study.ignored_recordings():
            found.skipped[path] = f"{bids.IGNORE_FILE} lists it."
    else:
        for path in inputs:
            if bids.is_bids_root(path):
                raise ValueError(
                    f"{path} is a BIDS study. Clean it in a run of its own."
                )
            if is_folder(path):
                _search_folder(path, path, output_folder, found)
            else:
                found.recordings.setdefault(path, Path(path.name))
    for path in list(found.recordings):
        if path in found.recordings:
            found.skipped.pop(path, None)
            parts = {*companions(path), *data_files(path), sidecar_path(path)}
            for part in parts - {path}:
                found.recordings.pop(part, None)
                found.skipped.pop(part, None)
    return found


def bids_root(inputs: list[Path]) -> Path | None:
    """Return the root of the BIDS study that is the only input, if it is one."""
    return inputs[0] if len(inputs) == 1 and bids.is_bids_root(inputs[0]) else None


def _search_folder(
    folder: Path, top: Path, output_folder: Path | None, found: Found
) -> None:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        if folder == top:
            raise
        found.skipped[folder] = f"The folder cannot be read: {error.strerror}."
        return
    output = output_folder and output_folder.resolve()
    for path in paths:
        if os.path.isdir(path) and path.resolve() == output:
            continue
        if path.name.startswith((".", "~$", "__MACOSX")):
            found.skipped[path] = "It is hidden or temporary."
        elif os.path.isdir(path) and is_folder(path):
            if path.is_symlink():
                found.skipped[path] = "It is a link to a folder. Name it as an input."
            else:
                _search_folder(path, top, output_folder, found)
        elif top.resolve() == output and os.path.exists(sidecar_path(path)):
            for part in (path, *companions(path), sidecar_path(path)):
                found.recordings.pop(part, None)
                found.skipped[part] = "It is the output of an earlier cleaning."
        elif reason := _why_no_recording(path):
            found.skipped.setdefault(path, reason)
        elif path not in found.skipped:
            found.recordings.setdefault(path, path.relative_to(top))


def _why_no_recording(path: Path) -> str | None:
    """Say why a file is not a recording.

    A file that may be a damaged recording gets no reason, so that it is reported
    as a failure.
    """
    suffix, kind = path.suffix.lower(), format_of(path)
    if not (path.name.lower().endswith(_RECORDINGS) or holds_recording(path)):
        if suffix in _AMBIGUOUS:
            return f"Many kinds of file end in {suffix}. {_NAME_IT}"
        if suffix in ARCHIVES:
            return f"No recording was recognised in this archive. {_NAME_IT}"
        return "Neither its extension nor its first bytes are those of a recording."
    with suppress(OSError, ValueError):
        if kind == ".fif" or _PACKED_FIF_PART.fullmatch(path.name):
            tags = fif_tags.read_tags(path)
            if tags.is_whole and not tags.holds_recording:
                return "It is a FIF file without continuous data or epochs."
            if tags.has_previous:
                return (
                    "It continues a split FIF file whose earlier part is missing or "
                    "was renamed. Name it as an input to clean it alone."
                )
        elif kind in SAMPLE_SIZES and path.is_file() and not Header.read(path).channels:
            return "It holds annotations, but no signal."
        elif kind == ".csv" and suffix in TABLES:
            return _why_no_table_of_samples(path)
    return None


def _why_no_table_of_samples(path: Path) -> str | None:
    if _STAGES.search(path.name) and is_list_of_codes(read_head(path)):
        return f"Its name and its rows are those of a hypnogram. {_NAME_IT}"
    size, named_as_notes = path.stat().st_size, _NOTES.fullmatch(path.name)
    if size > _LARGEST_LIST or not (size or named_as_notes):
        return None
    lines = read_lines(path)[0] if size else []
    if lines and lines[0].startswith(TABLE_START):
        return "It is the summary of an earlier study."
    for line in lines[:5]:  # a title may stand above the header
        if {"onset", "duration"} <= set(re.split(r"[^\w]+", line.lower())):
            return "It is a list of events, with onsets and durations."
    samples = (
        line for line in lines if _SAMPLE.match(line) and not _EVENT.search(line)
    )
    if named_as_notes and sum(1 for _ in samples) < _ROWS_OF_A_RECORDING:
        return f"Its name and its rows are those of notes or a list. {_NAME_IT}"
    return None
