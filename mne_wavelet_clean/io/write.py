"""Writing a recording as FIF, EDF, BDF or BrainVision, and checking what arrived."""

import re
import warnings
from datetime import timedelta
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.utils import warn

from ..recording.channel_labels import types_of
from .brainvision.update import is_binary, update_brainvision
from .brainvision.write import write_brainvision
from .channel_types import other_units, stored_as
from .edf.layout import SAMPLE_SIZES
from .edf.update import update_edf
from .edf.write import write_edf
from .rows import LOST

_EXPORTS = (*SAMPLE_SIZES, ".vhdr")
SUFFIXES = (".fif", ".fif.gz", *_EXPORTS)
#: A format may round voltages by this much without a warning.
TOLERANCE = 0.1e-6
#: Where a FIF file goes on in the next one.
SPLIT_SIZE = "2GB"
#: So many characters of a channel's name go into a field that MNE writes as ASCII.
_FIF_NAME_LENGTH = 15
#: FIF counts seconds from 1970 in a signed 32-bit integer.
_FIF_MAX_SECONDS = 2**31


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
    if path.suffix not in _EXPORTS:
        return _check_fif(inst, path)
    if not isinstance(inst, mne.io.BaseRaw):
        raise ValueError(f"Epochs cannot go into {path.name}. Write to -epo.fif.")
    if {"mag", "grad"} & set(types_of(inst.info).values()):
        raise ValueError(f"MEG channels cannot go into {path.name}. Write to .fif.")


def _check_fif(inst: Any, path: Path) -> None:
    names = [name for name in inst.ch_names if not name[:_FIF_NAME_LENGTH].isascii()]
    if names:
        raise ValueError(
            f"FIF allows only ASCII in channel names, so {', '.join(names)} cannot go "
            f"into {path.name}. Rename the channels, or write to .vhdr or .edf."
        )
    if (date := inst.info["meas_date"]) and abs(date.timestamp()) >= _FIF_MAX_SECONDS:
        raise ValueError(
            f"FIF holds dates from 1902 to 2037, and the recording is dated "
            f"{date.year}. Correct the date, or write to .vhdr."
        )
    texts = set(inst.annotations.description) if inst.annotations is not None else ()
    if foreign := sorted(str(t) for t in texts if not re.fullmatch("[\0-\xff]*", t)):
        warn(
            f"FIF holds only Western European letters, and spells the others in "
            f"annotations such as {foreign[0]!r} as numbers. EDF keeps them."
        )


def write_recording(inst: Any, path: Path, source: Path | None = None) -> None:
    """Write a Raw or Epochs in the format of the path's extension.

    ``source`` is the file that ``read_recording`` made ``inst`` from. Pass it whatever
    the formats are. An output in the source's own format (EDF, BDF or BrainVision) is
    then a copy of it, in which only the cleaned samples and relabelled markers change.
    """
    if source and source.suffix.lower() == path.suffix and stored_as(inst):
        if path.suffix in SAMPLE_SIZES:
            return update_edf(inst, source, path)
        if is_binary(source):
            return update_brainvision(inst, source, path)
    rates = {name: stored.sfreq for name, stored in stored_as(inst).items()}
    if slower := [f"{name} ({rate:g} Hz)" for name, rate in rates.items() if rate]:
        warn(
            f"{', '.join(slower)} had to be resampled to {inst.info['sfreq']:g} Hz. An "
            "output in the input's format keeps each signal's rate and values."
        )
    if path.suffix not in _EXPORTS:
        return _write_fif(inst, path)
    # These formats have no first_samp, so their date is that of the first sample.
    date = inst.info["meas_date"]
    start = date and date + timedelta(seconds=inst.first_time)
    (write_brainvision if path.suffix == ".vhdr" else write_edf)(inst, path, start)
    _compare(inst, path)


def _write_fif(inst: Any, path: Path) -> None:
    types = types_of(inst.info)
    filters = {s.filters for n, s in stored_as(inst).items() if types.get(n) != "stim"}
    if len(filters - {""}) > 1:
        warn(
            "The signals were recorded with different filters, but FIF states one band "
            f"for all: {inst.info['highpass']:g} to {inst.info['lowpass']:g} Hz."
        )
    options: dict[str, Any] = {"fmt": "double", "split_size": SPLIT_SIZE}
    if isinstance(inst, mne.io.BaseRaw) and LOST in inst.annotations.description:
        # MNE stores no values for a gap that fills whole buffers, and reads it back as
        # zeros. No gap is likely to fill buffers of a prime length.
        options["buffer_size_sec"] = 1009 / inst.info["sfreq"]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "This filename|Acquisition skips")
        inst.save(path, **options)


def _compare(raw: mne.io.BaseRaw, path: Path) -> None:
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
    in_volts = np.array([unit is None for unit in other_units(raw)])
    if (rounded := in_volts & (errors > TOLERANCE)).any():
        warn(
            f"The precision of {format_name} loses up to "
            f"{errors[rounded].max() * 1e6:.2g} µV on {', '.join(names[rounded])}. "
            "FIF loses nothing."
        )
    is_stim = np.array([kind == "stim" for kind in types_of(raw.info).values()])
    if (codes := is_stim & (errors > 0.4)).any():
        warn(f"{format_name} changes the codes in {', '.join(names[codes])}. Use FIF.")
    drift = abs(back.info["sfreq"] / raw.info["sfreq"] - 1) * raw.n_times
    if drift > 0.5:
        warn(
            f"{format_name} rounds the sampling rate to {back.info['sfreq']:.6f} Hz, "
            f"which shifts the end by {drift:.1f} samples."
        )
