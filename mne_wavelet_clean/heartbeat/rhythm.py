"""Choosing, among candidate peaks, the sequence that beats like a heart.

The beats are a hidden Markov chain over the candidates. A sequence's weight is the
product of its beats' likelihood ratios and of its intervals' probabilities, and the
forward-backward algorithm sums over all sequences. So a weak beat on time outweighs a
strong peak out of time. The chain may also fall silent, for as long as the heartbeat
does not show. All times are in seconds.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..transforms.arrays import Floats, Ints, Mask, median
from ..transforms.jit import kernel

#: No two beats are closer than this.
REFRACTORY = 0.24
#: The periods that are tried first: 200 to 30 beats a minute.
_PERIODS = np.geomspace(0.3, 2.0, 10)
#: Intervals are tabulated in units of the period, with this many steps to each.
_STEPS = 200
_RATIOS = (np.arange(round(2.4 * _STEPS)) + 0.5) / _STEPS
#: The probability that the heartbeat stops showing, or starts to, at any one beat.
_SWITCH = 1e-4
#: The probability that the heartbeat does not show in a whole stretch.
_ABSENT = 0.01
#: The share of intervals that are premature, or the pause after such a beat.
_ECTOPIC = 0.04
#: The scatter of ectopic intervals, as a share of the period.
_ECTOPIC_SCATTER = 0.35
#: The share of intervals that span a beat without a candidate.
_MISSED = 0.07


@dataclass(frozen=True, eq=False)
class Candidates:
    """Peaks that may be beats, in ascending order."""

    times: Floats
    #: The likelihood ratio of a beat against none, integrated over the peak's width.
    evidence: Floats
    #: The start and the end of the unbroken stretch around each.
    starts: Floats
    stops: Floats

    @classmethod
    def within(cls, stretches: Floats, times: Floats, evidence: Floats) -> Candidates:
        """Give each peak the stretch that it lies in, or is nearest to."""
        middles = (stretches[:-1, 1] + stretches[1:, 0]) / 2
        starts, stops = stretches.T.take(middles.searchsorted(times), axis=1)
        return cls(np.clip(times, starts, stops), evidence, starts, stops)

    def reversed(self) -> Candidates:
        """Reverse time, for the backward pass."""
        return Candidates(
            -self.times[::-1],
            self.evidence[::-1].copy(),
            -self.stops[::-1],
            -self.starts[::-1],
        )


@dataclass(frozen=True, eq=False)
class Rhythm:
    """The interval to expect at some ``times``, and its relative scatter."""

    times: Floats
    periods: Floats
    scatter: float

    @classmethod
    def steady(cls, period: float) -> Rhythm:
        """Expect intervals loosely around one period."""
        return cls(np.zeros(1), np.full(1, period), 0.12)

    def refitted(self, found: Candidates, beats: Ints, clear: Mask) -> Rhythm:
        """Fit the intervals between the ``clear`` beats, if there are enough."""
        times = found.times[beats[1:]]
        intervals = times - found.times[beats[:-1]]
        cycles = intervals / self.at(times)
        linked = (np.diff(found.starts[beats]) == 0) & (cycles < 1.75)
        linked &= clear[1:] & clear[:-1]
        if linked.sum() < max(8, len(beats) / 5):
            return self
        times, intervals = times[linked], intervals[linked]
        # A premature beat and the pause after it add up to two normal intervals.
        pairs = (intervals[1:] + intervals[:-1]) / 2
        periods = ndimage.median_filter(pairs, 11, mode="mirror")
        periods = np.clip(ndimage.uniform_filter1d(periods, 5), 0.27, 2.2)
        scatter = 1.5 * median(np.abs(intervals[1:] / periods - 1))
        return Rhythm(times[:-1], periods, float(np.clip(scatter, 0.025, 0.3)))

    @property
    def period(self) -> float:
        """The typical interval."""
        return float(median(self.periods))

    def at(self, times: Floats) -> Floats:
        """Return the expected interval at any times."""
        return np.interp(times, self.times, self.periods)

    def density(self) -> Floats:
        """Tabulate the probability density of an interval over its period."""
        centres = np.array([[1], [1], [2]])
        widths = np.array([[self.scatter], [_ECTOPIC_SCATTER], [1.5 * self.scatter]])
        # Student's t with 5 degrees of freedom, for normal, ectopic and missed beats.
        base = 1 + ((_RATIOS - centres) / widths) ** 2 / 5
        bells = 1 / (base * base * base)
        shares = np.array([1 - _ECTOPIC - _MISSED, _ECTOPIC, _MISSED])
        return (_STEPS * shares / bells.sum(axis=1)) @ bells


@kernel
def _forward(
    times: Floats,
    evidence: Floats,
    starts: Floats,
    stops: Floats,
    rates: Floats,
    mean_rate: float,
    density: Floats,
    weights: Floats,
    scales: Floats,
    totals: Floats,
) -> None:
    """Sum the weights of all sequences that end at each candidate.

    That sum is ``weights * exp(scales)``. At the last candidate of each stretch,
    ``totals`` gets the log of the weight of all sequences through the stretch.
    ``rates`` are the beats per second to expect at each candidate.
    """
    last_step = len(density) - 1
    # The probability that an interval is longer than each step of the table.
    survival = np.zeros(len(density))
    for k in range(last_step, 0, -1):
        survival[k - 1] = survival[k] + density[k] / _STEPS
    oldest = newest = 0  # the beats that may precede the current one
    # The weights of the sequences that have fallen silent, that end with the stretch,
    # and that have not begun. All are divided by exp(scale), so that none overflows.
    silent, ended, empty, scale = 1.0, 0.0, 1.0, 0.0
    for i in range(len(times)):
        if i == 0 or starts[i] != starts[i - 1]:
            length = int((stops[i] - starts[i]) * rates[i] * _STEPS)
            oldest, silent, empty, scale = i, 1.0, 1.0, 0.0
            ended = _ABSENT + survival[min(length, last_step)]
        # Beats too old for the table can only be followed by silence.
        while (times[i] - times[oldest]) * rates[i] * _STEPS > last_step:
            silent += _SWITCH * weights[oldest]
            oldest += 1
        waited = int((times[i] - starts[i]) * rates[i] * _STEPS)
        total = _SWITCH * silent + empty * survival[min(waited, last_step)]
        total *= mean_rate
        while times[i] - times[newest] >= REFRACTORY:
            newest += 1
        # With unsigned indices, Numba does not test for negative ones in this loop.
        for j in range(np.uint64(oldest), np.uint64(max(newest, oldest))):
            rate = (rates[i] + rates[j]) / 2
            step = min((times[i] - times[j]) * rate * _STEPS, last_step)
            total += weights[j] * density[np.uint32(step)] * rate
        weights[i], scales[i] = total * evidence[i], scale
        left = int((stops[i] - times[i]) * rates[i] * _STEPS)
        ended += weights[i] * (_SWITCH + survival[min(left, last_step)])
        if weights[i] > 1e100:
            silent, ended, empty = silent / 1e100, ended / 1e100, empty / 1e100
            scale += np.log(1e100)
            for k in range(oldest, i + 1):
                weights[k], scales[k] = weights[k] / 1e100, scale
        if i + 1 == len(times) or starts[i + 1] != starts[i]:
            totals[i] = np.log(ended) + scale


def _sweep(found: Candidates, periods: Floats, density: Floats) -> Floats:
    """Return the weights, scales and totals of :func:`_forward`, as rows."""
    out = np.zeros((3, len(periods)))
    given = found.times, found.evidence, found.starts, found.stops
    rates = 1 / periods, len(periods) / periods.sum()
    _forward(*given, *rates, density, out[0], out[1], out[2])
    return out


def likeliest_rhythm(found: Candidates) -> Rhythm:
    """Find the steady rate that explains the candidates best."""
    density, ones = Rhythm.steady(1.0).density(), np.ones(len(found.times))
    scores = [_sweep(found, period * ones, density)[2].sum() for period in _PERIODS]
    return Rhythm.steady(_PERIODS[np.argmax(scores)])


def follow(found: Candidates, rhythm: Rhythm) -> tuple[Floats, float]:
    """Return each candidate's probability, and the rhythm's log-likelihood ratio."""
    periods, density = rhythm.at(found.times), rhythm.density()
    ahead, scales, totals = _sweep(found, periods, density)
    behind, back_scales, _ = _sweep(found.reversed(), periods[::-1], density)[:, ::-1]
    lasts = found.starts.searchsorted(found.starts, "right") - 1
    # Both sweeps count the candidate's evidence, and the rate at which a chain starts.
    both = np.log(ahead * behind * periods.mean() / found.evidence + 1e-300)
    log_probability = both + scales + back_scales - totals[lasts]
    return np.exp(np.minimum(log_probability, 0)), float(totals.sum())


def without_rhythm(found: Candidates, period: float) -> float:
    """Return the log-likelihood ratio of the candidates as events at random times."""
    ratios, scores = (np.arange(4 * _STEPS) + 0.5) / _STEPS, []
    for mean in (period, 2 * period):
        density = np.exp(-ratios / max(1 - REFRACTORY / mean, 0.3))
        density[ratios * mean < REFRACTORY] = 0
        density *= _STEPS / density.sum()
        scores.append(_sweep(found, np.full(len(found.times), mean), density)[2].sum())
    return float(max(scores))


def likeliest_beats(times: Floats, probability: Floats, least: float) -> Ints:
    """Index the candidates above ``least`` that have no likelier rival nearby."""
    kept = np.flatnonzero(probability > least)
    while len(close := np.flatnonzero(np.diff(times[kept]) < REFRACTORY)):
        first_wins = probability[kept[close]] >= probability[kept[close + 1]]
        kept = np.delete(kept, close + first_wins)
    return kept
