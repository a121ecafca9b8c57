"""A recording's ``channels.tsv``: applied to the data, and updated for the output."""

from collections.abc import Mapping

import mne
from mne.utils import warn

from ...recording.channel_labels import is_eeg_label, types_of
from ...recording.containers import Recording
from ..channel_types import stored_as
from ..signal_types import ELECTRODE_TYPES
from ..units import volts_per
from .events import to_number
from .files import Tsv

#: MNE's name for each BIDS type of channel that it has one for. The rest are "misc".
_TYPES = {
    **{name: name.lower() for name in ("EEG", "SEEG", "ECOG", "DBS", "ECG", "EMG")},
    **dict.fromkeys(("EOG", "HEOG", "VEOG"), "eog"),
    **{"RESP": "resp", "GSR": "gsr", "TEMP": "temperature", "TRIG": "stim"},
}
_BIDS_TYPES = {kind: name for name, kind in reversed(_TYPES.items())}
#: The types by which a table excludes an EEG electrode on purpose.
_SET_ASIDE = ("MISC", "REF", "OTHER", "")
#: The columns that BIDS requires for iEEG. EEG needs only the first three.
_REQUIRED = ["name", "type", "units", "low_cutoff", "high_cutoff"]


class Channels:
    """A recording's ``channels.tsv``. It has no rows if the study has no such file."""

    def __init__(self, table: Tsv | None) -> None:
        self.table = table or Tsv("channels.tsv", list(_REQUIRED))

    def types(self) -> dict[str, str]:
        """Return MNE's type of each channel that has one in the table."""
        stated = self._by_name("type").items()
        return {name: _TYPES.get(kind.upper(), "misc") for name, kind in stated if kind}

    def units(self) -> dict[str, str]:
        """Return the units of the electrodes, for a data file that states none.

        Other channels keep their stored values. MNE-BIDS lists a trigger or a
        breathing belt as "µV" even where it has stored the plain numbers.
        """
        types, units = self.types(), self._by_name("units").items()
        return {n: u for n, u in units if types.get(n, "eeg") in ELECTRODE_TYPES}

    def apply_to(self, info: mne.Info) -> None:
        """Check the table's names against the recording, and mark its bad channels."""
        listed, file, names = self._by_name("type"), self.table.name, info["ch_names"]
        if not listed:
            warn("There is no channels.tsv, so channels are typed by their labels.")
        elif unlisted := [name for name in names if name not in listed]:
            problem = f"{file} does not list {', '.join(unlisted)}"
            if absent := [n or "unnamed channel" for n in listed if n not in names]:
                raise ValueError(
                    f"{problem}, and the recording has no {', '.join(absent)}. Spell "
                    "the names as the data file does."
                )
            warn(f"{problem}, which are typed by their labels.")
        for name, kind in listed.items():
            if is_eeg_label(name) and kind.upper() not in (*_TYPES, *_SET_ASIDE):
                warn(f"{file} gives {name} the type {kind!r}, so it is not EEG.")
                break
        status = self._by_name("status")
        info["bads"] = [name for name in names if status.get(name, "").lower() == "bad"]

    def list_all(self, info: mne.Info) -> None:
        """Add a row for each channel that the table lacks."""
        listed = self._by_name("type")
        added = [
            {"name": name, "type": _BIDS_TYPES.get(kind, "MISC")}
            for name, kind in types_of(info).items()
            if name not in listed
        ]
        if added:  # MNE-BIDS needs the order of the data file
            order = {name: k for k, name in enumerate(info["ch_names"])}
            names = [*self.table.texts("name"), *(row["name"] for row in added)]
            pairs = zip(names, self.table.rows + added, strict=True)
            ordered = sorted(pairs, key=lambda pair: order.get(pair[0], len(order)))
            self.table.rows = [row for _, row in ordered]

    def mark_bad(self, reasons: Mapping[str, str]) -> None:
        """Set the status of some channels to "bad", each with its reason."""
        self.table.add_columns("status", "status_description")
        notes = self.table.texts("status_description")
        for row, name, note in zip(
            self.table.rows, self.table.texts("name"), notes, strict=True
        ):
            if name in reasons:
                row["status"] = "bad"
                row["status_description"] = f"{note} {reasons[name]}".strip()

    def update_from(self, written: Recording, renamed: Mapping[str, str]) -> None:
        """Bring names, units and rates in line with the file that was written."""
        table, stored, electrodes = self.table, stored_as(written), self.units()
        columns = ("name", "reference", "units", "sampling_frequency")
        for row, name, reference, unit, rate in zip(
            table.rows, *map(table.texts, columns), strict=True
        ):
            if reference in renamed:
                row["reference"] = renamed[reference]
            if (channel := stored.get(renamed.get(name, name))) is None:
                continue
            row["name"], volts = renamed.get(name, name), volts_per(channel.unit)
            is_voltage = name in electrodes or volts_per(unit)
            if volts and is_voltage and volts != volts_per(unit):
                row["units"] = channel.unit.replace("uV", "µV")
            sfreq = channel.sfreq or written.info["sfreq"]
            if rate and round(to_number(rate) or 0, 3) != round(sfreq, 3):
                row["sampling_frequency"] = f"{sfreq:.12g}"

    def _by_name(self, column: str) -> dict[str, str]:
        names, cells = self.table.texts("name"), self.table.texts(column)
        return dict(zip(names, cells, strict=True))
