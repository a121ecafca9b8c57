"""Other ways to clean EEG, as cleaners for the benchmarks. All work blind."""

import warnings

import mne
import numpy as np
from sources import SFREQ, band_pass

#: An independent component is ocular if it correlates this well with a frontal channel.
_OCULAR_CORRELATION = 0.6


def atar(mixed: np.ndarray, spans: None = None, **params: float) -> np.ndarray:
    """Run spkit's ATAR, whose thresholds are in µV."""
    from spkit.eeg import ATAR

    with warnings.catch_warnings():
        # It asks for µV whenever a signal is small, even one that is in µV.
        warnings.filterwarnings("ignore", "Make sure the upper and lower bound")
        return 1e-6 * ATAR(1e6 * mixed, **params)


def ssa(mixed: np.ndarray, spans: None = None) -> np.ndarray:
    """Run mne-denoise's singular spectrum analysis, which aims at slow artifacts."""
    from mne_denoise.ssa import ssa_clean_channel

    return ssa_clean_channel(mixed, SFREQ)


def filtered(mixed: np.ndarray, spans: None = None) -> np.ndarray:
    """Keep 1 to 30 Hz."""
    return band_pass(mixed, 1, 30)


def ica(data: np.ndarray, sfreq: float) -> np.ndarray:
    """Run MNE's ICA, and drop what correlates with the first channel as an EOG would.

    It is fitted above 1 Hz, as MNE advises, and applied to the data as they are.
    """
    raw = mne.io.RawArray(data, mne.create_info(len(data), sfreq, "eeg"), verbose=False)
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
        filtered = raw.copy().filter(1, None)
        fitted = mne.preprocessing.ICA(rng=0).fit(filtered)
        components = fitted.get_sources(filtered).get_data()
        likeness = np.corrcoef(filtered.get_data([0]), components)[0, 1:]
        ocular = np.flatnonzero(np.abs(likeness) > _OCULAR_CORRELATION).tolist()
        return fitted.apply(raw.copy(), exclude=ocular).get_data()


def asr(data: np.ndarray, sfreq: float) -> np.ndarray:
    """Run mne-denoise's artifact subspace reconstruction with its usual cutoff of 20.

    It needs a high-pass filter, at 0.5 Hz here. What that took away is put back, so
    that ASR is not charged for the loss of the drift.
    """
    from mne_denoise.asr import ASR

    with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
        fast = mne.filter.filter_data(data, sfreq, 0.5, None)
        return data - fast + ASR(sfreq, cutoff=20, verbose=False).fit_transform(fast)
