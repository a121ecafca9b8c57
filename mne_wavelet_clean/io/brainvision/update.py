"""Copying a BrainVision recording with only its cleaned samples and markers changed."""

import re
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
from mne.utils import warn

from ...transforms.arrays import Floats
from ..channel_types import stored_as
from ..markers import Relabelled, new_verdicts
from .text import MARKER, Text, marker_file, parse_marker, spell_marker, to_fields

_FORMATS = {"INT_16": "<i2", "INT_32": "<i4", "IEEE_FLOAT_32": "<f4"}
_FLOAT = "IEEE_FLOAT_32"
#: How many values are converted at a time.
_BLOCK_VALUES = 2**21
_NO_MARKERS = (
    "Brain Vision Data Exchange Marker File, Version 1.0\n\n"
    "[Common Infos]\nCodepage=UTF-8\nDataFile=\n\n[Marker Infos]\n"
)


def is_binary(header: Path) -> bool:
    """Tell whether a recording's samples are binary, and not text."""
    return Text.read(header).entries().get("dataformat") == "BINARY"


def update_brainvision(raw: mne.io.BaseRaw, source: Path, path: Path) -> None:
    """Write ``source`` to ``path`` with the samples of ``raw``, read from it."""
    header, data = Text.read(source), path.with_suffix(".eeg")
    entries = header.entries()
    if int(entries["numberofchannels"]) != len(raw.ch_names):
        raise ValueError(f"The recording no longer has the shape of {source.name}.")
    vectorized = entries["dataorientation"] == "VECTORIZED"
    dtype = np.dtype(_FORMATS[entries["binaryformat"]])
    if dtype.kind == "i" and not _fits(raw, dtype):
        warn(
            f"The cleaned samples exceed the integers of {source.name}, so all samples "
            "were written as 32-bit floats."
        )
        dtype = np.dtype(_FORMATS[_FLOAT])
        header.set("BinaryFormat", _FLOAT)
    with data.open("wb") as file:
        for block in _blocks(raw, vectorized):
            values = np.rint(block) if dtype.kind == "i" else block
            file.write(values.astype(dtype).tobytes())

    markers = Text(_NO_MARKERS, "utf-8")
    if original := marker_file(source):
        markers = Text.read(original, limit=-1)
    markers.content = _add_verdicts(_relabel(markers.content, raw), raw)
    if "markerfile" not in entries and MARKER.search(markers.content):
        header.content = re.sub(
            r"(?im)^DataFile.*\n", r"\g<0>MarkerFile=\n", header.content
        )
    header.set("MarkerFile", path.with_suffix(".vmrk").name)
    for text, target in ((header, path), (markers, path.with_suffix(".vmrk"))):
        text.set("DataFile", data.name)
        text.write(target)


def _blocks(raw: mne.io.BaseRaw, vectorized: bool) -> Iterator[Floats]:
    """Go through the samples in the file's order, in steps of their resolution."""
    stored = stored_as(raw)
    steps = [ch["cal"] * stored[ch["ch_name"]].scale or 1 for ch in raw.info["chs"]]
    if vectorized:
        yield from (raw.get_data([k]) / step for k, step in enumerate(steps))
    else:
        size = max(_BLOCK_VALUES // len(steps), 1)
        for start in range(0, raw.n_times, size):
            yield raw.get_data(None, start, min(start + size, raw.n_times)).T / steps


def _fits(raw: mne.io.BaseRaw, dtype: np.dtype) -> bool:
    limits = np.iinfo(dtype)
    return all(
        limits.min <= np.rint(block.min()) and np.rint(block.max()) <= limits.max
        for block in _blocks(raw, vectorized=True)
    )


def _relabel(content: str, raw: mne.io.BaseRaw) -> str:
    relabelled, sfreq = Relabelled(raw), raw.info["sfreq"]

    def fields(line: re.Match[str]) -> str:
        old, start, size, channel = parse_marker(line, raw.ch_names)
        # A comment may have lost its type when it was read.
        for form in (old, old.removeprefix("Comment/")):
            new = relabelled.description(form, start / sfreq, size / sfreq, channel)
            if new != form:
                return line[1] + to_fields(new, has_type=form == old and "/" in new)
        return line[0]

    return MARKER.sub(fields, content)


def _add_verdicts(content: str, raw: mne.io.BaseRaw) -> str:
    """Add markers after the file's own, which keep their numbers."""
    lines = list(MARKER.finditer(content))
    added = new_verdicts(raw, [parse_marker(line, raw.ch_names) for line in lines])
    if not added:
        return content
    newline = "\r\n" if "\r\n" in content else "\n"
    if "[Marker Infos]" not in content:
        content += f"{newline}[Marker Infos]"
    # Further sections may follow that of the markers.
    end = [*re.finditer(r"(?m)^(Mk\d+=|\[Marker Infos\])[^\r\n]*", content)][-1].end()
    last = max(map(int, re.findall(r"(?m)^Mk(\d+)=", content)), default=0)
    inserted = "".join(
        f"{newline}Mk{number}={spell_marker(marker, raw.ch_names)}"
        for number, marker in enumerate(added, last + 1)
    )
    return content[:end] + inserted + content[end:]
