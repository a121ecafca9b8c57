"""Opening any recording: MNE's formats, epochs, XDF and tables."""

import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.utils import warn

from ..checks import require_memory
from ..results.provenance import append_record, get_provenance
from .brainvision import read as brainvision
from .channel_types import (
    Stored,
    check_unit,
    set_types,
    set_types_and_units,
    volts_per,
)
from .decode import TABLES, require_file
from .edf import read as edf
from .edf.layout import SAMPLE_SIZES, Header
from .fif_tags import is_fif
from .headers import BRAINVISION, check_header, too_short
from .sidecar import read_sidecar, sidecar_path
from .tables.table import read_raw_table
from .xdf import read_raw_xdf

#: How MNE says that it stopped early in a FIF file.
_CUT_SHORT = r"Invalid tag with only|FIF tag directory missing|Split raw file detected"


def read_raw(
    path: str | os.PathLike[str], sfreq: float | None = None, unit: str | None = None
) -> Any:
    """Open and load a recording just as the command line does.

    Parameters
    ----------
    path : path-like
        A file that :func:`mne.io.read_raw` opens, a file of epochs (FIF or EEGLAB),
        an XDF file, or a table (``.csv``, ``.tsv``, ``.txt``).
    sfreq : float | None
        The sampling rate in Hz of a table or XDF file. None, the default, takes it
        from the file. Other formats always state their own.
    unit : "V" | "mV" | "uV" | "nV" | None
        The unit of all voltages in a table, and of the electrodes for which an EDF,
        BDF, BrainVision or XDF file names none. None, the default, takes it from the
        file. Pass it when an error or a warning asks for it.

    Returns
    -------
    inst : Raw | Epochs
        The loaded recording, with voltages in volts. It is Epochs only if the file
        holds epochs.

    See Also
    --------
    read_raw_table

    Notes
    -----
    Unlike :func:`mne.io.read_raw`, this tells EOG, ECG, EMG and other sensors from EEG
    by their label and unit, so that they are not cleaned. It marks the pauses of EDF+D,
    refuses a file that is cut short, and restores provenance from a sidecar.
    :doc:`/files` has the rules.

    The signals of an EDF file may each have their own filters. As in MNE,
    ``info["highpass"]`` and ``info["lowpass"]`` then hold the narrowest band among
    them, which need not be that of the EEG.
    """
    return read_recording(Path(path), sfreq, unit)


def read_recording(
    path: Path,
    sfreq: float | None = None,
    unit: str | None = None,
    *,
    copies: int = 1,
    units: Mapping[str, str] | None = None,
    types: Mapping[str, str] | None = None,
    load: bool = True,
) -> Any:
    """Load a Raw or Epochs, with the provenance that its sidecar holds.

    Parameters
    ----------
    path, sfreq, unit
        As in :func:`read_raw`.
    copies : int
        There must be memory for so many copies of the data. 0 checks nothing.
    units : mapping | None
        Units by channel name, as a BIDS ``channels.tsv`` spells them ("n/a" included).
        They count where the file has none, and before ``unit``.
    types : mapping | None
        MNE's channel types by name. They count before what labels and units suggest.
    load : bool
        False checks the header and the limits, but loads and hashes nothing. The result
        has its rate, length, channel types and annotations, and suits
        ``check_writable``. Do not use its samples, which may not be in volts yet.
        Tables and XDF files are loaded all the same.
    """
    require_file(path)
    suffix, units, types = path.suffix.lower(), units or {}, types or {}
    if suffix in TABLES:
        return read_raw_table(path, sfreq, unit)
    if suffix == ".xdf":
        return read_raw_xdf(path, sfreq, unit)
    unit = check_unit(unit)
    check_header(path)
    header = Header.read(path) if suffix in SAMPLE_SIZES else None
    if header:  # MNE goes through the whole file to find its annotations
        _require_memory(path, copies * header.n_times(path) * len(header.channels))

    stored, pauses = None, np.zeros(0, np.int64)
    with _explained(path):
        inst = _open(path)
        if header:
            stored = edf.stored_channels(header, inst)
            pauses = edf.place_in_time(path, header, inst)
        elif suffix in BRAINVISION:
            stored = brainvision.stored_channels(path, inst)
        elif suffix == ".set":
            # EEGLAB has no units. Its voltages are µV, and MNE scales all channels so.
            stored, unit = [Stored("", 1e-6)] * len(inst.ch_names), "uV"
            units = {name: "uV" if volts_per(u) else u for name, u in units.items()}
    _check_size(path, inst, copies)
    if load:
        inst.load_data()
        if header and len(pauses):
            edf.resample_between_pauses(path, header, inst, pauses)

    if stored:
        factors = set_types_and_units(inst, stored, unit, units, types)
        for k, name in enumerate(inst.ch_names):
            if load and name in factors:
                inst[k] = inst.get_data([k]) * factors[name]
    elif not is_fif(path):
        set_types(inst, types)
    _restore(path, inst, verify=load)
    return inst


