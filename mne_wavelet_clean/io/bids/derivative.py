"""The files that make a folder of cleaned recordings a BIDS derivative."""

import filecmp
import os
import shutil
from pathlib import Path
from typing import Any
from urllib.parse import quote

from mne.utils import warn

from ..._version import __version__
from ..sidecar import SUFFIX
from ..staging import Guard, staging, write_whole
from .files import Tsv, read_json, to_json
from .layout import DESCRIPTION, is_bids_root, scans_tables, shared_files

PIPELINE = "mne-wavelet-clean"
#: Our files that BIDS has no place for.
_IGNORED = (f"*{SUFFIX}", "*.html", "summary.csv")
#: The version of BIDS that is stated if the study states none.
_BIDS_VERSION = "1.9.0"


def check_derivative(root: Path, folder: Path) -> None:
    """Refuse to write into a dataset that is not a derivative of ours."""
    if is_bids_root(folder):
        makers = read_json(folder / DESCRIPTION).get("GeneratedBy") or [{}]
        if not isinstance(makers, list) or makers[0].get("Name") != PIPELINE:
            raise ValueError(
                f"{folder} holds another BIDS dataset. Choose a new folder, such as "
                f"derivatives/{PIPELINE} in the study."
            )
        if folder.samefile(root):
            raise ValueError(f"{folder} is the study itself. Choose a new folder.")


def link_to_source(place: str | Path) -> str:
    """Return the BIDS address by which the derivative refers to a file of the study."""
    return f"bids:raw:{Path(place).as_posix()}"


def write_dataset(root: Path, folder: Path, summary: str) -> None:
    """Write the files that make ``folder`` a derivative of the study at ``root``."""
    study = {"BIDSVersion": _BIDS_VERSION} | read_json(root / DESCRIPTION)
    kept = ("BIDSVersion", "License", "Authors", "HEDVersion")
    description = {
        "Name": f"{study.get('Name') or root.name} (cleaned)",
        **{key: study[key] for key in kept if key in study},
        "DatasetType": "derivative",
        "GeneratedBy": [
            {"Name": PIPELINE, "Version": __version__, "Description": summary}
        ],
        "SourceDatasets": [{"URL": _url(root, folder)}],
        "DatasetLinks": {"raw": _url(root, folder)},
    }
    contents = {
        DESCRIPTION: to_json(description),
        ".bidsignore": "".join(f"{line}\n" for line in _IGNORED).encode(),
        "README": (
            f"{description['Name']}\n\nArtifacts were repaired with {PIPELINE}. The "
            f"file *{SUFFIX} beside each recording holds the method and its "
            "parameters, and summary.html lists the recordings that changed most.\n"
        ).encode(),
    }
    # Users may have added to these two.
    for name in (".bidsignore", "README"):
        if (folder / name).exists():
            del contents[name]
    guard = Guard(root / name for name in contents)
    for name, content in contents.items():
        guard.check(folder / name)
        write_whole(folder / name, content)


def copy_shared_files(root: Path, folder: Path, outputs: dict[Path, Path]) -> None:
    """Copy what the cleaned recordings share; ``outputs`` has them by their sources."""
    holders = {parent for source in outputs for parent in source.parents}
    for file in shared_files(root):
        if file.parent not in holders:  # BIDS allows no metadata without its data
            continue
        target = folder / file.relative_to(root)
        if (
            file.name.endswith("coordsystem.json")
            and b"IntendedFor" in file.read_bytes()
        ):
            Guard([file]).check(target)
            write_whole(target, to_json(_link_images(file, root)))
        else:
            _copy(file, target)
    for file in scans_tables(root):
        if file.parent in holders:
            _write_scans(file, folder / file.relative_to(root), outputs)
    _copy_stimuli(root, folder)


def _link_images(file: Path, root: Path) -> dict[str, Any]:
    """Point a coordinate system to its images, which stay in the study."""
    content = read_json(file)
    subject = Path(file.relative_to(root).parts[0])

    def link(address: str) -> str:
        if address.startswith("bids:"):
            return address.replace("bids::", "bids:raw:", 1)
        # Older datasets give a path from the root, or from the subject's folder.
        path = address.lstrip("/")
        return link_to_source(path if path.startswith("sub-") else subject / path)

    images = content.get("IntendedFor")
    if isinstance(images, str):
        content["IntendedFor"] = link(images)
    elif isinstance(images, list):
        content["IntendedFor"] = [link(str(image)) for image in images]
    return content


def _write_scans(file: Path, target: Path, outputs: dict[Path, Path]) -> None:
    """Copy a scans table, with the rows of the recordings that were cleaned."""
    table = Tsv.read(file)
    table.rows = [
        row | {"filename": output.relative_to(target.parent).as_posix()}
        for row, name in zip(table.rows, table.texts("filename"), strict=True)
        if (output := outputs.get(file.parent / name))
    ]
    if table.rows:
        Guard([file]).check(target)
        write_whole(target, table.to_bytes())


def _copy_stimuli(root: Path, folder: Path) -> None:
    """Copy the files that events name, which BIDS seeks in the derivative itself."""
    names = {
        name
        for file in folder.glob("sub-*/**/*_events.tsv")
        for name in Tsv.read(file).texts("stim_file")
    }
    missing = []
    for name in sorted(names - {""}):
        place = Path(os.path.normpath(f"stimuli/{name}"))
        if place.parts[:1] == ("stimuli",) and os.path.isfile(root / place):
            _copy(root / place, folder / place)
        else:
            missing.append(name)
    if missing:
        warn(
            f"Events name {len(missing)} file(s) that are not in {root / 'stimuli'}, "
            f"such as {missing[0]}. The derivative lacks them too."
        )


def _copy(file: Path, target: Path) -> None:
    if target.is_file() and filecmp.cmp(file, target):
        return
    Guard([file]).check(target)
    with staging(target) as stage:
        shutil.copyfile(file, stage.path(target))
        stage.publish()


def _url(root: Path, folder: Path) -> str:
    try:
        return quote(Path(os.path.relpath(root, folder)).as_posix())
    except ValueError:  # on another drive
        return root.as_uri()
