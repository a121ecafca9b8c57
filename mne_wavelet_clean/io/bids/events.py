"""From the rows of an ``events.tsv`` to annotations, and back."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import mne
import numpy as np
from mne.utils import warn

from ...recording.annotations import is_break
from ...results.verdicts import MEANINGS
from ...transforms.arrays import Mask
from .files import Tsv, text_of

#: The columns that can name an event. The first one filled in a row counts.
NAME_COLUMNS = ("trial_type", "stim_type", "description", "label", "value")
#: Those of them that MNE-BIDS reads.
_MNE_BIDS_COLUMNS = ("trial_type", "stim_type", "value")


class Events:
    """A recording's ``events.tsv``, with the ``events.json`` that explains it."""

    def __init__(self, table: Tsv, sidecar: dict[str, Any] | None = None) -> None:
        self.table, self.sidecar = table, sidecar or {}

    def to_annotations(
        self, ch_names: Collection[str] = (), unnamed: str = "n/a"
    ) -> mne.Annotations:
        """Annotate each row that has an onset; its extras hold its row and value."""
        times = self._seconds("onset")
        if None in times:
            warn(
                f"{self.table.name}, line {self.table.lines[times.index(None)]}: rows "
                "without an onset are left out of the annotations."
            )
        rows = [row for row, time in enumerate(times) if time is not None]
        durations, descriptions = self._seconds("duration"), self._descriptions()
        channels, values = self.table.texts("channel"), self.table.texts("value")
        return mne.Annotations(
            [times[row] for row in rows],
            [durations[row] or 0.0 for row in rows],
            [descriptions[row] or unnamed for row in rows],
            ch_names=[self._split_channels(channels[row], ch_names) for row in rows],
            extras=[{"row": row, "value": values[row]} for row in rows],
        )

    def rename(self, row: int, old: str, new: str) -> None:
        """Write an annotation's new description into the cells that it came from."""
        cells = self.table.rows[row]
        if to_number(old) is not None and old == text_of(cells.get("value", "")):
            self._name_column()  # the code stays, and its row gets a name
        for column in NAME_COLUMNS:
            text = text_of(cells.get(column, ""))
            is_code = column == "value" and to_number(text) is not None
            if text and not is_code and (old == text or old.startswith(f"{text}/")):
                cells[column] = new.removesuffix(old.removeprefix(text))
                meaning = f"Was {text}, before the signal was repaired."
                self._declare(column, cells[column], meaning, like=text)

    def rename_channels(self, renamed: Mapping[str, str], ch_names: list[str]) -> None:
        """Follow the names that the output's format has shortened."""
        new_names = [renamed.get(name, name) for name in ch_names]
        for row, cell in zip(self.table.rows, self.table.texts("channel"), strict=True):
            names = self._split_channels(cell, ch_names)
            if any(name in renamed for name in names):
                names = [renamed.get(name, name) for name in names]
                row["channel"] = self._join_channels(names, new_names)

    def add_markers(self, markers: mne.Annotations, ch_names: list[str]) -> None:
        """List the data file's markers, for a study that has no table of events."""
        self._insert([self._to_row(mark, "trial_type", ch_names) for mark in markers])

    def add_breaks(self, breaks: mne.Annotations, info: mne.Info) -> None:
        """List the data file's joins and gaps, since BIDS readers go by this table."""
        table, sfreq = self.table, info["sfreq"]
        # MNE-BIDS calls the rows of such a table "n/a", until one of them has a name.
        is_nameless = table.rows and not set(_MNE_BIDS_COLUMNS) & set(table.columns)
        if not len(breaks) or is_nameless:
            return
        onsets, listed = self._seconds("onset"), defaultdict(list)
        for row, description in enumerate(self._descriptions()):
            listed[description.casefold()].append(row)
        column, added = self._name_column(), []
        for mark in breaks:
            name = mark["description"]
            same = [
                table.rows[row]
                for row in listed[name.casefold()]
                if (start := onsets[row]) is not None
                and abs(start - mark["onset"]) * sfreq < 1
            ]
            if same and text_of(same[0].get(column, "")):
                continue
            self._declare(column, name, "A join or a gap in the recording.")
            if same:
                same[0][column] = name
            else:
                added.append(self._to_row(mark, column, info["ch_names"], sfreq))
        self._insert(added)

    def add_verdicts(self, verdicts: mne.Annotations, info: mne.Info) -> None:
        """List the stretches that cannot be used, each with its channels."""
        if not len(verdicts):
            return
        column = self._name_column()
        for name in sorted(set(map(str, verdicts.description))):
            self._declare(column, name, MEANINGS[name.removeprefix("BAD_")])
        names, sfreq = info["ch_names"], info["sfreq"]
        self._insert([self._to_row(mark, column, names, sfreq) for mark in verdicts])

    def _name_column(self) -> str:
        """Return the column by which MNE-BIDS names the events, filling it if need be.

        MNE-BIDS goes by the values only while no row has a trial type. So before one
        row gets a trial type, all get their present names as theirs.
        """
        table = self.table
        is_old = "stim_type" in table.columns and "trial_type" not in table.columns
        column = "stim_type" if is_old else "trial_type"
        if not any(table.texts(column)):
            names = table.texts("value")
            if not set(_MNE_BIDS_COLUMNS) & set(table.columns):
                names = [name or "event" for name in self._descriptions()]
            table.add_columns(column)
            for row, name in zip(table.rows, names, strict=True):
                row[column] = name
            for name in sorted(set(names) - {""}):
                self._declare(column, name, f"The event {name}.")
        return column

    def _to_row(
        self, mark: dict[str, Any], column: str, ch_names: list[str], sfreq: float = 0
    ) -> dict[str, str]:
        """Return an annotation's cells. Those without a column are never written."""
        if channels := mark.get("ch_names", ()):
            self.table.add_columns("channel")
        return {
            "onset": f"{mark['onset']:.12g}",
            "duration": f"{mark['duration']:.12g}",
            "sample": str(round(mark["onset"] * sfreq)),
            "channel": self._join_channels(channels, ch_names),
            column: mark["description"],
        }

    def _insert(self, rows: list[dict[str, str]]) -> None:
        """Add rows in the order of their onsets."""
        if not rows:
            return
        table, column = self.table, self._name_column()
        # MNE-BIDS would rename a trial type that had two values.
        codes = dict(zip(table.texts(column), table.texts("value"), strict=True))
        table.rows += [row | {"value": codes.get(row[column], "")} for row in rows]
        onsets = [math.inf if t is None else t for t in self._seconds("onset")]
        table.rows = [table.rows[k] for k in np.argsort(onsets, kind="stable")]

    def _descriptions(self) -> list[str]:
        """Describe each row as MNE-BIDS does, and also the rows that it drops."""
        table = self.table
        names = [
            next(filter(None, cells), "")
            for cells in zip(*map(table.texts, NAME_COLUMNS), strict=True)
        ]
        values, values_of = table.texts("value"), defaultdict(set)
        for name, value in zip(names, values, strict=True):
            values_of[name].add(value)
        descriptions = []
        for name, value, by_name, by_value in zip(
            names, values, _are_breaks(names), _are_breaks(values), strict=True
        ):
            if by_name or by_value:
                name = name if by_name else value
            elif len(values_of[name]) > 1 and name != value:
                name = f"{name}/{value or 'na'}"
            descriptions.append(name)
        return descriptions

    def _seconds(self, column: str) -> list[float | None]:
        seconds: list[float | None] = []
        for row, text in enumerate(self.table.texts(column)):
            number = to_number(text)
            if text and (number is None or (number < 0 and column == "duration")):
                raise ValueError(
                    f"{self.table.name}, line {self.table.lines[row]}: {text!r} in "
                    f"column {column!r} is not a time in seconds. Correct the cell."
                )
            seconds.append(number)
        return seconds

    def _explanation(self, column: str) -> dict[str, Any]:
        entry = self.sidecar.get(column)
        return entry if isinstance(entry, dict) else {}

    def _split_channels(self, cell: str, ch_names: Collection[str]) -> list[str]:
        if cell in ch_names:
            return [cell]
        declared = str(self._explanation("channel").get("Delimiter") or ",")
        parts = [part.strip() for part in cell.split(declared)]
        if not all(part in ch_names for part in parts):
            parts = re.split(f"[,;|]|{re.escape(declared)}", cell)
        return [] if cell.lower() == "all" else [p.strip() for p in parts if p.strip()]

    def _join_channels(self, names: Sequence[str], ch_names: list[str]) -> str:
        """Spell a list of channels, and declare its delimiter as BIDS requires."""
        if len(names) < 2:
            return "".join(names)
        entry = self.sidecar["channel"] = self._explanation("channel")
        if not entry.get("Delimiter"):
            free = (mark for mark in ",;|" if mark not in "".join(ch_names))
            entry["Delimiter"] = next(free, "||")
            entry.setdefault("Description", "The channels that the event is on.")
        return str(entry["Delimiter"]).join(names)

    def _declare(self, column: str, level: str, meaning: str, like: str = "") -> None:
        """Add a level where levels are declared, with the HED tags of ``like``."""
        entry = self._explanation(column)
        if isinstance(entry.get("Levels"), dict):
            entry["Levels"].setdefault(level, meaning)
        if isinstance(entry.get("HED"), dict) and like in entry["HED"]:
            entry["HED"].setdefault(level, entry["HED"][like])


def _are_breaks(descriptions: Sequence[str]) -> Mask:
    """Tell which descriptions mark a join or a gap."""
    order = np.arange(len(descriptions))
    return is_break(mne.Annotations(order, 0 * order, list(descriptions)))


def to_number(text: str) -> float | None:
    """Read a finite number with a decimal point or comma, or return None."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) and "_" not in text else None
