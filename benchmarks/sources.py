"""Real EEG and real artifacts at one sampling rate, to build benchmark cases from."""

from functools import cache

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from mne_wavelet_clean import datasets

SFREQ = 256
PEOPLE = range(8)
#: The 10-20 channels by row, from the forehead back, and from left to right.
GRID = (
    ("", "Fp1", "", "Fp2", ""),
    ("F7", "F3", "Fz", "F4", "F8"),
    ("T3", "C3", "Cz", "C4", "T4"),
    ("T5", "P3", "Pz", "P4", "T6"),
    ("", "O1", "", "O2", ""),
)
CHANNELS = [name for row in GRID for name in row if name]


def band_pass(x: np.ndarray, low: float, high: float) -> np.ndarray:
    """Filter forwards and backwards with a Butterworth filter of order 4."""
    sos = signal.butter(4, (low, high), "bandpass", fs=SFREQ, output="sos")
    return signal.sosfiltfilt(sos, x)


def _resampled(raw: mne.io.BaseRaw, picks: list[str] | None = None) -> np.ndarray:
    rate = round(raw.info["sfreq"])
    return signal.resample_poly(raw.get_data(picks), SFREQ, rate, -1, padtype="line")


@cache
def resting(person: int) -> np.ndarray:
    """Give one person's resting EEG in volts, one row for each of ``CHANNELS``."""
    return _resampled(datasets.load_eegmat(person), CHANNELS)


@cache
def eog() -> list[np.ndarray]:
    """Give the EOG records, each with a vertical and a horizontal row."""
    return [_resampled(record) for record in datasets.load_klados()]


@cache
def noise(kind: str) -> np.ndarray:
    """Give two rows of muscle or motion noise, without the baseline's wander."""
    low = {"muscle": 10, "motion": 0.3}[kind]
    return band_pass(_resampled(datasets.load_nstdb(kind)), low, 100)


@cache
def _blink_peaks() -> list[tuple[int, int]]:
    """Find (record, sample) of each brief vertical deflection of 150 µV or more."""
    widths = (0.06 * SFREQ, 0.35 * SFREQ)
    return [
        (index, peak)
        for index, (vertical, _) in enumerate(eog())
        for peak in signal.find_peaks(
            vertical, prominence=150e-6, width=widths, wlen=1.6 * SFREQ
        )[0]
        if 2 * SFREQ < peak < len(vertical) - 2 * SFREQ
    ]


def excerpt(
    x: np.ndarray, n_times: int, rng: np.random.Generator, best_of: int = 1
) -> np.ndarray:
    """Cut a random stretch from the last axis: the strongest of ``best_of`` draws."""
    windows = np.moveaxis(sliding_window_view(x, n_times, axis=-1), -2, 0)
    drawn = windows[rng.integers(len(windows), size=best_of)]
    return drawn[drawn.reshape(best_of, -1).var(axis=1).argmax()]


def artifact(kind: str, n_times: int, rng: np.random.Generator) -> np.ndarray:
    """Draw one artifact of unit RMS. Only a shift is synthetic."""
    row, fade = rng.integers(2), 0.075
    if kind == "blink":
        record, peak = rng.choice(_blink_peaks())
        wave = eog()[record][0, peak - n_times // 3 :][:n_times]
    elif kind == "eye":
        wave = excerpt(eog()[rng.integers(len(eog()))][row], n_times, rng, 3)
    elif kind == "motion":
        wave = excerpt(noise("motion")[row], n_times, rng)
    elif kind == "shift":  # it holds, or it decays within the span
        wave = rng.choice([-1, 1]) * np.geomspace(1, rng.choice([1, 0.02]), n_times)
        fade = 0.012
    else:  # the record is quiet between contractions
        wave = excerpt(noise("muscle")[row], n_times, rng, 20)
        if kind == "muscle40":
            wave = band_pass(wave, 10, 40)
    if kind in ("blink", "eye"):  # the gaze before and after is not part of it
        wave = wave - np.linspace(*wave[[0, -1]], n_times)
    wave = wave * signal.windows.tukey(n_times, 2 * fade * SFREQ / n_times)
    return wave / rms(wave)


def topography(kind: str, rng: np.random.Generator) -> np.ndarray:
    """Model how an artifact falls off over ``CHANNELS``; the largest weight is 1."""
    places = np.argwhere(np.array(GRID) != "")
    side = rng.choice([0, 4])
    anywhere = rng.choice(places)
    centre, reach = {
        "blink": ((-0.5, 2), 1.2),
        "eye": ((0, side), 1.2),
        "muscle": ((2, side), 1.2),
        "muscle40": ((2, side), 1.2),
        "motion": (anywhere, 3.0),
        "shift": (anywhere, 0.1),
    }[kind]
    weights = np.exp(-np.linalg.norm(places - centre, axis=1) / reach)
    return weights / weights.max()


def rms(x: np.ndarray) -> float:
    """Give the root mean square of all samples."""
    return float(np.sqrt(np.mean(x**2)))
