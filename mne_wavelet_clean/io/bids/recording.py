"""One recording of a BIDS study, with its channels, its events and its sidecar.

The data file is opened like any other. MNE-BIDS would drop its joins, the events
without a trial type and the channels of events, and takes a missing unit for volts.
"""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.utils import warn

from ...recording.annotations import is_break
from ..annotations import name_by_value, spell_channels
from ..channel_types import stored_as, volts_per
from ..read import read_recording
from ..relabelled import Relabelled
from .derivative import PIPELINE, link_to_source
from .events import Events, to_number
from .files import Tsv, read_json, to_json
from .layout import metadata_files

#: MNE's name for each BIDS type of channel that it has one for. The rest are "misc".
_TYPES = {
    **{name: name.lower() for name in ("EEG", "SEEG", "ECOG", "DBS", "ECG", "EMG")},
    **dict.fromkeys(("EOG", "HEOG", "VEOG"), "eog"),
    **{"RESP": "resp", "GSR": "gsr", "TEMP": "temperature", "TRIG": "stim"},
}
#: The type that BrainVision puts before a marker that is free text.
_COMMENT = "Comment/"


class BidsRecording:
    """The metadata of one recording, on its way from the study to the derivative.

    ``unit`` is that of the electrodes for which ``channels.tsv`` states none.
    """

    def __init__(self, source: Path, root: Path, unit: str | None = None) -> None:
        self.source, self.root, self._unit = source, root, unit
        found = metadata_files(source, root)
        self._json = {
            ending: read_json(*files)
            for ending, files in found.items()
            if ending.endswith(".json")
        }
        self._channels = Tsv("channels.tsv", [])
        if "channels.tsv" in found:
            self._channels = Tsv.read(found["channels.tsv"][-1], ("name", "type"))
        self._has_events = "events.tsv" in found
        table = Tsv("events.tsv", ["onset", "duration", "trial_type"])
        if self._has_events:
            table = Tsv.read(found["events.tsv"][-1], ("onset", "duration"))
        self._events = Events(table, self._json.get("events.json"))
        #: The data file's own markers, and the annotations that cleaning was given.
        self._markers = self._given = mne.Annotations([], [], [])

    def read(self, path: Path, **options: Any) -> Any:
        """Open a data file with the types and units of ``channels.tsv``."""
        stated = self._by_channel("type").items()
        types = {
            name: _TYPES.get(kind.upper(), "misc") for name, kind in stated if kind
        }
        units = self._by_channel("units")
        return read_recording(
            path, None, self._unit, units=units, types=types, **options
        )

    def apply_to(self, raw: Any, wanted: Sequence[Sequence[str]] = ()) -> None:
        """Set the bad channels and the annotations of a Raw.

        ``wanted`` has lists of the descriptions that the user asks for, the most
        important first. They are looked for among the values too.
        """
        if not isinstance(raw, mne.io.BaseRaw):
            raise ValueError(
                f"{self.source.name} holds epochs, which a BIDS derivative cannot. "
                "Clean it alone, into an -epo.fif file."
            )
        self._check_channels(raw)
        self._markers = raw.annotations.copy()
        if self._has_events:
            raw.set_annotations(self._read_events(raw.ch_names, wanted))
        _add_missing(raw.annotations, self._own_breaks(), raw.info["sfreq"])
        self._given = raw.annotations.copy()

    def take_labels(self, cleaned: mne.io.BaseRaw, output: Path) -> mne.Annotations:
        """Relabel the events as in ``cleaned``, and return the output's markers.

        These are the data file's own. In another format, the events are added.
        """
        sfreq = cleaned.info["sfreq"]
        labels = list(map(str, cleaned.annotations.description))
        for old, extras, new in zip(
            self._given.description, self._given.extras, labels, strict=True
        ):
            if new != old and "row" in extras:
                self._events.rename(extras["row"], old, new)
        markers = self._relabelled_markers(cleaned)
        if not self._has_events:
            self._events.table.rows = [
                {
                    "onset": f"{mark['onset']:.12g}",
                    "duration": f"{mark['duration']:.12g}",
                    "trial_type": " ".join(mark["description"].split()),
                    "channel": ",".join(mark.get("ch_names", ())),
                }
                for mark in markers
            ]
            self._events.table.columns += ["channel"] * any(map(len, markers.ch_names))
        self._events.add_breaks(self._own_breaks(), sfreq)
        if output.suffix != self.source.suffix.lower():
            _add_missing(markers, cleaned.annotations, sfreq)
        return markers

    def write_metadata(self, output: Path, ch_names: list[str]) -> None:
        """Write the metadata beside an output whose channels were ``ch_names``."""
        prefix, kind = output.stem.rsplit("_", 1)
        if sidecar := self._json.get(f"{kind}.json"):
            sidecar["Description"] = f"Artifacts repaired with {PIPELINE}."
            sidecar["Sources"] = [link_to_source(self.source.relative_to(self.root))]
        contents = {ending: to_json(entry) for ending, entry in self._json.items()}
        if self._channels.rows:
            self._describe_written_channels(output, ch_names)
            contents["channels.tsv"] = self._channels.to_bytes()
        if self._has_events or self._events.table.rows:
            contents["events.tsv"] = self._events.table.to_bytes()
        for ending, content in contents.items():
            output.with_name(f"{prefix}_{ending}").write_bytes(content)

    def _by_channel(self, column: str) -> dict[str, str]:
        names, cells = self._channels.texts("name"), self._channels.texts(column)
        return dict(zip(names, cells, strict=True))

    def _check_channels(self, raw: mne.io.BaseRaw) -> None:
        """Hold ``channels.tsv`` against the recording, and mark its bad channels."""
        listed, file = self._by_channel("type"), self._channels.name
        if not listed:
            warn("There is no channels.tsv, so channels are typed by their labels.")
        elif unlisted := [name for name in raw.ch_names if name not in listed]:
            problem = f"{file} does not list {', '.join(unlisted)}"
            if absent := [name for name in listed if name not in raw.ch_names]:
                raise ValueError(
                    f"{problem}, and the recording has no {', '.join(absent)}. Spell "
                    "the names as the data file does."
                )
            warn(f"{problem}, which are typed by their labels.")
        status = self._by_channel("status")
        raw.info["bads"] = [
            n for n in raw.ch_names if status.get(n, "").lower() == "bad"
        ]

    def _read_events(
        self, ch_names: list[str], wanted: Sequence[Sequence[str]]
    ) -> mne.Annotations:
        events, file = self._events.to_annotations(ch_names), self._events.table.name
        ranks = name_by_value(events, [*wanted, ["BAD"]])
        known = {name.casefold() for name in ch_names}
        kept = []
        for k, names in enumerate(events.ch_names):
            present = tuple(name for name in names if name.casefold() in known)
            if ranks[k] < 0:  # the channel of a stimulus may be a loudspeaker's
                events.ch_names[k] = present
            elif ranks[k] == len(wanted) and present != names:
                absent = ", ".join(sorted(set(names) - set(present)))
                warn(f"{file} marks {absent} as bad, but there is no such channel.")
                events.ch_names[k] = present
                if not present:
                    continue
            kept.append(k)
        return spell_channels(events[kept] if len(events) else events, ch_names, file)

    def _relabelled_markers(self, cleaned: mne.io.BaseRaw) -> mne.Annotations:
        """Give the data file's markers the new labels of the events that they equal."""
        relabelled, texts = Relabelled(cleaned), []
        for mark in self._markers:
            old = mark["description"].removeprefix(_COMMENT)
            channel = next(iter(mark.get("ch_names", ())), None)
            new = relabelled.description(old, mark["onset"], mark["duration"], channel)
            texts.append(mark["description"] if new == old else new)
        return _with_descriptions(self._markers, texts)

    def _own_breaks(self) -> mne.Annotations:
        """Return the data file's joins and gaps, without BrainVision's marker type."""
        texts = [str(d).removeprefix(_COMMENT) for d in self._markers.description]
        breaks = _with_descriptions(self._markers, texts)
        breaks.delete(np.flatnonzero(~is_break(breaks)))
        return breaks

    def _describe_written_channels(self, output: Path, ch_names: list[str]) -> None:
        """Bring names, units and rates in line with the file that was written."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # its source has been warned of
            written = self.read(output, copies=0, load=False)
        new_names = dict(zip(ch_names, written.ch_names, strict=True))
        table, stored = self._channels, stored_as(written)
        stated = zip(
            *map(table.texts, ("name", "units", "sampling_frequency")), strict=True
        )
        for row, (name, unit, rate) in zip(table.rows, stated, strict=True):
            if name not in new_names:
                continue
            row["name"], channel = new_names[name], stored[new_names[name]]
            volts = volts_per(channel.unit)
            if volts and volts != volts_per(unit):
                row["units"] = channel.unit.replace("uV", "µV")
            sfreq = channel.sfreq or written.info["sfreq"]
            if rate and round(to_number(rate) or 0, 3) != round(sfreq, 3):
                row["sampling_frequency"] = f"{sfreq:.12g}"


def _with_descriptions(marks: mne.Annotations, texts: list[str]) -> mne.Annotations:
    """Copy annotations, with onsets that count from the first sample."""
    return mne.Annotations(marks.onset, marks.duration, texts, ch_names=marks.ch_names)


def _add_missing(marks: mne.Annotations, more: mne.Annotations, sfreq: float) -> None:
    """Add the annotations that ``marks`` does not have yet.

    A break must be there as it is. For an event, any marker at its sample will do,
    since data files often have a code where the table has a name.
    """

    def keys(annotations: mne.Annotations) -> list[tuple[Any, ...]]:
        found: list[tuple[Any, ...]] = []
        for mark, breaks in zip(annotations, is_break(annotations), strict=True):
            start, length = (round(mark[key] * sfreq) for key in ("onset", "duration"))
            details = length, mark["description"], mark.get("ch_names", ())
            found.append((start, *details) if breaks else (start,))
        return found

    present = set(keys(marks))
    if new := [k for k, key in enumerate(keys(more)) if key not in present]:
        added = more[new]
        marks.append(added.onset, added.duration, added.description, added.ch_names)
