"""Recordings that were exported as CSV or text."""

import os
import re
from collections.abc import Callable, Sequence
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
from .columns import VOLTAGE_ROLES, VOLTS, Column, describe_columns, unit_key
from .devices import Device, identify
from .text import Table, read_table

#: A longer total of lost samples means a wrong timestamp, not a pause.
MAX_LOST_HOURS = 24
#: MNE's own mark for samples that were never acquired; its filters skip them.
LOST = "BAD_ACQ_SKIP"
#: The mark for samples that only some channels lack.
GAP = "BAD_gap"

#: In Hz. A lower rate cannot hold even the alpha and sigma rhythms, up to 16 Hz.
MIN_SFREQ = 32

_STATED_RATE = re.compile(
    r"\b(?:sampl\w*[\s_]*(?:rate|freq\w*)|sampling(?=:)|sfreq|srate|fs)\b[\s\W]*?"
    r"(?:hz\W*?|eeg_)?(\d+(?:[.,]\d+)?)\s*(khz)?",
    re.I,
)


def read_raw_table(
    path: str | os.PathLike[str], sfreq: float | None = None, unit: str | None = None
) -> mne.io.RawArray:
    r"""Read a recording from a CSV or text file with one row per sample.

    The encoding, the delimiter, the decimal mark and the header are found from the
    file. Exports of the devices listed in :doc:`/devices` need no arguments.

    Parameters
    ----------
    path : path-like
        The file.
    sfreq : float | None
        The sampling rate in Hz. None takes it from a comment such as
        ``Sample Rate = 250 Hz``, or else from the timestamps and the device.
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
    device, titles = identify(table)
    columns = describe_columns(table, device, titles)
    channels, values = _channels(table, columns)
    is_sample = _is_sample(table, columns, values)
    if device and _is_cut_short(table):
        warn(f"{table.place(-1)} is cut short, and is left out.")
        is_sample[-1] = False
    sampled, values = table.only(is_sample), [row[is_sample] for row in values]
    samples, sfreq, date = _timing(sampled, columns, sfreq, device)

    voltages = [i for i, column in enumerate(channels) if column.role in VOLTAGE_ROLES]
    default = unit or _stated_unit(table, device, values[voltages[0]])
    units = [unit or channels[i].unit or default for i in voltages]
    if sfreq is None or None in units:
        advice = device.unit_advice if device else ""
        raise unknown(table.path, sfreq is None, None in units, advice)
    for i, key in zip(voltages, units, strict=True):
        values[i] *= VOLTS[str(key)]
    raw = build_raw(table.path, channels, values, samples, sfreq, sampled.place)
    latest = np.maximum(np.cumsum(is_sample) - 1, 0)
    markers = _markers(table, columns, samples[latest], sfreq)
    table.check_spelling([*raw.ch_names, *markers.description])
    return raw.set_annotations(markers + raw.annotations).set_meas_date(date)


def check_unit(unit: str) -> str:
    """Give a unit of voltage in its plain spelling, or raise."""
    key = unit_key(unit) if isinstance(unit, str) else None
    if key is None or key not in VOLTS:
        raise ValueError(f"unit must be one of {', '.join(VOLTS)}, got {unit!r}.")
    return key


def unknown(path: Path, no_rate: bool, no_unit: bool, advice: str = "") -> ValueError:
    """Word the refusal of a file that leaves its rate or its unit open."""
    wanted = [("sampling rate", "--sfreq HZ", "sfreq=")] * no_rate
    wanted += [("unit", f"--unit {'|'.join(VOLTS)}", "unit=")] * no_unit
    what, flags, names = map(" and ".join, zip(*wanted, strict=True))
    text = f"Cannot tell the {what} of {path}. Pass {flags} (in Python, {names})."
    return ValueError(f"{text} {advice}".strip())


def require_eeg_rate(path: Path, rate: float, advice: str = "") -> None:
    """Refuse a rate that is too low for EEG."""
    if rate < 0.99 * MIN_SFREQ:
        raise ValueError(
            f"{path.name} has a sampling rate of {rate:.2g} Hz, too low for EEG, which "
            f"needs {MIN_SFREQ} Hz. {advice or 'Export every raw sample.'}"
        )


def check_rate(path: Path, measured: float, sfreq: float) -> None:
    """Warn if a file's timestamps disagree with the rate at which it is read."""
    if abs(measured / sfreq - 1) > 0.02:
        warn(
            f"The timestamps of {path.name} suggest {measured:.4g} Hz, but it is read "
            f"at {sfreq:g} Hz."
        )


