"""Opening any recording: MNE's formats, epochs, XDF and tables."""

import os
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from pathlib import Path

import mne
import numpy as np
from mne.utils import logger, warn

from ..checks import require_memory
from ..recording.channel_labels import types_of
from ..recording.containers import Recording, count_values
from ..results.provenance import append_record, get_provenance
from ..transforms.arrays import Floats
from .archives import may_hold_epochs, unpacked
from .brainvision import read as brainvision
from .channel_types import StoredChannel, set_types, set_types_and_units
from .datalad import require_fetched
from .edf import read as edf
from .edf.layout import SAMPLE_SIZES, Header
from .eeglab import read as eeglab
from .fif_tags import read_tags
from .formats import (
    ARCHIVES,
    BRAINVISION,
    data_files,
    format_of,
    plain_name,
    require_file,
)
from .headers import check_header, too_short
from .mne_readers import (
    explained,
    named_for_mne,
    open_fif,
    open_other,
    refuse_lookalike,
)
from .sidecar import Sidecar, read_sidecar, sidecar_path
from .tables.table import read_raw_table
from .units import check_unit, volts_per
from .xdf import describe_streams, read_raw_xdf

#: The types that the readers give to what is not EEG.
_NOT_DATA = ("eog", "ecg", "emg", "resp", "bio", "temperature", "gsr", "misc")
#: The types that a sidecar may give a channel.
_RESTORED_TYPES = ("eeg", "seeg", "ecog", "dbs", *_NOT_DATA)


def read_raw(
    path: str | os.PathLike[str],
    sfreq: float | None = None,
    unit: str | None = None,
    *,
    stream: str | None = None,
    verbose: bool | str | int | None = None,
) -> mne.io.BaseRaw:
    """Open and load a recording just as the command line does.

    Parameters
    ----------
    path : path-like
        A file that :func:`mne.io.read_raw` opens, a file of epochs (FIF or EEGLAB),
        an XDF file, or a table (``.csv``, ``.tsv``, ``.txt``). It may be packed as
        ``.gz`` or ``.zip``. Its first bytes count before its ending.
    sfreq : float | None
        The sampling rate in Hz of a table or XDF file. None, the default, takes it
        from the file. Other formats always state their own.
    unit : "V" | "mV" | "uV" | "nV" | None
        The unit of all voltages in a table, and of the electrodes for which an EDF,
        BDF, BrainVision or XDF file names none. None, the default, takes it from the
        file. Pass it when an error or a warning asks for it.
    stream : str | None
        The name of the stream to read from an XDF file, whatever its type. None, the
        default, takes the stream of type EEG. Other formats ignore it.
    verbose : bool | str | int | None
        How much to log, as in MNE. None, the default, keeps MNE's setting.

    Returns
    -------
    raw : mne.io.BaseRaw
        The loaded recording, with voltages in volts. A file that holds epochs gives
        :class:`mne.Epochs` instead.

    See Also
    --------
    read_raw_table

    Notes
    -----
    Unlike :func:`mne.io.read_raw`, this tells EEG from other signals, so that those are
    not cleaned. It marks the pauses of EDF+D, refuses a file that is cut short, and
    restores provenance and bad channels from a sidecar. :doc:`/files` has the rules.

    The signals of an EDF file may each have their own filters. As in MNE,
    ``info["highpass"]`` and ``info["lowpass"]`` then hold the narrowest band among
    them, which need not be that of the EEG.
    """
    with nullcontext() if verbose is None else mne.use_log_level(verbose):
        inst = read_recording(Path(path).expanduser(), sfreq, unit, stream=stream)
        types = types_of(inst.info).items()
        if others := [f"{name} ({kind})" for name, kind in types if kind in _NOT_DATA]:
            logger.info(f"Not EEG, and cleaned only if picked: {', '.join(others)}")
    return inst


