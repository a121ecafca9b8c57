"""The verdicts on a stream, as its samples are released."""

from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...transforms import intervals as iv
from ...transforms.arrays import Intervals
from ..job import Source
from ..prepare import whole_trace
from .assess import Assessment
from .bands import Bands
from .loose_electrode import Spectra, find_drowned, find_loose
from .unusable import judge

#: A stretch that goes on is reported each time that it has lasted this long.
_PIECE_SECONDS = 2.0
#: A loose electrode is told from the spectra of this many past seconds.
_REMEMBERED_SECONDS = 600
#: The filters get this much signal to settle in before a spectrum is taken.
_SETTLING_SECONDS = 1.0
#: A spectrum keeps this far from the newest sample, near which the filters ring.
_EDGE_SECONDS = 0.5


class Verdict(NamedTuple):
    """A stretch that a :class:`StreamCleaner` has repaired, or that cannot be used.

    Attributes
    ----------
    channel : int
        The row of the chunks.
    start, stop : float
        Seconds from the first sample of the stream.
    verdict : str
        ``"repaired"``, or why it cannot be used: ``"no_signal"``, ``"unrecovered"``,
        ``"contaminated"`` or ``"uncertain"``.
    kind : str
        The kind of artifact that was repaired, or ``""``.
    reliability : float
        The repair's expected r² with the EEG under it, or NaN.
    """

    channel: int
    start: float
    stop: float
    verdict: str
    kind: str
    reliability: float


class Released(NamedTuple):
    """What is known of the samples that one channel has just released."""

    assessment: Assessment
    changed: Intervals
    #: The kind of artifact in each of those.
    kinds: list[str]


_NOTHING = Released(Assessment(), iv.as_intervals(), [])


@dataclass
class _Stretch:
    """Samples with one verdict, which the next release may add to."""

    start: int
    stop: int
    verdict: str
    kind: str = ""
    reliability: float = np.nan


class StreamVerdicts:
    """Turns each release into verdicts, and joins those of successive releases."""

    def __init__(
        self, sfreq: float, origin: int, min_reliability: float, out: deque[Verdict]
    ) -> None:
        self._sfreq, self._origin, self._out = sfreq, origin, out
        self._min_reliability = min_reliability
        self._open: dict[int, _Stretch] = {}
        #: By channel: one spectrum for each past second.
        self._seconds: dict[int, Spectra] = {}
        #: By channel: the samples without signal that a spectrum may still cover.
        self._silent: dict[int, Intervals] = {}
        self._second_start = origin
        #: The channels whose electrode is off, and those that are drowned in muscle.
        self._loose: set[int] = set()
        self._drowned: set[int] = set()

    def add(
        self,
        source: Source,
        start: int,
        stop: int,
        channels: Mapping[int, Released | None],
    ) -> None:
        """Judge the samples from ``start`` to ``stop``. None is a quiet channel's."""
        for k, released in channels.items():
            if released and len(silent := released.assessment.no_signal):
                self._silent[k] = iv.union(self._silent.get(k, silent), silent)
        if stop - self._second_start >= self._sfreq:
            for k in channels:
                self._add_spectrum(source, k, stop)
            self._judge_electrodes(stop)
            self._second_start = stop
        for k, released in channels.items():
            for stretch in self._stretches(k, start, stop, released or _NOTHING):
                self._extend(k, stretch)
            last = self._open.get(k)
            longest = _PIECE_SECONDS * self._sfreq
            if last and (last.stop < stop or last.stop - last.start >= longest):
                self._close(k)

    def flush(self) -> None:
        """Report the stretches that are still open."""
        for k in sorted(self._open):
            self._close(k)

    def _add_spectrum(self, source: Source, k: int, now: int) -> None:
        """Add the second that ends ``now`` to a channel's past, if it has signal."""
        lag = max(now + round(_EDGE_SECONDS * self._sfreq) - source.n_times, 0)
        start, stop = max(self._second_start - lag, 0), now - lag
        first = max(start - round(_SETTLING_SECONDS * self._sfreq), 0)
        silent = iv.clip(self._silent.get(k, iv.as_intervals()), start, now)
        self._silent[k] = silent
        trace = whole_trace(source.read(k, first, source.n_times), self._sfreq)
        if trace is None:
            return
        parts = Spectra.of(Bands(trace), start - first, stop - first, silent - first)
        if len(parts.density):
            sizes = iv.lengths(parts.spans)
            density = sizes @ parts.density / sizes.sum()
            new = Spectra(iv.as_intervals([self._second_start, now]), density[None])
            both = Spectra.join([self._seconds.get(k, Spectra()), new])
            kept = slice(-_REMEMBERED_SECONDS, None)
            self._seconds[k] = Spectra(both.spans[kept], both.density[kept])

    def _judge_electrodes(self, now: int) -> None:
        """Find the channels that are loose or drowned in the second that ends now."""
        rows, spectra = list(self._seconds), list(self._seconds.values())

        def lasting_until_now(found: Iterable[Intervals]) -> set[int]:
            pairs = zip(rows, found, strict=True)
            return {k for k, spans in pairs if now in spans[-1:, 1]}

        self._loose = lasting_until_now(find_loose(spectra))
        self._drowned = lasting_until_now(map(find_drowned, spectra))

    def _stretches(
        self, k: int, start: int, stop: int, released: Released
    ) -> list[_Stretch]:
        assessment, changed, kinds = released
        ratings = assessment.ratings
        doubts = assessment.no_signal, assessment.withheld, assessment.uncertain
        is_poor = k in self._loose, k in self._drowned
        if not any(is_poor) and not any(map(len, (changed, ratings.spans, *doubts))):
            return []
        loose, drowned = (iv.as_intervals([start, stop] * flag) for flag in is_poor)
        verdicts = judge(assessment, changed, loose, drowned, self._min_reliability)
        # A repair is rated when it is reported, since more of it has been seen then.
        del verdicts["unrecovered"]
        stretches = [
            _Stretch(first, last, verdict)
            for verdict, spans in verdicts.items()
            for first, last in iv.clip(spans, start, stop).tolist()
        ]
        for span, kind in zip(changed[:, None], kinds, strict=True):
            rated = iv.covered(span, ratings.spans).item()
            reliability = ratings.reliability_of(span).item() if rated else np.nan
            stretches += [
                _Stretch(first, last, "repaired", kind, reliability)
                for first, last in iv.subtract(span, verdicts["no_signal"]).tolist()
            ]
        return sorted(stretches, key=lambda stretch: stretch.start)

    def _extend(self, k: int, new: _Stretch) -> None:
        """Add a stretch to the open one if it continues that, or else open it."""
        if last := self._open.get(k):
            if (last.stop, last.verdict) == (new.start, new.verdict):
                if np.isnan(new.reliability):  # an earlier repair is fading out
                    new = replace(last, stop=new.stop)
                new = replace(new, start=last.start)
            else:
                self._close(k)
        self._open[k] = new

    def _close(self, k: int) -> None:
        last = self._open.pop(k)
        start, stop = (
            (at - self._origin) / self._sfreq for at in (last.start, last.stop)
        )
        lost = last.reliability < self._min_reliability
        verdict = "unrecovered" if lost else last.verdict
        self._out.append(Verdict(k, start, stop, verdict, last.kind, last.reliability))
