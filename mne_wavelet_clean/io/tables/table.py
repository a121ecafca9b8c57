"""Recordings that were exported as CSV or text."""

import os
import re
from datetime import UTC, datetime
from pathlib import Path

import mne
import numpy as np
from mne.utils import warn

from ...checks import require_memory
from ...containers.arguments import SFREQ
from ...transforms.arrays import Floats, Ints, Mask
from ...transforms.intervals import runs
from . import clock
from .columns import SECONDS, VOLTAGE_ROLES, VOLTS, Column, describe_columns, unit_key
from .text import Table, read_table

#: A longer total of lost samples means a wrong timestamp, not a pause.
MAX_LOST_HOURS = 24
#: MNE's own mark for samples that were never acquired; its filters skip them.
LOST = "BAD_ACQ_SKIP"
#: The mark for samples that only some channels lack.
GAP = "BAD_gap"

_STATED_RATE = re.compile(
    r"\b(?:sampl\w*[\s_]*(?:rate|freq\w*)|sfreq|srate|fs)\b[\s\W]*?(?:hz\W*?)?"
    r"(\d+(?:[.,]\d+)?)\s*(khz)?",
    re.I,
)
#: Unix time from 1990 to 2100, in seconds.
_UNIX = (6.3e8, 4.1e9)


def read_raw_table(
    path: str | os.PathLike[str], sfreq: float | None = None, unit: str | None = None
) -> mne.io.RawArray:
    r"""Read a recording from a CSV or text file with one row per sample.

    The encoding, the delimiter, the decimal mark and the header are found from the
    file. Exports of Muse and OpenBCI devices need no arguments.

    Parameters
    ----------
    path : path-like
        The file.
    sfreq : float | None
        The sampling rate in Hz. None takes it from a comment such as
        ``Sample Rate = 250 Hz``, or else from the timestamps.
    unit : "V" | "mV" | "uV" | "nV" | None
        The unit of the signals. None takes it from names such as ``Fp1 (µV)``, from
        a comment such as ``Unit: uV``, or from the device.

    Returns
    -------
    raw : mne.io.RawArray
        The recording, in volts. Accelerometer and auxiliary columns are ``misc``
        channels, and markers are annotations.

    Notes
    -----
    Lost rows and empty cells become NaN. They are annotated ``BAD_ACQ_SKIP`` where
    every channel lacks them, and ``BAD_gap`` with the channel's name elsewhere.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "eeg.csv")
    ...     _ = path.write_text("Fp1;Fp2;Marker\n1,5;2,5;0\n3,5;4,5;7\n")
    ...     raw = read_raw_table(path, sfreq=250, unit="uV")
    >>> raw.ch_names, raw.annotations.description.tolist()
    (['Fp1', 'Fp2'], ['7'])
    """
    sfreq = None if sfreq is None else SFREQ.check("sfreq", sfreq)
    unit = None if unit is None else check_unit(unit)
    table = read_table(Path(path))
    columns = describe_columns(table)
    channels, values = _channels(table, columns)
    voltages = [i for i, column in enumerate(channels) if column.role in VOLTAGE_ROLES]

    is_sample = _is_sample(table, columns, values)
    sampled, values = table.only(is_sample), [row[is_sample] for row in values]
    samples, sfreq, date = _timing(sampled, columns, sfreq)
    default = unit or _stated_unit(table, channels, values[voltages[0]])
    units = [unit or channels[i].unit or default for i in voltages]
    if sfreq is None or None in units:
        raise ValueError(_unknowns(table, sfreq, None in units))
    for i, key in zip(voltages, units, strict=True):
        values[i] *= VOLTS[str(key)]

    data = _spread(sampled, values, samples, sfreq)
    names = [column.name for column in channels]
    info = mne.create_info(names, sfreq, [column.role for column in channels])
    raw = mne.io.RawArray(data, info, verbose="warning")
    raw.set_meas_date(date)
    latest = np.maximum(np.cumsum(is_sample) - 1, 0)
    markers = _markers(table, columns, samples[latest], sfreq)
    table.check_spelling([*names, *markers.description])
    missing = np.isnan(data)[voltages]
    gaps = _gaps(missing, [raw.ch_names[i] for i in voltages], sfreq)
    return raw.set_annotations(markers + gaps)


def check_unit(unit: str) -> str:
    """Give a unit of voltage in its plain spelling, or raise."""
    key = unit_key(unit) if isinstance(unit, str) else None
    if key is None or key not in VOLTS:
        raise ValueError(f"unit must be one of {', '.join(VOLTS)}, got {unit!r}.")
    return key


