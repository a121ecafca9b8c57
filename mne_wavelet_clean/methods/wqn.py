"""Wavelet quantile normalization (Dora and Holcman 2022).

The authors state that this method is protected by a patent (file EP21306053). Nothing
else in the package depends on this file.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pywt

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Ints, Singles, typical_size
from ..transforms.jit import kernel
from ..transforms.modwt import level_for
from ..transforms.packets import wavedec
from ..transforms.sampling import spread_over
from ..transforms.segmented import SegmentedMODWT
from ._shared.base import Method
from ._shared.docs import fill_doc
from ._shared.drift import without_drift
from ._shared.params import LEVEL, RECORDING, WAVELET, param

_NO_REFERENCE = "no clean data to use as reference; pass reference="
#: The least reference for a span, in seconds, unless the channel has less.
_REFERENCE_SECONDS = 4.0
#: The default compares the two distributions at this many quantiles.
_N_QUANTILES = 32
#: The coefficients that are drawn for each of those quantiles.
_PER_QUANTILE = 4
#: A reference needs this many samples.
_LEAST_SAMPLES = 40
#: At low sampling rates, a reference of this many seconds is enough.
_LEAST_SECONDS = 0.4
#: The paper's results leave a span at least this many coefficients at the last level.
_LEAST_COEFS = 20


def normalize(coefs: Floats, reference: Floats) -> Floats:
    """Map the quantiles of ``|coefs|`` to those of ``|reference|`` (equations 8-10)."""
    sizes = np.abs(coefs)
    ranks = np.searchsorted(np.sort(sizes), sizes)
    targets = np.quantile(np.abs(reference), (ranks + 0.5) / len(sizes))
    return np.sign(coefs) * np.minimum(sizes, targets)


@kernel
def _normalize_columns(
    coefs: Singles, spans: Intervals, own: Singles, wanted: Singles
) -> None:
    """Leave in ``coefs`` what :func:`normalize` would remove, and zeros between spans.

    ``own`` and ``wanted`` hold the quantiles of each span and of its reference. Each
    coefficient w becomes ``sign(w) * max(|w| - np.interp(|w|, own, wanted), 0)``.
    """
    slopes = np.zeros(_N_QUANTILES, coefs.dtype)
    below = np.empty(len(coefs), np.int32)
    done, zero = 0, coefs.dtype.type(0)
    for k in range(len(spans)):
        w, points, targets = coefs[spans[k, 0] : spans[k, 1]], own[k], wanted[k]
        for i in range(_N_QUANTILES - 1):
            width = max(points[i + 1] - points[i], 1e-20)  # a tie makes a jump
            slopes[i] = (targets[i + 1] - targets[i]) / width
        # Counting the quantiles below |w| is vectorised, unlike a binary search.
        for t in range(len(w)):
            count = np.int32(0)
            for i in range(1, _N_QUANTILES):
                count = np.int32(count + np.int32(abs(w[t]) > points[i]))
            below[t] = count
        for t in range(len(w)):
            size, i = abs(w[t]), below[t]
            target = targets[i] + slopes[i] * max(size - points[i], zero)
            w[t] = math.copysign(max(size - target, zero), w[t])
        coefs[done : spans[k, 0]] = 0.0
        done = spans[k, 1]
    coefs[done:] = 0.0


def _quantiles(coefs: Singles, columns: Ints) -> Singles:
    """Tabulate the sizes in each row of ``columns``, for every level."""
    sizes = coefs.take(columns, axis=1)
    np.abs(sizes, out=sizes).sort()
    return sizes[..., _PER_QUANTILE // 2 :: _PER_QUANTILE].copy()


@fill_doc
@dataclass(frozen=True, kw_only=True)
class WQN(Method):
    """Give a known span's wavelet coefficients the distribution of its neighbours'.

    .. warning::
        The authors state that WQN is protected by a patent (file EP21306053), that use
        other than purely experimental may infringe it, and that researchers should ask
        them for an exemption.

    Parameters
    ----------
    %(paper)s
    %(keep)s
    reference : Raw | Epochs | ndarray | None
        Clean data of the same channels, in the same unit, to use instead of each span's
        neighbours (the default). Pass one if there is little clean data. With
        ``paper=True``, it serves only the spans that have no clean neighbour.
    wavelet : str
    %(wavelet)s
        The default is ``"sym5"``, as in the paper.
    %(level)s
        With ``paper=True``, a span of n samples gets ``floor(log2(n / 20))`` levels.

    Notes
    -----
    The method is from :footcite:t:`DoraHolcman2022`. It needs spans: the ``BAD_*``
    annotations by default, or ``annotations="detect"``. It flattens whatever is in
    them, evoked responses included. See :ref:`method-wqn`.

    References
    ----------
    .. footbibliography::
    """

    name = "wqn"
    summary = "wavelet quantile normalization (WQN)"
    citation = (
        "Dora M, Holcman D (2022). Adaptive single-channel EEG artifact removal with "
        "applications to clinical monitoring. IEEE Trans Neural Syst Rehabil Eng 30, "
        "286-295."
    )
    default_spans = "bad"
    streams = True
    quick = True

    reference: Any = param(None, RECORDING)
    wavelet: str = param("sym5", WAVELET)
    level: int = param(None, LEVEL)

    def resolve(self, sfreq: float) -> Self:
        """Fill in the parameters that depend on ``paper`` or on the sampling rate."""
        return self if self.paper else self._fill(level=level_for(sfreq, 4.0))

    def estimate(self, trace: Trace) -> Floats:
        """Estimate the artifact in a trace."""
        if not self.paper:
            return self._undecimated(trace)
        artifact, clean = np.zeros(len(trace.data)), iv.runs(trace.clean)
        clean = iv.intersect(clean, trace.segments)
        for start, stop in trace.spans.tolist():
            artifact[start:stop] = self._as_published(trace, clean, start, stop)
        return artifact

    def _as_published(
        self, trace: Trace, clean: Intervals, start: int, stop: int
    ) -> Floats:
        size = stop - start
        level = self.level or int(np.floor(np.log2(size / _LEAST_COEFS)))
        if level < 1:
            trace.skip(start, stop, "shorter than the 40 samples that paper=True needs")
            return np.zeros(size)
        # The reference is as long as the span on each side, up to the next artifact.
        low, high = trace.segments_of(iv.as_intervals([start, stop]))[0]
        before, after = clean[clean[:, 1] == start, 0], clean[clean[:, 0] == stop, 1]
        first = max(low, start - size, before.min(initial=start))
        last = min(high, stop + size, after.max(initial=stop))
        window = trace.data[first:last].copy()
        levels = self._dwt(window, level)
        elsewhere = None
        for k, coefs in enumerate(levels):
            step = 2 ** min(level, level - k + 1)
            inside = slice((start - first) // step, -((first - stop) // step))
            reference = np.delete(coefs, inside)
            if len(reference) < 2:
                elsewhere = elsewhere or self._nearest_reference(
                    trace, clean, start, size, level
                )
                if not elsewhere:
                    trace.skip(start, stop, _NO_REFERENCE)
                    return np.zeros(size)
                reference = elsewhere[k]
            coefs[inside] -= normalize(coefs[inside], reference)
            coefs[: inside.start] = coefs[inside.stop :] = 0
        removed = pywt.waverec(levels, self.wavelet, "periodization")
        return removed[start - first : stop - first]

    def _dwt(self, x: Floats, level: int) -> list[Floats]:
        return wavedec(x, self.wavelet, level, "periodization")

    def _nearest_reference(
        self, trace: Trace, clean: Intervals, start: int, size: int, level: int
    ) -> list[Floats]:
        """Transform the nearest clean stretch, for a span without neighbours."""
        if trace.reference is not None:
            trace, start = trace.reference, 0
            clean = iv.intersect(iv.runs(trace.clean), trace.segments)
        sizes = iv.lengths(clean)
        clean = clean[sizes >= max(_LEAST_COEFS, min(size, sizes.max(initial=0)))]
        if not len(clean):
            return []
        low, high = clean[np.argmin(np.abs(clean - start).min(axis=1))]
        first = min(max(low, start - size), max(low, high - 2 * size))
        return self._dwt(trace.data[first : min(first + 2 * size, high)].copy(), level)

    def _undecimated(self, trace: Trace) -> Floats:
        spans, source = trace.spans, trace.reference or trace
        clean = np.flatnonzero(source.clean)
        if len(clean) < min(_LEAST_SAMPLES, trace.samples(_LEAST_SECONDS)):
            for start, stop in spans:
                trace.skip(start, stop, _NO_REFERENCE)
            return np.zeros(len(trace.data))
        data = without_drift(trace)
        # An abrupt edge shows in the coefficients just outside the span too.
        margin = 2 ** (self.level + 1)
        nearby = iv.intersect(iv.widen(spans, margin), trace.segments)
        settings = self.wavelet, self.level, margin, typical_size(data)
        transform = SegmentedMODWT(data, nearby, *settings)
        n_drawn = _PER_QUANTILE * _N_QUANTILES
        own_columns = spread_over(transform.around(spans, 0), n_drawn)

        # Each span's reference is the nearest clean samples, wherever they are.
        sizes = np.maximum(2 * iv.lengths(spans), trace.samples(_REFERENCE_SECONDS))
        if source is not trace:
            data, sizes = without_drift(source), sizes + len(clean)
        sizes = np.minimum(sizes, len(clean))
        first = clean.searchsorted(spans[:, 0]) - sizes // 2
        first = first.clip(0, len(clean) - sizes)
        used = iv.merge(iv.between(clean[first], clean[first + sizes - 1] + 1))
        used = iv.intersect(iv.intersect(used, iv.runs(source.clean)), source.segments)
        other = SegmentedMODWT(data, used, *settings)
        ranks = spread_over(iv.between(first, first + sizes), n_drawn)

        own = _quantiles(transform.coefs, own_columns)
        wanted = _quantiles(other.coefs, other.columns(clean[ranks]))
        columns = transform.around(spans, 2 * margin)
        for j, coefs in enumerate(transform.coefs):
            _normalize_columns(coefs, columns, own[j], wanted[j])
        return transform.invert(transform.coefs)
