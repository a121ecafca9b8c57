"""A file's markers, and those that a cleaning has added to them or relabelled."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import mne
import numpy as np

from ..recording.annotations import relabel_in_place
from ..results.provenance import get_provenance
from ..results.verdicts import VERDICT_DESCRIPTIONS


class Marker(NamedTuple):
    """An annotation, with its first sample (from 0) and its number of samples."""

    description: str
    start: int
    size: int
    #: None stands for all channels.
    channel: str | None = None

    def channel_number(self, ch_names: list[str]) -> int:
        """Return the channel's number from 1, or 0 for all channels."""
        return 0 if self.channel is None else ch_names.index(self.channel) + 1


def markers_of(raw: mne.io.BaseRaw) -> list[Marker]:
    """List a recording's annotations, once for each of their channels."""
    return [
        _to_marker(raw, note)._replace(channel=channel)
        for note in raw.annotations
        for channel in note.get("ch_names") or [None]
    ]


def new_verdicts(raw: mne.io.BaseRaw, own: Iterable[Marker]) -> list[Marker]:
    """List the verdicts of a recording that are not among a file's ``own`` markers."""
    present = set(own)
    return [
        m
        for m in markers_of(raw)
        if m.description in VERDICT_DESCRIPTIONS and m not in present
    ]


def channel_of(
    description: str, size: int, number: int, ch_names: list[str]
) -> str | None:
    """Name a marker's channel from its number. A marker of one sample is on all."""
    is_span = size > 1 or description in VERDICT_DESCRIPTIONS
    return ch_names[number - 1] if is_span and 0 < number <= len(ch_names) else None


def confine_to_channels(raw: mne.io.BaseRaw, markers: Iterable[Marker]) -> None:
    """Give annotations the channels of their markers, which MNE's readers leave out."""
    channels = defaultdict(list)
    for description, start, size, channel in markers:
        within_data = min(size, raw.n_times - start)
        channels[Marker(description, start, within_data)].append(channel)
    for k, note in enumerate(raw.annotations):
        alike = channels[_to_marker(raw, note)]
        if alike and (name := alike.pop(0)):
            raw.annotations.ch_names[k] = (name,)


def last_cleaning(raw: mne.io.BaseRaw) -> dict[str, Any]:
    """Return the newest provenance record, or an empty one."""
    return (get_provenance(raw) or [{}])[-1]


class Relabelled:
    """Looks a file's markers up among the annotations of the cleaned recording.

    Those annotations may hold more or less than the file, as when they come from a
    BIDS table. So a marker changes only if its relabelled form stands in its place.
    """

    def __init__(self, raw: mne.io.BaseRaw) -> None:
        self._label, self._sfreq = last_cleaning(raw).get("relabel"), raw.info["sfreq"]
        self._by_sample = defaultdict(list)
        for note in raw.annotations if self._label else ():
            self._by_sample[self._sample(note["onset"] - raw.first_time)].append(note)

    def description(
        self, old: str, onset: float, duration: float, channel: str | None = None
    ) -> str:
        """Return the description that a marker has now."""
        notes = self._by_sample.get(self._sample(onset))
        if not notes or not self._label:
            return old
        probe = mne.Annotations(0, 0, old)
        relabel_in_place(probe, np.array([True]), self._label)
        forms = (old, str(probe.description[0]))
        # The annotation that counts is on the marker's channel, and nearest in length.
        matches = [
            (
                channel not in (note.get("ch_names") or [None]),
                abs(note["duration"] - duration),
                forms.index(note["description"]),
            )
            for note in notes
            if note["description"] in forms
        ]
        return forms[min(matches)[-1]] if matches else old

    def _sample(self, onset: float) -> int:
        return max(round(onset * self._sfreq), 0)


def _to_marker(raw: mne.io.BaseRaw, note: dict[str, Any]) -> Marker:
    sfreq, n_times = raw.info["sfreq"], int(raw.n_times)
    start = min(max(round((note["onset"] - raw.first_time) * sfreq), 0), n_times - 1)
    size = min(round(np.nan_to_num(note["duration"]) * sfreq), n_times - start)
    return Marker(str(note["description"]), start, size)
