"""Two readings of wavelet thresholding that the papers compare with.

The package offers neither: the first depends on the data's unit, and the second on
where the recording starts.
"""

import numpy as np
import pywt

from mne_wavelet_clean.transforms.intervals import as_intervals
from mne_wavelet_clean.transforms.segmented import SegmentedMODWT
from mne_wavelet_clean.transforms.thresholds import (
    excess,
    robust_sigma,
    universal_threshold,
)

WAVELET, LEVEL = "sym5", 5


def printed_threshold(x: np.ndarray) -> np.ndarray:
    """Threshold with σ² = median(|w| / 0.6745), as Chavez et al. print it, in µV."""
    microvolts = 1e6 * (x - np.median(x))
    transform = SegmentedMODWT(microvolts, as_intervals([0, len(x)]), WAVELET, LEVEL)
    variances = robust_sigma(transform.coefs[:, transform.columns(np.arange(len(x)))])
    limits = np.sqrt(variances * 2 * np.log(len(x)))
    return x - 1e-6 * transform.invert(excess(transform.coefs, limits[:, None], "hard"))


def dwt_threshold(x: np.ndarray, mode: str) -> np.ndarray:
    """Threshold each level of the decimated transform (Dora and Holcman, II-B)."""
    levels = pywt.wavedec(x - np.median(x), WAVELET, level=LEVEL)
    removed = [excess(w, universal_threshold(w), mode) for w in levels]
    return x - pywt.waverec(removed, WAVELET)[: len(x)]
