"""Reading a stream's description, and writing those of the two outputs."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..io.signal_types import stream_types
from .discovery import CLEAN, VERDICTS, output_id
from .lsl import import_pylsl

if TYPE_CHECKING:
    from pylsl import StreamInfo


def sample_type(stream: "StreamInfo") -> np.dtype:
    """Return the NumPy type of a numeric stream's values."""
    lsl = import_pylsl()
    types = {
        lsl.cf_float32: "float32",
        lsl.cf_double64: "float64",
        lsl.cf_int8: "int8",
        lsl.cf_int16: "int16",
        lsl.cf_int32: "int32",
        lsl.cf_int64: "int64",
    }
    return np.dtype(types[stream.channel_format()])


def described_channels(stream: "StreamInfo") -> list[tuple[str, str, str]]:
    """Return each channel's label, type and unit. What is not stated is empty."""
    channels, node = [], stream.desc().child("channels").child("channel")
    for _ in range(stream.channel_count()):
        label, name, kind, unit = (
            "" if node.empty() else node.child_value(key).strip()
            for key in ("label", "name", "type", "unit")
        )
        channels.append((label or name, kind, unit))
        node = node if node.empty() else node.next_sibling("channel")
    return channels


def measurement_info(stream: "StreamInfo") -> mne.Info:
    """Name and type the channels as in an XDF file of the same stream."""
    labels, stated_types, units = zip(*described_channels(stream), strict=True)
    types = stream_types(labels, stated_types, units)
    names = [
        label or f"{kind.upper()} {number:03d}"
        for number, (label, kind) in enumerate(zip(labels, types, strict=True), 1)
    ]
    return mne.create_info(names, stream.nominal_srate(), types, verbose="error")


def describe_cleaned(source: "StreamInfo", record: Mapping[str, Any]) -> "StreamInfo":
    """Describe the cleaned stream: all that the source states, and the provenance."""
    stream = import_pylsl().StreamInfo(
        source.name() + CLEAN,
        source.type(),
        source.channel_count(),
        source.nominal_srate(),
        source.channel_format(),
        output_id(source, CLEAN),
    )
    node = source.desc().first_child()
    while not node.empty():
        stream.desc().append_copy(node)
        node = node.next_sibling()
    _add_provenance(stream, record)
    return stream


def describe_verdicts(source: "StreamInfo", record: Mapping[str, Any]) -> "StreamInfo":
    """Describe the stream of verdicts, which has one text for each marker."""
    name, source_id = source.name() + VERDICTS, output_id(source, VERDICTS)
    stream = import_pylsl().StreamInfo(name, "Markers", 1, 0.0, "string", source_id)
    _add_provenance(stream, record)
    return stream


def _add_provenance(stream: "StreamInfo", record: Mapping[str, Any]) -> None:
    node = stream.desc().append_child("mne_wavelet_clean")
    node.append_child_value("provenance", json.dumps(record))
