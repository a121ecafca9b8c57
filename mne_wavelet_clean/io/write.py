"""Writing a recording in any of the output formats."""

import re
import warnings
from datetime import timedelta
from pathlib import Path
from typing import Any

import mne
from mne.utils import warn

from ..recording.channel_labels import types_of
from ..recording.containers import Recording, count_values
from .archives import unpacked
from .brainvision.update import is_binary, update_brainvision
from .brainvision.write import write_brainvision
from .channel_types import stored_as
from .edf.fields import labels
from .edf.layout import SAMPLE_SIZES
from .edf.update import update_edf
from .edf.write import write_edf
from .eeglab.write import MAX_BYTES, update_eeglab, write_eeglab
from .formats import data_files, format_of
from .losses import check_float32, check_written
from .rows import ACQ_SKIP

#: The formats other than FIF, and their names.
_EXPORTS = {".edf": "EDF", ".bdf": "BDF", ".vhdr": "BrainVision", ".set": "EEGLAB"}
SUFFIXES = (".fif", ".fif.gz", *_EXPORTS)
#: The size at which a FIF file is split.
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
    return data_files(path) if path.suffix == ".vhdr" else [path]


def check_writable(inst: Recording, path: Path) -> None:
    """Refuse, before any work, data that the format cannot hold.

    ``inst`` need not be loaded.
    """
    if path.suffix not in _EXPORTS:
        return _check_fif(inst, path)
    if path.suffix == ".set":
        if 4 * count_values(inst) >= MAX_BYTES:
            raise ValueError(
                f"The samples exceed the 2 GB that {path.name} can hold. Write to "
                ".vhdr or .bdf, which EEGLAB imports, or to .fif."
            )
    elif not isinstance(inst, mne.io.BaseRaw):
        raise ValueError(
            f"Epochs cannot go into {path.name}. Write to -epo.fif or .set."
        )
    if {"mag", "grad"} & set(types_of(inst.info).values()):
        raise ValueError(f"MEG channels cannot go into {path.name}. Write to .fif.")


def _check_fif(inst: Recording, path: Path) -> None:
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


def write_recording(
    inst: Recording,
    path: Path,
    source: Path | None = None,
    *,
    warn_of_bads: bool = False,
) -> dict[str, Any]:
    """Write a Raw or Epochs in the format of the path's extension.

    ``source`` is the file that ``read_recording`` made ``inst`` from. Pass it whatever
    the formats are. An output in the source's own format (but FIF) is then a copy of
    it, in which only the cleaned samples change, and markers are relabelled or added.

    Returns what the format cannot say about the channels, for ``Sidecar.channels``.
    Pass ``warn_of_bads`` unless a BIDS table will list the bad channels too.
    """
    names = inst.ch_names
    if not (source and _write_copy(inst, source, path)):
        _write_new(inst, path)
        names = labels(names) if path.suffix in SAMPLE_SIZES else names
    if path.suffix not in _EXPORTS:
        return {}
    written = dict(zip(inst.ch_names, names, strict=True))
    bads = [written[name] for name in inst.info["bads"]]
    if bads and warn_of_bads:
        warn(
            f"{_EXPORTS[path.suffix]} cannot mark a channel as bad, so only the "
            f"sidecar lists {', '.join(bads)}. Only read_raw reads that."
        )
    types = {written[name]: kind for name, kind in types_of(inst.info).items()}
    return {"bads": bads, "types": types}


def _write_copy(inst: Recording, source: Path, path: Path) -> bool:
    """Write an updated copy of the source if the formats allow it; tell if they do."""
    if path.suffix not in _EXPORTS or not stored_as(inst):
        return False
    with unpacked(source) as plain:
        if format_of(plain) != path.suffix:
            return False
        if path.suffix == ".set":
            if not (copied := update_eeglab(inst, plain, path)):
                warn(
                    f"{source.name} cannot be copied, so the output has its events and "
                    "positions, but not its other fields, such as an ICA."
                )
            return copied
        if path.suffix in SAMPLE_SIZES:
            update_edf(inst, plain, path)
        elif is_binary(plain):
            update_brainvision(inst, plain, path)
        else:
            return False
    return True


def _write_new(inst: Recording, path: Path) -> None:
    rates = {name: stored.sfreq for name, stored in stored_as(inst).items()}
    if slower := [f"{name} ({rate:g} Hz)" for name, rate in rates.items() if rate]:
        warn(
            f"{', '.join(slower)} had to be resampled to {inst.info['sfreq']:g} Hz. An "
            "output in the input's format keeps each signal's rate and values."
        )
    if path.suffix not in _EXPORTS:
        return _write_fif(inst, path)
    if path.suffix == ".set":
        write_eeglab(inst, path)
        return check_float32(inst, _EXPORTS[".set"])
    # These formats have no first_samp, so their date is that of the first sample.
    date = inst.info["meas_date"]
    start = date and date + timedelta(seconds=inst.first_time)
    (write_brainvision if path.suffix == ".vhdr" else write_edf)(inst, path, start)
    check_written(inst, path, _EXPORTS[path.suffix])


def _write_fif(inst: Recording, path: Path) -> None:
    types = types_of(inst.info)
    filters = {s.filters for n, s in stored_as(inst).items() if types.get(n) != "stim"}
    if len(filters - {""}) > 1:
        warn(
            "The signals were recorded with different filters, but FIF states one band "
            f"for all: {inst.info['highpass']:g} to {inst.info['lowpass']:g} Hz."
        )
    options: dict[str, Any] = {"fmt": "double", "split_size": SPLIT_SIZE}
    if isinstance(inst, mne.io.BaseRaw) and ACQ_SKIP in inst.annotations.description:
        # MNE stores no values for a gap that fills whole buffers, and reads it back as
        # zeros. No gap is likely to fill buffers of a prime length.
        options["buffer_size_sec"] = 1009 / inst.info["sfreq"]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "This filename|Acquisition skips")
        inst.save(path, **options)
