"""Recordings of Lab Streaming Layer streams, as LabRecorder saves them."""

import logging
import os
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.utils import warn

from ..checks import SFREQ, require_memory
from ..transforms.arrays import Floats, Ints
from .formats import read_head, require_file
from .rows import (
    build_raw,
    check_rate,
    rate_or_unit_error,
    rates_differ,
    require_eeg_rate,
)
from .signal_types import column_role, stream_types
from .tables import clock
from .units import check_unit, volts_per

#: The memory that reading needs, as a multiple of the file's size.
_MEMORY_PER_BYTE = 6
#: The user must choose if a second EEG stream has this share of the largest's size.
_RIVAL_SHARE = 0.9
_HOW_TO_CHOOSE = "--stream NAME (in Python, stream=)"
#: One of pyxdf's streams, with the keys "info", "time_stamps" and "time_series".
Stream = dict[str, Any]


def read_raw_xdf(
    path: str | os.PathLike[str],
    sfreq: float | None = None,
    unit: str | None = None,
    *,
    stream: str | None = None,
) -> mne.io.RawArray:
    """Read the EEG stream of an XDF file, with its markers as annotations.

    The arguments are those of :func:`read_raw`. Without ``sfreq``, the rate is the
    stream's nominal one, or else that of its timestamps. Pauses and lost samples are
    NaN, and are annotated ``BAD_ACQ_SKIP``.
    """
    sfreq = None if sfreq is None else SFREQ.check("sfreq", sfreq)
    unit = check_unit(unit)
    path = Path(path)
    streams = _load(path)
    eeg = _only_eeg(path, streams) if stream is None else _named(path, streams, stream)
    markers = [other for other in streams if other is not eeg and _is_markers(other)]
    names, roles, in_volts, values = _channels(path, eeg, unit)

    seconds = clock.fill_timestamps(eeg["time_stamps"])
    if seconds is None or clock.first_reset(seconds):
        raise ValueError(
            f"The timestamps of {path.name} stand still or run backwards, even after "
            "its clock offsets are applied. Export the samples as a table instead."
        )
    given, sfreq = sfreq, sfreq or _rate(eeg)
    rows, expected = np.arange(len(seconds)), [sfreq] if sfreq else []
    samples, measured = clock.place_rows(seconds, rows, 1, expected)
    if not given:
        require_eeg_rate(path, measured)
    sfreq = sfreq or clock.nominal_rate(seconds, samples, measured)
    check_rate(path, measured, sfreq)
    if rates_differ(measured, sfreq):  # a pause still lasts as long as it did
        samples = rows + np.round((samples - rows) * sfreq / measured).astype(int)

    def place(row: int) -> str:
        return f"{path.name}, sample {row}"

    raw = build_raw(path, names, roles, in_volts, values, samples, sfreq, place)
    found = _markers(path, markers, seconds, samples, sfreq)
    return raw.set_annotations(found + raw.annotations)


def describe_streams(path: Path) -> list[str]:
    """Describe each stream that has samples, by the name that chooses it."""
    streams = _load(path)
    return [_describe(stream, streams) for stream in streams]


def _load(path: Path) -> list[Stream]:
    """Return the streams that have samples, all on the recording computer's clock."""
    import pyxdf

    require_file(path)
    if not read_head(path).startswith(b"XDF:"):
        raise ValueError(f"Cannot read {path} as XDF: it does not start like one.")
    size = _MEMORY_PER_BYTE * path.stat().st_size
    require_memory(size, f"Reading {path.name}", "Use a machine with more memory.")
    errors = []

    def note(record: logging.LogRecord) -> bool:
        errors.append(record.levelno >= logging.ERROR)
        return False

    # pyxdf skips what is damaged, and only logs it.
    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(note)
    try:
        # pyxdf's dejittering would spread a gap of under a second over the stream.
        with path.open("rb") as file:
            streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # on a damaged file, it can raise anything
        raise ValueError(
            f"Cannot read {path} as XDF: {error}. Copy it again."
        ) from error
    finally:
        logger.removeFilter(note)
    if any(errors):
        warn(f"{path.name} is damaged or cut short. Its intact part is read.")
    return [stream for stream in streams if len(stream["time_stamps"])]


def _is_markers(stream: Stream) -> bool:
    info = stream["info"]
    if _text(info, "channel_format") == "string":
        return True
    irregular = not _rate(stream) and _text(info, "channel_count") == "1"
    kind = _text(info, "type").lower()
    return column_role(kind) == "marker" or (irregular and not kind)


def _only_eeg(path: Path, streams: list[Stream]) -> Stream:
    """Take the largest stream of EEG, and say which other signals are left out."""

    def is_eeg(stream: Stream) -> bool:
        nodes = [stream["info"], *_channel_nodes(stream)]
        return any(_text(node, "type").lower() in ("eeg", "exg") for node in nodes)

    signals = [stream for stream in streams if not _is_markers(stream)]
    sizes = [s["time_series"].size if is_eeg(s) else 0 for s in signals]
    found = [
        stream
        for stream, size in zip(signals, sizes, strict=True)
        if size > _RIVAL_SHARE * max(sizes)
    ]
    if len(found) != 1:
        cause = "several streams" if found else "no samples in a stream"
        raise _refusal(f"{path.name} has {cause} of type EEG", streams)
    if others := [_describe(s, streams) for s in signals if s is not found[0]]:
        warn(
            f"Of the signals in {path.name}, only {_name(found[0], streams)!r} is "
            f"read, not {', '.join(others)}. To read another, pass {_HOW_TO_CHOOSE}."
        )
    return found[0]


