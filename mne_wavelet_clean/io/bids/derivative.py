"""The files that make a folder of cleaned recordings a BIDS derivative."""

import os
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from ..._version import __version__
from ..sidecar import SUFFIX
from ..staging import InputGuard, write_whole
from .files import read_json, to_json
from .layout import DESCRIPTION, IGNORE_FILE, is_bids_root

PIPELINE = "mne-wavelet-clean"
#: Our files that BIDS has no place for.
_IGNORED = (f"*{SUFFIX}", "*.html", "summary.csv")
#: The version of BIDS that is stated if the study states none.
_BIDS_VERSION = "1.9.0"


def check_derivative(root: Path, folder: Path) -> None:
    """Refuse to write into a dataset that is not a derivative of ours."""
    if is_bids_root(folder):
        makers = read_json(folder / DESCRIPTION).get("GeneratedBy")
        last = makers[0] if makers and isinstance(makers, list) else None
        if not (isinstance(last, dict) and last.get("Name") == PIPELINE):
            raise ValueError(
                f"{folder} holds another BIDS dataset. Choose a new folder, such as "
                f"derivatives/{PIPELINE} in the study."
            )
        if folder.samefile(root):
            raise ValueError(f"{folder} is the study itself. Choose a new folder.")


def link_to_source(root: Path, place: str | Path) -> str:
    """Return the BIDS URI by which the derivative refers to a file of the study."""
    name = _name_of_source(read_json(root / DESCRIPTION))
    return f"bids:{name}:{Path(place).as_posix()}"


def write_dataset(root: Path, folder: Path, summary: str) -> None:
    """Write the files that make ``folder`` a derivative of the study at ``root``."""
    study = {"BIDSVersion": _BIDS_VERSION} | read_json(root / DESCRIPTION)
    kept = ("BIDSVersion", "License", "Authors", "HEDVersion")
    earlier = study.get("GeneratedBy")
    links = {name: _relink(url, root, folder) for name, url in _links(study).items()}
    description = {
        "Name": f"{study.get('Name') or root.name} (cleaned)",
        **{key: study[key] for key in kept if key in study},
        "DatasetType": "derivative",
        "GeneratedBy": [
            {"Name": PIPELINE, "Version": __version__, "Description": summary},
            *(earlier if isinstance(earlier, list) else []),
        ],
        "SourceDatasets": [{"URL": _url(root, folder)}],
        "DatasetLinks": links | {_name_of_source(study): _url(root, folder)},
    }
    contents = {
        DESCRIPTION: to_json(description),
        IGNORE_FILE: "".join(f"{line}\n" for line in _IGNORED).encode(),
        "README": (
            f"{description['Name']}\n\nArtifacts were repaired with {PIPELINE}. The "
            f"file *{SUFFIX} beside each recording holds the method and its "
            "parameters, and summary.html lists the recordings, the worst first.\n"
        ).encode(),
    }
    # Users may have added to these two.
    for name in (IGNORE_FILE, "README"):
        if os.path.lexists(folder / name):
            del contents[name]
    guard = InputGuard(root / name for name in contents)
    for name, content in contents.items():
        guard.check(folder / name)
        write_whole(folder / name, content)


def _links(description: dict[str, Any]) -> dict[str, Any]:
    links = description.get("DatasetLinks")
    return links if isinstance(links, dict) else {}


def _name_of_source(description: dict[str, Any]) -> str:
    """Name the study in URIs: "raw", unless it calls another dataset so itself."""
    names = (f"source{k}" if k else "raw" for k in count())
    return next(name for name in names if name not in _links(description))


def _relink(url: Any, root: Path, folder: Path) -> Any:
    """Make a link that is relative to the study relative to the derivative."""
    if not isinstance(url, str) or urlsplit(url).scheme or url.startswith("/"):
        return url
    return _url(root / unquote(url), folder)


def _url(target: Path, folder: Path) -> str:
    try:
        return quote(Path(os.path.relpath(target, folder)).as_posix())
    except ValueError:  # on another drive
        return target.as_uri()
