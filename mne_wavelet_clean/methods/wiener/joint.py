"""The default method, with the electrodes helping each other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, cast

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...checks import refusal
from ...detection.detrend import Detrended, detrended
from ...detection.features import TICKS_PER_FRAME
from ...detection.recognition import Recognition
from ...trace import Electrode, Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals, Mask
from .._shared.docs import fill_doc
from .._shared.params import param
from .method import Wiener
from .ocular import estimate_ocular

#: The eyes' sources get this many times the headroom. They hold little EEG, so a
#: response with the eyes' topography would otherwise stand out there, and be removed.
_SOURCE_HEADROOM = 4.0
#: A span still holds an artifact where it has this many times the quiet power.
_STILL_LARGE = 25.0
#: That power is averaged over windows of this length.
_WINDOW_SECONDS = 0.25
#: A span also still holds an artifact where muscle or a shift is this likely.
_STILL_LIKELY = 0.5


class _Channels:
    """The rule of ``guides=``."""

    def __str__(self) -> str:
        return "None, or channel names, types or indices"

    def check(self, name: str, value: Any) -> Any:
        items = () if value is None else value
        items = [items] if isinstance(items, str | Integral) else items
        if not isinstance(items, list | tuple | np.ndarray) or any(
            isinstance(item, bool) or not isinstance(item, str | Integral)
            for item in items
        ):
            raise TypeError(refusal(name, self, value))
        return tuple(
            str(item) if isinstance(item, str) else int(item) for item in items
        )


@fill_doc
@dataclass(frozen=True, kw_only=True)
class WienerJoint(Wiener):
    """Find an artifact where it is clearest, and remove it from all the channels.

    Parameters
    ----------
    paper : bool
        Has no effect: this is the package's own method.
    %(keep)s
    %(wiener)s
    guides : None | str | int | list of str | list of int
        Channels that serve as evidence and are not changed: names, types or indices.
        The default, ``"eog"``, takes the good EOG channels that are not picked, if
        there are any. None takes none. For arrays and streams, give row numbers.

    Notes
    -----
    How blinks and eye movements spread over the channels is learnt from the recording
    itself, without electrode positions. Whatever else is found, or is left, is repaired
    on each channel as by :class:`Wiener`. On one channel without guides, the two are
    the same. See :ref:`method-wiener-joint`.
    """

    name = "wiener-joint"
    summary = (
        "spatial filtering of ocular artifacts and wavelet-domain Wiener filtering"
    )
    pools = True

    guides: Sequence[str | int] | str | int | None = param(("eog",), _Channels())

    def estimate_joint(self, traces: Sequence[Trace]) -> list[Floats]:
        """Estimate the artifacts of all channels."""
        electrodes = cast(Sequence[Electrode], traces)
        ocular = estimate_ocular(
            electrodes, _SOURCE_HEADROOM * self.headroom, bool(self.keep)
        )
        if ocular is None:
            return traces[0].map(self._estimate_alone, traces)

        def estimate(k: int) -> Floats:
            shared = ocular.patterns[k] @ ocular.sources
            shared[iv.indices(iv.subtract(ocular.spans, traces[k].segments))] = 0
            rest = _after_subtracting(traces[k], shared, ocular.spans)
            shared += self._estimate_alone(rest)
            return shared

        return traces[0].map(estimate, range(len(traces)))

    def _estimate_alone(self, trace: Trace) -> Floats:
        # What the repair adds to the memo would stay in memory for every channel.
        return self.estimate(replace(trace, memo=dict(trace.memo)))


def _after_subtracting(trace: Trace, shared: Floats, done: Intervals) -> Trace:
    """Subtract the shared artifact, and keep the spans that still hold another."""
    touched = iv.covered(trace.spans, done) > 0
    if not touched.any():
        return trace
    signal, drift = detrended(trace)
    left = Detrended(signal - shared, drift)
    touched[touched] = ~_still_contaminated(trace, left.signal, trace.spans[touched])
    memo = {"detrended": left, "recognition": Recognition.of(trace)}
    return replace(
        trace, data=trace.data - shared, spans=trace.spans[~touched], memo=memo
    )


def _still_contaminated(trace: Trace, left: Floats, spans: Intervals) -> Mask:
    """Tell which spans still hold an artifact, with the eyes' part taken out."""
    recognition = Recognition.of(trace)
    features = recognition.features
    ticks = features.to_ticks(spans)
    power = uniform_filter1d(
        left[iv.indices(spans)] ** 2, trace.samples(_WINDOW_SECONDS)
    )
    largest = np.maximum.reduceat(power, iv.offsets(spans))
    quiet = features.quiet[:, ticks[:, 0] // TICKS_PER_FRAME].sum(axis=0)
    other = recognition.chance("muscle") + recognition.chance("shift") > _STILL_LIKELY
    return (largest > _STILL_LARGE * quiet) | (iv.covered(ticks, iv.runs(other)) > 0)
