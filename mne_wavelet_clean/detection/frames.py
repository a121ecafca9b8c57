"""A trace's wavelet energy, level by level, in frames of about 1/32 s."""

from functools import lru_cache

import numpy as np

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Ints, Mask
from ..transforms.jit import kernel
from ..transforms.mirror import Mirror
from ..transforms.modwt import convolve, filter_bank, level_for, modwt, split_level
from ..transforms.rhythms import rhythms
from .detrend import detrended

#: Short, so that an artifact's energy stays where the artifact is.
WAVELET = "db2"


@kernel
def _mean_squares(x: Floats, out: Floats) -> None:
    size = len(x) // len(out)
    for k in range(len(out)):
        total = 0.0
        for t in range(np.uint64(k * size), np.uint64((k + 1) * size)):
            total += x[t] * x[t]
        out[k] = total / size


@lru_cache(maxsize=64)
def _gaussian(sigma: float) -> Floats:
    reach = int(2.5 * sigma + 1)
    taps = np.exp(-((np.arange(-reach, reach + 1) / sigma) ** 2) / 2)
    return taps / taps.sum()


class Frames:
    """What the detector and the Wiener method both need to know of a trace.

    Attributes
    ----------
    residual : ndarray, shape (n_times,)
        The samples without drift, mains hum and rhythms. None of those is an artifact
        to repair, so they neither count as energy nor can be removed.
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
    fine : ndarray, shape (n_fine_levels, n_frames)
        The mean square coefficient of each level above about 16 Hz.
    smooth : ndarray, shape (n_frames,)
        The residual below about 16 Hz, one value per frame.
    """

    def __init__(self, trace: Trace) -> None:
        sfreq, self.segments = trace.sfreq, trace.segments
        x, self.drift = detrended(trace)
        self.residual = x = x - rhythms(x, sfreq, self.segments)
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
        smooth = mirror.extend(x)
        detail, spare = np.empty((2, len(smooth)))
        self.fine = np.empty((self._n_fine, len(smooth) // self.size))
        for j, energy in enumerate(self.fine):
            split_level(smooth, bank, j, mirror.pieces, detail, spare)
            _mean_squares(detail, energy)
            smooth, spare = spare, smooth
        # Deeper levels only ever combine samples that are whole frames apart, so they
        # can be computed on one sample per frame.
        self.smooth = smooth[self.size // 2 :: self.size].copy()

    @classmethod
    def of(cls, trace: Trace) -> "Frames":
        """Give the frames of a trace, computing them only once."""
        if "frames" not in trace.memo:
            trace.memo["frames"] = cls(trace)
        return trace.memo["frames"]

    def sample(self, x: Floats) -> Floats:
        """Take the middle sample of each frame."""
        return self._mirror.extend(x, self.size)

    def all_of(self, mask: Mask) -> Mask:
        """Tell the frames in which a mask over samples holds throughout."""
        if mask.all():
            return np.ones(len(self.smooth), dtype=bool)
        holes = iv.runs(~self._mirror.extend(mask))
        holes[:, 1] += self.size - 1
        return ~iv.to_mask(holes // self.size, len(self.smooth))

    def energy(self, smooth: Floats) -> Floats:
        """Give each level's mean square coefficient, the slow ones from ``smooth``."""
        coarse = modwt(smooth, WAVELET, self.level - self._n_fine, self.pieces)
        return np.concatenate([self.fine, np.square(coarse, out=coarse)])

    def blur(self, values: Floats, seconds: float) -> Floats:
        """Smooth over frames with a Gaussian of this standard deviation."""
        return convolve(values, _gaussian(seconds * self.rate), self.pieces)

    def within(self, spans: Intervals) -> tuple[Ints, Ints]:
        """List the frames of spans, and where in that list each span starts."""
        frames = self.to_frames(spans)
        sizes = iv.lengths(frames)
        return iv.indices(frames), sizes.cumsum() - sizes

    def to_samples(self, spans: Intervals) -> Intervals:
        """Convert frames to samples, dropping what lies in mirrored ends."""
        _, owners = iv.overlaps(spans, self.inner)
        frames = iv.intersect(spans, self.inner) - self.inner[owners, :1]
        return np.minimum(
            self.segments[owners, :1] + frames * self.size, self.segments[owners, 1:]
        )

    def to_frames(self, spans: Intervals) -> Intervals:
        """Give the frames that spans of samples touch."""
        owners = np.searchsorted(self.segments[:, 1], spans[:, 0], side="right")
        samples = spans - self.segments[owners, :1] + np.array([0, self.size - 1])
        return self.inner[owners, :1] + samples // self.size
