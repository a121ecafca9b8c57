"""Learning the shape, the size and the rhythm of the beats together.

A matched filter proposes candidates, the rhythm weighs them, and their weighted mean
is the next round's filter (expectation-maximisation).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeGuard

import numpy as np

from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, median
from ..transforms.sampling import subsample
from ..transforms.windows import tile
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
#: The most rounds of matching, if nothing is known of the rhythm.
_ROUNDS = 6
#: The most rounds on the whole trace, once excerpts have given the rhythm.
_ROUNDS_AFTER_EXCERPTS = 2
#: The rounds end when the log-likelihood grows by less than this factor.
_LEAST_GROWTH = 1.03
#: The rounds end when the beats' mean probability exceeds this.
_CERTAIN = 0.98
#: The rate is searched for again if the first round's mean probability is below this.
_DOUBTFUL = 0.9
#: The noise is measured on this many samples.
_N_NOISE_SAMPLES = 2000
#: A candidate less likely than this is not a beat.
_MIN_CERTAINTY = 0.3
#: A peak with less evidence than this is not a candidate.
_MIN_EVIDENCE = 2e-4
#: Weak beats are picked where noise adds to them, so they look taller than they are.
#: For wholly uncertain beats, the squared height is too large by about this much.
_SELECTION_BIAS = 5.0
#: A long trace is first searched in this many excerpts.
_N_EXCERPTS = 5
#: The length of an excerpt.
_EXCERPT_SECONDS = 22.0
#: The search goes on to the whole trace only if the excerpts' regularity exceeds this.
_PROMISING = 6.0
#: The rounds on the excerpts end as soon as their regularity exceeds this.
_CONVINCING = 20.0


@dataclass(frozen=True, eq=False)
class Match:
    """A train of similar peaks, which may or may not come from the heart."""

    #: In samples of the whitened channel.
    times: Floats
    certainty: Floats
    #: The height of each peak, in standard deviations of the local background.
    snr: Floats
    rhythm: Rhythm
    #: The log-likelihood ratio of the train against none.
    log_likelihood: float
    #: The log-likelihood ratio of the train against peaks like these at random times.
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
    white: Whitened,
    stretches: Intervals,
    times: Floats | None = None,
    known: Rhythm | None = None,
    is_preliminary: bool = False,
) -> Match | None:
    """Refine some beats and their rhythm; either is searched for if it is None.

    A preliminary search ends as soon as it is convincing, since another follows.
    """
    sfreq, searched = white.sfreq, white.live & iv.to_mask(stretches, len(white.live))
    sample = subsample(np.flatnonzero(searched), _N_NOISE_SAMPLES)
    times = tallest_peaks(white, searched) if times is None else times
    if len(times) < 3 or len(sample) < 100:
        return None
    certainty, rhythm = np.ones(len(times)), known or Rhythm.steady(1.0)
    bias, stray, before = 1.0 if known else _SELECTION_BIAS, 1e-3, -np.inf
    n_rounds = _ROUNDS_AFTER_EXCERPTS if known else _ROUNDS
    for round_ in range(1, n_rounds + 1):
        if (peaks := peaks_like(white, times, certainty, searched, sample)) is None:
            return None
        evidence = peaks.evidence(bias, stray)
        weighed = np.flatnonzero(evidence > _MIN_EVIDENCE)
        if len(weighed) < _MIN_BEATS:
            return None
        seconds = peaks.times[weighed] / sfreq
        found = Candidates.within(stretches / sfreq, seconds, evidence[weighed])
        is_retry = not known and round_ == 2 and certainty.mean() < _DOUBTFUL
        searches_rate = is_retry or (not known and round_ == 1)
        if searches_rate:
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

        is_done = log_likelihood < _LEAST_GROWTH * before or certainty.mean() > _CERTAIN
        is_last = round_ == n_rounds or (is_done and not searches_rate)
        if is_last or is_retry or is_preliminary:
            regularity = log_likelihood - without_rhythm(found, rhythm.period)
            if is_last or (is_preliminary and regularity > _CONVINCING):
                break
            if is_retry and regularity < 0:
                return None  # as in most channels; more rounds would not find one
        stray = _stray_share(peaks, times, rhythm, sfreq)
        bias, before = 1 + _SELECTION_BIAS * (1 - certainty.mean()), log_likelihood
    return Match(times, certainty, snr, rhythm, log_likelihood, regularity)


def _excerpts(stretches: Intervals, size: int) -> Intervals:
    """Spread some excerpts evenly over the stretches."""
    row = iv.in_a_row(iv.lengths(stretches))
    middles = (2 * np.arange(_N_EXCERPTS) + 1) * row[-1, 1] // (2 * _N_EXCERPTS)
    starts = middles - size // 2
    chosen = iv.intersect(iv.between(starts, starts + size), row)
    owners = row[:, 1].searchsorted(chosen[:, 0], "right")
    return chosen + (stretches - row)[owners]


def _match_within(
    white: Whitened, excerpts: Intervals, is_preliminary: bool
) -> Match | None:
    """Search some excerpts, at a cost that depends on their length alone."""
    samples, row = iv.indices(excerpts), iv.in_a_row(iv.lengths(excerpts))
    found = _learn(white.excerpt(samples), row, is_preliminary=is_preliminary)
    if found is None:
        return None

    def in_place(times: Floats) -> Floats:
        nearest = np.minimum(np.rint(times).astype(np.int64), len(samples) - 1)
        return samples[nearest] + times - nearest

    when = in_place(found.rhythm.times * white.sfreq) / white.sfreq
    rhythm = replace(found.rhythm, times=when)
    return replace(found, times=in_place(found.times), rhythm=rhythm)


def _match_from(
    white: Whitened, stretches: Intervals, excerpts: Intervals
) -> Match | None:
    """Learn the beats in some excerpts and, if that is promising, follow them all."""
    if not len(excerpts):
        return None
    if not _is_promising(found := _match_within(white, excerpts, is_preliminary=True)):
        return None
    # The rate between the excerpts is still unknown.
    rhythm = replace(found.rhythm, scatter=max(found.rhythm.scatter, 0.06))
    whole = _learn(white, stretches, found.times, rhythm)
    return whole if _is_promising(whole) else None


def _is_promising(found: Match | None) -> TypeGuard[Match]:
    return found is not None and found.regularity > _PROMISING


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
        return _learn(white, stretches, seeds)
    size = round(_EXCERPT_SECONDS * white.sfreq)
    total = iv.lengths(stretches).sum()
    if total > 1.7 * _N_EXCERPTS * size:  # or excerpts would save little
        found = _match_from(white, stretches, _excerpts(stretches, size))
    else:
        found = _match_within(white, stretches, is_preliminary=False)
    if thorough and total > 2 * size and not _is_promising(found):
        parts = tile(iv.as_intervals([stretches[0, 0], stretches[-1, 1]]), size)
        for start, stop in parts.tolist():
            if whole := _match_from(white, stretches, iv.clip(stretches, start, stop)):
                return whole
    return found
