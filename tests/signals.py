"""Known signals for tests, made without the package's own simulator."""

import mne
import numpy as np
import pytest
from scipy import signal

#: For tests of other things, whose data is bad enough to be warned of.
may_be_unusable = pytest.mark.filterwarnings("ignore:Some of the time cannot be used")


def eeg(seconds=30.0, sfreq=256.0, seed=0):
    """Gaussian noise with a 1/f slope and an alpha peak, 10 µV RMS, in volts."""
    n_times = round(seconds * sfreq)
    freqs = np.fft.rfftfreq(n_times, 1 / sfreq)
    power = 1 / (1 + freqs**1.5) + 0.15 * np.exp(-((freqs - 10) ** 2) / 2)
    power /= 1 + (freqs / 45) ** 4
    white = np.random.default_rng(seed).standard_normal(n_times)
    x = np.fft.irfft(np.fft.rfft(white) * np.sqrt(power), n_times)
    return 10e-6 * (x - x.mean()) / x.std()


def blinks(n_times, sfreq, peaks, height=200e-6):
    """Bell-shaped blinks, each within 0.35 s of its peak time."""
    times = np.arange(n_times) / sfreq
    shapes = [np.exp(-(((times - peak) / 0.08) ** 2) / 2) for peak in peaks]
    return height * sum(shapes, np.zeros(n_times))


def muscle(n_times, sfreq, spans, rms=50e-6, seed=0):
    """Bursts of noise above 20 Hz in (start, stop) spans, in seconds."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(n_times))
    freqs = np.fft.rfftfreq(n_times, 1 / sfreq)
    noise = np.fft.irfft(spectrum * ((freqs > 20) & (freqs < 120)), n_times)
    return rms * noise / noise.std() * within(n_times, sfreq, spans)


def within(n_times, sfreq, spans):
    """Mask the samples of (start, stop) spans, in seconds."""
    mask = np.zeros(n_times, bool)
    for start, stop in spans:
        mask[max(0, round(start * sfreq)) : round(stop * sfreq)] = True
    return mask


def to_raw(data, sfreq=256.0, types="eeg", first_samp=0):
    data = np.array(data, ndmin=2)
    info = mne.create_info([f"E{i}" for i in range(len(data))], sfreq, types)
    return mne.io.RawArray(data, info, first_samp=first_samp)


def gain(truth, mixed, cleaned):
    """The gain in SNR, in dB."""
    return 10 * np.log10(np.sum((mixed - truth) ** 2) / np.sum((cleaned - truth) ** 2))


def burst(n_times, sfreq, start, seconds, frequency, height):
    """An oscillation that waxes and wanes, like a spindle."""
    times = np.arange(n_times) / sfreq - start
    envelope = np.sin(np.pi * np.clip(times / seconds, 0, 1)) ** 2
    return height * envelope * np.sin(2 * np.pi * frequency * times)


def band_power(x, sfreq, low, high):
    """The power between two frequencies, from a tapered periodogram."""
    freqs, power = signal.periodogram(x, sfreq, ("tukey", 0.05))
    return power[..., (freqs >= low) & (freqs <= high)].sum(axis=-1)


def band_passed(x, sfreq=256.0, low=1.0, high=30.0):
    """Filter forwards and backwards, as a user might before averaging."""
    sos = signal.butter(3, (low, high), "bandpass", fs=sfreq, output="sos")
    return signal.sosfiltfilt(sos, x)
