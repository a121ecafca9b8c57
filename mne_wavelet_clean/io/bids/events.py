"""From the rows of an ``events.tsv`` to annotations, and back."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

import mne
import numpy as np
from mne.utils import warn

from ...recording.annotations import is_break
from ...transforms.arrays import Mask
from .files import Tsv, text_of

#: The columns that can name an event. The first one filled in a row counts.
NAME_COLUMNS = ("trial_type", "stim_type", "description", "label", "value")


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
        columns = zip(
            times,
            self._seconds("duration"),
            self._descriptions(),
            self.table.texts("channel"),
            self.table.texts("value"),
            strict=True,
        )
        rows = [
            (
                onset,
                duration or 0.0,
                description or unnamed,
                self._split_channels(channels, ch_names),
                {"row": row, "value": value},
            )
            for row, (onset, duration, description, channels, value) in enumerate(
                columns
            )
            if onset is not None
        ]
        onsets, durations, texts, names, extras = (
            [r[k] for r in rows] for k in range(5)
        )
        return mne.Annotations(onsets, durations, texts, ch_names=names, extras=extras)

    def rename(self, row: int, old: str, new: str) -> None:
        """Write an annotation's new description into the cells that it came from."""
        cells = self.table.rows[row]
        for column in NAME_COLUMNS:
            text = text_of(cells.get(column, ""))
            if text and (old == text or old.startswith(f"{text}/")):
                cells[column] = new.removesuffix(old.removeprefix(text))
                meaning = f"Was {text}, before the signal was repaired."
                self._declare(column, cells[column], meaning, like=text)

    def add_breaks(self, breaks: mne.Annotations, sfreq: float) -> None:
        """List the data file's joins and gaps, since BIDS readers go by this table."""
        table = self.table
        # MNE-BIDS reads the values only as long as no row has a trial type.
        usable = [c for c in ("trial_type", "stim_type", "value") if c in table.columns]
        column = next((c for c in usable if any(table.texts(c))), "trial_type")
        if not len(breaks) or (table.rows and not any(table.texts(column))):
            return  # readers would drop the nameless rows, once another had a name
        if column not in table.columns:
            table.columns.append(column)
        onsets, names = self._seconds("onset"), table.texts(column)
        listed = defaultdict(list)
        for row, description in enumerate(self._descriptions()):
            listed[description.casefold()].append(row)
        added: list[tuple[float | None, dict[str, str]]] = []
        for mark in breaks:
            onset, name = float(mark["onset"]), mark["description"]
            alike = listed[name.casefold()]
            same = [
                row
                for row in alike
                if (start := onsets[row]) is not None and abs(start - onset) * sfreq < 1
            ]
            if same and names[same[0]]:
                continue
            self._declare(column, name, "A join or a gap in the recording.")
            if same:
                table.rows[same[0]][column] = name
                continue
            cells = {
                "onset": f"{onset:.12g}",
                "duration": f"{mark['duration']:.12g}",
                "sample": str(round(onset * sfreq)),
                "value": table.rows[alike[0]].get("value", "") if alike else "",
                "channel": self._delimiter().join(mark.get("ch_names", ())),
            }
            added.append((onset, cells | {column: name}))
        if added:
            timed = list(zip(onsets, table.rows, strict=True)) + added
            timed.sort(key=lambda pair: math.inf if pair[0] is None else pair[0])
            table.rows = [cells for _, cells in timed]

    def _descriptions(self) -> list[str]:
        """Name the rows as MNE-BIDS does, but also those that it would drop."""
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
            names, values, are_breaks(names), are_breaks(values), strict=True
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

    def _delimiter(self) -> str:
        return str(self._explanation("channel").get("Delimiter") or ",")

    def _split_channels(self, cell: str, ch_names: Collection[str]) -> list[str]:
        if cell in ch_names:
            return [cell]
        parts = re.split(f"[,;|]|{re.escape(self._delimiter())}", cell)
        return [] if cell.lower() == "all" else [p.strip() for p in parts if p.strip()]

    def _declare(self, column: str, level: str, meaning: str, like: str = "") -> None:
        """Add a level where levels are declared, with the HED tags of ``like``."""
        entry = self._explanation(column)
        if isinstance(entry.get("Levels"), dict):
            entry["Levels"].setdefault(level, meaning)
        if isinstance(entry.get("HED"), dict) and like in entry["HED"]:
            entry["HED"].setdefault(level, entry["HED"][like])


def are_breaks(descriptions: Sequence[str]) -> Mask:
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
