"""A trace's wavelet energy, level by level, in frames of about 1/32 s."""

import numpy as np

from ...detection.detrend import detrended
from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals, Mask, Singles, typical_size
from ...transforms.mirror import Mirror, cut_out
from ...transforms.modwt import filter_bank, fine_power, level_for, modwt
from .rhythms import without_rhythms

#: Short, so that an artifact's energy stays where the artifact is.
WAVELET = "db2"


class Frames:
    """A trace as the Wiener method sees it, for estimating its background.

    Attributes
    ----------
    residual : ndarray, shape (n_times,)
        The samples without drift, mains hum and rhythms. None of those is an artifact
        to repair, so they neither count as background nor can be removed.
    drift : ndarray, shape (n_times,)
        The drift, as estimated before any artifact is known.
    level : int
        The depth, which puts the approximation below about 0.5 Hz.
    size : int
        The samples in a frame.
    rate : float
        The frames per second.
    pieces, inner : ndarray, shape (n_segments, 2)
        The frames of each segment, with and without its mirrored ends.
    is_inner : ndarray of bool, shape (n_frames,)
        Which frames hold real samples.
    unit : float
        The residual's typical size. Frames hold multiples of it, in single precision.
    fine : ndarray, shape (n_fine_levels, n_frames)
        The mean square coefficient of each level above about 16 Hz.
    smooth : ndarray, shape (n_frames,)
        The residual below about 16 Hz, one value per frame.
    """

    def __init__(self, trace: Trace) -> None:
        sfreq, self.segments = trace.sfreq, trace.segments
        x, self.drift = detrended(trace)
        self.residual = x = without_rhythms(x, sfreq, self.segments)
        self._n_fine = level_for(sfreq, 16.0)
        self.level = self._n_fine + max(1, level_for(sfreq, 0.5) - self._n_fine)
        self.size = 2**self._n_fine
        self.rate = sfreq / self.size
        bank = filter_bank(WAVELET, self.level)
        mirror = Mirror(self.segments, bank.reach, self.size)
        self.pieces = mirror.pieces // self.size
        self.inner = -(-mirror.inner // self.size)
        self.is_inner = iv.to_mask(self.inner, self.pieces[-1, 1])
        self._mirror = mirror
        self.unit = typical_size(x)
        self.fine, self.smooth = fine_power(
            mirror.extend(x, unit=self.unit), WAVELET, self._n_fine, mirror.pieces
        )

    def sample(self, x: Floats) -> Singles:
        """Take the middle sample of each frame, in the frames' unit."""
        return self._mirror.extend(x, self.size, self.unit)

    def all_of(self, mask: Mask) -> Mask:
        """Tell the frames in which a mask over samples holds throughout."""
        if mask.all():
            return np.ones(len(self.smooth), dtype=bool)
        holes = self.to_frames(iv.intersect(iv.runs(~mask), self.segments))
        return cut_out(~iv.to_mask(holes, len(self.smooth)), self.pieces, self.inner)

    def energy(self, smooth: Singles) -> Singles:
        """Return each level's power, computing the slow ones from ``smooth``."""
        depth = self.level - self._n_fine
        coarse = modwt(smooth, WAVELET, depth, self.pieces)
        return np.concatenate([self.fine, np.square(coarse, out=coarse)])

    def to_frames(self, spans: Intervals) -> Intervals:
        """Return the frames that spans of samples touch."""
        owners = np.searchsorted(self.segments[:, 1], spans[:, 0], side="right")
        samples = spans - self.segments[owners, :1] + np.array([0, self.size - 1])
        return self.inner[owners, :1] + samples // self.size
