"""Checking the sizes that a header states, and finding the files that it names."""

import math
import re
from pathlib import Path

from .archives import packed_parts
from .brainvision.text import Text, data_file, marker_file
from .edf.layout import SAMPLE_SIZES, Header
from .eeglab import dataset
from .fif_tags import later_parts
from .formats import BRAINVISION, find_file, format_of, read_head

_EEGLAB_SIZES = ("nbchan", "pnts", "trials")


def too_short(path: Path, detail: str) -> ValueError:
    """Make the error for a file that holds less than its header claims."""
    return ValueError(
        f"The header of {path} claims more than the file holds ({detail}). It is cut "
        "short or damaged: copy or export it again."
    )


def check_header(path: Path, kind: str) -> None:
    """Refuse a header with false sizes, which MNE would allocate or silently cut."""
    if kind in SAMPLE_SIZES:
        _check_edf(path, kind)
    elif kind in BRAINVISION:
        _check_brainvision(path)
    elif kind == ".set" and (data := find_file(path.with_suffix(".fdt"))):
        fields = dataset.load(path, _EEGLAB_SIZES) or {}
        n_values = math.prod(int(dataset.number(fields, key)) for key in _EEGLAB_SIZES)
        _check_size(path, 4 * n_values, data)


def companions(path: Path) -> list[Path]:
    """List the other files that hold a recording's samples or markers."""
    kind = format_of(path)
    if kind == ".gz":
        return packed_parts(path)
    found = list(named_companions(path, kind).values())
    if kind in BRAINVISION:
        namesakes = (find_file(path.with_suffix(end)) for end in (".eeg", ".vmrk"))
        found += filter(None, namesakes)
    return list(dict.fromkeys(found))


def named_companions(path: Path, kind: str) -> dict[str, Path]:
    """Return the companions that exist, by the names under which MNE looks for them."""
    found: dict[str, Path | None] = {}
    if kind == ".set":
        found = {f"{path.stem}.fdt": find_file(path.with_suffix(".fdt"))}
    elif kind == ".fif":
        found = {part.name: part for part in later_parts(path)}
    elif kind in BRAINVISION and read_head(path):
        entries = Text.read(path).entries()
        found = {entries.get("datafile", ""): data_file(path)}
        found[entries.get("markerfile", "")] = marker_file(path)
    return {name: file for name, file in found.items() if file}


def _check_size(path: Path, claimed: int, data: Path) -> None:
    if claimed > (size := data.stat().st_size):
        raise too_short(path, f"{claimed:,} bytes against {size:,}")


def _check_edf(path: Path, kind: str) -> None:
    try:
        header = Header.read(path)
        n_records = int(header.fields["n_records"])
    except ValueError:
        raise ValueError(
            f"{path} has no valid {kind[1:].upper()} header. It is damaged, or in "
            "another format: copy or export it again."
        ) from None
    if not header.channels:
        raise ValueError(f"{path} holds only annotations. Pass it to --annotations.")
    # A recorder that was not stopped leaves -1 records, which claims nothing.
    _check_size(path, header.size + max(n_records, 1) * header.record_size, path)


def _check_brainvision(path: Path) -> None:
    for file in filter(None, (path, marker_file(path))):
        # MNE would find no markers in such a file, and go on.
        start = Text.read(file, limit=256).content
        if "\0" in start or ("\r" in start and "\n" not in start):
            raise ValueError(
                f"{file} is not BrainVision text. If it was edited, save it as UTF-8 "
                "with Windows or Unix line ends."
            )
    entries = Text.read(path).entries()
    if entries.get("usebigendianorder", "").upper() == "YES":
        raise ValueError(
            f"{path} is in big-endian byte order, which MNE would misread. Export it "
            "again in the PC's order."
        )
    n_channels, n_times = (
        int(entries[key]) if entries.get(key, "").isdigit() else 0
        for key in ("numberofchannels", "datapoints")
    )
    listed = sum(bool(re.fullmatch(r"ch\d+", key)) for key in entries)
    if n_channels > listed:
        raise too_short(path, f"{n_channels:,} channels against {listed}")
    if data := data_file(path):
        sample_size = 4 if entries.get("binaryformat", "").endswith("32") else 2
        _check_size(path, n_channels * n_times * sample_size, data)
