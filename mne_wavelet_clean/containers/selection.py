"""From ``annotations=`` to each channel's spans and breaks, and back to new labels."""

import re
from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from ..engine.job import Outcome
from ..engine.prepare import join_breaks
from ..methods._shared.base import Method
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Ints, Mask
from .timeline import Timeline, identities

_BAD_PREFIX = re.compile(r"^bad(?:[_ /:-]+|$)", re.IGNORECASE)


def _starting_with(annotations: mne.Annotations, prefixes: Sequence[str]) -> Mask:
    wanted = tuple(prefix.casefold() for prefix in prefixes)
    matches = [str(d).casefold().startswith(wanted) for d in annotations.description]
    return np.array(matches, dtype=bool)


def _is_boundary(annotations: mne.Annotations) -> Mask:
    """Tell EEGLAB's and BrainVision's marks of a join."""
    matches = [str(d).casefold() == "boundary" for d in annotations.description]
    segments = _starting_with(annotations, ["New Segment", "Comment/New Segment"])
    return np.array(matches, dtype=bool) | segments


def _is_break(annotations: mne.Annotations) -> Mask:
    """Tell all marks of a join or a gap. They are never repaired."""
    prefixes = ["EDGE", "BAD boundary", "BAD_ACQ_SKIP"]
    return _starting_with(annotations, prefixes) | _is_boundary(annotations)


class Marks:
    """Some annotations as sample intervals, looked up by channel."""

    def __init__(
        self,
        timeline: Timeline,
        annotations: mne.Annotations,
        chosen: Mask,
        shift: float = 0.0,
        padding: float = 0.0,
        durations: Floats | None = None,
    ) -> None:
        self.annotations, self.shift = annotations, shift
        self.chosen = np.flatnonzero(chosen)
        onsets = annotations.onset[self.chosen] + shift
        durations = annotations.duration if durations is None else durations
        ends = onsets + np.nan_to_num(durations[self.chosen])
        self.intervals, sources = timeline.place(onsets - padding, ends + padding)
        self.sources = self.chosen[sources]
        self._rows: dict[str | None, list[int]] = {None: []}
        ch_names = annotations.ch_names
        for row, source in enumerate(self.sources.tolist()):
            for name in ch_names[source] or (None,):
                self._rows.setdefault(name, []).append(row)

    def rows(self, name: str) -> Ints:
        """Index the intervals that apply to a channel."""
        return np.array(self._rows[None] + self._rows.get(name, []), dtype=np.int64)

    def on(self, name: str) -> Intervals:
        """Give the intervals that apply to a channel, in no order."""
        return self.intervals[self.rows(name)]

    def n_empty(self) -> int:
        """Count the annotations that cover no sample."""
        return len(
            np.setdiff1d(self.chosen, self.sources[iv.lengths(self.intervals) > 0])
        )


