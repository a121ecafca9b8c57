"""Writing EDF+.

MNE's exporter refuses NaN and long names, pads every recording to whole seconds and
rescales trigger codes, so this module calls edfio itself.
"""

import math
import unicodedata
from datetime import timedelta
from pathlib import Path
from typing import Any

import edfio
import mne
import numpy as np
from mne.utils import warn

from ...transforms.arrays import Floats, Mask
from ...transforms.intervals import runs
from ..tables.table import LOST

_DIGITAL = (-32768, 32767)
_YEARS = range(1985, 2085)


def labels(names: list[str]) -> list[str]:
    """Make names fit EDF's 16 ASCII characters, and keep them apart."""
    taken = {name for name in names if name == _ascii(name)[:16].strip()}
    result = []
    for name in names:
        label, count = _ascii(name)[:16].strip(), 0
        while label != name and (not label or label in taken):
            count += 1
            label = _ascii(name)[: 15 - len(str(count))] + f"~{count}"
        taken.add(label)
        result.append(label)
    return result


def write_edf(raw: mne.io.BaseRaw, path: Path, in_volts: list[bool]) -> None:
    """Write a recording, warning of everything that EDF forces to change."""
    sfreq, n_times = raw.info["sfreq"], int(raw.n_times)
    size, seconds = _record(sfreq, n_times)
    names = dict(zip(raw.ch_names, labels(raw.ch_names), strict=True))
    if changed := [f"{old} as {new}" for old, new in names.items() if old != new]:
        warn(f"EDF allows names of 16 ASCII characters: wrote {', '.join(changed)}.")
    notes = [
        edfio.EdfAnnotation(
            note["onset"] - raw.first_time,
            note["duration"],
            " ".join(note["description"].splitlines()) + suffix,
        )
        for note in raw.annotations
        for suffix in [f"@@{names[name]}" for name in note.get("ch_names", ())] or [""]
    ]
    if padding := -n_times % size:
        notes.append(edfio.EdfAnnotation(n_times / sfreq, padding / sfreq, LOST))
        warn(f"EDF needs whole records: added {padding} samples, annotated {LOST}.")

    signals, bridged, marked = [], [], _marked_lost(raw)
    for k, (name, label) in enumerate(names.items()):
        values = raw.get_data([k])[0]
        if (missing := ~np.isfinite(values)).any():
            bridged.append(name)
            _bridge(values, missing)
            notes += [
                edfio.EdfAnnotation(a / sfreq, (b - a) / sfreq, f"{LOST}@@{label}")
                for a, b in runs(missing & ~marked)
            ]
        values = np.pad(values, (0, padding), "edge")
        signals.append(_signal(values, size / seconds, label, in_volts[k], raw.info))
    if bridged:
        warn(
            f"EDF cannot hold missing samples: the gaps in {', '.join(bridged)} are "
            f"bridged by straight lines and annotated {LOST}."
        )
    edfio.Edf(
        signals, data_record_duration=seconds, annotations=notes, **_header(raw)
    ).write(path)


def _ascii(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text.replace("µ", "u"))
    kept = (c for c in plain if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else "_" for c in kept)


def _record(sfreq: float, n_times: int) -> tuple[int, float]:
    """Choose the samples and seconds of a data record; the header gives it 8 digits."""
    longest = max(math.floor(sfreq), 1)
    sizes = np.arange(longest, 0, -1)
    seconds = np.round(sizes / sfreq, 6)
    errors = np.abs(sizes / seconds - sfreq) / sfreq
    # A record that divides the recording spares the padding, unless it is tiny.
    neat = (errors == 0) & (n_times % sizes == 0) & (seconds >= 0.02)
    best = np.argmax(neat) if neat.any() else np.argmin(errors[: longest // 2 + 1])
    return int(sizes[best]), float(seconds[best])


def _bridge(values: Floats, missing: Mask) -> None:
    known, gaps = np.flatnonzero(~missing), np.flatnonzero(missing)
    values[gaps] = np.interp(gaps, known, values[known]) if len(known) else 0


def _marked_lost(raw: mne.io.BaseRaw) -> Mask:
    """Mask the samples that are already annotated as lost on every channel."""
    marked, sfreq = np.zeros(raw.n_times, bool), raw.info["sfreq"]
    for note in raw.annotations:
        if note["description"] == LOST and not note.get("ch_names"):
            start = round((note["onset"] - raw.first_time) * sfreq)
            marked[start : start + round(note["duration"] * sfreq)] = True
    return marked


def _signal(
    values: Floats, sfreq: float, label: str, in_volts: bool, info: mne.Info
) -> edfio.EdfSignal:
    unit = "V" if in_volts else ""
    if in_volts and np.abs(values).max() < 9:  # else microvolts overflow the header
        values, unit = values * 1e6, "uV"
    low, high = float(values.min()), float(values.max())
    if not in_volts and high - low <= 65535 and np.all(values % 1 == 0):
        high = low + 65535  # one step per code, so that triggers stay exact
    else:
        low, high = math.floor(low * 100) / 100, math.floor(high * 100 + 1) / 100
    return edfio.EdfSignal(
        values.clip(low, high),
        sfreq,
        label=label,
        physical_dimension=unit,
        physical_range=(low, high),
        digital_range=_DIGITAL,
        prefiltering=f"HP:{info['highpass']:g}Hz LP:{info['lowpass']:g}Hz",
    )


def _header(raw: mne.io.BaseRaw) -> dict[str, Any]:
    subject = raw.info["subject_info"] or {}
    parts = (subject.get(f"{part}_name") for part in ("first", "middle", "last"))
    code, name = (
        _ascii(str(text))[:30].replace(" ", "_") or "X"
        for text in (subject.get("his_id") or "", " ".join(filter(None, parts)))
    )
    sex: Any = {1: "M", 2: "F"}.get(subject.get("sex") or 0, "X")
    patient = edfio.Patient(
        code=code, name=name, sex=sex, birthdate=subject.get("birthday")
    )
    start = start_date(raw)
    if start and start.year not in _YEARS:
        warn(f"EDF cannot hold a date in {start.year}, so it was left out.")
        start = None
    return {
        "patient": patient,
        "recording": edfio.Recording(startdate=start and start.date()),
        "starttime": start and start.time(),
    }


def start_date(raw: mne.io.BaseRaw) -> Any:
    """Give the time of the first sample, for formats without ``first_samp``."""
    date = raw.info["meas_date"]
    return date and date + timedelta(seconds=raw.first_time)
