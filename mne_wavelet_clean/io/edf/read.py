"""Opening EDF and BDF with MNE, and adding what its reader leaves out."""

import warnings
from datetime import timedelta
from pathlib import Path

import mne
import numpy as np
from mne.utils import warn

from ...recording.channel_labels import types_of
from ...transforms.arrays import Floats, Ints
from ..channel_types import StoredChannel
from ..decode import decode_field, respell
from .events import Clock, Track, entries_of, read_tracks, split_channel
from .layout import Fields, Header, Records, calibration, number, to_integers

#: The only units that MNE scales to volts. The third is µV in Shift JIS.
_SCALED_BY_MNE = {"uV": 1e-6, "µV": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3}
#: How MNE marks a join, so that neither filters nor epochs cross it.
_PAUSE = ("BAD boundary", "EDGE boundary")


def is_trigger(signal: Fields) -> bool:
    """Tell whether MNE reads a signal as bit patterns, and not by its calibration."""
    return signal["label"].strip().lower() in ("status", "trigger")


def open_edf(path: Path, header: Header) -> mne.io.BaseRaw:
    """Open a file without its annotations, which ``place_in_time`` adds."""
    sizes = [
        (header.record_samples[k], is_trigger(header.signals[k]))
        for k in header.channels
    ]
    # Beside a trigger that is faster than all signals, MNE would give a wrong rate.
    fastest = max(size for size, _ in sizes)
    triggers = "auto" if (fastest, False) in sizes else []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"(Omitted|Limited) \d+ annotation")
        # Signals of several kinds are filtered differently as a matter of course.
        warnings.filterwarnings("ignore", "Channels contain different|Highpass cutoff")
        # Latin-1 accepts any bytes.
        raw = mne.io.read_raw(path, encoding="latin1", stim_channel=triggers)
    subject = raw.info["subject_info"] or {}
    subject.update({k: respell(v) for k, v in subject.items() if isinstance(v, str)})
    return raw.set_annotations(None).rename_channels(respell)


def stored_channels(header: Header, raw: mne.io.BaseRaw) -> list[StoredChannel]:
    """Describe how the file stores each channel."""
    seconds, found = number(header.fields["record_seconds"]) or 1, []
    for k in header.channels:
        signal = header.signals[k]
        unit = signal["unit"].strip(" ")
        sfreq = header.record_samples[k] / seconds
        own_rate = None if np.isclose(sfreq, raw.info["sfreq"]) else sfreq
        found.append(
            StoredChannel(
                respell(unit),
                _SCALED_BY_MNE.get(unit, 1),
                own_rate,
                respell(signal["prefiltering"]),
                respell(signal["transducer"]),
                is_empty=number(signal["digital_min"]) == number(signal["digital_max"]),
            )
        )
    return found


def place_in_time(path: Path, header: Header, raw: mne.io.BaseRaw) -> Ints:
    """Set the exact start, mark the pauses and add the events. Return the pauses."""
    tracks = read_tracks(header, header.records(path))
    clock = Clock(header, tracks, raw)
    if (start := raw.info["meas_date"]) and not start.microsecond and clock.offsets[0]:
        raw.set_meas_date(start + timedelta(seconds=clock.offsets[0]))
    raw.set_annotations(_annotations(tracks, clock, raw.ch_names))
    texts = (text for entry in entries_of(tracks) for text in entry.texts)
    if guessed := [decode_field(t) for t in texts if decode_field(t).encode() != t]:
        warn(
            f"The annotations of {path.name} are not in UTF-8, and were read as "
            f"Western European text. Check the spelling of {guessed[0]!r}."
        )
    if len(clock.pauses):
        for description in _PAUSE:
            onsets = clock.pauses / raw.info["sfreq"]
            raw.annotations.append(onsets, 0 * onsets, [description] * len(onsets))
        warn(
            f"{path.name} is discontinuous (EDF+D): {len(clock.pauses)} pause(s), "
            f"{clock.offsets[-1] - clock.offsets[0]:g} s in all, are left out and "
            "marked as boundaries. Events stay on their samples, so later times are "
            "earlier than by the clock."
        )
    return clock.pauses


def _annotations(
    tracks: list[Track], clock: Clock, ch_names: list[str]
) -> mne.Annotations:
    rows: list[tuple[float, float, str, list[str]]] = []
    # An annotation of several channels is stored once for each.
    channels_of: dict[tuple[float, float, str], list[str]] = {}
    for entry in entries_of(tracks):
        for text in filter(None, entry.texts):
            description, channel = split_channel(text, ch_names)
            key = (*clock.span(entry), description)
            if channel is None:
                rows.append((*key, []))
            else:
                channels_of.setdefault(key, []).append(channel)
    rows += [(*key, channels) for key, channels in channels_of.items()]
    onsets, durations, descriptions, channels = ([r[k] for r in rows] for k in range(4))
    return mne.Annotations(onsets, durations, descriptions, ch_names=channels)


def read_signal(header: Header, records: Records, signal: int) -> Floats:
    """Read one signal, at its own rate and in its own unit."""
    step, offset = calibration(header.signals[signal])
    integers = to_integers(records[:, header.columns(signal)], header.sample_size)
    return integers * step + offset


def resample(values: Floats, n_times: int, pauses: Floats) -> Floats:
    """Resample as MNE's reader does, but not across pauses, given as shares of all."""
    if len(values) == n_times:
        return values
    parts = np.split(values, np.round(pauses * len(values)).astype(int))
    lengths = np.diff(np.round(np.r_[0, pauses, 1] * n_times))
    return np.concatenate(
        [
            mne.filter.resample(part, length, len(part), npad=0, verbose="error")
            for part, length in zip(parts, lengths, strict=True)
        ]
    )


def resample_between_pauses(
    path: Path, header: Header, raw: mne.io.BaseRaw, pauses: Ints
) -> None:
    """Read the slower signals again, which MNE has interpolated across the pauses."""
    records, types = header.records(path), list(types_of(raw.info).values())
    for k, stored in enumerate(stored_channels(header, raw)):
        if stored.sfreq and types[k] != "stim":
            values = read_signal(header, records, header.channels[k]) * stored.scale
            raw[k] = resample(values, raw.n_times, pauses / raw.n_times)
