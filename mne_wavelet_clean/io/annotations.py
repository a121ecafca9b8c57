"""Annotation files: MNE's formats and BIDS events."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import mne
import numpy as np
from mne.utils import warn

from ..recording.annotations import is_break
from ..transforms.arrays import Floats, Ints
from .archives import unpacked
from .bids.events import NAME_COLUMNS, Events, to_number
from .bids.files import Tsv
from .formats import TABLES, format_of, require_file
from .mne_readers import explained, named_for_mne, respell_annotations
from .tables.text import Table, read_table

SUFFIXES = (*TABLES, ".fif", ".gz", ".vmrk", ".edf", ".bdf", ".set")
#: The description of a row that has none.
_UNNAMED = "artifact"


def read_annotations(path: Path) -> mne.Annotations:
    """Read an annotation file, which may be in an archive."""
    require_file(path)
    with unpacked(path) as plain:
        if (kind := format_of(plain)) == ".csv":
            return _read_text(plain)
        with explained(plain, "annotations"), named_for_mne(plain, kind) as named:
            # Latin-1 accepts any bytes, and those that are UTF-8 are corrected.
            return respell_annotations(mne.read_annotations(named, encoding="latin1"))


def _read_text(path: Path) -> mne.Annotations:
    """Read a table of annotations.

    MNE's reader takes only one encoding and delimiter, and gives a CSV file a date
    even if its recording has none.
    """
    if events := _events_with_stray_quote(path):
        return events.to_annotations(unnamed=_UNNAMED)
    table = read_table(path, key="onset")
    # MNE's text format starts its header with "#", which a spreadsheet keeps.
    names = [name.lower().lstrip("# ").replace(" ", "_") for name in table.layout.names]
    if not any(names) and len(names) in (3, 4):
        names = ["onset", "duration", "description", "ch_names"][: len(names)]
    if missing := [name for name in ("onset", "duration") if name not in names]:
        raise ValueError(
            f"{path.name} has no column {missing[0]!r}. An annotation file needs onset "
            "and duration in seconds, and description or trial_type."
        )
    timed = np.array([bool(text) for text in table.texts(names.index("onset"))], bool)
    if not timed.all():
        warn(
            f"{table.place(int(np.argmin(timed)))}: rows without an onset are left out."
        )
        table = table.only(timed)
    onsets, date = _onsets(table, names.index("onset"))
    durations = table.numbers(names.index("duration"))
    durations[np.isnan(durations)] = 0
    for name, wrong in (
        ("onset", ~np.isfinite(onsets)),
        ("duration", np.isinf(durations) | (durations < 0)),
    ):
        if wrong.any():
            raise table.bad_cell(int(np.argmax(wrong)), names.index(name), "possible")
    labels = [table.labels(names.index(name)) for name in NAME_COLUMNS if name in names]
    descriptions = [
        next(filter(None, (column[row] for column in labels)), _UNNAMED)
        for row in range(len(table))
    ]
    table.check_spelling(descriptions)
    ch_names = _channels(table, names)
    values = table.texts(names.index("value")) if "value" in names else None
    extras = [{"value": value} for value in values] if values else None
    return mne.Annotations(
        onsets, durations, descriptions, date, ch_names, extras=extras
    )


def name_by_value(
    annotations: mne.Annotations, wanted: Sequence[Sequence[str]]
) -> Ints:
    """Find descriptions by how they start, in the ``value`` column of a table too.

    ``wanted`` has lists of such starts, the most important first. An annotation that is
    found by its value takes that as its description. Values that are numbers do not
    count: they are codes, which may equal the trial type of another row.

    Returns the index of the list that found each annotation, or -1.
    """
    groups = [tuple(start.casefold() for start in starts) for starts in wanted]
    descriptions, ranks = list(map(str, annotations.description)), []
    breaks = is_break(annotations)
    for k, extras in enumerate(annotations.extras):
        value = str(extras.get("value") or "")
        usable = value and to_number(value) is None and not breaks[k]
        matches = (
            (rank, text)
            for rank, starts in enumerate(groups)
            for text in [descriptions[k], *([value] if usable else [])]
            if text.casefold().startswith(starts)
        )
        rank, descriptions[k] = next(matches, (-1, descriptions[k]))
        ranks.append(rank)
    annotations.description = np.array(descriptions, dtype=str)
    return np.array(ranks, dtype=np.int64)


def spell_channels(
    annotations: mne.Annotations, ch_names: list[str], file: str
) -> mne.Annotations:
    """Spell the annotations' channels as the recording does, or refuse unknown ones."""
    spelling = {name.casefold(): name for name in ch_names}
    spelling |= {name: name for name in ch_names}
    for k, names in enumerate(annotations.ch_names):
        if unknown := [name for name in names if name.casefold() not in spelling]:
            raise ValueError(
                f"{file} annotates the channel {unknown[0]!r}, but the recording has "
                f"{', '.join(ch_names)}."
            )
        annotations.ch_names[k] = tuple(
            spelling.get(name) or spelling[name.casefold()] for name in names
        )
    return annotations


def _events_with_stray_quote(path: Path) -> Events | None:
    """Read a BIDS table in which a quote would make a CSV reader swallow rows."""
    with suppress(ValueError):  # not laid out as in BIDS
        table = Tsv.read(path, ("onset", "duration"))
        # A spreadsheet's cell of several lines leaves short rows.
        is_full = all(len(row) == len(table.columns) for row in table.rows)
        if is_full and table.has_stray_quote():
            return Events(table)
    return None


def _onsets(table: Table, column: int) -> tuple[Floats, datetime | None]:
    """Return the onsets in seconds, and the date that they count from."""
    import pandas as pd

    if table.is_numeric(column):
        stated = re.search(
            r"orig_time\W+([\d: .T-]+\d)", "\n".join(table.layout.notes), re.I
        )
        date = pd.Timestamp(stated[1], tz="UTC").to_pydatetime() if stated else None
        return table.numbers(column), date
    dates = table.dates(column)
    if dates.isna().any():
        expected = "seconds, or a date such as 2024-03-01 10:00:05.250"
        raise table.bad_cell(int(np.argmax(dates.isna())), column, expected)
    # MNE writes the onsets of a recording without a date as times in 1970.
    undated = dates.min().year in (1969, 1970)
    origin = pd.Timestamp(0, tz="UTC") if undated else dates.min().floor("s")
    onsets = (dates - origin).dt.total_seconds().to_numpy(float)
    return onsets, None if undated else origin.to_pydatetime()


def _channels(table: Table, names: list[str]) -> list[list[str]] | None:
    for name, separator in (("ch_names", ":"), ("channel", "[,;|]")):
        if name in names:
            texts = table.texts(names.index(name))
            cells = (
                [] if t.lower() == "all" else re.split(separator, t) for t in texts
            )
            return [
                [part.strip().replace("{COLON}", ":") for part in parts if part]
                for parts in cells
            ]
    return None
