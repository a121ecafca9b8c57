"""Where a BIDS study keeps its recordings and their metadata."""

import os
import re
from pathlib import Path

from pathspec import GitIgnoreSpec

from ..datalad import require_fetched

DESCRIPTION = "dataset_description.json"
IGNORE_FILE = ".bidsignore"
#: The extensions that BIDS allows for each datatype, of those that can be written.
WRITABLE = {"eeg": (".vhdr", ".edf", ".bdf", ".set"), "ieeg": (".vhdr", ".edf", ".set")}
_RECORDING = re.compile(r"sub-.+_i?eeg\.(edf|bdf|vhdr|set|mefd)", re.IGNORECASE)
#: The tables that each cleaned recording gets a copy of, wherever they are inherited
#: from, and the files that explain them.
OWN_TABLES = ("channels.tsv", "channels.json", "events.tsv", "events.json")
#: The metadata that recordings share. It keeps its name and its place.
_SHARED = re.compile(
    r"(.+_)?(participants|sessions|scans|electrodes|coordsystem)\.(tsv|json)|LICENSE.*"
)
#: What may stand at the root of a study besides the subjects' folders.
_AT_THE_ROOT = re.compile(
    r"README.*|CHANGES.*|CITATION.*|LICENSE.*|.*\.(json|tsv)|code|derivatives|docs|"
    r"logs|phenotype|sourcedata|stimuli"
)


def is_bids_root(path: Path) -> bool:
    """Tell whether a folder is the root of a BIDS study, fetched or not."""
    return os.path.lexists(path / DESCRIPTION)


def datatype(recording: Path) -> str:
    """Return "eeg" or "ieeg"."""
    return recording.stem.rsplit("_", 1)[1].lower()


def derived_name(source: Path, suffix: str) -> str:
    """Return the file name of the cleaned recording."""
    entities = source.stem.rsplit("_", 1)[0]
    label = "Clean" if "_desc-" in entities else "_desc-clean"
    return f"{entities}{label}_{datatype(source)}{suffix}"


def applies_to(metadata: Path, recording: Path) -> bool:
    """Tell whether a recording inherits a file of metadata.

    It does if the file is in its folder or above, and has no entity that the recording
    lacks. The ``space-`` of positions does not count.
    """
    *entities, ending = metadata.name.split("_")
    if ending.startswith(("electrodes.", "coordsystem.")):
        entities = [entity for entity in entities if not entity.startswith("space-")]
    has_all = set(entities) <= set(recording.name.split("_"))
    return has_all and metadata.parent in recording.parents


class Layout:
    """The files of a study, without dotfiles and what ``.bidsignore`` lists."""

    def __init__(self, root: Path) -> None:
        self.root, file = root, root / IGNORE_FILE
        require_fetched(root / DESCRIPTION, file)
        patterns = file.read_text("utf-8-sig", "replace") if file.is_file() else ""
        self._ignored = GitIgnoreSpec.from_lines(patterns.splitlines())

    def recordings(self) -> list[Path]:
        """List the EEG and iEEG recordings, without those of derivatives."""
        return [path for path in self._recordings() if not self._is_ignored(path)]

    def ignored_recordings(self) -> list[Path]:
        """List the recordings that ``.bidsignore`` leaves out."""
        return [path for path in self._recordings() if self._is_ignored(path)]

    def inherited(self, recording: Path, *endings: str) -> dict[str, list[Path]]:
        """Find a recording's metadata by ending, the most general file first."""
        found: dict[str, list[Path]] = {ending: [] for ending in endings}
        for place in reversed(recording.relative_to(self.root).parents):
            for file in sorted(
                (self.root / place).iterdir(), key=lambda f: (len(f.name), f.name)
            ):
                ending = file.name.rpartition("_")[2]
                is_wanted = ending in found and applies_to(file, recording)
                if is_wanted and not self._is_ignored(file):
                    found[ending].append(file)
        return {ending: files for ending, files in found.items() if files}

    def own_metadata(self, recording: Path) -> dict[str, list[Path]]:
        """Find a recording's JSON sidecar and its tables of channels and events."""
        return self.inherited(recording, f"{datatype(recording)}.json", *OWN_TABLES)

    def shared_metadata(self) -> list[Path]:
        """List the metadata that belongs to no single recording."""
        return [
            file
            for file in (*sorted(self.root.iterdir()), *self._subjects_files())
            if _SHARED.fullmatch(file.name)
            and not (file.is_dir() or self._is_ignored(file))
        ]

    def other_files(self) -> list[Path]:
        """List what is neither a recording nor its metadata."""
        known = set(self.shared_metadata())
        for recording in self.recordings():
            known.update([recording], *self.own_metadata(recording).values())
        strays = [
            path
            for path in sorted(self.root.iterdir())
            if not _AT_THE_ROOT.fullmatch(path.name)
            and not (path.name.startswith("sub-") and path.is_dir())
        ]
        return [
            path
            for path in strays + self._subjects_files()
            if path not in known and not self._is_ignored(path)
        ]

    def _recordings(self) -> list[Path]:
        found = [
            *self.root.glob("sub-*/*eeg/*"),
            *self.root.glob("sub-*/ses-*/*eeg/*"),
        ]
        return sorted(
            path
            for path in found
            if path.parent.name in WRITABLE and _RECORDING.fullmatch(path.name)
        )

    def _is_ignored(self, path: Path) -> bool:
        place = path.relative_to(self.root)
        return any(part.startswith(".") for part in place.parts) or bool(
            self._ignored.match_file(place.as_posix() + "/" * os.path.isdir(path))
        )

    def _subjects_files(self) -> list[Path]:
        found = []
        for subject in sorted(self.root.glob("sub-*")):
            for folder, folders, files in os.walk(subject):
                folders[:] = sorted(f for f in folders if not _RECORDING.fullmatch(f))
                found += [Path(folder, name) for name in sorted(files)]
        return found
