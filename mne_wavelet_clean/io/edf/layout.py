"""The bytes of an EDF or BDF file: a header of text fields, then data records.

MNE and edfio parse these too, but cannot write a file back as it came.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...transforms.arrays import Floats, Ints
from ..formats import format_of

#: Bytes per sample, by format.
SAMPLE_SIZES = {".edf": 2, ".bdf": 3}
#: The fields of the header and their widths in characters, from the EDF specification.
FILE_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "date": 8,
    "time": 8,
    "header_size": 8,
    "variant": 44,
    "n_records": 8,
    "record_seconds": 8,
    "n_signals": 4,
}
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "prefiltering": 80,
    "record_samples": 8,
    "reserved": 32,
}
RANGE_FIELDS = ("physical_min", "physical_max", "digital_min", "digital_max")
#: The size in bytes of the file's header, and of each signal's.
_BLOCK = 256

Fields = dict[str, str]
#: Bytes, with one row for each data record.
Records: TypeAlias = NDArray[np.uint8]


@dataclass
class Header:
    """The fields of a file and of its signals, in Latin-1, which keeps every byte."""

    fields: Fields
    signals: list[Fields]
    sample_size: int

    @classmethod
    def read(cls, path: Path) -> "Header":
        """Read a file's header, or raise a ValueError."""
        with path.open("rb") as file:

            def text(width: int) -> str:
                field = file.read(width).decode("latin-1")
                return field.split("\0")[0].rstrip(" \t\r\n")

            fields = {name: text(width) for name, width in FILE_FIELDS.items()}
            signals: list[Fields] = [{} for _ in range(int(fields["n_signals"]))]
            for name, width in SIGNAL_FIELDS.items():
                for signal in signals:
                    signal[name] = text(width)
        header = cls(fields, signals, SAMPLE_SIZES.get(format_of(path), 2))
        if header.record_size <= 0:
            raise ValueError("The records are empty.")
        return header

    def to_bytes(self) -> bytes:
        """Lay the fields out as they stand in a file."""
        counts = {"header_size": str(self.size), "n_signals": str(len(self.signals))}
        texts = [(self.fields | counts)[k].ljust(n) for k, n in FILE_FIELDS.items()]
        for name, width in SIGNAL_FIELDS.items():
            texts += [signal.get(name, "").ljust(width) for signal in self.signals]
        content = "".join(texts).encode("latin-1")
        if len(content) != self.size:
            raise ValueError("The recording is too large for an EDF header. Use FIF.")
        return content

    @property
    def size(self) -> int:
        """The bytes before the first record."""
        return _BLOCK * (1 + len(self.signals))

    @property
    def record_samples(self) -> list[int]:
        """The samples that each signal has in one record."""
        return [int(signal["record_samples"]) for signal in self.signals]

    @property
    def record_size(self) -> int:
        """The bytes of one record."""
        return self.sample_size * sum(self.record_samples)

    @property
    def annotation_signals(self) -> list[int]:
        """The numbers of the signals that hold text."""
        labels = [signal["label"].strip() for signal in self.signals]
        return [k for k, label in enumerate(labels) if label[1:] == "DF Annotations"]

    @property
    def channels(self) -> list[int]:
        """The numbers of the other signals, which are MNE's channels in order."""
        return sorted(set(range(len(self.signals))) - set(self.annotation_signals))

    def columns(self, signal: int) -> slice:
        """Return the bytes that a signal takes in each record."""
        samples = self.record_samples
        start = self.sample_size * sum(samples[:signal])
        return slice(start, start + self.sample_size * samples[signal])

    def count_records(self, path: Path) -> int:
        """Count the whole records in the file, whatever the header claims."""
        return (path.stat().st_size - self.size) // self.record_size

    def n_times(self, path: Path) -> int:
        """Count the samples of the fastest channel."""
        samples = self.record_samples
        return self.count_records(path) * max(samples[k] for k in self.channels)

    def records(
        self, path: Path, mode: Literal["r", "r+"] = "r"
    ) -> "np.memmap[Any, Any]":
        """Map the file's records as rows of bytes."""
        shape = self.count_records(path), self.record_size
        return np.memmap(path, np.uint8, mode, self.size, shape)

    @contextmanager
    def writing(self, path: Path) -> Iterator[Records]:
        """Make a file and map its records. Until they are filled, ranges may change."""
        with path.open("wb") as file:
            file.write(self.to_bytes())
            # Real zeros: a full disk is an error here, but a crash in a mapped file.
            empty = bytes(self.record_size)
            file.writelines(empty for _ in range(int(self.fields["n_records"])))
        records = self.records(path, "r+")
        yield records
        records.flush()
        with path.open("r+b") as file:
            file.write(self.to_bytes())


def number(field: str) -> float:
    """Read a numeric field. Some recorders write a decimal comma."""
    return float(field.replace(",", "."))


def calibration(signal: Fields) -> tuple[float, float]:
    """Return the step and offset that turn a signal's integers into its unit."""
    low, high, digital_low, digital_high = (number(signal[k]) for k in RANGE_FIELDS)
    # An empty range counts as 1, as it does in MNE.
    step = (high - low or 1) / (digital_high - digital_low or 1)
    return step, low - digital_low * step


def to_integers(content: Records, sample_size: int) -> Ints:
    """Read bytes as signed little-endian integers."""
    samples = np.asarray(content).reshape(-1, sample_size)
    padded = np.zeros((len(samples), 4), np.uint8)
    padded[:, -sample_size:] = samples
    return (padded.view("<i4")[:, 0] >> 8 * (4 - sample_size)).astype(np.int64)


def to_records(integers: Floats, sample_size: int, n_records: int) -> Records:
    """Turn one signal's integers into a row of bytes for each record."""
    content = integers.astype("<i4").view(np.uint8).reshape(-1, 4)
    return content[:, :sample_size].reshape(n_records, -1)


def digital_limits(sample_size: int) -> tuple[int, int]:
    """Return the lowest and the highest integer that a sample can hold."""
    half = 2 ** (8 * sample_size - 1)
    return -half, half - 1


def set_range(signal: Fields, physical: Iterable[Any], digital: Iterable[Any]) -> None:
    """Set the two ends of a signal's range, in its unit and as integers."""
    signal.update(zip(RANGE_FIELDS, map(str, (*physical, *digital)), strict=True))


def quantize(values: Floats, signal: Fields) -> Floats:
    """Turn values into the nearest of a signal's integers."""
    step, offset = calibration(signal)
    low, high = number(signal["digital_min"]), number(signal["digital_max"])
    return np.rint((values - offset) / step).clip(low, high)
