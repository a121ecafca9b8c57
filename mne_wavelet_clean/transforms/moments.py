"""Measures of the shape of a distribution."""

import numpy as np
from scipy.special import entr

from .arrays import Floats

#: The bins of an amplitude histogram per unit.
_BINS = 4
#: The most bins on each side of zero.
_MOST_BINS = 1024


def skewness_and_kurtosis(x: Floats) -> tuple[float, float]:
    """Return the skewness and the excess kurtosis, or zeros if ``x`` is constant.

    SciPy's functions give the same, but take far longer on a short window.
    """
    mean = x.sum() / len(x)
    centred = x - mean
    squares = centred * centred
    m2, m3, m4 = centred @ centred, squares @ centred, squares @ squares
    if m2 <= 1e-20 * len(x) * mean**2:
        return 0.0, 0.0
    return m3 / m2 * np.sqrt(len(x) / m2), len(x) * m4 / m2**2 - 3


def entropy(x: Floats, order: int = 1) -> Floats:
    """Return the entropy of the amplitudes along the last axis, in bins of a quarter.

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
