"""Copying a BrainVision recording with only its cleaned samples and markers changed."""

import re
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
from mne.utils import warn

from ...transforms.arrays import Floats
from ..channel_types import stored_as
from ..relabelled import Relabelled
from .text import MARKER, Text, confined_to, marker_file, to_description, to_fields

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
        markers.content = _relabel(markers.content, raw)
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

    def fields(marker: re.Match[str]) -> str:
        number, kind, text, sample, size, _ = marker.groups()
        old = to_description(kind, text)
        span = (int(sample) - 1) / sfreq, int(size or 0) / sfreq
        channel = confined_to(marker, raw.ch_names)
        # A comment may have lost its type when it was read.
        for form in (old, old.removeprefix("Comment/")):
            if (new := relabelled.description(form, *span, channel)) != form:
                return number + to_fields(new, has_type=form == old and "/" in new)
        return marker[0]

    return MARKER.sub(fields, content)
