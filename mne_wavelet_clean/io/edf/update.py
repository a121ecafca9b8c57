"""Copying an EDF or BDF file with only its cleaned samples and markers changed."""

from collections.abc import Iterator
from copy import deepcopy
from decimal import ROUND_HALF_EVEN, Decimal
from pathlib import Path

import mne
import numpy as np
from mne.utils import warn
from scipy.ndimage import map_coordinates

from ...transforms.arrays import Floats, Ints
from ..channel_types import stored_as
from ..decode import respell
from ..markers import Marker, Relabelled, last_cleaning, new_verdicts
from .conform import conform
from .events import (
    TIME_DECIMALS,
    Clock,
    Entry,
    Track,
    annotation_signal,
    empty_track,
    entries_of,
    join_channel,
    pack,
    read_tracks,
    split_channel,
)
from .fields import enclosing, number_field
from .layout import (
    Fields,
    Header,
    Records,
    calibration,
    digital_limits,
    number,
    quantize,
    set_range,
    to_integers,
    to_records,
)
from .read import is_trigger, read_signal, resample

#: A difference below this many steps is floating-point error, not cleaning.
_NO_CHANGE_STEPS = 1e-3
#: A range may be widened by this many more steps, to end on a value that the header's
#: 8 characters hold accurately.
_SEARCH_STEPS = 500
#: Samples that move by less than this many steps have kept their values.
_SAME_VALUE_STEPS = 0.01


