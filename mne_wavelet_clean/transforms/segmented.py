"""The MODWT of data with breaks, for the methods that edit its coefficients."""

import numpy as np

from .arrays import Floats, Intervals, Ints, Reals
from .intervals import between, lengths
from .mirror import Mirror
from .modwt import filter_bank, imodwt, modwt


class SegmentedMODWT:
    """The wavelet coefficients of some segments, each with its ends mirrored.

    The mirror images are as long as the filters reach, or ``reach`` if that is given.
    Given a ``unit``, such as the data's :func:`typical_size`, the coefficients are
    multiples of it, in single precision.

    Attributes
    ----------
    coefs : ndarray, shape (level + 1, n_columns)
        The details from the finest on, then the approximation.
    """

    def __init__(
        self,
        data: Floats,
        segments: Intervals,
        wavelet: str,
        level: int,
        reach: int = 0,
        unit: float | None = None,
    ) -> None:
        self._wavelet, self._n_times = wavelet, len(data)
        self._mirror = Mirror(segments, reach or filter_bank(wavelet, level).reach)
        extended, self._unit = self._mirror.extend(data, unit=unit), unit
        self.coefs = modwt(extended, wavelet, level, self._mirror.pieces)

    def columns(self, samples: Ints) -> Ints:
        """Return the columns of samples, which must lie in segments."""
        return self._mirror.place(samples)

    def around(self, spans: Intervals, margin: int) -> Intervals:
        """Return the columns of spans, each widened by up to ``margin`` on both sides.

        They stay within their mirrored segment, and meet halfway if they are close.
        """
        owners = np.searchsorted(self._mirror.segments[:, 1], spans[:, 0], side="right")
        starts = self.columns(spans[:, 0])
        stops = starts + lengths(spans)
        low, high = self._mirror.pieces[owners].T
        close = np.flatnonzero(owners[:-1] == owners[1:])
        high[close] = low[close + 1] = (stops[close] + starts[close + 1]) // 2
        return between(low.clip(min=starts - margin), high.clip(max=stops + margin))

    def spread(self, values: Floats) -> Floats:
        """Lay values that belong to samples out over the columns."""
        return self._mirror.extend(values)

    def invert(self, coefs: Reals) -> Floats:
        """Turn coefficients shaped like ``coefs`` into samples."""
        extended = imodwt(coefs, self._wavelet, self._mirror.pieces)
        if self._unit:
            extended = np.multiply(extended, self._unit, dtype=np.float64)
        return self._mirror.crop(extended, self._n_times)
