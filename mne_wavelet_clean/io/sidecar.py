"""The JSON file beside each output. Its layout is described in doc/files.rst."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

#: Keys may be added. Any other change needs a new number, and a migration in
#: :func:`read_sidecar`: stored sidecars must open in every later release.
FORMAT = 1
#: Added to the output's whole name. A BIDS sidecar replaces the extension instead.
SUFFIX = ".provenance.json"


@dataclass(frozen=True)
class Sidecar:
    """What is known about an output."""

    #: The records of :func:`get_provenance`, the oldest first.
    provenance: list[dict[str, Any]]
    #: The SHA-256 of each data file of the output, by name.
    files: dict[str, str] = field(default_factory=dict)
    #: One SHA-256 over the inputs' contents and the settings.
    request: str = ""
    #: The recording's figures in the summary of a study.
    summary: dict[str, Any] = field(default_factory=dict)
    #: What the format cannot hold: "bads", a list of names, and "types", by name.
    channels: dict[str, Any] = field(default_factory=dict)

    def to_json(self) -> str:
        """Return the file's text."""
        content = {"format": FORMAT, **asdict(self)}
        if not self.channels:
            del content["channels"]
        return json.dumps(content, indent=2) + "\n"

    def is_intact(self, folder: Path) -> bool:
        """Tell whether the data files are still what was written."""
        return bool(self.files) and all(
            (folder / name).is_file() and sha256(folder / name) == digest
            for name, digest in self.files.items()
        )


def sidecar_path(path: Path) -> Path:
    """Name the sidecar of a data file."""
    return path.with_name(path.name + SUFFIX)


def read_sidecar(path: Path) -> Sidecar | None:
    """Read the sidecar of a data file, if it has one."""
    file = sidecar_path(path)
    if not file.is_file():
        return None
    try:
        content = json.loads(file.read_bytes())
        newer = content["format"] > FORMAT
        known = {item.name for item in fields(Sidecar)} & set(content)
        sidecar = None if newer else Sidecar(**{key: content[key] for key in known})
        if sidecar and not (
            all(isinstance(record, dict) for record in sidecar.provenance)
            and all(name == Path(name).name for name, _ in sidecar.files.items())
            and isinstance(sidecar.channels.get("bads", []), list)
            and isinstance(sidecar.channels.get("types", {}), dict)
        ):
            raise ValueError("unexpected entries")
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise ValueError(
            f"{file} is damaged ({error}). Restore or delete it."
        ) from None
    if newer:
        raise ValueError(f"{file} is from a later release. Upgrade mne-wavelet-clean.")
    return sidecar


def sha256(path: Path) -> str:
    """Hash a file, or all the files of a recording that is a folder."""
    if path.is_dir():
        parts = (sha256(file) for file in sorted(path.rglob("*")) if file.is_file())
        return hashlib.sha256("".join(parts).encode()).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
