"""Choosing annotations by their description, and placing them among the samples."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from ..engine.prepare import join_breaks
from ..transforms import intervals as iv
from ..transforms.arrays import Intervals, Ints, Mask
from .containers import Recording
from .timeline import Timeline, own_annotations

_BAD_PREFIX = re.compile(r"^bad(?:[_ /:-]+|$)", re.IGNORECASE)
#: The most descriptions that an error lists.
_MOST_LISTED = 40


def without_bad(description: str) -> str:
    """Turn ``BAD_blink`` into ``blink``."""
    return _BAD_PREFIX.sub("", str(description))


def _starting_with(annotations: mne.Annotations, prefixes: Sequence[str]) -> Mask:
    wanted = tuple(prefix.casefold() for prefix in prefixes)
    matches = [str(d).casefold().startswith(wanted) for d in annotations.description]
    return np.array(matches, dtype=bool)


def _is_imported_join(annotations: mne.Annotations) -> Mask:
    """Mask the joins that EEGLAB and BrainVision mark. Their duration is no gap."""
    eeglab = [str(d).casefold() == "boundary" for d in annotations.description]
    brainvision = _starting_with(annotations, ["New Segment", "Comment/New Segment"])
    return np.array(eeglab, dtype=bool) | brainvision


def is_break(annotations: mne.Annotations) -> Mask:
    """Mask the marks of a join or a gap. They are never repaired."""
    prefixes = ["EDGE", "BAD boundary", "BAD_ACQ_SKIP"]
    return _starting_with(annotations, prefixes) | _is_imported_join(annotations)


def is_bad(annotations: mne.Annotations) -> Mask:
    """Mask the ``BAD_*`` annotations that are not breaks."""
    return _starting_with(annotations, ["bad"]) & ~is_break(annotations)


@dataclass(frozen=True)
class ChosenAnnotations:
    """The annotations that an argument such as ``annotations=`` stands for."""

    annotations: mne.Annotations
    mask: Mask
    #: The seconds to add to their onsets to put them on the data's clock.
    offset: float = 0.0
    #: The descriptions that chose them from the data's own annotations; None if they
    #: were passed as an object.
    descriptions: list[str] | None = None


def choose_own(inst: Recording, descriptions: list[str]) -> ChosenAnnotations:
    """Choose the data's own annotations that start with one of the descriptions."""
    own = own_annotations(inst)
    mask = _starting_with(own, descriptions) & ~is_break(own)
    return ChosenAnnotations(own, mask, descriptions=descriptions)


def choose(inst: Recording, value: Any, argument: str) -> ChosenAnnotations:
    """Resolve ``annotations=`` or ``protect=``, or raise if nothing matches."""
    if isinstance(value, mne.Annotations):
        return ChosenAnnotations(
            value, ~is_break(value), Timeline(inst).offset_of(value)
        )
    descriptions = [value] if isinstance(value, str) else value
    repairing = argument == "annotations"
    if not isinstance(descriptions, list | tuple | set | np.ndarray) or not all(
        isinstance(item, str) for item in descriptions
    ):
        detect = "'detect', " if repairing else ""
        raise TypeError(
            f"{argument} must be None, {detect}a description, a list of descriptions "
            f"or an mne.Annotations, got {value!r}."
        )
    chosen = choose_own(inst, sorted(map(str, descriptions)))
    if chosen.mask.any() or not (repairing or len(descriptions)):
        return chosen
    present = sorted({str(d) for d in chosen.annotations.description})
    listing = ", ".join(map(repr, present[:_MOST_LISTED])) or "none"
    listing += ", ..." if len(present) > _MOST_LISTED else ""
    wanted = " or ".join(repr(str(d)) for d in descriptions)
    remedy = "Annotate what must not change, or leave protect out."
    if repairing:
        remedy = 'Annotate the artifacts, or pass annotations="detect".'
    raise ValueError(
        f"No annotation to {'repair' if repairing else 'protect'} starts with "
        f"{wanted or 'anything in an empty list'}. Descriptions present: {listing} "
        f"(joins and gaps are never repaired). {remedy}"
    )


class PlacedAnnotations:
    """Chosen annotations as sample intervals, looked up by channel.

    Attributes
    ----------
    intervals : ndarray, shape (n_intervals, 2)
        In Epochs, an annotation has one interval for each epoch that it touches.
    sources : ndarray, shape (n_intervals,)
        The index of each interval's annotation.
    """

    def __init__(
        self, timeline: Timeline, chosen: ChosenAnnotations, padding: float = 0.0
    ) -> None:
        self.chosen, annotations = chosen, chosen.annotations
        self._timeline = timeline
        self._indices = np.flatnonzero(chosen.mask)
        durations = np.nan_to_num(annotations.duration) * ~_is_imported_join(
            annotations
        )
        self._seconds = durations[self._indices] + 2 * padding
        onsets = annotations.onset[self._indices] + chosen.offset
        ends = onsets + durations[self._indices]
        self.intervals, sources = timeline.place(onsets - padding, ends + padding)
        self.sources = self._indices[sources]
        #: The rows of ``intervals`` by channel, with None for those on all channels.
        self._rows: dict[str | None, list[int]] = {None: []}
        ch_names = annotations.ch_names
        for row, source in enumerate(self.sources.tolist()):
            for name in ch_names[source] or (None,):
                self._rows.setdefault(name, []).append(row)

    def rows(self, name: str) -> Ints:
        """Index the intervals that apply to a channel."""
        return np.array(self._rows[None] + self._rows.get(name, []), dtype=np.int64)

    def on(self, name: str) -> Intervals:
        """Return the samples that are marked on a channel."""
        return iv.merge(self.intervals[self.rows(name)])

    def n_empty(self) -> int:
        """Count the annotations that cover no sample."""
        if not self._timeline.is_raw:  # most lie outside any given set of epochs
            return int(np.sum(self._seconds * self._timeline.sfreq < 0.5))
        covering = self.sources[iv.lengths(self.intervals) > 0]
        return len(np.setdiff1d(self._indices, covering))


class Breaks:
    """The joins, gaps and ends of epochs of a Raw or Epochs."""

    def __init__(self, timeline: Timeline) -> None:
        self._epoch_ends = timeline.epoch_ends()
        self._marks = PlacedAnnotations(
            timeline, ChosenAnnotations(timeline.own, is_break(timeline.own))
        )

    def on(self, name: str) -> Intervals:
        """Return a channel's breaks. A join is an empty interval."""
        marked = self._marks.intervals[self._marks.rows(name)]
        return join_breaks(self._epoch_ends, marked)


def place_bad(timeline: Timeline) -> PlacedAnnotations:
    """Place the data's own ``BAD_*`` annotations."""
    return PlacedAnnotations(
        timeline, ChosenAnnotations(timeline.own, is_bad(timeline.own))
    )


def relabel_in_place(annotations: mne.Annotations, which: Mask, label: str) -> None:
    """Put ``label`` in the place of "BAD", or in front, in the chosen descriptions."""
    descriptions = [str(d) for d in annotations.description]
    for k in np.flatnonzero(which):
        rest = without_bad(descriptions[k])
        descriptions[k] = f"{label}_{rest}" if rest else label
    # Not set_annotations, which would shift onsets on a cropped Raw without a date.
    annotations.description = np.array(descriptions)
