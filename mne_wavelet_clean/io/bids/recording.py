"""One recording of a BIDS study, with its channels, its events and its sidecar.

The data file is opened like any other. MNE-BIDS would drop its joins, the events
without a trial type and the channels of events, and takes a missing unit for volts.
"""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
from mne.io.constants import FIFF
from mne.utils import warn

from ..annotations import name_by_value, spell_channels
from ..channel_types import stored_as, volts_per
from ..read import read_recording
from .derivative import PIPELINE, link_to_source
from .events import Events, is_break, to_number
from .files import Tsv, read_json, to_json
from .layout import metadata_files

#: MNE's name for each BIDS type of electrode.
_ELECTRODES = {
    **{name: name.lower() for name in ("EEG", "SEEG", "ECOG", "DBS", "ECG", "EMG")},
    **dict.fromkeys(("EOG", "HEOG", "VEOG"), "eog"),
}
#: MNE's name for the other sensors that it has one for. The rest are "misc".
_SENSORS = {"RESP": "resp", "GSR": "gsr", "TEMP": "temperature"}


class BidsRecording:
    """The metadata of one recording, on its way from the study to the derivative."""

    def __init__(self, source: Path, root: Path) -> None:
        self.source, self.root = source, root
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

    def units(self) -> dict[str, str]:
        """Return the unit that ``channels.tsv`` states for each channel."""
        return self._by_channel("units")

    def apply_to(self, raw: Any, wanted: Sequence[Sequence[str]] = ()) -> None:
        """Set the channel types, the bad channels and the annotations of a Raw.

        ``wanted`` has lists of the descriptions that the user asks for, the most
        important first. They are looked for among the values too.
        """
        if not isinstance(raw, mne.io.BaseRaw):
            raise ValueError(
                f"{self.source.name} holds epochs, which a BIDS derivative cannot. "
                "Clean it alone, into an -epo.fif file."
            )
        self._set_channels(raw)
        self._markers = raw.annotations.copy()
        if self._has_events:
            events = self._read_events(raw.ch_names, wanted)
            _extend(events, self._own_breaks(), raw.info["sfreq"], by_description=True)
            raw.set_annotations(events)
        else:
            breaks, sfreq = self._own_breaks(), raw.info["sfreq"]
            _extend(raw.annotations, breaks, sfreq, by_description=True)
        self._given = raw.annotations.copy()

    def take_labels(self, cleaned: mne.io.BaseRaw, output: Path) -> mne.Annotations:
        """Relabel the events as in ``cleaned``, and return the output's markers.

        These are the data file's own. In another format, the events are added.
        """
        sfreq, renamed = cleaned.info["sfreq"], {}
        for old, new in zip(self._given, cleaned.annotations.description, strict=True):
            if new != old["description"]:
                name = old["description"].removesuffix(f"/{old['extras'].get('value')}")
                tail = old["description"].removeprefix(name)
                renamed[round(old["onset"] * sfreq), name] = new.removesuffix(tail)
                if "row" in old["extras"]:
                    self._events.rename(old["extras"]["row"], old["description"], new)
        markers = self._markers.copy()
        descriptions = [
            renamed.get((round(onset * sfreq), text), text)
            for onset, text in zip(markers.onset, markers.description, strict=True)
        ]
        markers = _with_descriptions(markers, descriptions)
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
            _extend(markers, cleaned.annotations, sfreq, by_description=False)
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

    def _set_channels(self, raw: mne.io.BaseRaw) -> None:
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
        types = {}
        for name, read_as in zip(raw.ch_names, raw.get_channel_types(), strict=True):
            stated = listed.get(name, "").upper()
            # A trigger channel that was read as a voltage no longer holds its codes.
            if stated and not (stated == "TRIG" and read_as == "stim"):
                types[name] = (_ELECTRODES | _SENSORS).get(stated, "misc")
        units = [channel["unit"] for channel in raw.info["chs"]]
        raw.set_channel_types(types, on_unit_change="ignore")
        for channel, unit in zip(raw.info["chs"], units, strict=True):
            is_electrode = types.get(channel["ch_name"]) in _ELECTRODES.values()
            channel["unit"] = FIFF.FIFF_UNIT_V if is_electrode else unit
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

    def _own_breaks(self) -> mne.Annotations:
        """Return the data file's joins and gaps, without BrainVision's marker type."""
        texts = [str(d).removeprefix("Comment/") for d in self._markers.description]
        breaks = _with_descriptions(self._markers, texts)
        breaks.delete([k for k, d in enumerate(breaks.description) if not is_break(d)])
        return breaks

    def _describe_written_channels(self, output: Path, ch_names: list[str]) -> None:
        """Bring names, units and rates in line with the file that was written."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # its source has been warned of
            written = read_recording(output, copies=0, load=False)
        new_names, table = (
            dict(zip(ch_names, written.ch_names, strict=True)),
            self._channels,
        )
        stored = stored_as(written)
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


def _extend(
    marks: mne.Annotations, more: mne.Annotations, sfreq: float, *, by_description: bool
) -> None:
    """Add the annotations that have no counterpart at the same sample."""

    def key(mark: dict[str, Any]) -> tuple[Any, ...]:
        sample = round(mark["onset"] * sfreq)
        text = mark["description"].removeprefix("Comment/" * (not by_description))
        if not (by_description or is_break(text)):
            return (sample,)
        return sample, text, round(mark["duration"] * sfreq), mark.get("ch_names", ())

    present = set(map(key, marks))
    if new := [k for k, mark in enumerate(more) if key(mark) not in present]:
        added = more[new]
        marks.append(added.onset, added.duration, added.description, added.ch_names)
