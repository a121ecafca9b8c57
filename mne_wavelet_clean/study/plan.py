"""Finding the recordings of a study, and naming their outputs."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from ..io import bids
from ..io.headers import companions
from ..io.read import TABLES, is_epochs
from ..io.sidecar import sidecar_path
from .summary import is_summary

#: Recordings that are folders.
_BUNDLES = (".mff", ".ds", ".mefd")
#: The extensions that mark a recording in a folder. Those that other kinds of file
#: share (.dat, .mat, .bin) count only when the file is named.
_RECORDINGS = (
    *(".fif", ".fif.gz", ".edf", ".bdf", ".gdf", ".vhdr", ".ahdr", ".set", ".cnt"),
    *(".eeg", ".cdt", ".nedf", ".nxe", ".lay", ".sqd", ".con", ".ns3"),
    *TABLES,
)
_NOT_RECORDINGS = re.compile(
    r"(readme|licen[cs]e|changes|participants|\.|~\$).*|(.*[-_])?(annot|annotations|"
    r"events|eve|channels|electrodes|scans|ave|cov|ica|fwd|inv|proj|trans|src|bem)\..*",
    re.I,
)


def is_folder(path: Path) -> bool:
    """Tell a folder of recordings from a recording that is a folder."""
    return path.is_dir() and path.suffix.lower() not in _BUNDLES


def plan_bids(root: Path, folder: Path, suffix: str) -> dict[Path, Path]:
    """Give the output of each recording of a BIDS study."""
    if suffix == ".fif":
        raise ValueError("BIDS does not allow FIF for EEG. Use brainvision or edf.")
    bids.check_derivative(folder)
    if folder.exists() and folder.samefile(root):
        raise ValueError(f"{folder} is the study itself. Choose a new folder.")
    return {
        source: folder
        / source.parent.relative_to(root)
        / bids.derived_name(source, suffix)
        for source in bids.find_recordings(root)
    }


def plan_files(inputs: list[Path], folder: Path, suffix: str) -> dict[Path, Path]:
    """Give the output of each file, and of each recording in the folders."""
    places: dict[Path, Path] = {}
    for path in inputs:
        if bids.is_bids_root(path):
            raise ValueError(f"{path} is a BIDS study. Clean it in a run of its own.")
        for source in _search(path, folder) if is_folder(path) else [path]:
            places.setdefault(
                source, source.relative_to(path if source != path else path.parent)
            )
    outputs = {source: _name(place, suffix) for source, place in places.items()}
    # Namesakes are told apart by their folders, and then by their extensions.
    for group in _namesakes(outputs):
        common = os.path.commonpath([source.parent for source in group])
        places |= {source: source.relative_to(common) for source in group}
        outputs |= {source: _name(places[source], suffix) for source in group}
    for group in _namesakes(outputs):
        for source in group:
            name = source.name.replace(".", "_") + source.suffix
            outputs[source] = _name(places[source].with_name(name), suffix)
    for group in _namesakes(outputs):
        raise ValueError(
            f"{group[0]} and {group[1]} would share an output. Rename one."
        )
    return {source: folder / output for source, output in outputs.items()}


def report_path(output: Path) -> Path:
    """Name the report that goes beside an output."""
    return output.with_name(f"{Path(output.name.removesuffix('.gz')).stem}_report.html")


def _search(top: Path, output_folder: Path) -> Iterator[Path]:
    def fail(error: OSError) -> None:
        raise error

    for name, folders, files in os.walk(top, onerror=fail):
        here = Path(name)
        paths = [here / file for file in sorted(files)]
        yield from (here / f for f in sorted(folders) if not is_folder(here / f))
        folders[:] = [
            f
            for f in sorted(folders)
            if is_folder(here / f)
            and not f.startswith((".", "__MACOSX"))
            and (here / f).resolve() != output_folder.resolve()
        ]
        parts = {part for path in paths for part in companions(path)}
        # Outputs are inputs too, unless they are this study's own.
        own = top.resolve() == output_folder.resolve()
        yield from (
            path
            for path in paths
            if path.name.lower().endswith(_RECORDINGS)
            and not _NOT_RECORDINGS.fullmatch(path.name)
            and not re.search(r"_split-(?!0*1_)\d+_", path.name)
            and path not in parts
            and not is_summary(path)
            and not (own and sidecar_path(path).exists())
        )


def _name(place: Path, suffix: str) -> Path:
    stem = Path(place.name.removesuffix(".gz")).stem
    if is_epochs(place):
        return place.with_name(f"{stem[:-4]}_clean-epo.fif")
    stem = re.sub("[-_]raw$", "", stem)
    return place.with_name(f"{stem}_clean{'_raw' * (suffix == '.fif')}{suffix}")


def _namesakes(outputs: dict[Path, Path]) -> list[list[Path]]:
    groups = defaultdict(list)
    for source, output in outputs.items():
        groups[str(output).casefold()].append(source)  # as Windows and macOS see it
    return [group for group in groups.values() if len(group) > 1]