def update_edf(raw: mne.io.BaseRaw, source: Path, path: Path) -> None:
    """Write ``source`` to ``path`` with the samples of ``raw``, read from it."""
    old = Header.read(source)
    records, new = old.records(source), deepcopy(old)
    if (len(old.channels), old.n_times(source)) != (len(raw.ch_names), raw.n_times):
        raise ValueError(f"The recording no longer has the shape of {source.name}.")
    tracks = read_tracks(old, records)
    clock = Clock(old, tracks, raw)
    new.fields["n_records"] = str(len(records))
    texts = {k: records[:, old.columns(k)] for k in old.annotation_signals}
    is_edited = _relabel(tracks, clock, raw)
    if verdicts := new_verdicts(raw, _own_markers(tracks, clock, raw)):
        tracks = tracks or [_make_plus(new, len(records))]
        _add_markers(tracks[0], verdicts, clock, raw)
    if is_edited or verdicts or _is_too_precise(tracks):
        for k, track in zip(new.annotation_signals, tracks, strict=True):
            width = texts[k].shape[1] if k in texts else 0
            texts[k] = pack(track, old.sample_size, at_least=width)
            new.signals[k]["record_samples"] = str(texts[k].shape[1] // old.sample_size)
    conform(new, raw, paused=bool(len(clock.pauses)))

    with new.writing(path) as output:
        for k, text in texts.items():
            output[:, new.columns(k)] = text
        for name, k in zip(raw.ch_names, old.channels, strict=True):
            content = records[:, old.columns(k)]
            steps = _change_in_steps(raw, name, old, records, k, clock)
            if steps.any():
                integers = to_integers(content, old.sample_size)
                cleaned = _add_change(integers, steps, new.signals[k], old.sample_size)
                content = to_records(cleaned, old.sample_size, len(records))
            output[:, new.columns(k)] = content


def _relabel(tracks: list[Track], clock: Clock, raw: mne.io.BaseRaw) -> bool:
    """Bring the annotations' texts up to date, and tell whether any changed."""
    relabelled, changed = Relabelled(raw), False
    for entry in entries_of(tracks):
        for k, text in enumerate(entry.texts):
            old, channel = split_channel(text, raw.ch_names)
            new = relabelled.description(old, *clock.span(entry), channel)
            if text and new != old:
                entry.texts[k], changed = join_channel(new, channel), True
    return changed


def _own_markers(
    tracks: list[Track], clock: Clock, raw: mne.io.BaseRaw
) -> Iterator[Marker]:
    for entry in entries_of(tracks):
        for text in filter(None, entry.texts):
            description, channel = split_channel(text, raw.ch_names)
            start, size = (round(t * raw.info["sfreq"]) for t in clock.span(entry))
            yield Marker(description, start, size, channel)


def _make_plus(header: Header, n_records: int) -> Track:
    """Give a plain file the signal that annotations need, and return its track."""
    kind = "EDF" if header.sample_size == 2 else "BDF"
    warn(f"Plain {kind} cannot hold the BAD annotations, so the output is {kind}+.")
    header.fields["variant"] = f"{kind}+C"
    header.signals.append(annotation_signal(header.sample_size))
    seconds = Decimal(header.fields["record_seconds"].replace(",", ".")) or Decimal(1)
    return empty_track(n_records, seconds, Decimal(0))


def _add_markers(
    track: Track, markers: list[Marker], clock: Clock, raw: mne.io.BaseRaw
) -> None:
    """Put each marker into the record in which it starts."""
    period = Decimal(1 / raw.info["sfreq"])
    for description, start, size, channel in markers:
        onset, end = clock.file_time(start), clock.file_time(start + size - 1) + period
        duration = max(end - onset, Decimal(0))
        entry = Entry(onset, duration, [join_channel(description, channel)])
        track[start * len(track) // raw.n_times].append(entry)


def _is_too_precise(tracks: list[Track]) -> bool:
    """Tell whether records have times such as 10.559999999999999."""
    starts = (entries[0].onset for track in tracks[:1] for entries in track if entries)
    return any(round(start, TIME_DECIMALS) != start for start in starts)


def _change_in_steps(
    raw: mne.io.BaseRaw,
    name: str,
    header: Header,
    records: Records,
    k: int,
    clock: Clock,
) -> Floats:
    """Return what cleaning has added to a signal's own samples, in whole steps."""
    signal = header.signals[k]
    if is_trigger(signal):
        if name in last_cleaning(raw).get("channels", ()):
            warn(f"{name} holds trigger codes, and was written as it came.")
        return np.zeros(1)
    before, n_times = read_signal(header, records, k), raw.n_times
    change = raw.get_data([raw.ch_names.index(name)])[0] / stored_as(raw)[name].scale
    change -= resample(before, n_times, clock.pauses / n_times)
    change /= calibration(signal)[0]
    changed = np.abs(change) > _NO_CHANGE_STEPS
    if len(before) != n_times and changed.any():
        # A slower signal was cleaned at the recording's rate: go back to its instants.
        instants = np.arange(len(before)) * (n_times / len(before))
        change = map_coordinates(change, [instants], order=5, mode="nearest")
        change *= np.interp(instants, np.arange(n_times), changed) > 0
    return np.rint(change)


def _add_change(
    integers: Ints, steps: Floats, signal: Fields, sample_size: int
) -> Floats:
    """Add the change, and widen the signal's range if the result would leave it."""
    result = integers + steps
    cleaned = result[steps != 0]
    bottom, top = digital_limits(sample_size)
    lowest = max(number(signal["digital_min"]), bottom)
    highest = min(number(signal["digital_max"]), top)
    if lowest <= cleaned.min() and cleaned.max() <= highest:
        return result

    step, offset = calibration(signal)
    values = result * step + offset
    low, high = int(result.min()), int(result.max())
    if (spare := top - bottom - (high - low)) >= 0:
        # The step can stay, and with it every value that was not cleaned.
        reach = np.arange(min(spare // 2, _SEARCH_STEPS) + 1)
        low, low_text = _best_range_end(low - reach, step, offset)
        high, high_text = _best_range_end(max(high, low + 1) + reach, step, offset)
        shift = max(bottom - low, 0) + min(top - high, 0)
        set_range(signal, (low_text, high_text), (low + shift, high + shift))
    extremes = values[[result.argmin(), result.argmax()]]
    if spare < 0 or not _range_covers(signal, extremes, step):
        set_range(signal, enclosing(values.min(), values.max()), (bottom, top))
    result = quantize(values, signal)
    new_step, new_offset = calibration(signal)
    moved = np.abs(result * new_step + new_offset - values).max()
    if moved > _SAME_VALUE_STEPS * abs(step):
        warn(
            f"The cleaned samples of {respell(signal['label'])} exceed its range in "
            "the file. The range was widened, which rounds its other samples by up to "
            f"{moved:.2g} {respell(signal['unit'])}."
        )
    return result


def _best_range_end(integers: Ints, step: float, offset: float) -> tuple[int, str]:
    """Choose the integer whose value loses least in a header, and spell that value."""
    values = integers * step + offset
    texts = [number_field(value, ROUND_HALF_EVEN) for value in values]
    best = int(np.argmin(np.abs(np.array(texts, float) - values)))
    return int(integers[best]), texts[best]


def _range_covers(signal: Fields, extremes: Floats, step: float) -> bool:
    """Tell whether a signal's range reaches the extremes, to within half a step."""
    ends = number(signal["physical_min"]), number(signal["physical_max"])
    beyond = np.abs(extremes - extremes.clip(min(ends), max(ends)))
    return ends[0] != ends[1] and bool(beyond.max() <= abs(step) / 2)
