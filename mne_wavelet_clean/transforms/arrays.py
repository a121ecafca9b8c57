"""The kinds of array that pass between the layers, and converting between them."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
#: Of single or double precision.
Reals: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
#: Shape (n, 2): the first sample of each interval and the one after its last.
Intervals: TypeAlias = NDArray[np.int64]


def block_means(x: NDArray[Any], size: int) -> NDArray[Any]:
    """Average each ``size`` neighbours along the last axis, which they must divide."""
    weights = np.full(size, 1 / size, x.dtype)
    return (x.reshape(-1, size) @ weights).reshape(*x.shape[:-1], -1)


def median(x: Reals) -> Reals:
    """Return the median along the last axis, several times faster than NumPy does."""
    half, is_odd = divmod(x.shape[-1], 2)
    parted = np.partition(x, half)
    upper = parted[..., half]
    return (upper + (upper if is_odd else parted[..., :half].max(axis=-1))) / 2


def peak_offset(before: Reals, top: Reals, after: Reals) -> Floats:
    """Return how far the vertex of a parabola lies after the middle of three points."""
    return (before - after) / (2 * (before - 2 * top + after) - 1e-24)


def typical_size(x: Floats) -> float:
    """Return the root mean square of a row, but never zero."""
    return float(np.sqrt(x @ x / len(x))) + 1e-15


def to_singles(x: Floats, size: float) -> Singles:
    """Divide by a :func:`typical_size`, and round to single precision.

    Single precision doubles the speed of a transform. Dividing first makes the rounding
    the same whatever unit the samples had.
    """
    return np.multiply(x, 1 / size, out=np.empty(x.shape, np.float32))
