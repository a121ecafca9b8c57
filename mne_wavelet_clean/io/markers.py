"""Annotations as the markers of a file: in samples, and on one channel or all."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import mne
import numpy as np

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


def _to_marker(raw: mne.io.BaseRaw, note: dict[str, Any]) -> Marker:
    sfreq, n_times = raw.info["sfreq"], int(raw.n_times)
    start = min(max(round((note["onset"] - raw.first_time) * sfreq), 0), n_times - 1)
    size = min(round(np.nan_to_num(note["duration"]) * sfreq), n_times - start)
    return Marker(str(note["description"]), start, size)