def is_epochs(path: Path) -> bool:
    """Tell from its name whether a file holds epochs."""
    return path.name.removesuffix(".gz").endswith(("-epo.fif", "_epo.fif"))


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    """Turn whatever a reader raises on a damaged file into an error that names it."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "This filename")
            warnings.filterwarnings("error", _CUT_SHORT)
            yield
    except (MemoryError, ImportError, PermissionError):
        raise
    except RuntimeWarning as error:
        if not re.match(_CUT_SHORT, str(error)):
            raise  # the caller has made warnings errors
        raise too_short(path, str(error).split(" in file")[0]) from None
    except Exception as error:
        cause = str(error) or type(error).__name__
        raise ValueError(f"Cannot read {path} as a recording: {cause}") from error


def _open(path: Path) -> Any:
    suffix = path.suffix.lower()
    if is_fif(path):
        return _open_fif(path)
    if suffix in SAMPLE_SIZES:
        return edf.open_edf(path)
    if suffix in BRAINVISION:
        return brainvision.open_brainvision(path)
    try:
        return mne.io.read_raw(path)
    except (ValueError, TypeError) as error:
        if suffix == ".set" and "trials" in str(error):
            return mne.read_epochs_eeglab(path)
        raise


def _open_fif(path: Path) -> Any:
    if is_epochs(path):
        return mne.read_epochs(path, proj=False, preload=False)
    try:
        # Data recorded with active shielding keeps that mark, and MNE's warning.
        return mne.io.read_raw_fif(path, allow_maxshield=True)
    except (ValueError, TypeError):
        kind = mne.what(path)
        if kind == "epochs":
            return mne.read_epochs(path, proj=False, preload=False)
        # MNE says "evoked" of any file with measurement info that is nothing else.
        if kind == "evoked" and mne.read_evokeds(path, verbose="error"):
            raise ValueError("it holds averages. Clean before averaging.") from None
        if kind not in ("evoked", "raw", "unknown"):
            raise ValueError(f"it is MNE's {kind!r} kind of file.") from None
        raise


def _check_size(path: Path, inst: Any, copies: int) -> None:
    is_raw = isinstance(inst, mne.io.BaseRaw)
    n_times = int(inst.n_times) if is_raw else len(inst.events) * len(inst.times)
    if not n_times:
        raise ValueError(f"{path} holds no samples.")
    # The header of an EDF file has been held against its size already.
    if is_raw and not inst.preload and path.suffix.lower() not in SAMPLE_SIZES:
        try:
            inst.get_data(start=n_times - 1)
        except Exception as error:
            raise too_short(path, f"sample {n_times:,} cannot be read") from error
    _require_memory(path, copies * n_times * len(inst.ch_names))


def _require_memory(path: Path, n_values: int) -> None:
    require_memory(
        8 * n_values,
        f"Cleaning {path.name}",
        "Split the recording, lower --n-jobs, or leave out --report.",
    )


def _restore(path: Path, inst: Any, *, verify: bool) -> None:
    """Put back what a format that we wrote could not carry."""
    sidecar = None if get_provenance(inst) else read_sidecar(path)
    if sidecar is None:
        return
    if verify and not sidecar.is_intact(path.parent):
        warn(
            f"{path.name} has changed since {sidecar_path(path).name} was written. "
            "Its records are carried on, but may no longer be true."
        )
    for record in sidecar.provenance:
        append_record(inst.info, record)
    if path.suffix == ".vhdr":
        brainvision.restore_descriptions(path, inst)
