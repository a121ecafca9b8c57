"""Raw, Epochs and arrays: their size, and refusing the wrong one of them."""

from typing import Any, TypeAlias

import mne
import numpy as np

Recording: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs


def shape_of(inst: Recording) -> tuple[int, int]:
    """Return the number of epochs, which is 1 for a Raw, and of samples in each."""
    if isinstance(inst, mne.io.BaseRaw):
        return 1, int(inst.n_times)
    return len(inst.events), len(inst.times)


def count_values(inst: Recording) -> int:
    """Count the samples of all channels together, without loading them."""
    n_epochs, n_times = shape_of(inst)
    return n_epochs * n_times * len(inst.ch_names)


def check_container(inst: Any, expected: type, function: str) -> None:
    """Refuse anything but the expected container, and say what to use for it."""
    if isinstance(inst, expected):
        return
    advice = "Use clean_array(data, sfreq) for arrays."
    if isinstance(inst, mne.io.BaseRaw):
        advice = "Use clean_raw for Raw."
    elif isinstance(inst, mne.BaseEpochs):
        advice = "Use clean_epochs for Epochs."
    elif isinstance(inst, mne.Evoked):
        advice = (
            "In an Evoked the response itself looks like an artifact: use clean_raw "
            "or clean_epochs before averaging, or clean_array on evoked.data."
        )
    elif isinstance(inst, str) or hasattr(inst, "__fspath__"):
        advice = "Open the file first, with read_raw."
    kind = expected.__name__.removeprefix("Base")
    raise TypeError(f"{function} takes {kind}, got {type(inst).__name__}. {advice}")


def check_real(data: Any, name: str = "data") -> Any:
    """Return ``data`` as an array of real numbers, or raise."""
    if isinstance(data, mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked):
        check_container(data, np.ndarray, "This function")
    array = np.asarray(data)
    if array.dtype.kind == "c":
        raise TypeError(
            f"The {name} is complex. Clean the real signal, before a Hilbert or "
            "time-frequency transform."
        )
    if array.dtype.kind not in "fiu" or not array.ndim:
        raise TypeError(
            f"The {name} must be an array of real numbers with time on its last axis, "
            f"got dtype {array.dtype} and shape {array.shape}."
        )
    if np.ma.is_masked(data):
        return data.astype(np.float64).filled(np.nan)
    return array
