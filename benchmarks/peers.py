"""Other ways to clean one channel, as cleaners for the benchmarks. All work blind."""

import warnings

import numpy as np
from sources import SFREQ, band_pass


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
