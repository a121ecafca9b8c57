"""The annotation signals of EDF+: events, and the time at which each record starts."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

import mne
import numpy as np

from ...transforms.arrays import Floats, Ints
from ..decode import decode_field
from .layout import Fields, Header, Records, digital_limits, set_range

#: Onset, duration and texts: the specification's time-stamped annotation list.
_ENTRY = re.compile(
    rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*)?)?\x14([^\0]*)\x14(?:\0|\Z)", re.DOTALL
)
#: EDFlib counts time in steps of 100 ns, and refuses records that start between them.
TIME_DECIMALS = 7
#: Some recorders round the records' times to milliseconds, which is no pause.
_ROUNDING_SECONDS = 0.0011


@dataclass
class Entry:
    """Annotations that share a time. A record's first entry has an empty text."""

    onset: Decimal
    duration: Decimal | None
    #: As the file has them, so that they can be written back unchanged.
    texts: list[bytes]

    def to_bytes(self) -> bytes:
        """Spell the entry as it stands in a file."""
        times = f"{round(self.onset, TIME_DECIMALS).normalize():+f}"
        if self.duration is not None:
            times += f"\x15{round(self.duration, TIME_DECIMALS).normalize():f}"
        return b"\x14".join([times.encode(), *self.texts, b"\0"])


#: The entries of one annotation signal, record by record.
Track = list[list[Entry]]


def read_tracks(header: Header, records: Records) -> list[Track]:
    """Parse the annotation signals."""

    def parse(content: bytes) -> list[Entry]:
        return [
            Entry(
                Decimal(onset.decode()),
                Decimal(duration.decode()) if duration else None,
                texts.split(b"\x14"),
            )
            for onset, duration, texts in _ENTRY.findall(content)
        ]

    return [
        [parse(row.tobytes()) for row in np.asarray(records[:, header.columns(k)])]
        for k in header.annotation_signals
    ]


def empty_track(n_records: int, seconds: Decimal, start: Decimal) -> Track:
    """Make a track that holds only the time at which each record starts."""
    return [[Entry(start + k * seconds, None, [b""])] for k in range(n_records)]


def annotation_signal(sample_size: int) -> Fields:
    """Make the header of an annotation signal, without its size."""
    signal = {"label": f"{'EDF' if sample_size == 2 else 'BDF'} Annotations"}
    set_range(signal, (-1, 1), digital_limits(sample_size))
    return signal


def pack(track: Track, sample_size: int, at_least: int = 0) -> Records:
    """Turn a track into equal rows of bytes, each a whole number of samples."""
    rows = [b"".join(entry.to_bytes() for entry in entries) for entries in track]
    width = max(at_least, *map(len, rows))
    width += -width % sample_size
    content = b"".join(row.ljust(width, b"\0") for row in rows)
    return np.frombuffer(content, np.uint8).reshape(len(rows), width)


def entries_of(tracks: list[Track]) -> Iterable[Entry]:
    """Go through all entries."""
    return (entry for track in tracks for entries in track for entry in entries)


class Clock:
    """Converts between the file's times and the samples, which leave out the pauses."""

    def __init__(
        self, header: Header, tracks: list[Track], raw: mne.io.BaseRaw
    ) -> None:
        first = tracks[0] if tracks else [[]]
        self._sfreq, self._n_times = raw.info["sfreq"], int(raw.n_times)
        size = self._n_times // len(first)
        stamps = [
            (record * size, float(entries[0].onset))
            for record, entries in enumerate(first)
            if entries and not entries[0].texts[0]
        ]
        samples, times = np.array(stamps or [(0, 0.0)]).T
        offsets = times - samples / self._sfreq
        jumps = np.abs(np.diff(offsets)) > max(0.5 / self._sfreq, _ROUNDING_SECONDS)
        jumps &= header.fields["variant"][1:5] == "DF+D"
        begins = np.r_[True, jumps]
        #: The first sample after each pause.
        self.pauses: Ints = samples[1:][jumps].astype(np.int64)
        #: For each stretch between pauses, the file's time minus that of the samples.
        self.offsets: Floats = offsets[begins]
        self._starts = np.r_[0, self.pauses] / self._sfreq
        if np.any(np.diff(self.offsets) < 0):
            raise ValueError(
                "the records of this discontinuous (EDF+D) file go back in time, so "
                "its events cannot be placed. Export it again."
            )

    def span(self, entry: Entry) -> tuple[float, float]:
        """Return an entry's onset and duration. Time within a pause shrinks to none."""
        onset, duration = float(entry.onset), float(entry.duration or 0)
        if not len(self.pauses):
            return onset - self.offsets[0], duration
        start = self._place(onset)
        return start, self._place(onset + duration) - start

    def file_time(self, sample: int) -> Decimal:
        """Return the time that the file gives a sample."""
        offset = self.offsets[np.searchsorted(self.pauses, sample, "right")]
        return Decimal(sample / self._sfreq + offset)

    def _place(self, time: float) -> float:
        k = max(int(np.searchsorted(self._starts + self.offsets, time, "right")) - 1, 0)
        end = self._starts[k + 1] if k < len(self.pauses) else np.inf
        return float(min(time - self.offsets[k], end))


def split_channel(text: bytes, ch_names: list[str]) -> tuple[str, str | None]:
    """Decode an annotation, which by MNE's convention is "description@@channel"."""
    description, mark, channel = map(decode_field, text.rpartition(b"@@"))
    if mark and channel in ch_names:
        return description, channel
    return decode_field(text), None


def join_channel(description: str, channel: str | None) -> bytes:
    """Encode an annotation and its channel."""
    text = re.sub(r"[\0-\x1f]+", " ", description)
    return (text if channel is None else f"{text}@@{channel}").encode(errors="replace")
