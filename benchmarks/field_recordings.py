"""The real recordings that ``field.py`` scores, and who is held out."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy import io, signal

from mne_wavelet_clean.datasets import load_chbmit

#: The channels that blinks are scored on.
BLINK_CHANNELS = ("Fp1", "Fp2", "F3", "Fz", "F4", "C3", "C4", "Pz")
#: The columns of the children's files. The files do not name them, so this is the
#: order that is usually quoted for the data set.
_CHILD_COLUMNS = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Cz Pz"
#: Those files are not calibrated. This many volts a count give usual amplitudes.
_CHILD_VOLTS = 0.15e-6
#: Every second child is held out, but for these, whose blinks shaped the recogniser.
_TUNED_ON = ("v15p", "v37p")
_HELD_OUT = ("S079", "subject104", "subject109", "subject111")
#: Sleep is staged in pages of this many seconds.
_PAGE_SECONDS = 5
#: The standard deviation of Gaussian noise over its median size.
MEDIAN_TO_SIGMA = 1.48


@dataclass(frozen=True)
class Recording:
    """Some channels of one person."""

    person: str
    #: Shape (n_channels, n_times), in volts.
    data: np.ndarray
    sfreq: float
    #: Whether the person served neither for training nor for tuning.
    held_out: bool
    #: The samples at which brain activity is scored, as a mask; None for all.
    scored: np.ndarray | None = None

    @property
    def seconds(self) -> float:
        """The duration."""
        return self.data.shape[1] / self.sfreq

    def first(self, seconds: float) -> "Recording":
        """Keep the start, with all its samples scored."""
        return replace(
            self, data=self.data[:, : round(seconds * self.sfreq)], scored=None
        )


def band(x: np.ndarray, sfreq: float, low: float, high: float) -> np.ndarray:
    """Filter forwards and backwards with a Butterworth filter of order 3."""
    sos = signal.butter(3, (low, high), "bandpass", fs=sfreq, output="sos")
    return signal.sosfiltfilt(sos, x)


def find_files(folder: str, pattern: str) -> list[Path]:
    """List the recordings that match a pattern, or say where they are expected."""
    root = os.environ.get("MNE_WAVELET_CLEAN_DATA")
    if not root or not (files := sorted(Path(root, folder).glob(pattern))):
        raise FileNotFoundError(
            f"There is no {folder}/{pattern} under MNE_WAVELET_CLEAN_DATA ({root}). "
            "Set that variable to the folder of the recordings."
        )
    return files


def _volts(microvolts: np.ndarray) -> np.ndarray:
    return 1e-6 * np.atleast_2d(microvolts)


def _night(
    person: str, x: np.ndarray, sfreq: int, asleep: np.ndarray, held_out: bool
) -> Recording:
    """Score the pages of sleep that have neither a huge wave nor much muscle."""
    size = _PAGE_SECONDS * sfreq
    x = x[: size * len(asleep)]
    muscle = band(x, sfreq, 20, 45).reshape(-1, size).std(axis=1)
    moving = np.abs(x).reshape(-1, size).max(axis=1) >= 300
    moving |= muscle >= 2 * np.median(muscle)
    return Recording(
        person, _volts(x), sfreq, held_out, (asleep & ~moving).repeat(size)
    )


def _chbmit(start: int, stop: int) -> np.ndarray:
    find_files("chbmit", "seizure.mat")  # so that a missing file is not downloaded
    return load_chbmit().get_data(None, 256 * start, 256 * stop, units="uV")[0]


def sleep() -> list[Recording]:
    """Read half an hour each of three adults (DREAMS) and a child (CHB-MIT)."""
    nights = []
    for path in find_files("dreams", "excerpt?.txt"):
        x = np.loadtxt(path, skiprows=1)
        stages = np.loadtxt(path.with_name(f"Hypnogram_{path.name}"), skiprows=1)
        asleep = stages[: 1800 // _PAGE_SECONDS] <= 2  # stage 2 or deeper
        nights.append(_night(path.stem, x, round(len(x) / 1800), asleep, True))
    asleep = np.ones(1600 // _PAGE_SECONDS, bool)
    return [*nights, _night("chb01", _chbmit(100, 1700), 256, asleep, False)]


def k_complexes() -> list[Recording]:
    """Read the pages in which the DREAMS experts marked K-complexes."""
    pages = {
        path.stem: io.loadmat(path, squeeze_me=True)
        for path in find_files("dreams", "*_kcomplex.mat")
    }
    return [
        Recording(name, _volts(page["x_in"]), 200, True, np.isfinite(page["x_ex3"]))
        for name, page in pages.items()
    ]


def neonatal(all_channels: bool = False) -> Recording:
    """Read three channels, or all 19, of a newborn's bursts on a flat background."""
    raw = mne.io.read_raw_edf(find_files("neonatal", "*.edf")[0], verbose="error")
    names = "F3 C3 O1"
    if all_channels:
        names += " Fp1 Fp2 F4 C4 P3 P4 O2 F7 F8 T3 T4 T5 T6 Fz Cz Pz"
    data = raw.get_data([f"EEG {name}-Ref" for name in names.split()])
    return Recording("newborn", data, raw.info["sfreq"], True)


def seizure() -> Recording:
    """Read ten minutes around a child's seizure of 40 s, which is what is scored."""
    times = np.arange(2700, 3300, 1 / 256)
    during = (times >= 2996) & (times < 3036)
    return Recording("chb01", _volts(_chbmit(2700, 3300)), 256, False, during)


def spikes() -> list[Recording]:
    """Read the Bonn segments with peaks of 8 standard deviations, and score those."""
    found, sfreq = [], 173.61
    for path in find_files("bonn", "*.txt"):
        x = np.loadtxt(path)
        size = np.abs(band(x, sfreq, 3, 40))
        peaks = size > 8 * MEDIAN_TO_SIGMA * np.median(size)
        if peaks.any():
            found.append(
                Recording(path.stem, _volts(x - np.median(x)), sfreq, True, peaks)
            )
    return found


def blinking() -> list[Recording]:
    """Read ``BLINK_CHANNELS`` of adults (EEGMMIDB) and of children in a visual task."""
    found = []
    for path in find_files("eegmmidb", "*.edf"):
        raw, person = mne.io.read_raw_edf(path, verbose="error"), path.stem[:4]
        data = raw.get_data([f"{name:.<4}" for name in BLINK_CHANNELS])
        found.append(Recording(person, data, raw.info["sfreq"], person in _HELD_OUT))
    columns = [_CHILD_COLUMNS.split().index(name) for name in BLINK_CHANNELS]
    for k, path in enumerate(find_files("children", "*.mat")):
        data = _CHILD_VOLTS * io.loadmat(path)[path.stem][:, columns].T
        found.append(
            Recording(
                path.stem, data, 128, held_out=k % 2 == 1 and path.stem not in _TUNED_ON
            )
        )
    return found


def headband() -> list[Recording]:
    """Read TP9, AF7, AF8 and TP10 of people who wore a Muse in a cueing task."""
    found = []
    for path in find_files("muse_cueing", "*.csv"):
        table = pd.read_csv(path)[["TP9", "AF7", "AF8", "TP10"]]
        person = path.stem.partition("_")[0]
        found.append(
            Recording(person, _volts(table.to_numpy().T), 256, person in _HELD_OUT)
        )
    return found
