"""A trace from 1 to 30 Hz, the band in which repairs are judged."""

from functools import cached_property, lru_cache

import numpy as np
from scipy import signal

from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals, Mask, Singles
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
def _filters(sfreq: float) -> tuple[Floats, Floats]:
    """Give the low-pass taps, one row per output sample, and the high-pass sections."""
    factor = max(1, int(sfreq // _LOWEST_RATE))
    rate = sfreq / factor
    n_rows = int(_LOW_PASS_SECONDS * rate) | 1
    taps = signal.firwin(n_rows * factor, min(BAND_EDGES[-1], 0.49 * rate), fs=sfreq)
    high_pass = signal.butter(
        3, min(BAND_EDGES[0], rate / 4), "highpass", fs=rate, output="sos"
    )
    return taps.reshape(n_rows, factor), high_pass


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
    """

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self._taps, self._sections = _filters(trace.sfreq)
        self.factor = self._taps.shape[1]
        self.rate = trace.sfreq / self.factor
        self._hop = max(2, round(FRAME_SECONDS * self.rate))
        self.frame = self._hop * self.factor
        self._n_frames = -(-len(trace.data) // self.frame)
        self.low_passed = self._low_pass(trace.data)
        self.wave = self.high_pass(self._joined(self.low_passed))

    def band_pass(self, x: Floats) -> Floats:
        """Filter other samples as the trace's own were."""
        return self.high_pass(self._joined(self._low_pass(x)))

    def _low_pass(self, x: Floats) -> Floats:
        n_rows, factor = self._taps.shape
        size, first = self._n_frames * self._hop, n_rows // 2 * factor
        padded = np.empty((size + n_rows - 1) * factor)
        padded[:first], padded[first + len(x) :] = x[0], x[-1]
        padded[first : first + len(x)] = x
        rows = self._taps @ padded.reshape(-1, factor).T
        out = rows[0, :size]
        for k in range(1, n_rows):
            out += rows[k, k : k + size]
        return out

    def _joined(self, x: Floats) -> Floats:
        """Hold the level across each break and each end, so that no filter rings.

        The low-pass filter lets mains hum through near them, so those samples go too.
        """
        reach = len(self._taps) // 2 + 1
        inner = self.trace.segments // self.factor + np.array([reach, -reach])
        steps = np.diff(x, prepend=x[0])
        steps *= iv.to_mask(inner[inner[:, 1] > inner[:, 0]], len(x))
        return steps.cumsum()

    def high_pass(self, x: Floats) -> Floats:
        """Take the drift out of low-passed rows, forwards and backwards."""
        forwards = signal.sosfilt(self._sections, x)
        return signal.sosfilt(self._sections, forwards[..., ::-1])[..., ::-1]

    def spectra(self, wave: Floats) -> Singles:
        """Give the Fourier coefficients around each frame, one frame to a column."""
        hop, (basis, _) = self._hop, _spectrum_matrices(self._hop)
        padded = np.zeros(len(wave) + hop, np.float32)
        padded[hop // 2 : hop // 2 + len(wave)] = wave
        halves = padded.reshape(-1, hop).T
        return basis[:, :hop] @ halves[:, :-1] + basis[:, hop:] @ halves[:, 1:]

    def band_power(self, spectra: Singles) -> Singles:
        """Sum spectra up as the power in each band, of shape (4, n_frames)."""
        return _spectrum_matrices(self._hop)[1] @ np.square(spectra)

    @cached_property
    def own_spectra(self) -> Singles:
        """The spectra of the trace."""
        return self.spectra(self.wave)

    @cached_property
    def power(self) -> Singles:
        """The power of the trace in each band and frame."""
        return self.band_power(self.own_spectra)

    def to_frames(self, spans: Intervals) -> Intervals:
        """Give the frames nearest to spans of samples, at least one for each."""
        starts, stops = ((spans + self.frame // 2) // self.frame).T
        starts = np.where(stops > starts, starts, spans[:, 0] // self.frame)
        return iv.between(starts, np.maximum(stops, starts + 1))

    def frames_within(self, mask: Mask) -> Mask:
        """Tell the frames whose whole window lies in a mask over the samples."""
        holes = iv.runs(~mask) + np.array([-1, 1]) * (self.frame // 2)
        holes = iv.between(holes[:, 0] // self.frame, -(-holes[:, 1] // self.frame))
        return ~iv.to_mask(holes, self._n_frames)
