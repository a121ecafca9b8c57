"""The markers inside a data file, which BIDS keeps beside those of ``events.tsv``."""

from typing import Any

import mne
import numpy as np

from ...recording.annotations import is_break
from ...results.verdicts import VERDICT_DESCRIPTIONS
from ..markers import Relabelled

#: The type that BrainVision puts before a marker that is free text.
_COMMENT = "Comment/"


def breaks(markers: mne.Annotations) -> mne.Annotations:
    """Return the joins and gaps, without BrainVision's marker type."""
    texts = [str(text).removeprefix(_COMMENT) for text in markers.description]
    found = _with_descriptions(markers, texts)
    found.delete(np.flatnonzero(~is_break(found)))
    return found


def relabelled(markers: mne.Annotations, cleaned: mne.io.BaseRaw) -> mne.Annotations:
    """Return the markers, each with the new label of the event that it equals."""
    lookup, texts = Relabelled(cleaned), []
    for mark in markers:
        old = mark["description"].removeprefix(_COMMENT)
        channel = next(iter(mark.get("ch_names", ())), None)
        new = lookup.description(old, mark["onset"], mark["duration"], channel)
        texts.append(mark["description"] if new == old else new)
    return _with_descriptions(markers, texts)


def verdicts(cleaned: mne.io.BaseRaw, given: mne.Annotations) -> mne.Annotations:
    """Return the annotations that ``mark_bad`` has added to the ``given`` ones."""
    sfreq, marks = cleaned.info["sfreq"], cleaned.annotations
    earlier = {_identity(mark, sfreq) for mark in given}
    is_new = [
        mark["description"] in VERDICT_DESCRIPTIONS
        and _identity(mark, sfreq) not in earlier
        for mark in marks
    ]
    return marks[np.array(is_new, bool)]


def append(markers: mne.Annotations, more: mne.Annotations) -> None:
    """Add annotations in place, whatever date they count from."""
    if len(more):
        markers.append(more.onset, more.duration, more.description, more.ch_names)


def add_missing(markers: mne.Annotations, more: mne.Annotations, sfreq: float) -> None:
    """Add the annotations that ``markers`` does not have yet.

    A break must be there as it is. For an event, any marker at its sample will do,
    since data files often have a code where the table has a name.
    """

    def keys(marks: mne.Annotations) -> list[tuple[Any, ...]]:
        return [
            _identity(mark, sfreq)[: None if is_a_break else 1]
            for mark, is_a_break in zip(marks, is_break(marks), strict=True)
        ]

    present = set(keys(markers))
    if new := [k for k, key in enumerate(keys(more)) if key not in present]:
        append(markers, more[new])


def _identity(mark: dict[str, Any], sfreq: float) -> tuple[Any, ...]:
    """Return an annotation's first sample, length, description and channels."""
    start, length = (round(mark[key] * sfreq) for key in ("onset", "duration"))
    return start, length, mark["description"], tuple(mark.get("ch_names", ()))


def _with_descriptions(marks: mne.Annotations, texts: list[str]) -> mne.Annotations:
    """Copy annotations, with onsets that count from the first sample."""
    return mne.Annotations(marks.onset, marks.duration, texts, ch_names=marks.ch_names)
