"""A quick median, since one search takes some fifty of them."""

import numpy as np

from ..transforms.arrays import Reals


def median(x: Reals) -> float:
    """Return the middle value, or the upper of two. It is faster than NumPy's."""
    return float(np.partition(x, len(x) // 2)[len(x) // 2])