def build_raw(
    path: Path,
    channels: list[Column],
    values: Sequence[Floats],
    samples: Ints,
    sfreq: float,
    place: Callable[[int], str],
) -> mne.io.RawArray:
    """Put each row at its sample, with annotated NaN between. ``place`` names a row."""
    n_times, steps = int(samples[-1]) + 1, np.diff(samples)
    if (lost := (n_times - len(samples)) / sfreq) > 3600 * MAX_LOST_HOURS:
        raise ValueError(
            f"{place(int(np.argmax(steps)) + 1)}: the time or the sample index jumps, "
            f"so that {lost / 3600:.0f} hours would be missing (the limit is "
            f"{MAX_LOST_HOURS}). Correct it, or split the file there."
        )
    remedy = "Split the file at its longest gap."
    require_memory(10 * len(values) * n_times, f"{path.name}, with its gaps,", remedy)
    data = np.full((len(values), n_times), np.nan)
    for channel, numbers in zip(data, values, strict=True):
        channel[samples] = numbers
    if lost:
        warn(
            f"{path.name} skips {lost:.3f} s in {np.count_nonzero(steps > 1)} gap(s), "
            f"which are filled with NaN and annotated {LOST}."
        )
    names, roles = [c.name for c in channels], [c.role for c in channels]
    raw = mne.io.RawArray(data, mne.create_info(names, sfreq, roles), verbose="warning")

    voltages = np.isin(roles, VOLTAGE_ROLES)
    missing = np.isnan(data)[voltages]
    everywhere = np.asarray(missing.all(axis=0))
    found = [runs(everywhere), *(runs(mask & ~everywhere) for mask in missing)]
    owners = [[], *([raw.ch_names[k]] for k in np.flatnonzero(voltages))]
    owners = [own for own, spans in zip(owners, found, strict=True) for _ in spans]
    starts, stops = np.concatenate(found).T / sfreq
    kinds = [GAP if own else LOST for own in owners]
    gaps = mne.Annotations(starts, stops - starts, kinds, ch_names=owners)
    return raw.set_annotations(gaps)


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
    table: Table, columns: list[Column], sfreq: float | None, device: Device | None
) -> tuple[Ints, float | None, datetime | None]:
    """Give each row's sample, the sampling rate and the date, as far as they show."""
    if sfreq is None and (stated := _STATED_RATE.search("\n".join(table.layout.notes))):
        rate = float(stated[1].replace(",", ".")) * (1000 if stated[2] else 1)
        sfreq = SFREQ.check(f"The sampling rate in {table.path.name}", rate)
        require_eeg_rate(table.path, sfreq)
    expected = (sfreq,) if sfreq else device.rates if device else ()
    seconds = _seconds(table, columns)
    roles = ("index", "time") if seconds is None else ("index",)
    counters = [c.number for c in columns if c.role in roles]
    counts = (table.numbers(k) for k in counters if table.is_numeric(k))
    counted = next(filter(None, map(clock.count_samples, counts)), None)
    samples, cycle = counted or (np.arange(len(table)), 1)

    if seconds is None:
        if table.layout.n_empty and not counted:
            warn(
                f"{table.layout.n_empty} empty rows of {table.path.name} were left "
                "out. If they stand for lost samples, write NaN in their cells."
            )
        # Without the device's own counter, a script may have resampled the rows.
        only = expected[0] if len(expected) == 1 and counted else None
        return samples, sfreq or only, None
    if (row := clock.first_reset(seconds)) is not None:
        raise ValueError(
            f"{table.place(row)}: the time runs backwards. Sort the rows, or split the "
            "file there if it holds two recordings."
        )
    samples, measured = clock.place_rows(seconds, samples, cycle, expected)
    advice = device.rate_advice if device else ""
    if advice or not sfreq:  # no sfreq brings back the rows that an app leaves out
        require_eeg_rate(table.path, measured, advice)
    sfreq = sfreq or clock.nominal_rate(seconds, samples, measured, expected)
    check_rate(table.path, measured, sfreq)
    is_unix = clock.unix_unit(seconds[0]) == 1
    return samples, sfreq, datetime.fromtimestamp(seconds[0], UTC) if is_unix else None


def _seconds(table: Table, columns: list[Column]) -> Floats | None:
    """Give the first column that keeps time in a unit that shows, in seconds."""
    times = [column for column in columns if column.role == "time"]
    for column in sorted(times, key=lambda column: not table.is_numeric(column.number)):
        if table.is_numeric(column.number):
            stamps, scale = (
                table.numbers(column.number),
                clock.SECONDS.get(column.unit or ""),
            )
        else:
            stamps, scale = _parse_times(table, column.number), 1.0
        mended = clock.mend(stamps)
        if mended is not None and (scale := scale or clock.guess_unit(mended)):
            return mended * scale
    return None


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


def _stated_unit(table: Table, device: Device | None, values: Floats) -> str | None:
    notes = "\n".join(table.layout.notes)
    stated = re.findall(r"\bunits?\W+(\w+)", notes, re.I)
    stated += re.findall(r"\b([uµμ]V|microvolts?)\b", notes, re.I)
    keys = {unit_key(word) for word in stated} & set(VOLTS)
    if len(keys) == 1:
        return keys.pop()
    # A script may have turned the device's microvolts into volts.
    scaled = 0 < np.abs(np.nan_to_num(values)).max() < 1
    return device.unit if device and not scaled else None


def _is_sample(table: Table, columns: list[Column], values: list[Floats]) -> Mask:
    """Tell the samples from the rows that some recorders add to hold an event."""
    is_sample = np.ones(len(table), bool)
    empty = np.flatnonzero(np.all([np.isnan(numbers) for numbers in values], axis=0))
    for column in columns if len(empty) else ():
        if column.role == "marker" and not table.is_numeric(column.number):
            texts = table.texts(column.number)
            is_sample[[row for row in empty if texts[row]]] = False
    return is_sample


def _is_cut_short(table: Table) -> bool:
    """Tell whether the recorder stopped within the last row, and maybe in a number."""
    filled = table.cells.iloc[-100:].notna().sum(axis=1).to_numpy()
    return len(filled) > 2 and 1 < filled[-1] < filled[:-1].min()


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
