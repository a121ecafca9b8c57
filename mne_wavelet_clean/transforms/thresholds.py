"""Thresholds for wavelet coefficients."""

import numpy as np

from .arrays import Floats, median

#: The median of |x| for a standard normal x.
MEDIAN_TO_SIGMA = 0.6745


def robust_sigma(coefs: Floats) -> Floats:
    """Estimate the standard deviation along the last axis from the median size."""
    return median(np.abs(coefs)) / MEDIAN_TO_SIGMA


def universal_threshold(coefs: Floats, n_times: int | None = None) -> Floats:
    """Compute ``sigma * sqrt(2 ln N)`` along the last axis (Donoho and Johnstone).

    ``n_times`` is N; by default, the number of coefficients.
    """
    return robust_sigma(coefs) * np.sqrt(2 * np.log(n_times or coefs.shape[-1]))


def excess(coefs: Floats, threshold: Floats | float, mode: str) -> Floats:
    """Return what is removed: whole coefficients ("hard") or their tips ("soft")."""
    if mode == "hard":
        return coefs * (np.abs(coefs) > threshold)
    return coefs - np.clip(coefs, -threshold, threshold)


def sure_shrink(coefs: Floats, sigmas: Floats) -> Floats:
    """Shrink each row by its soft threshold of least risk ("rigrsure").

    That threshold minimises Stein's unbiased risk estimate (Donoho and Johnstone 1995)
    for noise whose standard deviation is the row's entry in ``sigmas``.
    """
    squares, n = np.sort(coefs**2), coefs.shape[1]
    above = np.arange(n - 1, -1, -1)
    risks = squares.cumsum(axis=1) + above * squares
    risks += (2 * above - n) * sigmas[:, None] ** 2
    best = squares[np.arange(len(coefs)), risks.argmin(axis=1)]
    return excess(coefs, np.sqrt(best)[:, None], "soft")
