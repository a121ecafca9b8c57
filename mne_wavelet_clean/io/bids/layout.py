"""Where a BIDS study keeps its recordings and their metadata."""

import os
import re
from pathlib import Path

DESCRIPTION = "dataset_description.json"
_RECORDING = re.compile(r"sub-.+_i?eeg\.(edf|bdf|vhdr|set|mefd)", re.IGNORECASE)
#: The metadata that each recording gets a copy of, whatever level it is inherited from.
_OWN = ("channels.tsv", "channels.json", "events.tsv", "events.json")
#: The metadata that recordings share. It keeps its name and its place.
_SHARED = re.compile(
    r"(.+_)?(participants|sessions|electrodes|coordsystem)\.(tsv|json)|"
    r"(.+_)?scans\.json|LICENSE.*"
)
#: What may stand at the root of a study besides the subjects' folders.
_AT_THE_ROOT = re.compile(
    r"\..*|README.*|CHANGES.*|CITATION.*|LICENSE.*|.*\.(json|tsv)|code|derivatives|"
    r"docs|logs|phenotype|sourcedata|stimuli"
)


def is_bids_root(path: Path) -> bool:
    """Tell whether a folder is the root of a BIDS study."""
    return (path / DESCRIPTION).is_file()


def find_recordings(root: Path) -> list[Path]:
    """List a study's EEG and iEEG recordings, without those of its derivatives."""
    found = [*root.glob("sub-*/*eeg/*"), *root.glob("sub-*/ses-*/*eeg/*")]
    return sorted(path for path in found if _RECORDING.fullmatch(path.name))


def derived_name(source: Path, suffix: str) -> str:
    """Name the cleaned form of a recording."""
    entities, kind = source.stem.rsplit("_", 1)
    label = "Clean" if "_desc-" in entities else "_desc-clean"
    return f"{entities}{label}_{kind}{suffix}"


def metadata_files(source: Path, root: Path) -> dict[str, list[Path]]:
    """Find a recording's metadata by its ending, from the root downwards."""
    *entities, kind = source.stem.split("_")
    found: dict[str, list[Path]] = {}
    folders = [root / part for part in reversed(source.relative_to(root).parents)]
    for ending in (f"{kind}.json", *_OWN):
        for folder in folders:
            for file in sorted(folder.glob(f"*{ending}"), key=lambda f: len(f.name)):
                *own, last = file.name.split("_")
                if last == ending and set(own) <= set(entities):
                    found.setdefault(ending, []).append(file)
    return found


def shared_files(root: Path) -> list[Path]:
    """List the metadata that belongs to no single recording."""
    files = [*root.iterdir(), *_subjects_files(root)]
    return [file for file in files if _SHARED.fullmatch(file.name) and file.is_file()]


def scans_tables(root: Path) -> list[Path]:
    """List the tables that give each subject's or session's recordings."""
    return [*root.glob("sub-*/*_scans.tsv"), *root.glob("sub-*/*/*_scans.tsv")]


def other_files(root: Path, recordings: list[Path]) -> list[Path]:
    """List what a study holds besides these recordings and its metadata."""
    known = {*recordings, *shared_files(root), *scans_tables(root)}
    for source in recordings:
        known.update(*metadata_files(source, root).values())
    strays = [
        path
        for path in sorted(root.iterdir())
        if not _AT_THE_ROOT.fullmatch(path.name)
        and not (path.name.startswith("sub-") and path.is_dir())
    ]
    return [path for path in strays + _subjects_files(root) if path not in known]


def _subjects_files(root: Path) -> list[Path]:
    found = []
    for subject in sorted(root.glob("sub-*")):
        for folder, folders, files in os.walk(subject):
            folders[:] = sorted(f for f in folders if not _RECORDING.fullmatch(f))
            found += [Path(folder, name) for name in sorted(files)]
    return found
