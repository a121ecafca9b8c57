"""Telling cheaply that the newest samples of a stream hold nothing to look into."""

import numpy as np
from scipy import fft

from ..transforms.arrays import Floats, Mask, median
from ..transforms.windows import sine_window

#: The length of a window, which puts the bins of its spectrum 4 Hz apart.
_WINDOW_SECONDS = 0.25
#: The new windows are compared with the median of this many earlier ones.
_N_EARLIER = 32
#: The first bins of three bands: from 4, 16 and 32 Hz on.
_BAND_BINS = (1, 4, 8)
#: A band is unusual beyond these multiples of its median power.
_LOUD = np.array([7.0, 8.0, 4.5])
#: A window is unusual if all its bands are below this share of their median power.
_FAINT = 0.2
#: A window's level is unusual beyond this many times its median distance from the last
#: seconds' level, which is about 2.7 standard deviations.
_FAR = 4.0
#: That distance is estimated from the changes of level over this many windows.
_LAG = 3


def are_quiet(x: Floats, sfreq: float, n_new: int) -> Mask:
    """Tell the rows whose last ``n_new`` samples are like the ones before them."""
    size = round(_WINDOW_SECONDS * sfreq)
    hop = max(size // 2, 1)
    n_recent = -(-n_new // hop) + 1
    back = np.r_[
        hop * np.arange(n_recent), hop * n_recent + size * np.arange(_N_EARLIER)
    ]
    if size < 2 * _BAND_BINS[-1] + 2 or back[-1] + size > x.shape[1]:
        return np.zeros(len(x), dtype=bool)
    windows = x.take(np.arange(-size, 0) - back[:, None], axis=1)
    is_finite = np.isfinite(windows).all(axis=(1, 2))
    windows[~is_finite] = 0
    levels = windows.mean(axis=2, keepdims=True)
    power = np.abs(fft.rfft((windows - levels) * sine_window(size) ** 2)) ** 2

    # Each bin is divided by its own median, so that mains hum hides no muscle.
    usual = median(power[:, n_recent:].mT)[:, None] + 1e-300
    ratios = np.add.reduceat(power[:, :n_recent] / usual, _BAND_BINS, axis=2)
    ratios /= np.diff([*_BAND_BINS, power.shape[2]])
    is_usual = (ratios < _LOUD).all(axis=2) & (ratios > _FAINT).any(axis=2)

    # A steady drift is taken out of the levels.
    levels, half = levels[:, :, 0], _N_EARLIER // 2
    drops = levels[:, -half:] - levels[:, n_recent:-half]
    levels = levels - median(drops)[:, None] * back / (half * size)
    recent, earlier = levels[:, :n_recent], levels[:, n_recent:]
    changes = np.abs(earlier[:, _LAG:] - earlier[:, :-_LAG])
    spread = median(changes)[:, None] / np.sqrt(2)
    distance = np.abs(recent - median(earlier[:, :8])[:, None])
    return is_finite & (is_usual & (distance < _FAR * spread)).all(axis=1)
