"""Checking and rating the repairs of one block of a channel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ...detection.detector import Findings
from ...methods._shared.base import Method
from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals
from ...transforms.sampling import subsample
from ..prepare import MIN_SEGMENT
from .bands import Bands
from .loose_electrode import Spectra
from .new_peaks import avoid_new_peaks
from .no_signal import flat_before_a_filter
from .pieces import changed_pieces, cut_into_pieces
from .reliability import Ratings, rate

#: Where the detector has not run, it is asked about any unchanged quarter of a second
#: with this many times the median power.
_LARGE = 25.0
#: It is shown this much on each side of such an event.
_CONTEXT_SECONDS = 20.0
#: An event of this many times is uncertain if the detector has nothing to say of it,
#: as happens under a large slow sway.
_HUGE = 60.0
#: A large event rings in the band-pass filter for this long on each side.
_RINGING_SECONDS = 1.5
#: What is left of a known artifact beside its repair counts from this length on.
_SHORTEST_REST_SECONDS = 0.25


@dataclass(frozen=True)
class Assessment:
    """The evidence on which a channel's verdicts rest."""

    #: NaN, inf and marked gaps.
    missing: Intervals = field(default_factory=iv.as_intervals)
    #: Those, and what is flat or saturated.
    no_signal: Intervals = field(default_factory=iv.as_intervals)
    #: Where a repair was not made, because it would have added a peak.
    withheld: Intervals = field(default_factory=iv.as_intervals)
    #: Large events that the detector could not decide on.
    uncertain: Intervals = field(default_factory=iv.as_intervals)
    ratings: Ratings = field(default_factory=Ratings)
    spectra: Spectra = field(default_factory=Spectra)

    def cut_out(self, core: slice, first: int) -> Self:
        """Keep what lies in a block's core, and count from the channel's start."""

        def placed(spans: Intervals) -> Intervals:
            return iv.clip(spans, core.start, core.stop) + first

        inside = iv.covered(
            self.ratings.spans, iv.as_intervals([core.start, core.stop])
        )
        return type(self)(
            placed(self.missing),
            placed(self.no_signal),
            placed(self.withheld),
            placed(self.uncertain),
            replace(self.ratings.where(inside > 0), spans=placed(self.ratings.spans)),
            replace(self.spectra, spans=self.spectra.spans + first),
        )

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Put the assessments of successive blocks together."""
        return cls(
            iv.union(*(part.missing for part in parts)),
            iv.union(*(part.no_signal for part in parts)),
            iv.union(*(part.withheld for part in parts)),
            iv.union(*(part.uncertain for part in parts)),
            Ratings.join([part.ratings for part in parts]),
            Spectra.join([part.spectra for part in parts]),
        )


def _large_events(bands: Bands, times: float, explained: Intervals) -> Intervals:
    """Find the events of so many ``times`` the median power, outside some spans."""
    power = bands.power.sum(axis=0)
    live = power[bands.frames_within(bands.trace.live)]
    usual = np.median(subsample(live, 1024)) if len(live) else np.inf
    large = iv.runs(power > times * usual) * bands.frame
    explained = iv.widen(explained, bands.trace.samples(_RINGING_SECONDS))
    large = large[2 * iv.covered(large, explained) < iv.lengths(large)]
    return iv.intersect(iv.widen(large, bands.frame // 2), bands.trace.segments)


def _around(trace: Trace, events: Intervals) -> Trace:
    """Narrow a trace down to what the detector needs to judge some events."""
    near = iv.widen(events, trace.samples(_CONTEXT_SECONDS))
    segments = iv.intersect(near, trace.segments)
    segments = segments[iv.lengths(segments) >= MIN_SEGMENT]
    live = trace.live & iv.to_mask(segments, len(trace.data))
    return replace(
        trace, segments=segments, live=live, clean=trace.clean & live, memo={}
    )


def _unexplained(
    bands: Bands,
    core: slice,
    explained: Intervals,
    findings: Findings | Callable[[Trace], Findings],
    is_announced: bool,
) -> tuple[Intervals, Intervals]:
    """Give the detector's artifacts, and the large events that are uncertain."""
    if callable(findings):
        large = iv.clip(_large_events(bands, _LARGE, explained), core.start, core.stop)
        if not len(large) or not (excerpts := _around(bands.trace, large)).live.any():
            return iv.as_intervals(), iv.as_intervals()
        findings = findings(excerpts)
    found, uncertain = findings.artifacts.spans, findings.uncertain.spans
    if is_announced:  # the user has said that there is large brain activity
        return found, uncertain
    explained = iv.union(explained, found, uncertain, findings.spared.spans)
    return found, iv.union(uncertain, _large_events(bands, _HUGE, explained))


def assess(
    trace: Trace,
    artifact: Floats,
    core: slice,
    known_so_far: Assessment,
    findings: Findings | Callable[[Trace], Findings],
    method: Method,
    given: bool,
) -> tuple[Floats, Assessment]:
    """Check an estimate and rate it. Give it back without the repairs that fail.

    ``known_so_far`` is what the samples showed before they were prepared. ``findings``
    are the detector's or, if it has not run, a way to get them. ``given`` says whether
    the trace's spans are the user's.
    """
    bands = Bands(trace)
    artifact, removed, withheld = avoid_new_peaks(
        bands, artifact, core, method.follows_paper
    )
    no_signal = iv.union(known_so_far.no_signal, flat_before_a_filter(bands))
    repairs = changed_pieces(trace, artifact)
    known = trace.spans if given else iv.as_intervals()
    explained = iv.union(repairs, known, no_signal, withheld)
    found, uncertain = _unexplained(bands, core, explained, findings, bool(method.keep))
    left = iv.subtract(iv.union(known, found), iv.merge(repairs))
    left = left[iv.lengths(left) >= trace.samples(_SHORTEST_REST_SECONDS)]
    spans = np.concatenate([repairs, cut_into_pieces(trace, left)])
    order = np.argsort(spans[:, 0])
    order = order[(spans[order, 1] > core.start) & (spans[order, 0] < core.stop)]
    ratings = rate(bands, removed, spans[order], order < len(repairs), method, given)
    spectra = Spectra.of(bands, core.start, core.stop, no_signal)
    return artifact, Assessment(
        known_so_far.missing, no_signal, withheld, uncertain, ratings, spectra
    )