def _channels(table: Table, columns: list[Column]) -> tuple[list[Column], list[Floats]]:
    """Give the columns that become channels, and their values."""
    channels, values = [], []
    for column in columns:
        if column.role in (*VOLTAGE_ROLES, "misc"):
            numbers = table.numbers(column.number)
            numbers[np.isinf(numbers)] = np.nan
            if column.role != "misc" or np.nan_to_num(numbers).any():
                channels.append(column)
                values.append(numbers)
    pairs = zip(channels, values, strict=True)
    if not any(c.role in VOLTAGE_ROLES and np.isfinite(v).any() for c, v in pairs):
        raise ValueError(
            f"{table.path} holds no signal. It needs one row per sample, and a column "
            "of numbers per channel."
        )
    if len(channels) > max(len(table), 64):
        raise ValueError(
            f"{table.path} has more columns than rows. Transpose it: it needs one row "
            "per sample."
        )
    return channels, values


def _timing(
    table: Table, columns: list[Column], sfreq: float | None
) -> tuple[Ints, float | None, datetime | None]:
    """Give each row's sample, the sampling rate and the date, as far as they show."""
    if sfreq is None and (stated := _STATED_RATE.search("\n".join(table.layout.notes))):
        rate = float(stated[1].replace(",", ".")) * (1000 if stated[2] else 1)
        sfreq = SFREQ.check(f"The sampling rate in {table.path.name}", rate)
    counters = [c for c in columns if c.role == "index"]
    counts = (clock.count_samples(table.numbers(c.number)) for c in counters)
    counted = next(filter(None, counts), None)
    samples, cycle = counted or (np.arange(len(table)), 1)

    stamps, scale = _timestamps(table, columns)
    if stamps is None:
        if table.layout.n_empty and not counted:
            warn(
                f"{table.layout.n_empty} empty rows of {table.path.name} were left "
                "out. If they stand for lost samples, write NaN in their cells."
            )
        return samples, sfreq, None
    if (row := clock.first_reset(stamps)) is not None:
        raise ValueError(
            f"{table.place(row)}: the time runs backwards. Sort the rows, or split the "
            "file there if it holds two recordings."
        )
    samples, period = clock.place_rows(stamps, samples, cycle)
    if scale is None and not np.isclose(period, 1):  # steps of 1 may count samples
        scale = next(
            (s for s in SECONDS.values() if 32 <= 1 / (period * s) <= 8200), None
        )
    if scale is None:
        return samples, sfreq, None
    rate = clock.nominal_rate((stamps - stamps[0]) * scale, samples, period * scale)
    if sfreq is not None and abs(rate / sfreq - 1) > 0.02:
        warn(
            f"The timestamps of {table.path.name} suggest {rate:g} Hz, but it is read "
            f"at {sfreq:g} Hz."
        )
    start = stamps[0] * scale
    date = datetime.fromtimestamp(start, UTC) if _UNIX[0] < start < _UNIX[1] else None
    return samples, sfreq or rate, date


def _timestamps(
    table: Table, columns: list[Column]
) -> tuple[Floats | None, float | None]:
    """Give the first column that keeps time, and its unit in seconds if it shows."""
    times = [column for column in columns if column.role == "time"]
    for column in sorted(times, key=lambda column: not table.is_numeric(column.number)):
        if table.is_numeric(column.number):
            stamps, scale = table.numbers(column.number), SECONDS.get(column.unit or "")
        else:
            stamps, scale = _parse_times(table, column.number), 1.0
        if (mended := clock.mend(stamps)) is not None:
            unix = (s for s in SECONDS.values() if _UNIX[0] < mended[0] * s < _UNIX[1])
            return mended, scale or next(unix, None)
    return None, None


