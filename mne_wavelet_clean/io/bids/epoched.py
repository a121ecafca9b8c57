"""The joins of a recording that holds its trials end to end."""

from typing import Any

import mne
import numpy as np

from ...recording.annotations import is_break
from ...transforms.arrays import Ints
from ..rows import ACQ_SKIP
from .events import to_number

#: MNE's mark of a join that filters must not cross, but that rejects no epoch.
_JOIN = "EDGE boundary"


def is_epoched(sidecar: dict[str, Any]) -> bool:
    """Tell whether a recording's JSON sidecar says that it consists of epochs."""
    return str(sidecar.get("RecordingType")).strip().lower() == "epoched"


def epoch_joins(raw: mne.io.BaseRaw, sidecar: dict[str, Any]) -> mne.Annotations:
    """Mark the joins between the epochs, given the recording's events."""
    sfreq, marks = raw.info["sfreq"], raw.annotations
    starts = np.round(marks.onset * sfreq).astype(np.int64)
    stops = np.round((marks.onset + marks.duration) * sfreq).astype(np.int64)
    # An EDF file may be padded to whole records.
    is_padding = (marks.description == ACQ_SKIP) & (stops >= raw.n_times - 1)
    n_times = int(starts[is_padding].min(initial=raw.n_times))
    breaks = is_break(marks)
    length = round((to_number(str(sidecar.get("EpochLength"))) or 0) * sfreq)
    # Some programs count an epoch from its first sample to its last.
    fitting = [n for n in (length, length + 1) if length > 0 and n_times % n == 0]
    trials = _end_to_end(starts[~breaks], stops[~breaks])
    if fitting:
        joins = np.arange(fitting[0], n_times, fitting[0])
    elif len(trials) or (breaks & ~is_padding).any():
        joins = trials
    elif length > 0:
        joins = np.arange(length, n_times, length)
    else:
        raise ValueError(
            'The sidecar says that RecordingType is "epoched", but not where the '
            "epochs meet. State EpochLength there, in seconds."
        )
    return mne.Annotations(joins / sfreq, 0, [_JOIN] * len(joins))


def _end_to_end(starts: Ints, stops: Ints) -> Ints:
    """Return the samples at which one event starts just as another ends."""
    starts, stops = starts[stops - starts > 1], stops[stops - starts > 1]
    return np.unique(starts[np.isin(starts, np.r_[stops, stops + 1])])
