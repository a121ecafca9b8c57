"""What the headers of recordings claim, checked before MNE acts on it."""

import os
import re
from pathlib import Path

from .brainvision.text import Text, marker_file
from .edf.layout import SAMPLE_SIZES, Header
from .fif_tags import is_fif, later_parts

BRAINVISION = (".vhdr", ".ahdr")


def too_short(path: Path, detail: str) -> ValueError:
    """Word the refusal of a file that holds less than its header claims."""
    return ValueError(
        f"The header of {path} claims more than the file holds ({detail}). It is cut "
        "short or damaged: copy or export it again."
    )


def check_header(path: Path) -> None:
    """Refuse a header whose sizes MNE would allocate, or quietly shrink."""
    suffix = path.suffix.lower()
    if suffix in SAMPLE_SIZES:
        _check_edf(path)
    elif suffix in BRAINVISION:
        _check_brainvision(path)
    elif suffix == ".set" and path.with_suffix(".fdt").is_file():
        _check_eeglab(path)


def companions(path: Path) -> list[Path]:
    """List the other files that hold a recording's samples or markers."""
    found = []
    if path.suffix.lower() == ".set":
        found = [path.with_suffix(".fdt")]
    elif path.suffix.lower() in BRAINVISION and _is_readable(path):
        entries = Text.read(path).entries()
        found = [
            path.parent / entries.get(key, "") for key in ("datafile", "markerfile")
        ]
        found += [path.with_suffix(".eeg"), path.with_suffix(".vmrk")]
    elif is_fif(path):
        found = later_parts(path)
    return [file for file in dict.fromkeys(found) if file.is_file()]


def _is_readable(path: Path) -> bool:
    return path.is_file() and os.access(path, os.R_OK)


def _check_edf(path: Path) -> None:
    try:
        header = Header.read(path)
        n_records = int(header.fields["n_records"])
    except ValueError:
        raise ValueError(
            f"{path} has no valid {path.suffix[1:].upper()} header. It is damaged, "
            "or in another format."
        ) from None
    if not header.channels:
        raise ValueError(f"{path} holds only annotations. Pass it to --annotations.")
    # A recorder that was not stopped leaves -1 records, which claims nothing.
    claimed = header.size + max(n_records, 1) * header.record_size
    if claimed > (size := path.stat().st_size):
        raise too_short(path, f"{claimed:,} bytes against {size:,}")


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
    data = path.parent / entries.get("datafile", "")
    if data.is_file():
        sample_size = 4 if entries.get("binaryformat", "").endswith("32") else 2
        claimed, size = n_channels * n_times * sample_size, data.stat().st_size
        if claimed > size:
            raise too_short(path, f"{claimed:,} bytes against {size:,}")


def _check_eeglab(path: Path) -> None:
    from scipy.io import loadmat

    keys = ["nbchan", "pnts", "trials"]
    try:
        header = loadmat(path, variable_names=["EEG", *keys], simplify_cells=True)
        n_channels, n_times, n_trials = (
            int(header.get("EEG", header)[k]) for k in keys
        )
    except Exception:  # MNE reads more kinds of file, and reports those it cannot
        return
    claimed = 4 * n_channels * n_times * n_trials
    if claimed > (size := path.with_suffix(".fdt").stat().st_size):
        raise too_short(path, f"{claimed:,} bytes against {size:,}")