class Selection:
    """What ``annotations=`` and ``padding=`` mean for one instance.

    Attributes
    ----------
    mode : str
        "whole", "detect" or "given".
    marks : Marks
        The given spans; in the other modes, the ``BAD_*`` annotations.
    warnings : list of str
        What the user should hear about.
    """

    def __init__(
        self,
        timeline: Timeline,
        annotations: Any,
        method: Method,
        padding: float = 0.0,
        protect: Any = None,
    ) -> None:
        self.timeline, own = timeline, timeline.own
        self.warnings: list[str] = []
        breaks = _is_break(own)
        # The duration of EEGLAB's boundary is that of data which is no longer there.
        durations = own.duration * ~_is_boundary(own)
        self._breaks = Marks(timeline, own, breaks, durations=durations)
        self._bad = Marks(timeline, own, _starting_with(own, ["bad"]) & ~breaks)
        self.mode, self.marks = "given", self._bad
        if annotations is None and method.default_spans != "bad":
            self.mode = method.default_spans
        elif isinstance(annotations, str) and annotations == "detect":
            self.mode = "detect"
        elif isinstance(annotations, mne.Annotations):
            shift = timeline.shift_of(annotations)
            chosen = ~_is_break(annotations)
            self.marks = Marks(timeline, annotations, chosen, shift, padding)
        else:
            chosen = self._match(annotations, ~breaks)
            self.marks = Marks(timeline, own, chosen, padding=padding)
        if self.mode == "given":
            self._warn_of_empty_spans(padding)
        if isinstance(protect, mne.Annotations):
            shift = timeline.shift_of(protect)
            self._protected = Marks(timeline, protect, ~_is_break(protect), shift)
        elif protect is None or (isinstance(protect, list | tuple) and not protect):
            self._protected = Marks(timeline, own, np.zeros(len(own), dtype=bool))
        else:
            self._protected = Marks(timeline, own, self._match(protect, ~breaks))

    def _match(self, annotations: Any, repairable: Mask) -> Mask:
        prefixes = ["BAD"] if annotations is None else annotations
        prefixes = [prefixes] if isinstance(prefixes, str) else prefixes
        if not isinstance(prefixes, list | tuple | set | np.ndarray) or not all(
            isinstance(prefix, str) for prefix in prefixes
        ):
            raise TypeError(
                "annotations must be None, 'detect', a description, a list of "
                f"descriptions or an mne.Annotations, got {annotations!r}."
            )
        prefixes = [str(prefix) for prefix in prefixes]
        chosen = _starting_with(self.timeline.own, prefixes) & repairable
        if not chosen.any():
            present = sorted({str(d) for d in self.timeline.own.description})
            listing = ", ".join(map(repr, present[:40])) + ", ..." * (len(present) > 40)
            wanted = " or ".join(map(repr, prefixes)) or "anything in an empty list"
            raise ValueError(
                f"No annotation to repair starts with {wanted}. Descriptions present: "
                f"{listing or 'none'} (joins and gaps are never repaired). Annotate "
                'the artifacts, or pass annotations="detect".'
            )
        return chosen

    def _warn_of_empty_spans(self, padding: float) -> None:
        marks, timeline = self.marks, self.timeline
        widths = marks.annotations.duration[marks.chosen] + 2 * padding
        # Most annotations of a recording lie outside any given set of epochs.
        count = (
            marks.n_empty()
            if timeline.is_raw
            else np.sum(widths * timeline.sfreq < 0.5)
        )
        if count:
            self.warnings.append(
                f"{count} of the chosen annotations cover no samples (zero duration, "
                "or outside the data) and were not repaired. Pass padding=, in "
                "seconds, to give markers a width."
            )

    def breaks(self, name: str) -> Intervals:
        """Give a channel's joins and gaps."""
        return join_breaks(self.timeline.row_ends(), self._breaks.on(name))

    def spans(self, name: str) -> Intervals:
        """Give the spans to repair on a channel."""
        return iv.merge(
            self.marks.on(name) if self.mode == "given" else iv.as_intervals()
        )

    def protected(self, name: str) -> Intervals:
        """Give the samples of a channel that must not change."""
        return iv.merge(self._protected.on(name))

    def bad(self, name: str) -> Intervals:
        """Give all that is marked as bad on a channel."""
        return iv.merge(self._bad.on(name))

    def kinds(self, name: str, outcome: Outcome) -> list[str]:
        """Name the kind of artifact in each changed span."""
        known, labels = outcome.found.spans, outcome.found.kinds
        if self.mode == "given":
            rows, descriptions = (
                self.marks.rows(name),
                self.marks.annotations.description,
            )
            known = self.marks.intervals[rows]
            labels = [
                _BAD_PREFIX.sub("", str(d))
                for d in descriptions[self.marks.sources[rows]]
            ]
        kinds = ["artifact"] * len(outcome.changed)
        sources, targets = iv.overlaps(known, outcome.changed)
        for k in np.argsort(iv.lengths(known)[sources], kind="stable").tolist():
            kinds[targets[k]] = labels[sources[k]] or "artifact"  # the longest wins
        return kinds

    def repaired(self, outcomes: dict[str, Outcome]) -> Mask:
        """Tell which of the instance's own annotations were really repaired."""
        marks = self.marks
        touched = np.zeros(len(marks.annotations), dtype=bool)
        failed = touched.copy()
        for name, outcome in outcomes.items():
            rows = marks.rows(name)
            spans, sources = marks.intervals[rows], marks.sources[rows]
            skipped = [note[:2] for note in outcome.notes if note.skipped]
            missed = iv.covered(spans, iv.merge(iv.as_intervals(skipped))) > 0
            changed = iv.covered(spans, outcome.changed)
            if self.mode != "given":  # nobody told the method that this is an artifact
                missed |= 2 * changed < iv.lengths(spans)
            touched[sources[changed > 0]] = True
            failed[sources[missed]] = True
        done = touched & ~failed
        if marks.annotations is self.timeline.own:
            return done
        keys = identities(marks.annotations, marks.shift)
        wanted = {keys[k] for k in np.flatnonzero(done)}
        return np.array([key in wanted for key in identities(self.timeline.own)], bool)


def relabel_in_place(annotations: mne.Annotations, which: Mask, label: str) -> None:
    """Put ``label`` in the place of "BAD", or in front, in the chosen descriptions."""
    descriptions = [str(d) for d in annotations.description]
    for k in np.flatnonzero(which):
        rest = _BAD_PREFIX.sub("", descriptions[k])
        descriptions[k] = f"{label}_{rest}" if rest else label
    # Not set_annotations, which would shift onsets on a cropped Raw without a date.
    annotations.description = np.array(descriptions)
