"""Muscle that never stops, and so has no clean background to stand out from."""

import numpy as np

from ..transforms import intervals as iv
from ..transforms.arrays import Intervals, Mask
from .features import TICKS_PER_SECOND, Features

#: In EEG, power falls with frequency. It is muscle if it rises by this factor.
_RISING = 1.5
#: The spectrum is averaged over this many seconds outside the repairs.
_SECONDS = 16


def find_tonic_muscle(features: Features, clean: Mask) -> Intervals:
    """Find the samples of long stretches whose spectrum rises towards 25 Hz.

    ``clean`` tells which ticks are not repaired.
    """
    half_second = TICKS_PER_SECOND // 2
    rows = np.flatnonzero(clean.reshape(-1, half_second).all(axis=1))
    count = len(rows) // (2 * _SECONDS)
    if not count:
        return iv.as_intervals()
    edges = np.arange(count + 1) * len(rows) // count
    theta, alpha, muscle = (
        np.add.reduceat(features.density(*band)[rows], edges[:-1])
        for band in ((3, 8), (8, 15), (21, 29))
    )
    ticks = half_second * iv.between(rows[edges[:-1]], rows[edges[1:] - 1] + 1)
    return features.to_samples(ticks[muscle > _RISING * np.minimum(theta, alpha)])
