"""One recording of a BIDS study, with its channels, its events and its sidecar.

The data file is opened like any other. MNE-BIDS would drop its joins, the events
without a trial type and the channels of events, and takes a missing unit for volts.
"""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.utils import warn

from ...recording.containers import Recording
from ...transforms.arrays import Floats
from ..annotations import name_by_value, spell_channels
from ..datalad import require_fetched
from ..formats import format_of
from ..read import opens_in_place, read_recording
from . import markers
from .channels import Channels
from .conversion import (
    check_codes,
    lost_date,
    lost_positions,
    protect_codes,
    read_codes,
)
from .derivative import PIPELINE, link_to_source
from .epoched import epoch_joins, is_epoched
from .events import Events
from .files import Tsv, read_json, to_json
from .layout import OWN_TABLES, Layout, datatype


def metadata_beside(output: Path) -> dict[str, Path]:
    """Return the paths that a cleaned recording's own metadata may have, by ending."""
    prefix = output.stem.rsplit("_", 1)[0]
    endings = (f"{datatype(output)}.json", *OWN_TABLES)
    return {ending: output.with_name(f"{prefix}_{ending}") for ending in endings}


class BidsRecording:
    """The metadata of one recording, on its way from the study to the derivative.

    Call ``read`` and ``apply_to`` before the cleaning, ``prepare_output`` after it, and
    ``write_metadata`` once the data file is written. ``unit`` is that of the electrodes
    for which ``channels.tsv`` states none.
    """

    def __init__(self, source: Path, root: Path, unit: str | None = None) -> None:
        self.source, self._layout, self._unit = source, Layout(root), unit
        found = self._layout.own_metadata(source)
        require_fetched(*(file for files in found.values() for file in files))

        def table(ending: str, *required: str) -> Tsv | None:
            return Tsv.read(found[ending][-1], required) if ending in found else None

        self._sidecar = read_json(*found.get(f"{datatype(source)}.json", []))
        self._channels = Channels(table("channels.tsv", "name", "type"))
        self._channels_json = read_json(*found.get("channels.json", []))
        self._has_events = "events.tsv" in found
        self._events = Events(
            table("events.tsv", "onset", "duration")
            or Tsv("events.tsv", ["onset", "duration", "trial_type"]),
            read_json(*found.get("events.json", [])),
        )
        #: The data file's own markers, and the annotations that cleaning was given.
        self._markers = self._given = mne.Annotations([], [], [])
        #: The codes that a converted output must have, by the index of their channel.
        self._codes: dict[int, Floats] = {}

    def read(self, path: Path, **options: Any) -> Recording:
        """Open a data file with the types and units of ``channels.tsv``."""
        types, units = self._channels.types(), self._channels.units()
        if format_of(path) == ".set":  # MNE reads all its channels as µV
            units = dict.fromkeys(types, "uV")
        return read_recording(
            path, None, self._unit, units=units, types=types, **options
        )

    def apply_to(self, inst: Recording, wanted: Sequence[Sequence[str]] = ()) -> None:
        """Set the bad channels, and the annotations of a Raw.

        ``wanted`` has lists of the descriptions that the user asks for, the most
        important first. They are looked for among the values too.
        """
        self._channels.apply_to(inst.info)
        if not isinstance(inst, mne.io.BaseRaw):
            return
        sfreq, self._markers = inst.info["sfreq"], inst.annotations.copy()
        if self._has_events:
            inst.set_annotations(self._read_events(inst.ch_names, wanted))
        markers.add_missing(inst.annotations, markers.breaks(self._markers), sfreq)
        if is_epoched(self._sidecar):
            joins = epoch_joins(inst, self._sidecar)
            markers.add_missing(inst.annotations, joins, sfreq)
        self._given = inst.annotations.copy()

    def prepare_output(
        self, cleaned: Recording, output: Path, unusable: Mapping[str, str]
    ) -> None:
        """Enter the cleaning into the tables, and give ``cleaned`` the file's markers.

        ``unusable`` has the channels that the cleaning marked bad, with the reasons.
        """
        converts = output.suffix != format_of(self.source)
        # The study's data file may have held types that the output cannot.
        if unusable or (converts and not self._channels.table.rows):
            self._channels.list_all(cleaned.info)
        if unusable:
            self._channels.mark_bad(unusable)
        if not isinstance(cleaned, mne.io.BaseRaw):
            return
        sfreq, verdicts = cleaned.info["sfreq"], markers.verdicts(cleaned, self._given)
        self._relabel_events(cleaned.annotations)
        own = markers.relabelled(self._markers, cleaned)
        # MNE-BIDS takes each row of an epoched recording for a trial.
        if not is_epoched(self._sidecar):
            if not self._has_events:
                self._events.add_markers(own, cleaned.ch_names)
            self._events.add_breaks(markers.breaks(self._markers), cleaned.info)
            self._events.add_verdicts(verdicts, cleaned.info)
        markers.append(own, verdicts)
        if converts:
            markers.add_missing(own, cleaned.annotations, sfreq)
            self._protect_triggers(cleaned, output.suffix)
        cleaned.set_annotations(own)

    def write_metadata(self, output: Path, info: mne.Info) -> dict[str, Any]:
        """Write the metadata beside an output that was written with this ``info``.

        Returns what the output's format has lost, as the fields of ``Derived``.
        """
        written = self._open_again(output)
        for index, codes in self._codes.items():
            check_codes(written, index, codes, output)
        pairs = zip(info["ch_names"], written.ch_names, strict=True)
        renamed = {old: new for old, new in pairs if old != new}
        self._channels.update_from(written, renamed)
        self._events.rename_channels(renamed, info["ch_names"])
        root, contents = self._layout.root, {}
        if self._sidecar:
            contents[f"{datatype(output)}.json"] = self._sidecar | {
                "Description": f"Artifacts repaired with {PIPELINE}.",
                "Sources": [link_to_source(root, self.source.relative_to(root))],
            }
        tables = {}
        if self._channels.table.rows:
            tables["channels.tsv"] = self._channels.table
            contents["channels.json"] = self._channels_json
        if self._has_events or self._events.table.rows:
            tables["events.tsv"] = self._events.table
            contents["events.json"] = self._events.sidecar
        for ending, path in metadata_beside(output).items():
            if table := tables.get(ending):
                path.write_bytes(table.to_bytes())
            elif content := contents.get(ending):
                path.write_bytes(to_json(content))
        return {
            "renamed": renamed,
            "acq_time": lost_date(info, written.info),
            "positions": lost_positions(info, written.info),
        }

    def _open_again(self, path: Path) -> Recording:
        """Open a data file unloaded, so that its samples are those that MNE reads."""
        with warnings.catch_warnings(action="ignore"):  # they were given once already
            return self.read(path, copies=0, load=False)

    def _protect_triggers(self, cleaned: mne.io.BaseRaw, suffix: str) -> None:
        types = self._channels.types()
        for index, name in enumerate(cleaned.ch_names):
            codes = read_codes(cleaned, index) if types.get(name) == "stim" else None
            if codes is None:
                continue
            # Our reader rounds a code of 199.9999, which MNE-BIDS does not.
            if opens_in_place(self.source):
                exact = read_codes(self._open_again(self.source), index)
                if exact is not None and np.allclose(exact, codes, 0, 0.1):
                    codes = exact
            protect_codes(cleaned, name, codes, suffix)
            self._codes[index] = codes

    def _read_events(
        self, ch_names: list[str], wanted: Sequence[Sequence[str]]
    ) -> mne.Annotations:
        """Return the events, without the channels that the recording does not have.

        The unknown channel of an event that the user asked for is an error.
        """
        events, file = self._events.to_annotations(ch_names), self._events.table.name
        ranks = name_by_value(events, [*wanted, ["BAD"]])
        known = {name.casefold() for name in ch_names}
        kept = []
        for k, names in enumerate(events.ch_names):
            present = tuple(name for name in names if name.casefold() in known)
            if ranks[k] < 0:  # an ordinary event, whose channel may be a loudspeaker's
                events.ch_names[k] = present
            elif ranks[k] == len(wanted) and present != names:  # BAD, but not asked for
                absent = ", ".join(sorted(set(names) - set(present)))
                warn(f"{file} marks {absent} as bad, but there is no such channel.")
                events.ch_names[k] = present
                if not present:
                    continue
            kept.append(k)
        return spell_channels(events[kept] if len(events) else events, ch_names, file)

    def _relabel_events(self, cleaned: mne.Annotations) -> None:
        def by_row(marks: mne.Annotations) -> dict[int, str]:
            pairs = zip(marks.extras, marks.description, strict=True)
            return {extra["row"]: str(text) for extra, text in pairs if "row" in extra}

        new = by_row(cleaned)
        for row, old in by_row(self._given).items():
            if new.get(row, old) != old:
                self._events.rename(row, old, new[row])
