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
from .bands import Bands
from .loose_electrode import Spectra
from .new_peaks import avoid_new_peaks
from .no_signal import flat_before_a_filter
from .pieces import Repairs, cut_into_pieces
from .reliability import Ratings, rate
from .unexplained import find_unexplained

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
    ratings: Ratings = field(default=Ratings())
    spectra: Spectra = field(default=Spectra())

    def cut_out(self, core: slice, first: int) -> Self:
        """Keep what lies in a block's core, and count from the channel's start."""

        def placed(spans: Intervals) -> Intervals:
            return iv.clip(spans, core.start, core.stop) + first

        ratings = self.ratings
        if len(ratings.spans):
            starts, stops = ratings.spans.T
            ratings = ratings.where((stops > core.start) & (starts < core.stop))
            ratings = replace(ratings, spans=placed(ratings.spans))
        return type(self)(
            placed(self.missing),
            placed(self.no_signal),
            placed(self.withheld),
            placed(self.uncertain),
            ratings,
            Spectra(self.spectra.spans + first, self.spectra.density),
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


def assess(
    bands: Bands,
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
    the trace's spans are the user's. The spectra are left empty.
    """
    trace = bands.trace
    repairs, withheld = Repairs.of(bands, artifact), iv.as_intervals()
    if not method.follows_paper:
        repairs, withheld = avoid_new_peaks(bands, repairs, core)
    no_signal = iv.union(known_so_far.no_signal, flat_before_a_filter(bands))
    known = trace.spans if given else iv.as_intervals()
    explained = iv.union(repairs.spans, known, no_signal, withheld)
    found, uncertain = find_unexplained(
        bands, core, explained, findings, bool(method.keep)
    )
    left = iv.subtract(iv.union(known, found), repairs.spans)
    left = left[iv.lengths(left) >= trace.samples(_SHORTEST_REST_SECONDS)]
    spans = np.concatenate([repairs.pieces, cut_into_pieces(trace, left)])
    order = np.argsort(spans[:, 0])
    order = order[(spans[order, 1] > core.start) & (spans[order, 0] < core.stop)]
    is_repaired = order < len(repairs.pieces)
    ratings = rate(bands, repairs.removed, spans[order], is_repaired, method, given)
    return repairs.artifact, Assessment(
        known_so_far.missing, no_signal, withheld, uncertain, ratings
    )
