"""Writing a new BrainVision recording."""

import warnings
from datetime import datetime
from pathlib import Path

import mne
import pybv

from ..channel_types import non_voltage_units
from ..markers import markers_of
from .text import spell_marker


def write_brainvision(raw: mne.io.BaseRaw, path: Path, start: datetime | None) -> None:
    """Write a recording as 32-bit floats."""
    data, units = raw.get_data(), non_voltage_units(raw)
    for values, unit in zip(data, units, strict=True):
        if unit:
            values /= unit.scale
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Encountered unsupported")
        pybv.write_brainvision(
            data=data,
            sfreq=raw.info["sfreq"],
            ch_names=raw.ch_names,
            fname_base=path.stem,
            folder_out=path.parent,
            resolution=1.0,
            unit=[
                unit.unit.replace(",", " ") or "n/a" if unit else "µV" for unit in units
            ],
        )
    # MNE's exporter moves some markers by a sample, and pybv knows only three types.
    date = f",{start.year:04}{start:%m%d%H%M%S%f}" if start else ""
    markers = [f"New Segment,,1,1,0{date}"]
    markers += [spell_marker(marker, raw.ch_names) for marker in markers_of(raw)]
    with path.with_suffix(".vmrk").open("a", encoding="utf-8") as file:
        file.writelines(f"Mk{k}={marker}\n" for k, marker in enumerate(markers, 1))
