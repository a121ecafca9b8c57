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
from ...transforms.windows import tile
from ..edges import confine
from .bands import Bands
from .loose_electrode import Spectra
from .new_peaks import adds_peak
from .no_signal import flat_before_a_filter
from .reliability import Ratings, rate

#: A repair up to this length is checked and rated as a whole.
_LONGEST_WHOLE_SECONDS = 10.0
#: A longer one is cut into pieces of this length, so that its good parts can be used.
_PIECE_SECONDS = 2.5
#: Where the detector has not run, it is asked about any unchanged quarter of a second
#: with this many times the median power.
_LARGE = 25.0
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


def _pieces(trace: Trace, spans: Intervals) -> Intervals:
    """Cut the long spans into pieces."""
    long = iv.lengths(spans) > _LONGEST_WHOLE_SECONDS * trace.sfreq
    if not long.any():
        return spans
    pieces = tile(spans[long], trace.samples(_PIECE_SECONDS))
    cuts = np.setdiff1d(pieces[:, 0], spans[:, 0])
    return iv.subtract(spans, iv.between(cuts, cuts))


def _changed(trace: Trace, artifact: Floats) -> Intervals:
    return _pieces(trace, iv.intersect(iv.runs(artifact != 0), trace.segments))


def withhold_new_peaks(
    bands: Bands, artifact: Floats, core: slice, exempt: bool
) -> tuple[Floats, Floats, Intervals]:
    """Take the repairs that add a peak out of an estimate, unless it is ``exempt``.

    Give the estimate, its band-passed form, and the spans that were withheld.
    """
    trace, withheld = bands.trace, iv.as_intervals()
    while len(repairs := _changed(trace, artifact)):
        removed = bands.band_pass(artifact)
        if exempt:
            return artifact, removed, withheld
        failed = adds_peak(bands, removed, repairs)
        failed &= (repairs[:, 1] > core.start) & (repairs[:, 0] < core.stop)
        if not failed.any():
            return artifact, removed, withheld
        withheld = iv.union(withheld, repairs[failed])
        # The rest of a long repair has new edges, which have to be eased and checked.
        runs = iv.runs(artifact != 0)
        affected = runs[iv.covered(runs, withheld) > 0]
        rest = iv.intersect(iv.subtract(affected, withheld), trace.segments)
        eased = confine(artifact, trace, rest)
        artifact = np.where(iv.to_mask(affected, len(artifact)), eased, artifact)
    return artifact, np.zeros(len(bands.wave)), withheld


def _is_large_beside(bands: Bands, explained: Intervals, core: slice) -> bool:
    """Tell whether the core holds a large event that lies outside some spans."""
    power = bands.power.sum(axis=0)
    large = iv.runs(power > _LARGE * np.median(subsample(power, 1024))) * bands.frame
    large = iv.clip(large, core.start, core.stop)
    return bool(np.any(2 * iv.covered(large, explained) < iv.lengths(large)))


def assess(
    trace: Trace,
    artifact: Floats,
    core: slice,
    known_so_far: Assessment,
    findings: Findings | Callable[[], Findings],
    method: Method,
    given: bool,
) -> tuple[Floats, Assessment]:
    """Check an estimate and rate it. Give it back without the repairs that fail.

    ``known_so_far`` is what the samples showed before they were prepared. ``findings``
    are the detector's or, if it has not run, a way to get them. ``given``
    says whether the trace's spans are the user's.
    """
    bands = Bands(trace)
    artifact, removed, withheld = withhold_new_peaks(
        bands, artifact, core, method.follows_paper
    )
    no_signal = iv.union(known_so_far.no_signal, flat_before_a_filter(bands))
    repairs = _changed(trace, artifact)
    known, uncertain = trace.spans if given else iv.as_intervals(), iv.as_intervals()
    explained = iv.union(repairs, known, no_signal, withheld)
    if callable(findings) and _is_large_beside(bands, explained, core):
        findings = findings()
    if not callable(findings):
        known = iv.union(known, findings.artifacts.spans)
        uncertain = findings.uncertain.spans
    left = iv.subtract(known, iv.merge(repairs))
    left = _pieces(
        trace, left[iv.lengths(left) >= trace.samples(_SHORTEST_REST_SECONDS)]
    )

    spans = np.concatenate([repairs, left])
    order = np.argsort(spans[:, 0])
    order = order[(spans[order, 1] > core.start) & (spans[order, 0] < core.stop)]
    ratings = rate(bands, removed, spans[order], order < len(repairs), method, given)
    spectra = Spectra.of(bands, core.start, core.stop, no_signal)
    return artifact, Assessment(
        known_so_far.missing, no_signal, withheld, uncertain, ratings, spectra
    )
