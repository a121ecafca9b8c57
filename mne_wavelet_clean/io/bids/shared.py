"""Copying the metadata that recordings share: people, dates, positions and stimuli."""

import filecmp
import json
import os
import re
import shutil
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from mne.utils import warn

from ..datalad import is_fetched, not_fetched
from ..staging import InputGuard, staging, write_whole
from .derivative import link_to_source
from .files import Tsv, read_json, text_of, to_json
from .layout import Layout, applies_to, datatype


@dataclass(frozen=True)
class Derived:
    """A cleaned recording, and what its data file could not hold."""

    source: Path
    output: Path
    #: The channels whose names the format shortened, with their new names.
    renamed: dict[str, str] = field(default_factory=dict)
    #: The start of the recording, if the output's differs from the source's.
    acq_time: str | None = None
    #: The electrodes' positions in metres, if the source has them and the output not.
    positions: dict[str, list[float]] = field(default_factory=dict)


def copy_shared_metadata(root: Path, folder: Path, cleaned: list[Derived]) -> None:
    """Copy the metadata that applies to the cleaned recordings into the derivative."""
    files = Layout(root).shared_metadata()
    guard, contents = InputGuard(files), {}
    for file in files:
        # BIDS allows no metadata without its data.
        if not (users := [item for item in cleaned if applies_to(file, item.source)]):
            continue
        target = folder / file.relative_to(root)
        if not is_fetched(file):
            warn(f"{not_fetched(file)} Then run this again to copy it.")
        elif file.name.endswith("scans.tsv"):
            contents[target] = _scans(Tsv.read(file), file.parent, users)
        elif file.name.endswith("electrodes.tsv") and any(u.renamed for u in users):
            contents[target] = _renamed_electrodes(Tsv.read(file), users)
        elif file.name.endswith("electrodes.json"):
            contents[target] = to_json(read_json(file))
        elif file.name.endswith("coordsystem.json"):
            contents[target] = _link_images(file, root)
        else:
            contents[target] = file.read_bytes()
    contents |= _missing_scans(folder, cleaned, files)
    contents = _missing_electrodes(cleaned, files) | contents
    contents |= _spatial_references(contents)
    for target, content in contents.items():
        guard.check(target)
        if content and not (target.is_file() and target.read_bytes() == content):
            write_whole(target, content)
    _copy_stimuli(root, folder)


def _scans(table: Tsv, parent: Path, cleaned: list[Derived]) -> bytes:
    """Return a scans table with the rows of the cleaned recordings, if it has any."""
    # BrainVision may be listed by any of its three files.
    by_stem = {item.source.with_suffix(""): item for item in cleaned}
    rows = {}
    for row, name in zip(table.rows, table.texts("filename"), strict=True):
        if name and (item := by_stem.get((parent / name).with_suffix(""))):
            place = item.source.relative_to(parent).with_name(item.output.name)
            rows[place] = row | {"filename": place.as_posix()}
    for item in cleaned:
        if item.acq_time:
            place = item.source.relative_to(parent).with_name(item.output.name)
            row = rows.setdefault(place, {"filename": place.as_posix()})
            if not text_of(row.get("acq_time", "")):
                row["acq_time"] = item.acq_time
                table.add_columns("acq_time")
    table.rows = list(rows.values())
    return table.to_bytes() if rows else b""


def _missing_scans(
    folder: Path, cleaned: list[Derived], files: list[Path]
) -> dict[Path, bytes]:
    """Make scans tables for the dates that only the study's data files held."""
    sessions: dict[Path, list[Derived]] = {}
    for item in cleaned:
        sessions.setdefault(item.output.parents[1], []).append(item)
    contents = {}
    for session, items in sessions.items():
        name = "_".join([*session.relative_to(folder).parts, "scans.tsv"])
        parent = items[0].source.parents[1]
        if parent / name not in files:
            contents[session / name] = _scans(Tsv(name, ["filename"]), parent, items)
    return contents


