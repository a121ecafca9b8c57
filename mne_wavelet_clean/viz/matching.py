"""Checking that two recordings and a log are of the same cleaning."""

from typing import Any

import mne
import numpy as np

from ..recording.containers import Recording, check_real
from ..results.log import CleaningLog
from ..results.verdicts import VERDICT_DESCRIPTIONS


def match_recordings(before: Any, after: Any) -> tuple[Recording, Recording, int]:
    """Return two Raws, or two loaded Epochs, of one shape; or raise.

    The epochs that ``mark_bad`` has dropped are put back into ``after`` as they were
    before. Their number is returned too.
    """
    kinds = (mne.io.BaseRaw, mne.BaseEpochs)
    if not any(isinstance(before, kind) and isinstance(after, kind) for kind in kinds):
        raise TypeError(
            "before and after must both be Raw or both be Epochs, got "
            f"{type(before).__name__} and {type(after).__name__}."
        )
    if before is after:
        raise ValueError(
            "before and after are the same object. Clean with copy=True, or keep a "
            "copy from before cleaning in place."
        )
    n_dropped = 0
    if isinstance(before, mne.BaseEpochs):
        before, after = _loaded(before), _loaded(after)
        n_kept, after = len(after), _with_dropped(before, after)
        n_dropped = len(after) - n_kept
        if not (len(before) and len(after)):
            raise ValueError("There are no epochs to show: see epochs.drop_log.")
    if _describe(before) != _describe(after):
        raise ValueError(
            f"before has {_describe(before)}, but after has {_describe(after)}. Crop, "
            "resample and drop epochs in both, or in neither."
        )
    return before, after, n_dropped


def check_log(log: Any, duration: float) -> CleaningLog | None:
    """Return None or a log of so many seconds, or raise."""
    if log is not None and not isinstance(log, CleaningLog):
        raise TypeError(
            "log must be None or the CleaningLog from return_log=True, got "
            f"{type(log).__name__}."
        )
    if log is not None and not np.isclose(log.duration, duration, rtol=1e-6):
        raise ValueError(
            f"The log is of {log.duration:g} s of data, but the recording has "
            f"{duration:g} s. Pass the log of this cleaning, or none."
        )
    return log


def _loaded(epochs: mne.BaseEpochs) -> mne.BaseEpochs:
    with mne.use_log_level("warning"):
        return epochs if epochs.preload else epochs.copy().load_data()


def _with_dropped(before: mne.BaseEpochs, after: mne.BaseEpochs) -> mne.BaseEpochs:
    """Put back the epochs that ``mark_bad`` has dropped, if only those are missing."""
    if (
        len(after) >= len(before)
        or len(after.drop_log) != len(before.drop_log)
        or len(after.times) != len(before.times)
        or not set(after.ch_names) <= set(before.ch_names)
    ):
        return after
    reasons = (set(after.drop_log[k]) for k in before.selection)
    kept = np.array([why.isdisjoint(VERDICT_DESCRIPTIONS) for why in reasons])
    if not np.array_equal(before.selection[kept], after.selection):
        return after
    whole = before.copy().pick([before.ch_names.index(n) for n in after.ch_names])
    if len(after):
        whole.get_data(copy=False)[kept] = after.get_data(copy=False)
    return whole


def _describe(inst: Recording) -> str:
    if isinstance(inst, mne.io.BaseRaw):
        check_real(inst.get_data([0], 0, 1))
        return f"{inst.n_times} samples at {inst.info['sfreq']:g} Hz"
    check_real(inst.get_data(copy=False))
    return f"{len(inst)} × {len(inst.times)} samples at {inst.info['sfreq']:g} Hz"
