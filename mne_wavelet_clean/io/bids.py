"""Finding the recordings of a BIDS study, and the metadata of its derivative.

The study's own metadata is copied rather than made anew from the Raw, which would
lose whatever MNE has no field for.
"""

import csv
import json
import os
import re
from io import StringIO
from pathlib import Path
from typing import Any
from urllib.parse import quote

import mne

from .._version import __version__
from .decode import read_lines
from .edf import labels
from .sidecar import SUFFIX
from .staging import Guard, write_whole

PIPELINE = "mne-wavelet-clean"
DESCRIPTION = "dataset_description.json"
_RECORDING = re.compile(r"sub-.+_i?eeg\.(edf|bdf|vhdr|set|mefd)", re.I)
#: The metadata that each recording gets a copy of, whatever level it is inherited from.
_OWN = ("channels.tsv", "channels.json", "events.tsv", "events.json")
#: The metadata that recordings share. It keeps its name and its place.
_SHARED = re.compile(
    r"(.+_)?(participants|sessions|electrodes|coordsystem)\.(tsv|json)|"
    r"(.+_)?scans\.json|LICENSE.*"
)
_IGNORED = (f"*{SUFFIX}", "*.html", "summary.csv")


def is_bids_root(path: Path) -> bool:
    """Tell whether a folder is the root of a BIDS study."""
    return (path / DESCRIPTION).is_file()


def find_recordings(root: Path) -> list[Path]:
    """List a study's EEG and iEEG recordings, without those of its derivatives."""
    _mne_bids()
    found = [*root.glob("sub-*/*eeg/*"), *root.glob("sub-*/ses-*/*eeg/*")]
    return sorted(path for path in found if _RECORDING.fullmatch(path.name))


def derived_name(source: Path, suffix: str) -> str:
    """Name the cleaned form of a recording."""
    entities, kind = source.stem.rsplit("_", 1)
    label = "Clean" if "_desc-" in entities else "_desc-clean"
    return f"{entities}{label}_{kind}{suffix}"


def open_recording(source: Path, root: Path) -> mne.io.BaseRaw:
    """Open a recording with its channel types, bad channels and events."""
    return _mne_bids().read_raw_bids(_bids_path(source, root))


def metadata_files(source: Path, root: Path) -> dict[str, list[Path]]:
    """Find a recording's metadata by kind, from the root of the study downwards."""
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


def write_metadata(
    source: Path, root: Path, output: Path, raw: mne.io.BaseRaw, original: list[str]
) -> None:
    """Write a recording's metadata; ``original`` has its descriptions as they were."""
    prefix, kind = output.stem.rsplit("_", 1)
    found = metadata_files(source, root)
    texts = {}
    for ending, files in found.items():
        if ending.endswith(".json"):
            merged = {k: v for file in files for k, v in _read_json(file).items()}
            if ending == f"{kind}.json":
                merged["Description"] = f"Artifacts repaired with {PIPELINE}."
                merged["Sources"] = [f"bids:raw:{source.relative_to(root).as_posix()}"]
            texts[ending] = _to_json(merged)
    if "channels.tsv" in found:
        rows = _read_tsv(found["channels.tsv"][-1])
        texts["channels.tsv"] = _to_tsv(_channels(rows, raw, output))
    if "events.tsv" in found:
        rows = _read_tsv(found["events.tsv"][-1])
        texts["events.tsv"] = _to_tsv(_relabel(rows, raw, original))
    elif len(raw.annotations):
        texts["events.tsv"] = _to_tsv(_events(raw))
    for ending, text in texts.items():
        output.with_name(f"{prefix}_{ending}").write_text(text, "utf-8", newline="\n")


def check_derivative(folder: Path) -> None:
    """Refuse to write into a dataset that is not a derivative of ours."""
    if is_bids_root(folder):
        makers = _read_json(folder / DESCRIPTION).get("GeneratedBy") or [{}]
        if not isinstance(makers, list) or makers[0].get("Name") != PIPELINE:
            raise ValueError(
                f"{folder} holds another BIDS dataset. Choose a new folder, such as "
                f"derivatives/{PIPELINE} in the study."
            )


