"""Measures of the shape of a distribution."""

import numpy as np
from scipy.special import entr

from .arrays import Floats
from .jit import kernel

#: The bins of a histogram per unit, and on each side of zero.
_BINS, _MOST_BINS = 4, 1024


@kernel
def skewness_and_kurtosis(x: Floats) -> tuple[float, float]:
    """Give the standardised third moment and the excess fourth; zeros if constant."""
    mean = m2 = m3 = m4 = 0.0
    for i in range(len(x)):
        mean += x[i]
    mean /= len(x)
    for i in range(len(x)):
        d = x[i] - mean
        m2 += d * d
        m3 += d * d * d
        m4 += d * d * d * d
    if m2 <= 1e-20 * len(x) * mean**2:
        return 0.0, 0.0
    return m3 / m2 * np.sqrt(len(x) / m2), len(x) * m4 / m2**2 - 3


def entropy(x: Floats, order: int = 1) -> Floats:
    """Give the entropy of the amplitudes along the last axis, in bins of a quarter.

    ``order`` is 1 for Shannon's entropy, or 2 for Rényi's quadratic entropy.
    """
    rows = x.reshape(-1, x.shape[-1])
    bins = np.rint(np.clip(rows * _BINS, -_MOST_BINS, _MOST_BINS)).astype(np.int64)
    bins -= bins.min()
    n_bins = bins.max() + 1
    bins += n_bins * np.arange(len(rows))[:, None]
    counts = np.bincount(bins.ravel(), minlength=n_bins * len(rows))
    shares = counts.reshape(*x.shape[:-1], n_bins) / x.shape[-1]
    if order == 1:
        return entr(shares).sum(axis=-1)
    return -np.log(np.sum(shares**2, axis=-1))
