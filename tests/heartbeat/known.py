"""Heartbeats and epileptic discharges of known shape, and a way to score a removal."""

import numpy as np
from scipy import signal

from mne_wavelet_clean.engine.prepare import whole_trace
from mne_wavelet_clean.heartbeat import find_beats, fit_heartbeat

#: Gaussian waves as (height, centre, standard deviation), in seconds at 60 a minute.
QRS = {
    "R": [(-0.1, -0.025, 0.008), (1, 0, 0.01), (-0.2, 0.028, 0.009)],
    "RS": [(1, 0, 0.009), (-0.9, 0.026, 0.01)],
    "QS": [(0.2, -0.03, 0.008), (-1, 0, 0.013)],
    "newborn": [(-0.2, -0.014, 0.005), (1, 0, 0.006), (-0.5, 0.016, 0.006)],
}
#: A premature ventricular beat is wide, and its T wave points the other way.
VENTRICULAR = [(-1.6, 0, 0.025), (0.5, 0.06, 0.02), (0.6, 0.25, 0.05)]


def rhythm(seconds, rate=70, scatter=0.02, seed=0, premature=0.0):
    """Give beat times that follow the breath, and which beats came early."""
    rng = np.random.default_rng(seed)
    count = round(2 * seconds * rate / 60)
    phase = np.arange(count) * 60 / rate
    change = scatter * rng.standard_normal(count)
    if scatter:
        change += 0.04 * np.sin(phase * 1.5) + 0.06 * np.sin(phase / 15 + seed)
    times = np.cumsum(np.maximum(60 / rate * (1 + change), 0.27)) - 0.2
    early = rng.random(count) < premature
    early[1:] &= ~early[:-1]
    times -= early * 0.35 * 60 / rate
    inside = (times > 0) & (times < seconds)
    return times[inside], early[inside]


def waves(n_times, sfreq, times, parts, gains=1.0):
    """Add up Gaussian waves around each time."""
    out = np.zeros(n_times)
    for time, gain in zip(times, np.broadcast_to(gains, len(times)), strict=True):
        start, stop = round((time - 0.5) * sfreq), round((time + 0.9) * sfreq)
        at = np.arange(max(start, 0), min(stop, n_times))
        for height, centre, width in parts:
            lags = (at / sfreq - time - centre) / width
            out[at] += gain * height * np.exp(-(lags**2) / 2)
    return out


def heartbeat(n_times, sfreq, times, shape="R", t_wave=0.3, gains=1.0):
    """A heartbeat whose R wave is 1 high. Its P and T waves move with the rate."""
    scale = np.sqrt(min(np.median(np.diff(times)), 1.3))
    slow = [(0.1, -0.16 * scale, 0.02 * scale), (t_wave, 0.27 * scale, 0.04 * scale)]
    return waves(n_times, sfreq, times, QRS[shape] + slow, gains)


def discharges(n_times, sfreq, rate, kind, jitter=0.05, seed=0):
    """Epileptic discharges of height 1 that repeat ``rate`` times a second."""
    parts = {
        "spike and wave": [(1, 0, 0.012), (-0.25, 0.04, 0.015), (0.6, 0.16, 0.05)],
        "spike and dip": [(1, 0, 0.01), (-0.45, 0.12, 0.05)],
        "sharp wave": [(1, 0, 0.025), (-0.4, 0.15, 0.07)],
        "triphasic": [(-0.4, -0.07, 0.02), (1, 0, 0.035), (-0.5, 0.14, 0.06)],
    }[kind]
    rng = np.random.default_rng(seed)
    count = round(n_times / sfreq * rate)
    times = np.cumsum(1 + jitter * rng.standard_normal(count)) / rate
    return waves(n_times, sfreq, times, parts, rng.uniform(0.85, 1.15, count))


def band(x, sfreq, low=5, high=40):
    sos = signal.butter(3, (low, high), "band", fs=sfreq, output="sos")
    return signal.sosfiltfilt(sos, x)


def sized(beat, eeg, sfreq, size):
    """Scale a heartbeat to peak at ``size`` times the EEG's SD, in 5 to 40 Hz."""
    usual = np.median(np.abs(band(eeg, sfreq))) / 0.6745
    return beat * size * usual / np.percentile(np.abs(band(beat, sfreq)), 99.8)


def as_trace(x, sfreq, epoch=None):
    """Prepare samples as the engine does, cut into epochs of ``epoch`` seconds."""
    if epoch is None:
        return whole_trace(x, sfreq)
    joins = np.arange(0, len(x), round(epoch * sfreq))[1:, None].repeat(2, axis=1)
    return whole_trace(x, sfreq, breaks=joins)


def estimate(x, sfreq, ecg=None, epoch=None):
    """Give the heartbeat that would be subtracted from ``x``, or zeros."""
    trace = as_trace(x, sfreq, epoch)
    if ecg is not None:
        ecg = find_beats(as_trace(ecg, sfreq, epoch), is_ecg=True)
    beats = find_beats(trace, ecg=ecg)
    fit = beats and fit_heartbeat(trace, beats)
    return fit.artifact.astype(float) * trace.scale if fit else np.zeros(len(x))


def error(found, truth, sfreq, low=5):
    """The RMS of what is missed or wrongly removed, over that of the true heartbeat."""
    return band(found - truth, sfreq, low).std() / band(truth, sfreq, low).std()