def write_dataset(root: Path, folder: Path, summary: str) -> None:
    """Write the files that make ``folder`` a derivative of the study at ``root``."""
    study = _read_json(root / DESCRIPTION)
    kept = ("BIDSVersion", "License", "Authors", "HEDVersion")
    description = {
        "Name": f"{study.get('Name') or root.name} (cleaned)",
        **{key: study[key] for key in kept if key in study},
        "DatasetType": "derivative",
        "GeneratedBy": [
            {"Name": PIPELINE, "Version": __version__, "Description": summary}
        ],
        "SourceDatasets": [{"URL": _link(root, folder)}],
        "DatasetLinks": {"raw": _link(root, folder)},
    }
    contents = {
        DESCRIPTION: _to_json(description).encode(),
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
    for file in [*root.iterdir(), *root.glob("sub-*/**/*")]:
        if _SHARED.fullmatch(file.name) and file.is_file():
            contents[str(file.relative_to(root))] = file.read_bytes()
    guard = Guard(root / name for name in contents)
    for name, content in contents.items():
        guard.check(folder / name)
        write_whole(folder / name, content)


def write_scans(root: Path, folder: Path, outputs: dict[Path, Path]) -> None:
    """Copy the scans tables, with the rows of the recordings that were cleaned."""
    for file in [*root.glob("sub-*/*_scans.tsv"), *root.glob("sub-*/*/*_scans.tsv")]:
        target = folder / file.relative_to(root)
        rows = [
            {**row, "filename": output.relative_to(target.parent).as_posix()}
            for row in _read_tsv(file)
            if (output := outputs.get(file.parent / row.get("filename", "")))
        ]
        if rows:
            Guard([file]).check(target)
            write_whole(target, _to_tsv(rows).encode())


def _mne_bids() -> Any:
    try:
        import mne_bids
    except ImportError:
        raise ImportError("A BIDS study needs mne-bids: pip install mne-bids") from None
    return mne_bids


def _bids_path(source: Path, root: Path) -> Any:
    mne_bids = _mne_bids()
    return mne_bids.BIDSPath(
        **mne_bids.get_entities_from_fname(source.name),
        datatype=source.parent.name,
        suffix=source.stem.rsplit("_", 1)[1],
        extension=source.suffix,
        root=root,
        check=False,
    )


def _link(root: Path, folder: Path) -> str:
    try:
        return quote(Path(os.path.relpath(root, folder)).as_posix())
    except ValueError:  # on another drive
        return root.as_uri()


def _channels(
    rows: list[dict[str, str]], raw: mne.io.BaseRaw, output: Path
) -> list[dict[str, str]]:
    names = labels(raw.ch_names) if output.suffix == ".edf" else raw.ch_names
    written = dict(zip(raw.ch_names, names, strict=True))
    for row in rows:
        row["name"] = written.get(row["name"], row["name"])
        if row.get("units") in ("V", "mV", "nV") and row.get("type") != "TRIG":
            row["units"] = "µV"
    return rows


def _relabel(
    rows: list[dict[str, str]], raw: mne.io.BaseRaw, original: list[str]
) -> list[dict[str, str]]:
    renamed = {
        (round(float(note["onset"] - raw.first_time), 3), old): note["description"]
        for note, old in zip(raw.annotations, original, strict=True)
        if note["description"] != old
    }
    for row in rows if renamed else ():
        if row["onset"] != "n/a" and (old := row.get("trial_type")):
            onset = round(max(float(row["onset"]), 0), 3)
            # MNE-BIDS adds the value to a trial type that has several.
            for tail in ("", f"/{row.get('value')}"):
                if new := renamed.get((onset, old + tail)):
                    row["trial_type"] = new.removesuffix(tail)
    return rows


def _events(raw: mne.io.BaseRaw) -> list[dict[str, str]]:
    return [
        {
            "onset": str(note["onset"] - raw.first_time),
            "duration": str(note["duration"]),
            "trial_type": note["description"],
        }
        for note in raw.annotations
    ]


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path} is not a JSON object: {error}") from None


def _to_json(content: dict[str, Any]) -> str:
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def _read_tsv(path: Path) -> list[dict[str, str]]:
    lines = [line for line in read_lines(path)[0] if line.strip()]
    rows = csv.DictReader(lines, delimiter="\t", restval="n/a")
    return [{key: cell for key, cell in row.items() if key} for row in rows]


def _to_tsv(rows: list[dict[str, str]]) -> str:
    text = StringIO()
    names = list(rows[0]) if rows else ["onset", "duration"]
    writer = csv.DictWriter(text, names, delimiter="\t", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
