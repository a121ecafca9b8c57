"""The resting EEG, with which the safeguarded methods compare a span."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.fft import dct

from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Mask
from ...transforms.sampling import subsample
from ...transforms.windows import tile
from .drift import without_drift

#: The least clean data that can stand for the resting EEG.
_LEAST_SECONDS = 0.5
#: The resting spectrum is the mean over at most this many pieces.
_N_PIECES = 30
#: The length of such a piece.
_PIECE_SECONDS = 2.0
#: A piece with this many times the median power may hold an unmarked artifact.
_OUTLYING = 3.0
#: In Hz, the edges of the bands in which a span is compared with the resting EEG.
_OCTAVES = 2.0 ** np.arange(9)


class RestingEEG:
    """A trace's clean samples, or its ``reference`` if it has one.

    Attributes
    ----------
    signal : ndarray, shape (n_times,)
        All of the trace's samples, less their drift.
    mask : ndarray of bool, shape (n_times,)
        Which of them are at rest. If the spans leave too few, the quieter half is.
    """

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        if np.count_nonzero(trace.clean) >= trace.samples(_LEAST_SECONDS):
            self.signal, self.mask = without_drift(trace), trace.clean
        else:
            self.signal = without_drift(replace(trace, guided=False))
            self.mask = self._quieter_half()

    def _quieter_half(self) -> Mask:
        trace = self.trace
        live = iv.intersect(iv.runs(trace.live), trace.segments)
        pieces = tile(live if len(live) else trace.segments, trace.samples(0.5))
        powers = np.array([np.mean(self.signal[a:b] ** 2) for a, b in pieces.tolist()])
        return iv.to_mask(pieces[powers <= np.median(powers)], len(self.signal))

    @cached_property
    def samples(self) -> Floats:
        """The resting samples less their drift, laid end to end."""
        if self.trace.reference is not None:
            return RestingEEG(self.trace.reference).samples
        return self.signal[self.mask]

    def _cut(self, seconds: float) -> Floats:
        length = min(len(self.samples), self.trace.samples(seconds))
        return self.samples[: len(self.samples) // length * length].reshape(-1, length)

    def quietest(self, seconds: float) -> Floats:
        """Return the reference, or else the stretch of resting EEG with least power."""
        if self.trace.reference is not None:
            return self.samples
        pieces = self._cut(seconds)
        return pieces[pieces.var(axis=1).argmin()]

    @cached_property
    def pieces(self) -> Floats:
        """Short pieces of resting EEG, one per row, without the unusually strong."""
        pieces = self._cut(_PIECE_SECONDS)
        powers = np.mean(pieces**2, axis=1)
        return subsample(pieces[powers <= _OUTLYING * np.median(powers)], _N_PIECES, 0)

    @cached_property
    def _spectrum(self) -> tuple[Floats, Floats]:
        """Return frequencies, and the resting power below each."""
        length = self.pieces.shape[1]
        powers = np.mean(dct(self.pieces, norm="ortho") ** 2, axis=0) / length
        edges = np.maximum(np.arange(length + 1) - 0.5, 0) / (2 * length)
        return edges * self.trace.sfreq, np.append(0.0, powers.cumsum())

    def count_to_remove(self, x: Floats, parts: Floats) -> int:
        """Count how many of ``parts``, in their order, are best taken out of ``x``.

        The best count leaves the amplitude in each octave closest to the resting EEG's.
        """
        n_times, sfreq = len(x), self.trace.sfreq
        left = x - np.vstack([np.zeros(n_times), parts]).cumsum(axis=0)
        bins = np.ceil(np.append(0, _OCTAVES) * 2 * n_times / sfreq).astype(np.int64)
        bins = np.unique(bins[bins < n_times])
        powers = np.add.reduceat(dct(left, norm="ortho") ** 2, bins, axis=1) / n_times
        edges = (np.append(bins, n_times) - 0.5) * sfreq / (2 * n_times)
        resting = np.diff(np.interp(edges, *self._spectrum))
        return int(((np.sqrt(powers) - np.sqrt(resting)) ** 2).sum(axis=1).argmin())
