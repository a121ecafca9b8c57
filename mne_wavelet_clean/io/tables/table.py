"""Recordings that were exported as CSV or text."""

import os
import re
from datetime import UTC, datetime
from pathlib import Path

import mne
import numpy as np
from mne.utils import warn

from ...checks import SFREQ
from ...transforms.arrays import Floats, Ints, Mask
from ..archives import unpacked
from ..rows import (
    build_raw,
    check_rate,
    rate_or_unit_error,
    rates_differ,
    require_eeg_rate,
)
from ..signal_types import VOLTAGE_TYPES
from ..units import VOLTS, check_unit, volts_per
from . import clock
from .columns import Column, describe_columns
from .devices import Device, identify
from .header import fit_to_rows
from .text import Table, read_table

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
        The file, which may be packed as ``.gz`` or ``.zip``.
    sfreq : float | None
        The sampling rate in Hz. None takes it from a comment such as
        ``Sample Rate = 250 Hz``, or else from the timestamps and the device.
    unit : "V" | "mV" | "uV" | "nV" | None
        The unit of the signals. None takes it from names such as ``Fp1 (µV)``, from
        a comment such as ``Unit: uV``, or from the device. As with ``sfreq``, a value
        that contradicts the file is used, with a warning.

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
    unit = check_unit(unit)
    with unpacked(Path(path).expanduser()) as plain:
        return _to_raw(read_table(plain), sfreq, unit)


def _to_raw(table: Table, sfreq: float | None, unit: str | None) -> mne.io.RawArray:
    device, titles = identify(table)
    titles = fit_to_rows(table, device, titles)
    columns = describe_columns(table, device, titles)
    channels, values = _channels(table, columns)
    is_sample = _is_sample(table, columns, values)
    if device and _is_cut_short(table):
        warn(f"{table.place(-1)} is cut short, and is left out.")
        is_sample[-1] = False
    sampled, values = table.only(is_sample), [row[is_sample] for row in values]
    samples, sfreq, date = _timing(sampled, columns, sfreq, device)

    in_volts = [c.in_volts or c.role in VOLTAGE_TYPES for c in channels]
    voltages = np.flatnonzero(in_volts)
    default = _stated_unit(table, device, values[voltages[0]])
    stated = [channels[i].scale or default for i in voltages]
    scales = [VOLTS[unit]] * len(stated) if unit else list(filter(None, stated))
    lacks_unit = len(scales) < len(stated)
    if sfreq is None or lacks_unit:
        advice = device.unit_advice if device else ""
        raise rate_or_unit_error(table.path, sfreq is None, lacks_unit, advice)
    if set(stated) - {None, *scales}:
        warn(f"{table.path.name} is read in {unit}, as asked, but states another unit.")
    for i, scale in zip(voltages, scales, strict=True):
        values[i] *= scale
    names, roles = [c.name for c in channels], [c.role for c in channels]
    raw = build_raw(
        table.path, names, roles, in_volts, values, samples, sfreq, sampled.place
    )
    # A row that holds only an event counts for the sample before it.
    latest = np.maximum(np.cumsum(is_sample) - 1, 0)
    markers = _markers(table, columns, samples[latest], sfreq)
    table.check_spelling([*raw.ch_names, *markers.description])
    return raw.set_annotations(markers + raw.annotations).set_meas_date(date)


def _channels(table: Table, columns: list[Column]) -> tuple[list[Column], list[Floats]]:
    """Return the columns that become channels, and their values."""
    channels, values = [], []
    for column in columns:
        if column.role in (*VOLTAGE_TYPES, "misc"):
            numbers = table.numbers(column.number)
            numbers[np.isinf(numbers)] = np.nan
            if column.role != "misc" or np.nan_to_num(numbers).any():
                channels.append(column)
                values.append(numbers)
    pairs = zip(channels, values, strict=True)
    if not any(c.role in VOLTAGE_TYPES and np.isfinite(v).any() for c, v in pairs):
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
    """Return each row's sample number and, if they are known, the rate and date."""
    stated = _stated_rate(table)
    if sfreq is None and stated is not None:
        sfreq = SFREQ.check(f"The sampling rate in {table.path.name}", stated)
        require_eeg_rate(table.path, sfreq)
    elif sfreq and stated and rates_differ(stated, sfreq):
        warn(f"{table.path.name} states {stated:g} Hz, but is read at {sfreq:g} Hz.")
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
        device_rate = expected[0] if len(expected) == 1 and counted else None
        return samples, sfreq or device_rate, None
    if (row := clock.first_reset(seconds)) is not None:
        raise ValueError(
            f"{table.place(row)}: the time runs backwards. Sort the rows, or split the "
            "file there if it holds several recordings or trials."
        )
    samples, measured = clock.place_rows(seconds, samples, cycle, expected)
    advice = device.rate_advice if device else ""
    if advice or not sfreq:  # an app that leaves rows out is refused despite sfreq
        require_eeg_rate(table.path, measured, advice)
    sfreq = sfreq or clock.nominal_rate(seconds, samples, measured, expected)
    check_rate(table.path, measured, sfreq)
    is_unix = clock.unix_unit(seconds[0]) == 1
    return samples, sfreq, datetime.fromtimestamp(seconds[0], UTC) if is_unix else None


def _seconds(table: Table, columns: list[Column]) -> Floats | None:
    """Return, in seconds, the first column of times whose unit can be told."""
    times = [column for column in columns if column.role == "time"]
    for column in sorted(times, key=lambda column: not table.is_numeric(column.number)):
        if table.is_numeric(column.number):
            stamps, scale = table.numbers(column.number), column.scale
        else:
            stamps, scale = _parse_times(table, column.number), 1.0
        mended = clock.fill_timestamps(stamps)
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
    # A period of 12 hours also unwraps a 24-hour clock. Spreadsheets may drop the hour.
    period = 43200 if parts[0].notna().any() else 3600
    seconds[known] = np.unwrap(seconds[known], period=period)
    return seconds


def _stated_rate(table: Table) -> float | None:
    """Return the rate that the comments state. Of several, that of the EEG counts."""
    notes = table.layout.notes
    for lines in (notes, [line for line in notes if re.search("e[ex]g", line, re.I)]):
        found = _STATED_RATE.findall("\n".join(lines))
        rates = {float(n.replace(",", ".")) * (1000 if khz else 1) for n, khz in found}
        if len(rates) == 1:
            return rates.pop()
    return None


def _stated_unit(table: Table, device: Device | None, values: Floats) -> float | None:
    """Return the volts of the unit that the comments state, or else the device's."""
    notes = "\n".join(table.layout.notes)
    stated = re.findall(r"\bunits?\W+(\w+)", notes, re.I)
    # Beside these words, a mention of µV is the resolution or another signal's unit.
    if not re.search(r"\b(mV|[Mm]illivolts?|counts|LSB)\b", notes):
        stated += re.findall(r"\b([uµμ]V|microvolts?)\b", notes, re.I)
    if len(scales := set(map(volts_per, stated)) - {None}) == 1:
        return scales.pop()
    # A script may have turned the device's microvolts into volts.
    scaled = 0 < np.abs(np.nan_to_num(values)).max() < 1
    return device.volts if device and not scaled else None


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
