"""What ``field.py`` measures on one recording. Figures are in % unless they say."""

import zlib
from collections.abc import Callable, Iterable

import numpy as np
import sources
from field_recordings import MEDIAN_TO_SIGMA, Recording, band
from scipy import signal

#: Takes data of shape (n_channels, n_times) in volts, and the sampling rate.
Cleaner = Callable[[np.ndarray, float], np.ndarray]

#: A blink is averaged over this many seconds on each side of its peak.
_BLINK_SECONDS = 0.3
_FEWEST_BLINKS = _FEWEST_TRIALS = 10
#: The peak in volts, on each channel, of the responses that are added.
_UNDER_BLINKS = 10e-6 * np.array([0.1, 0.1, 0.4, 0.5, 0.4, 0.8, 0.8, 1.0])
_IN_TRIALS = 5e-6 * np.array([1.0, 0.2, 0.2, 1.0])
#: A trial is rejected if a channel spans this many volts.
_REJECT = 100e-6


def _scored(x: np.ndarray, item: Recording) -> np.ndarray:
    return x if item.scored is None else x[:, item.scored]


def _share(part: np.ndarray, whole: np.ndarray) -> float:
    """Give how much of ``whole`` there is in ``part``, by least squares."""
    return float(100 * np.sum(part * whole) / np.sum(whole**2))


def power_kept(clean: Cleaner, item: Recording, low: float, high: float) -> float:
    """Give the power that stays between two frequencies, in the scored samples."""
    before, after = (
        np.sum(_scored(band(x, item.sfreq, low, high), item) ** 2)
        for x in (item.data, clean(item.data, item.sfreq))
    )
    return float(100 * after / before)


def amplitude_kept(clean: Cleaner, item: Recording) -> float:
    """Give the amplitude that stays in the scored samples."""
    return _share(_scored(clean(item.data, item.sfreq), item), _scored(item.data, item))


def gain_in_sleep(clean: Cleaner, item: Recording) -> float:
    """Give the gain in dB on artifacts added to sleep, where doing nothing scores 0."""
    rng, gains = np.random.default_rng(zlib.crc32(item.person.encode())), []
    for kind, strength in {"muscle": 10, "shift": 20, "motion": 25}.items():
        added = np.zeros(item.data.shape)
        for second in range(10, int(item.seconds) - 10, 30):
            wave = sources.artifact(
                kind, round(rng.uniform(1.5, 3) * sources.SFREQ), rng
            )
            wave = signal.resample_poly(wave, round(item.sfreq), sources.SFREQ)
            added[0, round(second * item.sfreq) :][: len(wave)] = wave / sources.rms(
                wave
            )
        added *= 10 ** (strength / 20) * item.data.std()
        error = clean(item.data + added, item.sfreq) - item.data
        gains.append(np.sum(added**2) / np.sum(error[added != 0] ** 2))
    return float(np.mean(10 * np.log10(gains)))


def blink_peaks(item: Recording) -> np.ndarray:
    """Find brief peaks that both Fp channels have and Pz lacks, without the package."""
    sfreq, margin = item.sfreq, round(_BLINK_SECONDS * item.sfreq)
    fp1, fp2, *_, pz = band(item.data, sfreq, 0.5, 15)
    peaks, _ = signal.find_peaks(
        fp1,
        distance=margin,
        prominence=7 * MEDIAN_TO_SIGMA * np.median(np.abs(pz)),
        width=(0.05 * sfreq, 0.4 * sfreq),
        wlen=round(sfreq),
    )
    frontal = (fp2[peaks] > 0.5 * fp1[peaks]) & (np.abs(pz[peaks]) < 0.35 * fp1[peaks])
    return peaks[frontal & (peaks > margin) & (peaks < len(fp1) - margin)]


def with_blinks(items: Iterable[Recording]) -> list[Recording]:
    """Keep the recordings that have enough blinks for an average."""
    return [item for item in items if len(blink_peaks(item)) >= _FEWEST_BLINKS]


def _repeated(shape: np.ndarray, windows: np.ndarray, n_times: int) -> np.ndarray:
    """Put a shape in each row of samples. Where they overlap, the shapes add up."""
    return np.bincount(windows.ravel(), np.tile(shape, len(windows)), n_times)


def blink_left(clean: Cleaner, item: Recording) -> tuple[float, float, float]:
    """Give the average blink left on Fp1 and on F3, Fz and F4, and the response kept.

    The response is added at every blink, and is read on C3, C4 and Pz.
    """
    margin = round(_BLINK_SECONDS * item.sfreq)
    windows = blink_peaks(item)[:, None] + np.arange(-margin, margin)
    bell = signal.windows.gaussian(2 * margin, 0.07 * item.sfreq)
    response = np.outer(_UNDER_BLINKS, _repeated(bell, windows, item.data.shape[1]))
    cleaned = clean(item.data, item.sfreq)
    passed = clean(item.data + response, item.sfreq) - cleaned
    before, after, sent, kept = (
        signal.detrend(
            band(x, item.sfreq, 0.5, 15)[:, windows].mean(1), type="constant"
        )
        for x in (item.data, cleaned, response, passed)
    )
    frontal = [np.abs(x[2:5] @ before[0]).sum() for x in (after, before)]
    return (
        100 * sources.rms(after[0]) / sources.rms(before[0]),
        100 * frontal[0] / frontal[1],
        _share(kept[5:], sent[5:]),
    )


def trials_won(clean: Cleaner, item: Recording) -> tuple[float, float, float]:
    """Give the usable trials, the response kept in them, and its precision.

    Trials follow each other every 1.2 s, and each gets a response at 350 ms. Precision
    is the response over its standard error, relative to rejection without cleaning.
    """
    lags, n_times = np.arange(-26, 180), item.data.shape[1]
    times, windows = (
        lags / item.sfreq,
        np.arange(600, n_times - 600, 300)[:, None] + lags,
    )
    bell = np.exp(-0.5 * ((times - 0.35) / 0.07) ** 2)
    response = np.outer(_IN_TRIALS, _repeated(bell, windows, n_times))
    cleaned = clean(item.data, item.sfreq)
    passed = clean(item.data + response, item.sfreq) - cleaned
    # Each has shape (n_channels, n_trials, n_lags).
    trials = np.array(
        [
            band(x, item.sfreq, 1, 30)[:, windows]
            for x in (item.data, cleaned, response, passed)
        ]
    )
    trials -= trials[..., lags < 0].mean(axis=-1, keepdims=True)
    was_usable, usable = np.ptp(trials[:2], axis=-1).max(axis=1) < _REJECT
    if min(was_usable.sum(), usable.sum()) < _FEWEST_TRIALS:
        return 100 * usable.mean(), np.nan, np.nan
    at_peak = trials[:, [0, -1]][..., np.abs(times - 0.35) < 0.05]
    before, after, sent, kept = at_peak.mean(axis=(1, 3))
    share = 100 * kept[usable].mean() / sent.mean()
    errors = [x.std() / np.sqrt(len(x)) for x in (before[was_usable], after[usable])]
    return 100 * usable.mean(), share, share * errors[0] / errors[1]