def _named(path: Path, streams: list[Stream], name: str) -> Stream:
    """Take the stream of a name. Letter case counts only where it tells two apart."""
    if not isinstance(name, str):
        raise TypeError(f"stream must be the name of a stream or None, got {name!r}.")
    signals = [s for s in streams if _text(s["info"], "channel_format") != "string"]
    found = [s for s in signals if _name(s, streams) == name] or [
        s for s in signals if _text(s["info"], "name").casefold() == name.casefold()
    ]
    if len(found) != 1:
        cause = "several signals" if found else "no signal"
        raise _refusal(f"{path.name} has {cause} named {name!r}", streams)
    return found[0]


def _refusal(cause: str, streams: list[Stream]) -> ValueError:
    listed = ", ".join(_describe(stream, streams) for stream in streams)
    if not listed:
        return ValueError(f"{cause}, nor any other samples. Record it again.")
    return ValueError(f"{cause}. Choose with {_HOW_TO_CHOOSE} among {listed}.")


def _name(stream: Stream, streams: list[Stream]) -> str:
    """Return a stream's name, and its number too if others have the same name."""
    name = _text(stream["info"], "name")
    is_shared = sum(_text(other["info"], "name") == name for other in streams) > 1
    return f"{name}#{stream['info']['stream_id']}" if is_shared else name


def _describe(stream: Stream, streams: list[Stream]) -> str:
    info, rate = stream["info"], _rate(stream)
    facts = [
        _text(info, "type") or "no type",
        f"{_text(info, 'channel_count')} channel(s)",
        f"{rate:g} Hz" if rate else f"{len(stream['time_stamps'])} sample(s)",
    ]
    return f"{_name(stream, streams)!r} ({', '.join(facts)})"


def _channels(
    path: Path, stream: Stream, unit: str | None
) -> tuple[list[str], list[str], list[bool], list[Floats]]:
    """Return the channels' names, types, which of them are in volts, and values."""
    rows = stream["time_series"].T
    nodes = (_channel_nodes(stream) + [None] * len(rows))[: len(rows)]
    labels = [_text(node, "label") or _text(node, "name") for node in nodes]
    types, units = ([_text(node, key) for node in nodes] for key in ("type", "unit"))
    roles = stream_types(labels, types, units)
    names, in_volts, values = [], [], []
    for k, (name, role, stated) in enumerate(zip(labels, roles, units, strict=True)):
        volts = volts_per(stated)
        if role != "misc" and not (volts := volts or volts_per(unit or "")):
            advice = stated and f"{name} is in {stated!r}."
            raise rate_or_unit_error(path, rate=False, unit=True, advice=advice)
        if role == "misc" and column_role(name) != "eeg":
            volts = None  # some apps give even counters and accelerometers the unit µV
        names.append(name or f"{role.upper()} {k + 1:03d}")
        in_volts.append(bool(volts))
        values.append(rows[k].astype(float) * (volts or 1))
    return names, roles, in_volts, values


def _markers(
    path: Path, streams: list[Stream], seconds: Floats, samples: Ints, sfreq: float
) -> mne.Annotations:
    """Annotate each marker at the sample that is nearest in time."""
    times, texts = [], []
    for stream in streams:
        last = ""
        for time, row in zip(stream["time_stamps"], stream["time_series"], strict=True):
            cells = (c.strip() if isinstance(c, str) else f"{c:.15g}" for c in row)
            text = "/".join(filter(None, cells))
            # A regular stream repeats a code while it lasts, and is 0 in between.
            if text and not (_rate(stream) and text in (last, "0")):
                times.append(time)
                texts.append(text)
            last = text
    seconds = _without_jitter(seconds, samples)
    half = 0.5 / sfreq
    inside = (seconds[0] - half <= np.array(times)) & (times <= seconds[-1] + half)
    if not inside.all():
        warn(f"{np.sum(~inside)} marker(s) of {path.name} lie outside the EEG.")
    onsets = np.interp(times, seconds, samples).round() / sfreq
    return mne.Annotations(onsets[inside], 0, np.array(texts, object)[inside].tolist())


def _without_jitter(seconds: Floats, samples: Ints) -> Floats:
    """Take the jitter out of timestamps, but follow a clock that wanders."""
    from scipy.signal import savgol_filter

    parts = np.split(seconds, np.flatnonzero(np.diff(samples) > 1) + 1)
    # The fit spans 501 samples, which is dozens of packets on any device.
    lines = [
        savgol_filter(p, min(501, len(p) - 1 + len(p) % 2), 1) if len(p) > 4 else p
        for p in parts
    ]
    return np.maximum.accumulate(np.concatenate(lines))


def _rate(stream: Stream) -> float:
    return float(_text(stream["info"], "nominal_srate") or 0)


def _channel_nodes(stream: Stream) -> list[Any]:
    """Return the descriptions of a stream's channels, which many apps leave out."""
    channels = _child(_child(stream["info"], "desc"), "channels")
    return channels.get("channel", []) if isinstance(channels, dict) else []


def _child(node: Any, key: str) -> Any:
    return (node.get(key) or [None])[0] if isinstance(node, dict) else None


def _text(node: Any, key: str) -> str:
    child = _child(node, key)
    return child.strip() if isinstance(child, str) else ""
