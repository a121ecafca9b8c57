"""Writing a recording as FIF, EDF or BrainVision, and checking what arrived."""

import re
import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pybv
from mne.io.constants import FIFF
from mne.utils import warn

from .edf.write import start_date, write_edf
from .tables.table import LOST

SUFFIXES = (".fif", ".fif.gz", ".edf", ".vhdr")
#: A format may round voltages by this much without a warning.
TOLERANCE = 0.1e-6
#: Where a FIF file goes on in the next one.
SPLIT_SIZE = "2GB"


def output_files(path: Path) -> list[Path]:
    """List the files that an output is sure to consist of, or refuse its extension."""
    if not path.name.endswith(SUFFIXES):
        raise ValueError(
            f"Cannot write {path.name}: its name must end in {', '.join(SUFFIXES)}."
        )
    others = (".eeg", ".vmrk") if path.suffix == ".vhdr" else ()
    return [path, *(path.with_suffix(suffix) for suffix in others)]


def check_writable(inst: Any, path: Path) -> None:
    """Refuse, before any work, data that the format cannot hold.

    ``inst`` need not be loaded.
    """
    if path.suffix not in (".edf", ".vhdr"):
        return _check_fif(inst, path)
    if not isinstance(inst, mne.io.BaseRaw):
        raise ValueError(f"Epochs cannot go into {path.name}. Write to -epo.fif.")
    if {"mag", "grad"} & set(inst.get_channel_types()):
        raise ValueError(f"MEG channels cannot go into {path.name}. Write to .fif.")


def _check_fif(inst: Any, path: Path) -> None:
    if names := [name for name in inst.ch_names if not name.isascii()]:
        raise ValueError(
            f"FIF allows only ASCII in channel names, so {', '.join(names)} cannot go "
            f"into {path.name}. Rename the channels, or write to .vhdr."
        )


def write_recording(inst: Any, path: Path, source: Path | None = None) -> None:
    """Write a Raw or Epochs in the format of the path's extension.

    ``source`` is the file that ``read_recording`` made ``inst`` from. Pass it whatever
    the formats are: it is for an output in the source's own format (EDF, BDF or
    BrainVision), in which only the cleaned samples and relabelled markers may change.
    """
    if path.suffix not in (".edf", ".vhdr"):
        return _write_fif(inst, path)
    in_volts = [
        ch["unit"] == FIFF.FIFF_UNIT_V and kind != "stim"
        for ch, kind in zip(inst.info["chs"], inst.get_channel_types(), strict=True)
    ]
    (write_edf if path.suffix == ".edf" else _write_brainvision)(inst, path, in_volts)
    _compare(inst, path, np.array(in_volts))


def _write_fif(inst: Any, path: Path) -> None:
    options: dict[str, Any] = {"fmt": "double", "split_size": SPLIT_SIZE}
    if isinstance(inst, mne.io.BaseRaw) and LOST in inst.annotations.description:
        # MNE stores no values for a gap that fills whole buffers, and reads it back as
        # zeros. No gap is likely to fill buffers of a prime length.
        options["buffer_size_sec"] = 1009 / inst.info["sfreq"]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "This filename|Acquisition skips")
        inst.save(path, **options)


def _write_brainvision(raw: mne.io.BaseRaw, path: Path, in_volts: list[bool]) -> None:
    # MNE's exporter rounds onsets down, which moves some markers by a sample.
    sfreq, events = raw.info["sfreq"], []
    for note in raw.annotations:
        onset = min(round((note["onset"] - raw.first_time) * sfreq), raw.n_times - 1)
        text = " ".join(note["description"].splitlines()).removeprefix("Comment/")
        code = re.fullmatch(r"(Stimulus(?=/S)|Response(?=/R))/. *(\d+)", text)
        events.append(
            {
                "onset": int(onset),
                "duration": int(
                    min(round(note["duration"] * sfreq), raw.n_times - onset)
                ),
                "type": code[1] if code else "Comment",
                "description": int(code[2]) if code else text.replace(",", r"\1"),
                "channels": list(note.get("ch_names", ())),
            }
        )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Encountered unsupported|events: you spec")
        pybv.write_brainvision(
            data=raw.get_data(),
            sfreq=sfreq,
            ch_names=raw.ch_names,
            fname_base=path.stem,
            folder_out=path.parent,
            events=events,
            resolution=1.0,
            unit=["µV" if volts else "n/a" for volts in in_volts],
            meas_date=start_date(raw),
        )


def _compare(raw: mne.io.BaseRaw, path: Path, in_volts: Any) -> None:
    """Read the file back, and warn of what it lost."""
    back = mne.io.read_raw(path, verbose="error")
    if back.n_times < raw.n_times:
        raise OSError(f"{path.name} was written short. Is the disk full?")
    errors = np.zeros(len(raw.ch_names))
    step = max(2**22 // len(errors), 1)
    for start in range(0, raw.n_times, step):
        stop = min(start + step, raw.n_times)
        with np.errstate(invalid="ignore"):
            difference = raw.get_data(None, start, stop) - back.get_data(
                None, start, stop
            )
        errors = np.maximum(
            errors, np.nan_to_num(abs(difference), posinf=0).max(axis=1)
        )
    names, format_name = np.array(raw.ch_names), path.suffix[1:].upper()
    if (rounded := in_volts & (errors > TOLERANCE)).any():
        warn(
            f"The precision of {format_name} loses up to "
            f"{errors[rounded].max() * 1e6:.2g} µV on {', '.join(names[rounded])}. "
            "FIF loses nothing."
        )
    if (codes := (np.array(raw.get_channel_types()) == "stim") & (errors > 0.4)).any():
        warn(f"{format_name} changes the codes in {', '.join(names[codes])}. Use FIF.")
    drift = abs(back.info["sfreq"] / raw.info["sfreq"] - 1) * raw.n_times
    if drift > 0.5:
        warn(
            f"{format_name} rounds the sampling rate to {back.info['sfreq']:.6f} Hz, "
            f"which shifts the end by {drift:.1f} samples."
        )