def _parse_times(table: Table, column: int) -> Floats:
    """Read dates as Unix time if they are ISO 8601, and else only the time of day."""
    import pandas as pd

    cells = pd.Series(table.texts(column), dtype=object).str.replace(",", ".")
    words = (cells != "") & ~cells.str.contains(r"\d")
    if 0 < words.mean() < 0.5:
        raise table.bad_cell(int(np.argmax(words)), column, "a time")
    dates = table.dates(column)
    if dates.notna().mean() > 0.5:
        return (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(float)
    parts = cells.str.extract(r"(?:(\d+):)?(\d+):(\d\d(?:\.\d+)?)").astype(float)
    seconds = (3600 * parts[0].fillna(0) + 60 * parts[1] + parts[2]).to_numpy(copy=True)
    known = np.isfinite(seconds)
    # Twelve hours serve both kinds of dial; a spreadsheet may show no hours at all.
    dial = 43200 if parts[0].notna().any() else 3600
    seconds[known] = np.unwrap(seconds[known], period=dial)
    return seconds


def _stated_unit(table: Table, channels: list[Column], values: Floats) -> str | None:
    notes = "\n".join(table.layout.notes)
    stated = re.findall(r"\bunits?\W+(\w+)", notes, re.I)
    stated += re.findall(r"\b([uµμ]V|microvolts?)\b", notes, re.I)
    keys = {unit_key(word) for word in stated} & set(VOLTS)
    if len(keys) == 1:
        return keys.pop()
    names = {column.name.upper().removeprefix("RAW_") for column in channels}
    muse = {"TP9", "AF7", "AF8", "TP10"} <= names and len(names & {"CZ", "PZ"}) == 0
    openbci = "openbci" in notes.lower() or "EXG CHANNEL 0" in names
    # Both export microvolts, but a script may have scaled the values since.
    scaled = 0 < np.abs(np.nan_to_num(values)).max() < 1
    return "uV" if (muse or openbci) and not scaled else None


def _unknowns(table: Table, sfreq: float | None, no_unit: bool) -> str:
    wanted = [("sampling rate", "--sfreq HZ", "sfreq=")] * (sfreq is None)
    wanted += [("unit", f"--unit {'|'.join(VOLTS)}", "unit=")] * no_unit
    what, flags, arguments = map(" and ".join, zip(*wanted, strict=True))
    return (
        f"Cannot tell the {what} of {table.path}. Pass {flags} (in Python, "
        f"{arguments})."
    )


def _spread(table: Table, values: list[Floats], samples: Ints, sfreq: float) -> Floats:
    """Put each row at its sample, with NaN in between."""
    n_times = int(samples[-1]) + 1
    if (hours := (n_times - len(samples)) / sfreq / 3600) > MAX_LOST_HOURS:
        raise ValueError(
            f"{table.place(int(np.argmax(np.diff(samples))) + 1)}: the time or the "
            f"sample index jumps, so that {hours:.0f} hours would be missing (the "
            f"limit is {MAX_LOST_HOURS}). Correct the line, or split the file there."
        )
    require_memory(
        10 * len(values) * n_times,
        f"{table.path.name}, with its gaps,",
        "Split the file at its longest gap.",
    )
    data = np.full((len(values), n_times), np.nan)
    for channel, numbers in zip(data, values, strict=True):
        channel[samples] = numbers
    return data


def _is_sample(table: Table, columns: list[Column], values: list[Floats]) -> Mask:
    """Tell the samples from the rows that some recorders add to hold an event."""
    is_sample = np.ones(len(table), bool)
    empty = np.flatnonzero(np.all([np.isnan(numbers) for numbers in values], axis=0))
    for column in columns if len(empty) else ():
        if column.role == "marker" and not table.is_numeric(column.number):
            texts = table.texts(column.number)
            is_sample[[row for row in empty if texts[row]]] = False
    return is_sample


def _markers(
    table: Table, columns: list[Column], samples: Ints, sfreq: float
) -> mne.Annotations:
    """Annotate each marker; one that is held over several rows has a duration."""
    onsets, durations, descriptions = [], [], []
    for column in columns:
        if column.role != "marker":
            continue
        cells = np.array(table.labels(column.number), dtype=object)
        starts = np.flatnonzero(np.append(True, cells[1:] != cells[:-1]))
        for start, stop in zip(starts, [*starts[1:], len(cells)], strict=True):
            if cells[start].lower() not in ("", "0", "false"):
                length = samples[stop - 1] + 1 - samples[start]
                onsets.append(samples[start] / sfreq)
                durations.append(length / sfreq if length > 1 else 0.0)
                descriptions.append(cells[start])
    return mne.Annotations(onsets, durations, descriptions)


def _gaps(missing: Mask, names: list[str], sfreq: float) -> mne.Annotations:
    everywhere = np.asarray(missing.all(axis=0))
    found = [runs(everywhere), *(runs(mask & ~everywhere) for mask in missing)]
    owners = [[], *([name] for name in names)]
    ch_names = [own for own, spans in zip(owners, found, strict=True) for _ in spans]
    starts, stops = np.concatenate(found).T / sfreq
    descriptions = [GAP if own else LOST for own in ch_names]
    return mne.Annotations(starts, stops - starts, descriptions, ch_names=ch_names)
