"""Warning of what a new file has lost to the precision of its format."""

from pathlib import Path

import mne
import numpy as np
from mne.utils import warn

from ..recording.channel_labels import types_of
from ..recording.containers import Recording
from ..transforms.arrays import Floats
from .channel_types import non_voltage_units

#: A format may round voltages by this many volts without a warning.
_TOLERANCE = 0.1e-6
#: A trigger code that moves by more than this may be read as another.
_CODE_TOLERANCE = 0.4
#: How many values are compared at a time.
_BLOCK_VALUES = 2**22


def check_written(raw: mne.io.BaseRaw, path: Path, format_name: str) -> None:
    """Read a file back, and warn of what it has lost."""
    back = mne.io.read_raw(path, verbose="error")
    if back.n_times < raw.n_times:
        raise OSError(f"{path.name} was written short. Is the disk full?")
    errors = np.zeros(len(raw.ch_names))
    step = max(_BLOCK_VALUES // len(errors), 1)
    for start in range(0, raw.n_times, step):
        block = {"start": start, "stop": min(start + step, raw.n_times)}
        with np.errstate(invalid="ignore"):
            difference = abs(raw.get_data(**block) - back.get_data(**block))
        errors = np.maximum(errors, np.nan_to_num(difference, posinf=0).max(axis=1))
    _warn_of_rounding(raw, errors, format_name)
    drift = abs(back.info["sfreq"] / raw.info["sfreq"] - 1) * raw.n_times
    if drift > 0.5:
        warn(
            f"{format_name} rounds the sampling rate to {back.info['sfreq']:.6f} Hz, "
            f"which shifts the end by {drift:.1f} samples."
        )


def check_float32(inst: Recording, format_name: str) -> None:
    """Warn of what the channels lose when they are stored as 32-bit µV."""
    rows = (1e6 * inst.get_data([k]) for k in range(len(inst.ch_names)))
    finite = (np.nan_to_num(row, posinf=0, neginf=0) for row in rows)
    errors = [abs(row - row.astype(np.float32)).max() / 1e6 for row in finite]
    _warn_of_rounding(inst, np.array(errors), format_name)


def _warn_of_rounding(inst: Recording, errors: Floats, format_name: str) -> None:
    names = np.array(inst.ch_names)
    in_volts = np.array([unit is None for unit in non_voltage_units(inst)])
    if (rounded := in_volts & (errors > _TOLERANCE)).any():
        warn(
            f"The precision of {format_name} loses up to "
            f"{errors[rounded].max() * 1e6:.2g} µV on {', '.join(names[rounded])}. "
            "FIF loses nothing."
        )
    is_stim = np.array([kind == "stim" for kind in types_of(inst.info).values()])
    if (codes := is_stim & (errors > _CODE_TOLERANCE)).any():
        warn(f"{format_name} changes the codes in {', '.join(names[codes])}. Use FIF.")
