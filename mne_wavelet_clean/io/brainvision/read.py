"""Opening BrainVision with MNE, and adding what its reader leaves out."""

import inspect
import re
from datetime import UTC, datetime
from pathlib import Path

import mne
from mne.utils import warn

from ..channel_types import StoredChannel
from ..markers import confine_to_channels
from .text import MARKER, Text, as_verdict, marker_file, parse_marker

#: The start of a segment, with its text and its sample (from 1).
_SEGMENT = r"(?m)^Mk\d+=New Segment,([^,\r\n]*),(\d+)"


def open_brainvision(path: Path) -> mne.io.BaseRaw:
    """Open a recording with all of its markers."""
    markers = marker_file(path)
    for file in filter(None, (path, markers)):
        text = Text.read(file)
        if text.encoding != "utf-8" and "Codepage=UTF-8" in text.content:
            warn(
                f"{file.name} is not in UTF-8, as it claims, and was read as Western "
                "European text. Check the spelling of its names."
            )
    try:
        raw = mne.io.read_raw_brainvision(path)
    except UnicodeDecodeError:
        # MNE looks for the date in the system's encoding, whatever the file's is.
        options = inspect.signature(mne.io.read_raw_brainvision).parameters
        if not markers or "overrides" not in options:
            raise ValueError("its markers are not UTF-8. Upgrade MNE.") from None
        raw = mne.io.read_raw_brainvision(path, overrides={"marker_fname": False})
        raw.set_meas_date(_start(Text.read(markers)))
        raw.set_annotations(mne.read_annotations(markers, raw.info["sfreq"]))
    content = Text.read(markers, limit=-1).content if markers else ""
    raw.annotations.rename(
        {t: as_verdict(t) for t in map(str, raw.annotations.description)}
    )
    lines = MARKER.finditer(content)
    confine_to_channels(raw, [parse_marker(line, raw.ch_names) for line in lines])
    # MNE drops a first marker that starts a segment, even if samples come before it.
    first = re.search(r"(?m)^Mk\d+=.*", content)
    segment = re.match(_SEGMENT, first[0]) if first else None
    if segment and 1 < int(segment[2]) <= raw.n_times:
        step = 1 / raw.info["sfreq"]
        onset = (int(segment[2]) - 1) * step
        raw.annotations.append(onset, step, f"New Segment/{segment[1]}")
    return raw


def _start(markers: Text) -> datetime | None:
    found = re.search(_SEGMENT + r",\d+,-?\d+,([12]\d{19})", markers.content)
    if not found:
        return None
    return datetime.strptime(found[3], "%Y%m%d%H%M%S%f").replace(tzinfo=UTC)


def stored_channels(path: Path, raw: mne.io.BaseRaw) -> list[StoredChannel]:
    """Describe how the file stores each channel. No unit means µV in this format."""
    entries, found = Text.read(path).entries(), []
    for k, channel in enumerate(raw.info["chs"], 1):
        unit = "".join(entries.get(f"ch{k}", "").split(",")[3:4])
        found.append(StoredChannel(unit or "µV", float(channel["range"])))
    return found


def restore_descriptions(path: Path, raw: mne.io.BaseRaw) -> None:
    """Undo the type "Comment" that annotations got when they were made markers."""
    # A copy of a recorder's file has real comments. A file that was written anew is
    # recognised by pybv's name in its header, and by its resolution of 1.
    resolutions = {channel["cal"] for channel in raw.info["chs"]}
    if "pybv" not in Text.read(path).content or resolutions != {1}:
        return
    names = {str(name) for name in raw.annotations.description}
    raw.annotations.rename({name: name.removeprefix("Comment/") for name in names})