def read_recording(
    path: Path,
    sfreq: float | None = None,
    unit: str | None = None,
    *,
    stream: str | None = None,
    copies: int = 1,
    units: Mapping[str, str] | None = None,
    types: Mapping[str, str] | None = None,
    load: bool = True,
) -> Recording:
    """Load a Raw or Epochs, with the provenance that its sidecar holds.

    Parameters
    ----------
    path, sfreq, unit, stream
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
    require_fetched(*data_files(path))
    require_file(path)
    with unpacked(path) as plain:
        require_file(plain)
        kind = format_of(plain)
        refuse_lookalike(plain, kind)
        if kind == ".csv":
            return read_raw_table(plain, sfreq, unit)
        if kind == ".xdf":
            return read_raw_xdf(plain, sfreq, unit, stream=stream)
        unit, units = check_unit(unit), units or {}
        check_header(plain, kind)
        with named_for_mne(plain, kind) as named:
            inst, stored = _open(plain, named, kind, copies, load)
        sidecar = None if get_provenance(inst) else read_sidecar(plain)
        if sidecar:
            _restore(inst, plain, sidecar, verify=load)
    if named != path:  # MNE needs the files that it knows of to exist
        if isinstance(inst, mne.io.BaseRaw):
            inst.filenames = [path] * len(inst.filenames)
        else:
            inst.filename = path

    known = _saved_types(sidecar) | dict(types or {})
    if kind == ".set":  # its voltages are always µV
        unit, units = "uV", {n: "uV" if volts_per(u) else u for n, u in units.items()}
    if stored:
        factors = set_types_and_units(inst, stored, unit, units, known)
        if load:
            _rescale(inst, factors)
    elif kind != ".fif":
        set_types(inst, known)
    return inst


def opens_in_place(path: Path) -> bool:
    """Tell whether samples can be read later from a file that was opened unloaded.

    They cannot if it was opened through a temporary copy or link.
    """
    if (kind := format_of(path)) in ARCHIVES:
        return False
    with named_for_mne(path, kind) as named:
        return named == path


def list_streams(path: Path) -> list[str]:
    """Describe each stream of an XDF file. Other formats have none."""
    with unpacked(path) as plain:
        return describe_streams(plain) if format_of(plain) == ".xdf" else []


def is_epochs(path: Path) -> bool:
    """Tell whether a file holds epochs; by its name, if its content does not show."""
    kind = format_of(path)
    if kind in ARCHIVES and may_hold_epochs(path):
        # What is wrong with the archive is reported when it is read.
        with suppress(ValueError, OSError), unpacked(path) as plain:
            return is_epochs(plain)
    if kind == ".set":
        return eeglab.holds_epochs(path)
    if kind == ".fif" and (tags := read_tags(path)).holds_recording:
        return tags.holds_epochs
    return plain_name(path).endswith(("-epo.fif", "_epo.fif"))


def _open(
    path: Path, named: Path, kind: str, copies: int, load: bool
) -> tuple[Recording, list[StoredChannel]]:
    """Open ``named``, which is ``path`` or a link to it, with one of MNE's readers."""
    header = Header.read(path) if kind in SAMPLE_SIZES else None
    if header:  # MNE goes through the whole file to find its annotations
        _require_memory(path, copies * header.n_times(path) * len(header.channels))
    stored, pauses = [], np.zeros(0, np.int64)
    with explained(path):
        if header:
            inst = edf.open_edf(named, header)
            stored = edf.stored_channels(header, inst)
            pauses = edf.place_in_time(path, header, inst)
        elif kind in BRAINVISION:
            inst = brainvision.open_brainvision(named)
            stored = brainvision.stored_channels(path, inst)
        elif kind == ".set":
            inst, stored = eeglab.open_eeglab(named)
        else:
            inst = open_fif(named) if kind == ".fif" else open_other(named, kind)

    if not count_values(inst):
        raise ValueError(f"{path} holds no samples.")
    # The header of an EDF file has been checked against its size already.
    if isinstance(inst, mne.io.BaseRaw) and not (inst.preload or header):
        try:
            inst.get_data(start=inst.n_times - 1)
        except Exception as error:
            raise too_short(path, f"sample {inst.n_times:,} cannot be read") from error
    _require_memory(path, copies * count_values(inst))
    if load:
        with explained(path):
            inst.load_data()
        if header and len(pauses):
            edf.resample_between_pauses(path, header, inst, pauses)
    return inst, stored


def _require_memory(path: Path, n_values: int) -> None:
    require_memory(
        8 * n_values,
        f"Cleaning {path.name}",
        "Split the recording, lower --n-jobs, or leave out --report.",
    )


def _rescale(inst: Recording, factors: Mapping[str, float]) -> None:
    """Multiply channels in place, and make nearly whole trigger codes whole."""
    for k, (name, kind) in enumerate(types_of(inst.info).items()):
        if name in factors or kind == "stim":
            factor = factors.get(name, 1)
            inst.apply_function(_multiply, [k], factor=factor, is_stim=kind == "stim")


def _multiply(values: Floats, factor: float, is_stim: bool) -> Floats:
    values = values * factor
    # EEGLAB stores codes as 32-bit floats, and MNE scales them.
    are_codes = is_stim and np.allclose(values, values.round(), 1e-6, 0)
    return values.round() if are_codes else values


def _saved_types(sidecar: Sidecar | None) -> dict[str, str]:
    """Return the types that the channels had before they were written."""
    saved = sidecar.channels.get("types", {}) if sidecar else {}
    return {name: kind for name, kind in saved.items() if kind in _RESTORED_TYPES}


def _restore(inst: Recording, path: Path, sidecar: Sidecar, *, verify: bool) -> None:
    """Put back what the format of one of our outputs could not hold."""
    if verify and not sidecar.is_intact(path.parent):
        warn(
            f"{path.name} has changed since {sidecar_path(path).name} was written. "
            "Its records are carried on, but may no longer be true."
        )
    for record in sidecar.provenance:
        append_record(inst.info, record)
    bads = [*inst.info["bads"], *sidecar.channels.get("bads", [])]
    inst.info["bads"] = [name for name in inst.ch_names if name in bads]
    if path.suffix == ".vhdr":
        brainvision.restore_descriptions(path, inst)
