"""Writing a new EDF+ or BDF+ file.

MNE's exporter refuses NaN and long names, pads every recording to whole seconds and
rescales trigger codes. edfio sums the times of records in floating point, and EDFlib
refuses the result.
"""

import math
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import mne
import numpy as np
from mne.utils import warn

from ...transforms.arrays import Floats, Mask
from ...transforms.intervals import runs
from ..channel_types import StoredChannel, non_voltage_units, stored_as
from ..rows import ACQ_SKIP
from .events import Entry, Track, annotation_signal, empty_track, join_channel, pack
from .fields import enclosing, labels, spell_date, to_ascii, unit_field
from .layout import (
    SAMPLE_SIZES,
    SIGNAL_FIELDS,
    Fields,
    Header,
    digital_limits,
    quantize,
    set_range,
    to_records,
)

#: The years that the header's two digits can mean.
_YEARS = range(1985, 2085)
#: From this many volts on, microvolts overflow the header's 8 characters.
_MAX_VOLTS_AS_MICROVOLTS = 9
#: An annotation: its onset and duration in seconds, and its text.
_Note = tuple[float, float, bytes]


def write_edf(raw: mne.io.BaseRaw, path: Path, start: datetime | None) -> None:
    """Write a recording, warning of everything that the format forces to change."""
    sfreq, n_times = raw.info["sfreq"], int(raw.n_times)
    kind, sample_size = path.suffix[1:].upper(), SAMPLE_SIZES[path.suffix]
    size, seconds = _record(sfreq, n_times)
    names = dict(zip(raw.ch_names, labels(raw.ch_names), strict=True))
    if changed := [f"{old} as {new}" for old, new in names.items() if old != new]:
        warn(f"{kind} allows names of 16 ASCII characters: wrote {', '.join(changed)}.")
    notes = _notes(raw, names, kind)
    if padding := -n_times % size:
        notes.append((n_times / sfreq, padding / sfreq, ACQ_SKIP.encode()))
        warn(
            f"{kind} needs whole records: added {padding} samples, annotated "
            f"{ACQ_SKIP}."
        )
    if start and start.year not in _YEARS:
        warn(f"{kind} cannot hold a date in {start.year}, so it was left out.")
        start = None

    n_records, duration = (n_times + padding) // size, Decimal(f"{seconds:.6f}")
    text = pack(_track(notes, n_records, duration, start), sample_size)
    signals = [
        {"label": label, "prefiltering": filters, "record_samples": str(size)}
        for label, filters in zip(names.values(), _filters(raw), strict=True)
    ]
    n_text = str(text.shape[1] // sample_size)
    signals.append(annotation_signal(sample_size) | {"record_samples": n_text})
    fields = _identification(raw, start) | {
        "version": "0" if kind == "EDF" else "\xffBIOSEMI",
        "variant": f"{kind}+C",
        "n_records": str(n_records),
        "record_seconds": f"{duration.normalize():f}",
    }
    header = Header(fields, signals, sample_size)
    with header.writing(path) as records:
        records[:, header.columns(len(names))] = text
        for k, unit in enumerate(non_voltage_units(raw)):
            values = np.pad(_bridged(raw.get_data([k])[0]), (0, padding), "edge")
            integers = _calibrate(values, unit, signals[k], sample_size)
            records[:, header.columns(k)] = to_records(integers, sample_size, n_records)


def _filters(raw: mne.io.BaseRaw) -> list[str]:
    """Describe each channel's filters, as its own EDF header did if it had one."""
    own = {name: to_ascii(stored.filters) for name, stored in stored_as(raw).items()}
    if any(own.values()):
        return [
            own.get(name, "")[: SIGNAL_FIELDS["prefiltering"]] for name in raw.ch_names
        ]
    band = f"HP:{raw.info['highpass']:g}Hz LP:{raw.info['lowpass']:g}Hz"
    return [band] * len(raw.ch_names)


def _notes(raw: mne.io.BaseRaw, names: dict[str, str], kind: str) -> list[_Note]:
    """List the annotations, and one for each gap that has none yet."""
    notes = [
        (
            note["onset"] - raw.first_time,
            note["duration"],
            join_channel(note["description"], names.get(channel)),
        )
        for note in raw.annotations
        for channel in note.get("ch_names") or [""]
    ]
    sfreq, bridged, marked = raw.info["sfreq"], [], _marked_lost(raw)
    for k, (name, label) in enumerate(names.items()):
        if (missing := ~np.isfinite(raw.get_data([k])[0])).any():
            bridged.append(name)
            notes += [
                (a / sfreq, (b - a) / sfreq, join_channel(ACQ_SKIP, label))
                for a, b in runs(missing & ~marked)
            ]
    if bridged:
        warn(
            f"{kind} cannot hold missing samples: the gaps in {', '.join(bridged)} are "
            f"bridged by straight lines and annotated {ACQ_SKIP}."
        )
    return notes


def _track(
    notes: list[_Note], n_records: int, seconds: Decimal, start: datetime | None
) -> Track:
    """Give each record its time and its annotations."""
    # The header has whole seconds; the first record's time holds the fraction.
    fraction = Decimal(start.microsecond if start else 0) / 10**6
    track = empty_track(n_records, seconds, fraction)
    for onset, duration, text in sorted(notes, key=lambda note: note[0]):
        record = min(max(int(onset / float(seconds)), 0), n_records - 1)
        track[record].append(
            Entry(fraction + Decimal(onset), Decimal(duration), [text])
        )
    return track


def _record(sfreq: float, n_times: int) -> tuple[int, float]:
    """Choose the samples and seconds of a data record; the header gives it 8 digits."""
    longest = max(math.floor(sfreq), 1)
    sizes = np.arange(longest, 0, -1)
    seconds = np.round(sizes / sfreq, 6)
    errors = np.abs(sizes / seconds - sfreq) / sfreq
    # A record that divides the recording needs no padding, but it must not be tiny.
    neat = (errors == 0) & (n_times % sizes == 0) & (seconds >= 0.02)
    best = np.argmax(neat) if neat.any() else np.argmin(errors[: longest // 2 + 1])
    return int(sizes[best]), float(seconds[best])


def _bridged(values: Floats) -> Floats:
    missing = ~np.isfinite(values)
    known, gaps = np.flatnonzero(~missing), np.flatnonzero(missing)
    values[gaps] = np.interp(gaps, known, values[known]) if len(known) else 0
    return values


def _marked_lost(raw: mne.io.BaseRaw) -> Mask:
    """Mask the samples that are already annotated as lost on every channel."""
    marked, sfreq = np.zeros(raw.n_times, bool), raw.info["sfreq"]
    for note in raw.annotations:
        if note["description"] == ACQ_SKIP and not note.get("ch_names"):
            start = round((note["onset"] - raw.first_time) * sfreq)
            marked[start : start + round(note["duration"] * sfreq)] = True
    return marked


def _calibrate(
    values: Floats, unit: StoredChannel | None, signal: Fields, sample_size: int
) -> Floats:
    """Give a signal its unit and range, and turn its values into integers."""
    if unit:
        values, signal["unit"] = values / unit.scale, unit_field(unit.unit)
    elif np.abs(values).max() < _MAX_VOLTS_AS_MICROVOLTS:
        values, signal["unit"] = values * 1e6, "uV"
    else:
        signal["unit"] = "V"
    low, high = float(values.min()), float(values.max())
    bottom, top = digital_limits(sample_size)
    if unit and high - low <= top - bottom and np.all(values % 1 == 0):
        # One step per code, so that triggers stay exact; unshifted, if they fit.
        low = bottom if bottom <= low <= high <= top else low
        high = low + top - bottom
    set_range(signal, enclosing(low, high), (bottom, top))
    return quantize(values, signal)


def _identification(raw: mne.io.BaseRaw, start: datetime | None) -> Fields:
    """Say who was recorded and when, as far as the recording's info does."""
    subject = raw.info["subject_info"] or {}
    parts = (subject.get(f"{part}_name") for part in ("first", "middle", "last"))
    code, name = (
        to_ascii(str(text))[:30].replace(" ", "_") or "X"
        for text in (subject.get("his_id") or "", " ".join(filter(None, parts)))
    )
    sex = {1: "M", 2: "F"}.get(subject.get("sex") or 0, "X")
    return {
        "patient": f"{code} {sex} {spell_date(subject.get('birthday'))} {name}",
        "recording": f"Startdate {spell_date(start)} X X X",
        "date": f"{start:%d.%m.%y}" if start else "01.01.85",
        "time": f"{start:%H.%M.%S}" if start else "00.00.00",
    }
