"""The real recordings that the recogniser is trained on, at 256 Hz.

Nobody has marked their artifacts, so they are model-labelled by amplitude: in a healthy
waking adult, what is very large is an artifact and what is small is not. Whatever lies
between is left out of the loss. The people named nowhere here are kept out of training.
"""

import os
from functools import cache
from pathlib import Path

import mne
import numpy as np
from scipy import io, signal
from signals import SFREQ, band_pass, local_power, widened

from mne_wavelet_clean import datasets
from mne_wavelet_clean.transforms import intervals as iv

EEGMMIDB_PEOPLE = ("S001", "S002", "S026")
MUSE_PEOPLE = ("101", "103", "105", "108", "110")
EOG_RECORDS = slice(1, None, 2)
_AWAY_FROM_THE_EYES = "F3 Fz F4 C3 Cz C4 P3 Pz T5 T4 O1 O2"


def _folder(name: str) -> Path:
    folder = Path(os.environ.get("MNE_WAVELET_CLEAN_DATA", "")) / name
    if not folder.is_dir():
        raise SystemExit(
            f"{folder} is missing. Set MNE_WAVELET_CLEAN_DATA to the folder of "
            "recordings that doc/recogniser.rst lists."
        )
    return folder


def _at_rate(x: np.ndarray, sfreq: float) -> np.ndarray:
    return signal.resample_poly(x, SFREQ, round(sfreq), axis=-1, padtype="line")


def _labelled(x: np.ndarray, possible: float, sure: float) -> np.ndarray:
    """Stack a waking channel with masks of doubtful artifacts, certain ones and blinks.

    The thresholds are in standard deviations of the quiet 0.7-10 Hz activity.
    """

    def quiet(wave: np.ndarray) -> float:
        return 1.2 * np.sqrt(np.quantile(local_power(wave, 0.7), 0.3))

    slow = band_pass(x, 0.7, 10)
    size = np.sqrt(local_power(slow, 0.06)) / quiet(slow)
    buzz = np.sqrt(local_power(band_pass(x, 22, 45), 0.15))
    buzz /= np.median(buzz)
    raised = iv.runs(size > sure / 2)
    raised = raised[iv.covered(raised, iv.runs(size > sure)) > 0]
    certain = iv.to_mask(raised, len(x)) | (buzz > 5)
    doubtful = widened(size > possible, 0.3) | widened(buzz > 2.8, 0.2)
    # A blink is brief, very large, and of the sign that such events mostly have.
    peaks = np.array([max(slow[a:b], key=abs) for a, b in raised]) / quiet(slow)
    brief = (iv.lengths(raised) < 1.1 * SFREQ) & (np.abs(peaks) > 12)
    blinks = (
        raised[brief & (peaks * np.sign(peaks[brief]).mean() > 6)]
        if brief.sum() > 4
        else raised[:0]
    )
    x = (x - np.median(x)) / quiet(band_pass(x, 0.5, 40))
    return np.array([x, doubtful, certain, iv.to_mask(blinks, len(x))], np.float32)


def _edf(path: Path, names: list[str] | None = None) -> np.ndarray:
    raw = mne.io.read_raw_edf(path, verbose="error")
    return _at_rate(raw.get_data(names), raw.info["sfreq"])


def _eegmmidb(names: str) -> list[np.ndarray]:
    files = sorted(_folder("eegmmidb").glob("*.edf"))
    picks = [name.ljust(4, ".") for name in names.split()]
    return [_edf(f, picks)[:, :-SFREQ] for f in files if f.name[:4] in EEGMMIDB_PEOPLE]


@cache
def resting() -> list[np.ndarray]:
    """Give waking channels far from the eyes, each with its two masks."""
    names = [f"EEG {name}" for name in _AWAY_FROM_THE_EYES.split()]
    files = sorted(_folder("eegmat_more").glob("*.edf"))
    people = [_edf(path, names)[:, 5 * SFREQ : -5 * SFREQ] for path in files]
    people += _eegmmidb("Cz Cp3 P4 Oz T8")
    rows = [row for x in people for row in (*x, x[0] - x[3], x[1] - x[-1])]
    return [_labelled(row, possible=5.5, sure=10) for row in rows]


@cache
def frontal() -> list[np.ndarray]:
    """Give waking channels with their own blinks and movements, and their masks."""
    rows = [row for x in _eegmmidb("Fp1 Af8 F7") for row in x]
    for path in sorted(_folder("muse_cueing").glob("*.csv")):
        if path.name[7:10] in MUSE_PEOPLE:
            rows += (
                list(np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(1, 5)).T)
                * 2
            )
    child = io.loadmat(_folder("chbmit") / "chb01_01_edfm.mat")["val"][0]
    rows += np.split(child.astype(float), 12)
    return [_labelled(row, possible=2.6, sure=4.2) for row in rows]


@cache
def _child() -> np.ndarray:
    return io.loadmat(_folder("chbmit") / "seizure.mat")["data"][0].astype(float)


@cache
def asleep() -> list[np.ndarray]:
    """Give NREM sleep: a child's, and the second halves of two headband recordings."""
    rows = np.split(_child()[100 * SFREQ : 1700 * SFREQ], 5)
    for path in sorted(_folder("dreem").glob("*.npz")):
        rows += list(_at_rate(np.load(path)["eeg"], 64)[:, 150 * SFREQ :])
    return rows


@cache
def seizure() -> np.ndarray:
    """Give the child's seizure and the slow waves after it, without their muscle."""
    return band_pass(_child()[2994 * SFREQ : 3060 * SFREQ], 0.3, 16)


@cache
def gaze() -> list[np.ndarray]:
    """Give EOG records: vertical, horizontal, and in REM sleep."""
    records = datasets.load_klados()[EOG_RECORDS]
    rows = [
        row for raw in records for row in _at_rate(raw.get_data(), raw.info["sfreq"])
    ]
    rem = np.load(_folder("rem_eog") / "data_EOGs_REM_256Hz.npz")["data"]
    return rows + np.split(band_pass(rem[0] - rem[1], 0.1, 7)[: 800 * SFREQ], 8)


@cache
def blinks() -> list[np.ndarray]:
    """Give single blinks of height 1 from the vertical EOG."""
    found = []
    for raw in datasets.load_klados()[EOG_RECORDS]:
        x = _at_rate(raw.get_data()[0], raw.info["sfreq"])
        for peak in signal.find_peaks(x, prominence=12e-5, width=(12, 90), wlen=400)[0]:
            if SFREQ < peak < len(x) - SFREQ:
                wave = x[peak - 70 : peak + 140]
                wave = wave - np.linspace(wave[0], wave[-1], len(wave))
                found.append(wave / np.abs(wave).max())
    return found


@cache
def noise(kind: str, low: float, high: float) -> np.ndarray:
    """Give a band of both rows of the recorded "muscle" or "motion" noise."""
    raw = datasets.load_nstdb(kind)
    return band_pass(_at_rate(raw.get_data(), raw.info["sfreq"]), low, high)
