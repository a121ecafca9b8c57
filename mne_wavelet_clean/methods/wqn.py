"""Wavelet quantile normalization (Dora and Holcman 2022).

The authors state that this method is protected by a patent (file EP21306053). Nothing
else in the package depends on this file.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pywt

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Ints
from ..transforms.jit import kernel
from ..transforms.modwt import level_for
from ._shared.base import Method
from ._shared.params import LEVEL, RECORDING, WAVELET, param
from ._shared.plane import Plane, without_drift

_NO_REFERENCE = "no clean data to use as reference; pass reference="
#: The least reference for a span, in seconds, unless the channel has less.
_REFERENCE_SECONDS = 4.0
#: The points at which the default compares the two distributions.
_N_QUANTILES = 32


def normalize(coefs: Floats, reference: Floats) -> Floats:
    """Map the quantiles of ``|coefs|`` to those of ``|reference|`` (equations 8-10)."""
    sizes = np.abs(coefs)
    ranks = np.searchsorted(np.sort(sizes), sizes)
    targets = np.quantile(np.abs(reference), (ranks + 0.5) / len(sizes))
    return np.sign(coefs) * np.minimum(sizes, targets)


@kernel
def _normalize_columns(
    coefs: Floats, spans: Intervals, own: Floats, wanted: Floats, removed: Floats
) -> None:
    """Like :func:`normalize`, from a table of quantiles for each span."""
    for k in range(len(spans)):
        points, targets = own[k], wanted[k]
        for t in range(np.uint64(spans[k, 0]), np.uint64(spans[k, 1])):
            size = abs(coefs[t])
            low = np.uint64(0)
            for step in (16, 8, 4, 2, 1):  # bisection without branches
                low += np.uint64(step * (points[low + np.uint64(step)] <= size))
            high = min(low + np.uint64(1), np.uint64(_N_QUANTILES - 1))
            part = max(size - points[low], 0.0) / max(
                points[high] - points[low], 1e-100
            )
            target = targets[low] + min(part, 1.0) * (targets[high] - targets[low])
            removed[t] = math.copysign(max(size - target, 0.0), coefs[t])


def _evenly(first: Ints, sizes: Ints, count: int) -> Ints:
    """Take ``count`` positions from each range; the jitter keeps off periodic hum."""
    steps = (np.arange(count) + np.arange(count) ** 2 * 0.6180339887 % 1) / count
    return first[:, None] + (sizes[:, None] * steps).astype(np.int64)


@dataclass(frozen=True, kw_only=True)
class WQN(Method):
    """Give a known span's wavelet coefficients the distribution of its neighbours'.

    .. warning::
        The authors state that WQN is protected by a patent (file EP21306053), that use
        other than purely experimental may infringe it, and that researchers should ask
        them for an exemption.

    Parameters
    ----------
    paper : bool
        Use the published recipe, which skips spans of under 40 samples.
    reference : Raw | Epochs | ndarray | None
        Clean data to use instead of each span's neighbours. With ``paper=True``, it is
        used only for spans that have none.
    wavelet : str
        The wavelet.
    level : int | None
        The depth. By default the approximation ends near 4 Hz; as published, each
        span of n samples gets ``floor(log2(n / 20))`` levels.

    Notes
    -----
    It needs spans: the ``BAD_*`` annotations by default, or ``annotations="detect"``.
    It flattens whatever is in them, evoked responses included. See :ref:`method-wqn`.

    References
    ----------
    Dora M, Holcman D (2022). Adaptive single-channel EEG artifact removal with
    applications to clinical monitoring. IEEE Trans Neural Syst Rehabil Eng 30, 286-295.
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
        level = self.level or int(np.floor(np.log2(size / 20)))
        if level < 1:
            trace.skip(start, stop, "shorter than the 40 samples that paper=True needs")
            return np.zeros(size)
        # The reference is as long as the span on each side, up to the next artifact.
        low, high = trace.segments[
            np.searchsorted(trace.segments[:, 1], start, "right")
        ]
        first = max(
            low, start - size, clean[clean[:, 1] == start, 0].min(initial=start)
        )
        last = min(high, stop + size, clean[clean[:, 0] == stop, 1].max(initial=stop))
        window = trace.data[first:last].copy()
        levels = self._dwt(window, level)
        elsewhere = None
        for k, coefs in enumerate(levels):
            step = 2 ** min(level, level - k + 1)
            inside = slice((start - first) // step, -((first - stop) // step))
            reference = np.delete(coefs, inside)
            if len(reference) < 2:
                elsewhere = elsewhere or self._elsewhere(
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
        """Transform as ``pywt.wavedec`` does, which would warn of short input."""
        details: list[Floats] = []
        for _ in range(level):
            x, detail = pywt.dwt(x, self.wavelet, "periodization")
            details.insert(0, detail)
        return [x, *details]

    def _elsewhere(
        self, trace: Trace, clean: Intervals, start: int, size: int, level: int
    ) -> list[Floats]:
        """Transform the nearest clean stretch, for a span without neighbours."""
        if trace.reference is not None:
            trace, start = trace.reference, 0
            clean = iv.intersect(iv.runs(trace.clean), trace.segments)
        sizes = iv.lengths(clean)
        clean = clean[sizes >= max(20, min(size, sizes.max(initial=0)))]
        if not len(clean):
            return []
        low, high = clean[np.argmin(np.abs(clean - start).min(axis=1))]
        first = min(max(low, start - size), max(low, high - 2 * size))
        return self._dwt(trace.data[first : min(first + 2 * size, high)].copy(), level)

    def _undecimated(self, trace: Trace) -> Floats:
        spans, source = trace.spans, trace.reference or trace
        clean = np.flatnonzero(source.clean)
        if len(clean) < min(40, trace.samples(0.4)):
            for start, stop in spans:
                trace.skip(start, stop, _NO_REFERENCE)
            return np.zeros(len(trace.data))
        data = without_drift(trace)
        # An abrupt edge shows in the coefficients just outside the span too.
        margin = 2 ** (self.level + 1)
        nearby = iv.intersect(iv.widen(spans, margin), trace.segments)
        plane = Plane(
            replace(trace, segments=nearby), data, self.wavelet, self.level, margin
        )
        ours = _evenly(plane.columns(spans[:, 0]), iv.lengths(spans), 4 * _N_QUANTILES)

        # Each span's reference is the nearest clean samples, wherever they are.
        sizes = np.maximum(2 * iv.lengths(spans), trace.samples(_REFERENCE_SECONDS))
        if source is not trace:
            data, sizes = without_drift(source), sizes + len(clean)
        sizes = np.minimum(sizes, len(clean))
        first = (clean.searchsorted(spans[:, 0]) - sizes // 2).clip(
            0, len(clean) - sizes
        )
        used = iv.merge(iv.between(clean[first], clean[first + sizes - 1] + 1))
        used = iv.intersect(iv.intersect(used, iv.runs(source.clean)), source.segments)
        other = Plane(
            replace(source, segments=used), data, self.wavelet, self.level, margin
        )
        theirs = other.columns(clean[_evenly(first, sizes, 4 * _N_QUANTILES)])

        columns, removed = plane.around(spans, 2 * margin), np.zeros(plane.coefs.shape)
        for coefs, reference, out in zip(
            plane.coefs, other.coefs, removed, strict=True
        ):
            own = np.sort(np.abs(coefs[ours]))[:, 2::4].copy()
            wanted = np.sort(np.abs(reference[theirs]))[:, 2::4].copy()
            _normalize_columns(coefs, columns, own, wanted, out)
        return plane.invert(removed)
