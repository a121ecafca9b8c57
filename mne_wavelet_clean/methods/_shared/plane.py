"""The MODWT of a whole trace, for the methods that edit its coefficients."""

import numpy as np

from ...trace import Trace
from ...transforms.arrays import Floats, Intervals, Ints
from ...transforms.baseline import baseline, bridge
from ...transforms.intervals import intersect, lengths, merge, runs
from ...transforms.mirror import Mirror
from ...transforms.modwt import filter_bank, imodwt, modwt


def drift(trace: Trace, x: Floats, guess: Floats | None = None) -> Floats:
    """Give the baseline of ``x``, led across the trace's known artifacts.

    ``guess`` is the baseline through all live samples, if that is at hand.
    """
    if guess is None:
        guess = baseline(x, trace.sfreq, trace.segments, trace.live)
    if not trace.guided:
        return guess
    spans = runs(trace.live & ~trace.clean)
    spans = intersect(merge(np.concatenate([spans, trace.spans])), trace.segments)
    bounds = trace.segments_of(spans)
    x = bridge(x, guess, trace.clean, spans, bounds, trace.samples(1.0))
    return baseline(x, trace.sfreq, trace.segments, trace.live)


def without_drift(trace: Trace) -> Floats:
    """Give the samples less their baseline, so that drift is not taken for artifact."""
    return trace.data - drift(trace, trace.data)


class Plane:
    """The time-scale plane of some samples, with each segment's ends mirrored.

    The mirror images are as long as the filters reach, or ``reach`` if that is given.

    Attributes
    ----------
    coefs : ndarray, shape (level + 1, n_columns)
        The details from the finest on, then the approximation.
    """

    def __init__(
        self, trace: Trace, data: Floats, wavelet: str, level: int, reach: int = 0
    ) -> None:
        self._wavelet, self._n_times = wavelet, len(data)
        self._mirror = Mirror(
            trace.segments, reach or filter_bank(wavelet, level).reach
        )
        self.coefs = modwt(
            self._mirror.extend(data), wavelet, level, self._mirror.pieces
        )

    def columns(self, samples: Ints) -> Ints:
        """Give the columns of samples, which must lie in segments."""
        segments = self._mirror.segments
        owners = np.searchsorted(segments[:, 1], samples, side="right")
        return samples + (self._mirror.inner[:, 0] - segments[:, 0])[owners]

    def around(self, spans: Intervals, margin: int) -> Intervals:
        """Give the columns of spans, each widened by up to ``margin`` on both sides.

        They stay within their mirrored segment, and meet halfway if they are close.
        """
        owners = np.searchsorted(self._mirror.segments[:, 1], spans[:, 0], side="right")
        starts = self.columns(spans[:, 0])
        stops = starts + lengths(spans)
        low, high = self._mirror.pieces[owners].T
        close = np.flatnonzero(owners[:-1] == owners[1:])
        high[close] = low[close + 1] = (stops[close] + starts[close + 1]) // 2
        return np.column_stack(
            [np.maximum(starts - margin, low), np.minimum(stops + margin, high)]
        )

    def spread(self, values: Floats) -> Floats:
        """Lay values that belong to samples out over the columns."""
        return self._mirror.extend(values)

    def invert(self, coefs: Floats) -> Floats:
        """Turn coefficients of the plane's shape into samples."""
        extended = imodwt(coefs, self._wavelet, self._mirror.pieces)
        return self._mirror.crop(extended, self._n_times)
