"""Thresholds for wavelet coefficients."""

import numpy as np

from .arrays import Floats
from .jit import kernel

#: The median of |x| for a standard normal x.
MEDIAN_TO_SIGMA = 0.6745


def robust_sigma(coefs: Floats) -> Floats:
    """Estimate the standard deviation along the last axis from the median size."""
    sizes = np.abs(coefs)
    n = sizes.shape[-1]
    sizes.partition(n // 2, axis=-1)  # several times faster than np.median
    upper = sizes[..., n // 2]
    lower = upper if n % 2 else sizes[..., : n // 2].max(axis=-1)
    return (lower + upper) / (2 * MEDIAN_TO_SIGMA)


def universal_threshold(coefs: Floats, n_times: int | None = None) -> Floats:
    """Compute ``sigma * sqrt(2 ln N)`` along the last axis (Donoho and Johnstone).

    ``n_times`` is N; by default, the number of coefficients.
    """
    return robust_sigma(coefs) * np.sqrt(2 * np.log(n_times or coefs.shape[-1]))


def excess(coefs: Floats, threshold: Floats | float, mode: str) -> Floats:
    """Give what is removed: whole coefficients ("hard") or their tips ("soft")."""
    if mode == "hard":
        return coefs * (np.abs(coefs) > threshold)
    return coefs - np.clip(coefs, -threshold, threshold)


@kernel
def keep_above(coefs: Floats, thresholds: Floats) -> None:
    """Reduce each row, in place and in one pass, to its hard :func:`excess`."""
    for k in range(len(coefs)):
        row, threshold = coefs[k], thresholds[k]
        for i in range(len(row)):
            row[i] = row[i] if abs(row[i]) > threshold else 0.0


def sure_threshold(coefs: Floats, sigma: Floats | float) -> Floats:
    """Find the soft threshold of least risk along the last axis ("rigrsure").

    It minimises Stein's unbiased risk estimate for noise of standard deviation
    ``sigma`` (Donoho and Johnstone 1995, equation 11).
    """
    squares = np.sort(coefs**2, axis=-1)
    n = squares.shape[-1]
    below = np.arange(1, n + 1)
    variance = np.square(sigma)[..., None]
    risks = (n - 2 * below) * variance + squares.cumsum(-1) + (n - below) * squares
    return np.sqrt(np.take_along_axis(squares, risks.argmin(-1)[..., None], -1))[..., 0]
