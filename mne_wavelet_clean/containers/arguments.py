"""Checks of the arguments that the entry points share."""

from collections.abc import Collection
from numbers import Integral
from typing import Any

import joblib
import mne
import numpy as np
from mne.io import get_channel_type_constants

from ..checks import Number
from ..methods._shared.base import Method
from ..methods._shared.table import make_method
from ..transforms.arrays import Floats

SFREQ = Number(1, 1e6, "Hz")
PADDING = Number(0, 3600, "seconds")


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


def check_method(method: str | Method, params: dict[str, Any], keep: Any) -> Method:
    """Build the method. Without ``keep``, an instance holds on to its own."""
    return make_method(method, params if keep is None else {**params, "keep": keep})


def pick_channels(info: mne.Info, picks: Any) -> list[int]:
    """Resolve ``picks`` as MNE does; bad channels count only if named one by one."""
    # MNE refuses a word such as "data" if it is also a channel's name, so such names
    # are replaced. One that the user gives then counts as a name, and not as a type.
    words = {"data", "all", "data_or_ica", "meg", *get_channel_type_constants(True)}
    aliases = {name: f"{name} (name)" for name in info["ch_names"] if name in words}
    chosen = "data" if picks is None else picks
    chosen = [chosen] if isinstance(chosen, str | Integral) else chosen
    by_words = isinstance(chosen, Collection) and all(
        isinstance(p, str) for p in chosen
    )
    if by_words and picks is not None:
        chosen = [aliases.get(word, word) for word in chosen]
    renamed = info.copy()
    if aliases:
        mne.rename_channels(renamed, aliases, verbose="error")
    # MNE has no public function for this, but every container's pick method does it.
    probe = mne.EvokedArray(np.zeros((info["nchan"], 1)), renamed, verbose="error")
    remedy = (
        "Name channels or types that exist. picks=None takes the good data channels: "
        "set types with set_channel_types, and check info['bads']."
    )
    try:
        names = probe.pick(chosen, verbose="error").ch_names
    except (ValueError, IndexError) as error:
        raise ValueError(f"No channel picked by {picks!r}: {error}. {remedy}") from None
    if by_words:
        names = [n for n in names if n in chosen or n not in renamed["bads"]]
    if not names:
        raise ValueError(f"No channel picked by {picks!r}: all are bad. {remedy}")
    wanted = set(names)
    return [
        k
        for k, name in enumerate(info["ch_names"])
        if aliases.get(name, name) in wanted
    ]


def to_seed(rng: Any) -> int:
    """Reduce ``rng`` to one integer, which provenance can hold."""
    if rng is None or isinstance(rng, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(2**53))
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**31 - 1))
    if isinstance(rng, bool) or not isinstance(rng, Integral):
        raise TypeError(f"rng must be an integer seed or a Generator, got {rng!r}.")
    return int(Number(0, whole=True).check("rng", rng))


def count_threads(n_jobs: Any) -> int:
    """Resolve ``n_jobs`` as MNE does: None is one, -1 is all cores."""
    if n_jobs is not None and not Number(-1024, 1024, whole=True).check(
        "n_jobs", n_jobs
    ):
        raise ValueError("n_jobs cannot be 0. Use 1, more, or -1 for all cores.")
    return int(joblib.effective_n_jobs(n_jobs))


def reference_rows(reference: Any, n_channels: int) -> list[Floats | None]:
    """Give one row of reference data per channel; a single row serves all."""
    if reference is None:
        return [None] * n_channels
    rows = np.asarray(check_real(reference, "reference"), dtype=np.float64)
    rows = np.ascontiguousarray(rows.reshape(-1, rows.shape[-1]) if rows.size else [[]])
    if len(rows) not in (1, n_channels):
        raise ValueError(
            f"reference has {len(rows)} channels, but {n_channels} are to be cleaned. "
            "Give one row for each, or one for all."
        )
    for k, row in enumerate(rows):
        finite = row[np.isfinite(row)]
        if len(finite) < 32 or not np.ptp(finite):
            raise ValueError(
                f"Channel {k} of reference is flat or has under 32 usable samples. "
                "Give some seconds of clean signal."
            )
    return [rows[k % len(rows)] for k in range(n_channels)]