def _renamed_electrodes(table: Tsv, cleaned: list[Derived]) -> bytes:
    """Return a table of electrodes with a row for each name that a data file uses."""
    rows = [
        row | {"name": new}
        for row, name in zip(table.rows, table.texts("name"), strict=True)
        for new in sorted({item.renamed.get(name, name) for item in cleaned})
    ]
    uses = Counter(row["name"] for row in rows)
    if doubtful := sorted(name for name, n in uses.items() if n > 1):
        warn(
            f"{table.name} leaves out {', '.join(doubtful)}: each is the shortened "
            "name of several electrodes. --format brainvision keeps whole names."
        )
    table.rows = [row for row in rows if uses[row["name"]] == 1]
    return table.to_bytes()


def _missing_electrodes(cleaned: list[Derived], files: list[Path]) -> dict[Path, bytes]:
    """Make tables of the positions that only the study's data files held."""
    system = {"EEGCoordinateSystem": "CapTrak", "EEGCoordinateUnits": "m"}
    tables = [file for file in files if file.name.endswith("electrodes.tsv")]
    contents = {}
    for item in cleaned:
        if not item.positions or datatype(item.source) != "eeg":
            continue
        if any(applies_to(table, item.source) for table in tables):
            continue
        rows = [
            {"name": name} | {a: f"{x:.9g}" for a, x in zip("xyz", xyz, strict=False)}
            for name, xyz in item.positions.items()
        ]
        table = Tsv("electrodes.tsv", ["name", *"xyz"], rows)
        # BIDS allows no desc- in these names, and no run- in that of the system.
        prefix = item.output.name.partition("_desc-")[0]
        without_run = re.sub("_run-[^_]*", "", prefix)
        folder = item.output.parent
        contents[folder / f"{prefix}_electrodes.tsv"] = table.to_bytes()
        contents[folder / f"{without_run}_coordsystem.json"] = to_json(system)
    return contents


def _spatial_references(contents: dict[Path, bytes]) -> dict[Path, bytes]:
    """Add the key that BIDS requires of a derivative's files with a ``space-``."""
    sidecars = {}
    for path in contents:
        if re.fullmatch(r".*space-.*_electrodes\.tsv", path.name):
            sidecar = path.with_suffix(".json")
            content = json.loads(contents.get(sidecar) or "{}")
            if "SpatialReference" not in content:
                sidecars[sidecar] = to_json(content | {"SpatialReference": "n/a"})
    return sidecars


def _link_images(file: Path, root: Path) -> bytes:
    """Point a coordinate system to its images, which stay in the study."""
    if b"IntendedFor" not in (original := file.read_bytes()):
        return original
    content = read_json(file)
    subject = Path(file.relative_to(root).parts[0])

    def link(address: str) -> str:
        if address.startswith("bids::"):
            return link_to_source(root, address.removeprefix("bids::"))
        if address.startswith("bids:"):  # in a dataset that the derivative links too
            return address
        # Older datasets give a path from the root, or from the subject's folder.
        path = address.lstrip("/")
        return link_to_source(root, path if path.startswith("sub-") else subject / path)

    images = content.get("IntendedFor")
    if isinstance(images, str):
        content["IntendedFor"] = link(images)
    elif isinstance(images, list):
        content["IntendedFor"] = [link(str(image)) for image in images]
    return to_json(content)


def _copy_stimuli(root: Path, folder: Path) -> None:
    """Copy the files that events name, which BIDS seeks in the derivative itself."""
    names = {
        name
        for file in folder.glob("sub-*/**/sub-*_events.tsv")
        if is_fetched(file)
        for name in Tsv.read(file).texts("stim_file")
    }
    missing = []
    for name in sorted(names - {""}):
        place = Path(os.path.normpath(f"stimuli/{name}"))
        file = root / place
        if (
            place.parts[:1] == ("stimuli",)
            and os.path.isfile(file)
            and is_fetched(file)
        ):
            _copy(file, folder / place)
        else:
            missing.append(name)
    if missing:
        warn(
            f"Events name {len(missing)} file(s) that are not in {root / 'stimuli'} or "
            f"not fetched, such as {missing[0]}. The derivative lacks them too."
        )


def _copy(file: Path, target: Path) -> None:
    if target.is_file() and filecmp.cmp(file, target):
        return
    InputGuard([file]).check(target)
    with staging(target) as stage:
        shutil.copyfile(file, stage.path(target))
        stage.publish()
