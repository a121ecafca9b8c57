"""The trials of each condition, for counting the repairs in them."""

from typing import Any

import mne
import numpy as np

from ..checks import Number
from ..recording.annotations import is_bad, is_break
from ..recording.containers import Recording
from ..recording.timeline import Timeline
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Ints

#: The seconds around a marker that make a trial, as in ``mne.Epochs``.
_DEFAULT_TMIN, _DEFAULT_TMAX = -0.2, 0.5
_TRIAL_TIME = Number(-86_400, 86_400, "seconds")


def _markers(annotations: mne.Annotations) -> mne.Annotations:
    """Copy all annotations but the breaks and ``BAD_*``."""
    return annotations[~(is_bad(annotations) | is_break(annotations))]


def _wanted(event_id: Any, known: dict[str, Any]) -> dict[str, Any]:
    """Narrow the known conditions down to those that ``event_id`` names."""
    if event_id is None:
        return known
    single = isinstance(event_id, str | int | np.integer)
    names = [str(name) for name in ([event_id] if single else event_id)]
    if unknown := [name for name in names if name not in known]:
        raise ValueError(
            f"There is no condition {unknown[0]!r}. The conditions are: "
            f"{', '.join(map(repr, known)) or 'none'}."
        )
    return {name: known[name] for name in names}


class Trials:
    """The events and annotations that the data had when it was cleaned."""

    def __init__(self, inst: Recording, timeline: Timeline) -> None:
        self._timeline = timeline
        if timeline.is_raw:
            self._markers = _markers(timeline.own)
        else:
            self._codes, self._event_id = inst.events[:, 2].copy(), dict(inst.event_id)

    def by_condition(
        self, events: Any, event_id: Any, tmin: float | None, tmax: float | None
    ) -> dict[str, Intervals]:
        """Return the samples of each trial: see ``CleaningLog.count_repairs``."""
        timeline = self._timeline
        window = tuple(
            None if value is None else _TRIAL_TIME.check(name, value)
            for name, value in (("tmin", tmin), ("tmax", tmax))
        )
        whole_epochs = not timeline.is_raw or isinstance(events, mne.BaseEpochs)
        if whole_epochs and window != (None, None):
            raise ValueError("Each epoch is a trial, so leave tmin and tmax out.")
        if not timeline.is_raw:
            if events is not None:
                raise ValueError(
                    "This log is of Epochs, which have their own events. Leave events "
                    "out."
                )
            trials, conditions = timeline.rows(), _wanted(event_id, self._event_id)
            return {name: trials[self._codes == c] for name, c in conditions.items()}

        if isinstance(events, mne.BaseEpochs):
            other = Timeline(events)
            onsets, ends = other.starts, other.starts + other.length / other.sfreq
            codes, conditions = events.events[:, 2], _wanted(event_id, events.event_id)
        elif events is None or isinstance(events, mne.Annotations):
            markers = self._markers if events is None else _markers(events)
            offset = 0.0 if events is None else timeline.offset_of(markers)
            onsets, ends = self._extents(
                markers.onset + offset, markers.duration, *window
            )
            codes = np.array([str(text) for text in markers.description])
            known = {str(name): name for name in np.unique(codes)}
            conditions = _wanted(event_id, known)
        else:
            events = _check_events(events)
            times, codes = events[:, 0] / timeline.sfreq, events[:, 2]
            onsets, ends = self._extents(times, np.zeros(len(times)), *window)
            known = {str(code): code for code in np.unique(codes)}
            named = isinstance(event_id, dict)
            conditions = event_id if named else _wanted(event_id, known)
        if not conditions:
            raise ValueError(
                "There are no events or annotations to take conditions from. Pass "
                "events=, for instance from mne.find_events."
            )
        trials, sources = timeline.place(onsets, ends)
        inside = iv.lengths(trials) > 0
        trials, codes = trials[inside], codes[sources[inside]]
        return {name: trials[codes == code] for name, code in conditions.items()}

    def _extents(
        self, onsets: Floats, durations: Floats, tmin: float | None, tmax: float | None
    ) -> tuple[Floats, Floats]:
        """Return the start and end of each trial, in seconds."""
        sample = 1 / self._timeline.sfreq
        # BrainVision gives its markers the length of one sample.
        lasting = (durations > 1.5 * sample) & (tmax is None)
        start = np.where(lasting, 0, _DEFAULT_TMIN) if tmin is None else tmin
        last = _DEFAULT_TMAX if tmax is None else tmax
        stop = np.where(lasting, durations, last + sample)
        if np.any(start >= stop):
            raise ValueError(f"tmin must come before tmax, got {tmin} and {tmax}.")
        return onsets + start, onsets + stop


def _check_events(events: Any) -> Ints:
    array = np.asarray(events)
    if array.dtype.kind not in "iu" or array.shape[1:] != (3,):
        raise TypeError(
            "events must be None, Epochs, Annotations or an integer array of shape "
            f"(n_events, 3), got {type(events).__name__} of shape {array.shape}."
        )
    return array


def count_in_trials(
    trials: Intervals, changed: list[Intervals], sfreq: float
) -> dict[str, Any]:
    """Sum up how much some trials overlap each channel's changed spans."""
    samples = np.array([iv.covered(trials, spans) for spans in changed])
    n_repaired = int(samples.any(axis=0).sum())
    total = iv.lengths(trials).sum() * len(changed)
    return {
        "n_trials": len(trials),
        "n_repaired": n_repaired,
        "share_repaired": n_repaired / len(trials) if len(trials) else np.nan,
        "n_spans": sum(len(iv.overlaps(trials, spans)[0]) for spans in changed),
        "seconds_changed": samples.sum() / sfreq,
        "share_changed": samples.sum() / total if total else np.nan,
    }
