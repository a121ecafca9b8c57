"""Opening any recording: MNE's formats, epochs and tables."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne
from mne.utils import warn

from ..checks import require_memory
from ..containers.provenance import append_record, get_provenance
from .decode import require_file
from .headers import check_header, too_short
from .sidecar import read_sidecar, sidecar_path
from .tables.table import read_raw_table

TABLES = (".csv", ".tsv", ".txt")
#: How MNE says that it stopped early in a FIF file.
_CUT_SHORT = r"Invalid tag with only|FIF tag directory missing|Split raw file detected"


def read_raw(path: str | Path) -> Any:
    """Open a recording just as the command line does."""
    return read_recording(Path(path))


def read_recording(
    path: Path,
    sfreq: float | None = None,
    unit: str | None = None,
    *,
    copies: int = 1,
    opener: Callable[[], Any] | None = None,
) -> Any:
    """Load a Raw or Epochs, with the provenance that its sidecar holds.

    ``sfreq`` and ``unit`` apply to tables. There must be memory for ``copies`` of the
    data. ``opener`` opens the file, without loading it, in the place of MNE.
    """
    require_file(path)
    if path.suffix.lower() in TABLES:
        return read_raw_table(path, sfreq, unit)
    check_header(path)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "This filename")
            warnings.filterwarnings("error", _CUT_SHORT)
            inst = opener() if opener else _open(path)
    except (MemoryError, ImportError, PermissionError):
        raise
    except RuntimeWarning as error:
        raise too_short(path, str(error).split(" in file")[0]) from None
    except Exception as error:  # on a damaged file, a reader can raise anything
        cause = str(error) or type(error).__name__
        raise ValueError(f"Cannot read {path} as a recording: {cause}") from error
    _load(path, inst, copies)
    _restore(path, inst)
    return inst


def is_epochs(path: Path) -> bool:
    """Tell from its name whether a file holds epochs."""
    return path.name.removesuffix(".gz").endswith(("-epo.fif", "_epo.fif"))


def _open(path: Path) -> Any:
    if is_epochs(path):
        return mne.read_epochs(path, proj=False, preload=False)
    try:
        return mne.io.read_raw(path)
    except (ValueError, TypeError) as error:
        if path.suffix.lower() == ".set" and "trials" in str(error):
            return mne.read_epochs_eeglab(path)
        kind = mne.what(path) if ".fif" in path.suffixes else "unknown"
        if kind == "epochs":
            return mne.read_epochs(path, proj=False, preload=False)
        if kind == "evoked":
            raise ValueError("it holds averages. Clean before averaging.") from None
        raise


def _load(path: Path, inst: Any, copies: int) -> None:
    is_raw = isinstance(inst, mne.io.BaseRaw)
    n_times = int(inst.n_times) if is_raw else len(inst.events) * len(inst.times)
    if not n_times:
        raise ValueError(f"{path} holds no samples.")
    if is_raw and not inst.preload:
        try:
            inst.get_data(start=n_times - 1)
        except Exception as error:
            raise too_short(path, f"sample {n_times:,} cannot be read") from error
    require_memory(
        8 * copies * n_times * len(inst.ch_names),
        f"Cleaning {path.name}",
        "Split the recording, lower --n-jobs, or leave out --report.",
    )
    inst.load_data()


def _restore(path: Path, inst: Any) -> None:
    """Put back what a format that we wrote could not carry."""
    sidecar = None if get_provenance(inst) else read_sidecar(path)
    if sidecar is None:
        return
    if not sidecar.is_intact(path.parent):
        warn(
            f"{path.name} has changed since {sidecar_path(path).name} was written. "
            "Its records are carried on, but may no longer be true."
        )
    for record in sidecar.provenance:
        append_record(inst.info, record)
    if path.suffix == ".vhdr":
        names = {str(name) for name in inst.annotations.description}
        inst.annotations.rename({name: name.removeprefix("Comment/") for name in names})
