"""Learning the shape, the size and the rhythm of the beats together.

A matched filter proposes candidates, the rhythm weighs them, and their weighted mean
is the next round's filter (expectation-maximisation).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals
from ..transforms.sampling import subsample
from ..transforms.windows import tile
from .medians import median
from .peaks import Peaks, apart, peaks_like, tallest_peaks
from .rhythm import (
    Candidates,
    Rhythm,
    follow,
    likeliest_beats,
    likeliest_rhythm,
    without_rhythm,
)
from .whiten import Whitened

#: Fewer beats than this make no heartbeat.
_MIN_BEATS = 5
#: The most rounds of matching, from no knowledge and from beats found in excerpts.
_ROUNDS = (6, 3)
#: A candidate less likely than this is not a beat.
_MIN_CERTAINTY = 0.3
#: A peak with less evidence than this is not a candidate.
_MIN_EVIDENCE = 2e-4
#: Noise decides which weak beats are picked, so they look taller than they are. It adds
#: about this much to the square of a height that is wholly uncertain.
_SELECTION_BIAS = 5.0
#: A long trace is first searched in this many excerpts, each of this length.
_EXCERPTS, _EXCERPT_SECONDS = 5, 22.0
#: The search goes on only if their rhythm beats random times by this log-likelihood.
_PROMISING = 6.0


@dataclass(frozen=True, eq=False)
class Match:
    """A train of similar peaks, which may or may not come from the heart."""

    #: In samples of the whitened channel.
    times: Floats
    certainty: Floats
    #: The height of each peak, in standard deviations of what else is there.
    snr: Floats
    rhythm: Rhythm
    #: The log-likelihood ratio of the train against none.
    log_likelihood: float
    #: The same against peaks like these at random times.
    regularity: float


def _stray_share(peaks: Peaks, beats: Floats, rhythm: Rhythm, sfreq: float) -> float:
    """Estimate the share of peaks that are as tall as beats, but are none."""
    tall = peaks.times[peaks.heights > np.maximum(4, peaks.expected / 2)]
    tall = tall[apart(tall, beats, 0.12 * sfreq)]
    # A peak where a beat is missing is probably that beat, come early.
    after = np.clip(beats.searchsorted(tall), 1, len(beats) - 1)
    cycles = (beats[after] - beats[after - 1]) / (sfreq * rhythm.at(tall / sfreq))
    return (2 * np.count_nonzero(np.abs(cycles - 2) > 0.4) + 0.03) / len(peaks.times)


def _learn(
    white: Whitened, stretches: Intervals, times: Floats | None, known: Rhythm | None
) -> Match | None:
    """Refine some beats and their rhythm; either is searched for if it is None."""
    sfreq, searched = white.sfreq, white.live & iv.to_mask(stretches, len(white.live))
    sample = subsample(np.flatnonzero(searched), 2000)
    times = tallest_peaks(white, searched) if times is None else times
    if len(times) < 3 or len(sample) < 100:
        return None
    certainty, rhythm = np.ones(len(times)), known or Rhythm.steady(1.0)
    bias, stray, before = 1.0 if known else _SELECTION_BIAS, 1e-3, -np.inf
    for round_ in range(_ROUNDS[known is not None]):
        if (peaks := peaks_like(white, times, certainty, searched, sample)) is None:
            return None
        evidence = peaks.evidence(bias, stray)
        weighed = np.flatnonzero(evidence > _MIN_EVIDENCE)
        if len(weighed) < _MIN_BEATS:
            return None
        seconds = peaks.times[weighed] / sfreq
        found = Candidates.within(stretches / sfreq, seconds, evidence[weighed])
        is_retry = not known and round_ == 1 and certainty.mean() < 0.9
        is_guess = is_retry or (not known and round_ == 0)
        if is_guess:
            rhythm = likeliest_rhythm(found)
        probability, log_likelihood = follow(found, rhythm)
        kept = likeliest_beats(found.times, probability, _MIN_CERTAINTY)
        if len(kept) < _MIN_BEATS:
            return None
        beats = weighed[kept]
        times, certainty = peaks.times[beats], probability[kept]
        snr = peaks.heights[beats]
        # Beats under an artifact were placed by the rhythm, so they say nothing of it.
        clear = peaks.expected[beats] > median(peaks.expected) / 2
        rhythm = rhythm.refitted(found, kept, clear)
        is_settled = log_likelihood < 1.03 * before or certainty.mean() > 0.98
        if is_settled and not is_guess:
            break
        if is_retry and log_likelihood < without_rhythm(found, rhythm.period):
            return None  # as in most channels; more rounds would not find one
        stray = _stray_share(peaks, times, rhythm, sfreq)
        bias, before = 1 + _SELECTION_BIAS * (1 - certainty.mean()), log_likelihood
    regularity = log_likelihood - without_rhythm(found, rhythm.period)
    return Match(times, certainty, snr, rhythm, log_likelihood, regularity)


def _excerpts(stretches: Intervals, size: int) -> Intervals:
    """Spread some excerpts evenly over the stretches, or take them all if short."""
    row = iv.in_a_row(iv.lengths(stretches))
    if row[-1, 1] <= 1.7 * _EXCERPTS * size:
        return stretches
    starts = (2 * np.arange(_EXCERPTS) + 1) * row[-1, 1] // (2 * _EXCERPTS) - size // 2
    chosen = iv.intersect(iv.between(starts, starts + size), row)
    owners = row[:, 1].searchsorted(chosen[:, 0], "right")
    return chosen + (stretches - row)[owners]


def _match_within(white: Whitened, excerpts: Intervals) -> Match | None:
    """Search some excerpts, at a cost that depends on their length alone."""
    samples, row = iv.indices(excerpts), iv.in_a_row(iv.lengths(excerpts))
    if (found := _learn(white.excerpt(samples), row, None, None)) is None:
        return None

    def in_place(times: Floats) -> Floats:
        nearest = np.minimum(np.rint(times).astype(np.int64), len(samples) - 1)
        return samples[nearest] + times - nearest

    when = in_place(found.rhythm.times * white.sfreq) / white.sfreq
    rhythm = replace(found.rhythm, times=when)
    return replace(found, times=in_place(found.times), rhythm=rhythm)


def match(
    white: Whitened,
    stretches: Intervals,
    seeds: Floats | None = None,
    thorough: bool = False,
) -> Match | None:
    """Find the most regular train of sharp peaks.

    ``stretches`` are the unbroken parts to search, in samples of the trace. ``seeds``
    are the times of some beats, if any are known. A ``thorough`` search looks
    everywhere before it gives up.
    """
    stretches = -(-stretches // white.step)
    if not len(stretches := stretches[iv.lengths(stretches) > 0]):
        return None
    if seeds is not None:
        return _learn(white, stretches, seeds, None)
    size = round(_EXCERPT_SECONDS * white.sfreq)
    trials = [_excerpts(stretches, size)]
    if thorough and iv.lengths(stretches).sum() > 2 * size:
        parts = tile(iv.as_intervals([stretches[0, 0], stretches[-1, 1]]), size)
        trials += [iv.clip(stretches, start, stop) for start, stop in parts.tolist()]
    first = None
    for excerpts in filter(len, trials):
        found = _match_within(white, excerpts)
        is_promising = found is not None and found.regularity > _PROMISING
        if excerpts is stretches:
            first = found
            if is_promising:
                break
        elif found is not None and is_promising:
            # The rate between the excerpts is still unknown.
            rhythm = replace(found.rhythm, scatter=max(found.rhythm.scatter, 0.06))
            whole = _learn(white, stretches, found.times, rhythm)
            if whole is not None and whole.regularity > _PROMISING:
                return whole
    return first
