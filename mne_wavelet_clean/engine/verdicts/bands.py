"""A trace from 1 to 30 Hz, the band in which repairs are judged."""

from functools import lru_cache

import numpy as np

from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals, Ints, Mask, Singles
from ...transforms.filters import decimate, high_pass
from ...transforms.windows import fourier_basis, sine_window

#: The edges of delta, theta, alpha and beta, in Hz.
BAND_EDGES = (1.0, 4.0, 8.0, 13.0, 30.0)
#: The band of each bin of a spectrum. Bins are 2 Hz apart, from 0 Hz on.
_BAND_OF_BIN = np.repeat(np.arange(4), (2, 2, 3, 8))
BINS_PER_BAND = np.bincount(_BAND_OF_BIN)
#: Samples are dropped as long as the rate stays above this, in Hz.
_LOWEST_RATE = 62.0
#: The length of the low-pass filter. It is long enough to stop mains hum.
_LOW_PASS_SECONDS = 0.15
#: Spectra are this far apart, and each covers twice this time.
FRAME_SECONDS = 0.25


@lru_cache(maxsize=8)
def _low_pass_taps(sfreq: float, factor: int) -> Floats:
    """Design a Hamming-windowed sinc, an odd number of times ``factor`` long."""
    rate = sfreq / factor
    size = factor * (int(_LOW_PASS_SECONDS * rate) | 1)
    times = (np.arange(size) - (size - 1) / 2) / sfreq
    taps = np.sinc(2 * min(BAND_EDGES[-1], 0.49 * rate) * times) * np.hamming(size)
    return taps / taps.sum()


@lru_cache(maxsize=8)
def _spectrum_matrices(hop: int) -> tuple[Singles, Singles]:
    """Give the Fourier basis of a window of two hops, and the sums over its bands."""
    bins = np.arange(min(len(_BAND_OF_BIN), hop))
    basis = fourier_basis(sine_window(2 * hop) ** 2, bins) / (np.sqrt(0.75) * hop)
    sums = np.eye(len(BINS_PER_BAND))[:, np.tile(_BAND_OF_BIN[bins], 2)]
    return basis.T.astype(np.float32), sums.astype(np.float32)


class Bands:
    """The filtered samples of a trace at about 64 Hz, and their power in four bands.

    Attributes
    ----------
    factor : int
        The samples of the trace for each filtered one.
    rate : float
        The filtered samples per second.
    frame : int
        The samples of the trace from one spectrum to the next.
    low_passed : ndarray
        The trace below 30 Hz.
    wave : ndarray
        The trace from 1 to 30 Hz.
    own_spectra : ndarray
        The :meth:`spectra` of that wave.
    power : ndarray, shape (4, n_frames)
        Its power in each band.
    """

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self.factor = max(1, int(trace.sfreq // _LOWEST_RATE))
        self.rate = trace.sfreq / self.factor
        self._hop = max(2, round(FRAME_SECONDS * self.rate))
        self.frame = self._hop * self.factor
        self._n_frames = -(-len(trace.data) // self.frame)
        self._taps = _low_pass_taps(trace.sfreq, self.factor)
        self._reach = len(self._taps) // self.factor // 2 + 1
        self._size = self._n_frames * self._hop
        # The level is held across each break and each end, so that no filter rings. The
        # low-pass filter lets mains hum through near them, so those samples go too.
        inner = trace.segments // self.factor + np.array([self._reach, -self._reach])
        self._joined = iv.to_mask(inner[inner[:, 1] > inner[:, 0]], self._size)
        self.low_passed = self._low_pass(trace.data, iv.as_intervals([0, self._size]))
        self.wave = self.high_pass(self.low_passed, self._joined)
        self.own_spectra = self.spectra(self.wave)
        self.power = self.band_power(self.own_spectra)

    def band_pass(self, x: Floats, spans: Intervals) -> Floats:
        """Filter other samples, which are zero outside ``spans``, as the trace's."""
        if not len(spans):
            return np.zeros(self._size)
        near = iv.widen(spans // self.factor, self._reach)
        return self.high_pass(self._low_pass(x, near), self._joined)

    def _low_pass(self, x: Floats, wanted: Intervals) -> Floats:
        out = np.zeros(self._size)
        decimate(x, self._taps, self.factor, iv.clip(wanted, 0, len(out)), out)
        return out

    def high_pass(self, x: Floats, joined: Mask | None = None) -> Floats:
        """Take the drift out of low-passed rows."""
        return high_pass(x, min(BAND_EDGES[0] / self.rate, 0.25), joined)

    def spectra(self, wave: Floats, frames: Ints | slice = slice(None)) -> Singles:
        """Give the Fourier coefficients around some frames, one frame to a column."""
        hop, (basis, _) = self._hop, _spectrum_matrices(self._hop)
        padded = np.zeros(len(wave) + hop, np.float32)
        padded[hop // 2 : hop // 2 + len(wave)] = wave
        halves = padded.reshape(-1, hop)
        first, second = halves[:-1][frames].T, halves[1:][frames].T
        return basis[:, :hop] @ first + basis[:, hop:] @ second

    def band_power(self, spectra: Singles) -> Singles:
        """Sum spectra up as the power in each band, of shape (4, n_frames)."""
        return _spectrum_matrices(self._hop)[1] @ np.square(spectra)

    def to_frames(self, spans: Intervals) -> Intervals:
        """Give the frames nearest to spans of samples, at least one for each."""
        starts, stops = ((spans + self.frame // 2) // self.frame).T
        starts = np.where(stops > starts, starts, spans[:, 0] // self.frame)
        return iv.between(starts, np.maximum(stops, starts + 1))

    def frames_within(self, mask: Mask) -> Mask:
        """Tell the frames whose whole window lies in a mask over the samples."""
        if len(holes := iv.widen(iv.runs(~mask), self.frame // 2)):
            holes = (holes + np.array([0, self.frame - 1])) // self.frame
        return ~iv.to_mask(holes, self._n_frames)
