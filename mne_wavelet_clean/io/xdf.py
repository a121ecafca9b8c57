"""Recordings of Lab Streaming Layer streams, as LabRecorder saves them."""

import os
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .decode import require_file
from .tables import clock
from .tables.columns import VOLTS, unit_key
from .tables.table import _gaps, check_unit


def read_raw_xdf(
    path: str | os.PathLike[str], sfreq: float | None = None, unit: str | None = None
) -> mne.io.RawArray:
    """Read the EEG stream of an XDF file, with its markers as annotations."""
    import pyxdf

    path = Path(path)
    require_file(path)
    streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    streams = [stream for stream in streams if len(stream["time_stamps"])]
    found = [s for s in streams if _text(s["info"], "type").lower() == "eeg"]
    if not found:
        raise ValueError(f"{path} has no stream of type EEG.")
    info, stamps = found[0]["info"], found[0]["time_stamps"]
    sfreq = sfreq or float(_text(info, "nominal_srate"))
    key = (
        check_unit(unit)
        if unit
        else unit_key(_text(info, "desc/channels/channel/unit"))
    )
    if key not in VOLTS:
        raise ValueError(f"Cannot tell the unit of {path}. Pass --unit.")
    samples, _ = clock.place_rows(stamps, np.arange(len(stamps)), 1)
    data = np.full((int(_text(info, "channel_count")), samples[-1] + 1), np.nan)
    data[:, samples] = found[0]["time_series"].T * VOLTS[key]
    names = [f"EEG {i + 1:03d}" for i in range(len(data))]
    raw = mne.io.RawArray(data, mne.create_info(names, sfreq, "eeg"), verbose="warning")
    notes = _gaps(np.isnan(data), names, sfreq)
    for stream in streams:
        if _text(stream["info"], "type").lower() == "markers":
            onsets = np.interp(stream["time_stamps"], stamps, samples).round() / sfreq
            notes.append(onsets, 0, [str(row[0]) for row in stream["time_series"]])
    return raw.set_annotations(notes)


def _text(node: Any, keys: str) -> str:
    for key in keys.split("/"):
        node = (node.get(key) or [None])[0] if isinstance(node, dict) else None
    return node.strip() if isinstance(node, str) else ""
