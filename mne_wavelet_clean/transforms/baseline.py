"""A slow baseline that follows drift but not artifacts."""

from typing import NamedTuple, Self

import numpy as np

from .arrays import Floats, Intervals, Ints, Mask, median
from .intervals import between, lengths, members
from .jit import kernel

#: The length of a frame. Most frames then miss the blinks of someone who blinks a lot.
_FRAME_SECONDS = 0.25
#: The frames from one knot to the next, which is also the fewest that make a baseline.
_HOP = 8
#: The level at a knot comes from a line through this many frames.
_LONG = 60
#: Where the drift bends, the level comes from a line through this many frames.
_SHORT = 30
#: The lag of the differences that give the slope, in frames.
_LAG = 8
#: A slope counts from this many times its median deviation over the root of the number
#: of differences, which is about 2.7 standard errors. A smaller one would add noise.
_SIGNIFICANT = 5.0
#: The drift bends where the frames on one side of the long line outnumber those on the
#: other by this share of all.
_ONE_SIDED = 0.4
#: About the standard deviation of Gaussian noise over its median deviation.
_DEVIATION_TO_SIGMA = 1.5
#: Wander is followed in frames of this length, which average a few cycles of the EEG.
_WANDER_SECONDS = 0.5
#: Wander is followed in part from the first of these autocorrelations, at a lag of two
#: frames, and in full from the second. High-passed EEG stays below the first.
_WANDER_CORRELATIONS = (0.25, 0.5)
#: The fewest pairs of frames from which that autocorrelation is estimated.
_LEAST_PAIRS = 10


@kernel
def _sum_good(x: Floats, good: Mask, intervals: Intervals, out: Floats) -> None:
    for k in range(len(intervals)):
        start, stop = intervals[k, 0], intervals[k, 1]
        values, is_good = x[start:stop], good[start:stop]
        count = total = squares = 0.0
        for t in range(len(values)):
            value = values[t] if is_good[t] else 0.0
            count += 1.0 if is_good[t] else 0.0
            total += value
            squares += value * value
        out[0, k], out[1, k], out[2, k] = count, total, squares


@kernel
def _draw_lines(intervals: Intervals, first: Floats, rise: Floats, out: Floats) -> None:
    """Set ``out[start:stop] = first + rise * np.arange(stop - start)`` for each."""
    for k in range(len(intervals)):
        line, level, slope = out[intervals[k, 0] : intervals[k, 1]], first[k], rise[k]
        for t in range(len(line)):
            line[t] = level + slope * t


def _sums(x: Floats, good: Mask, intervals: Intervals) -> Floats:
    """Return the count, sum and sum of squares of each interval's good samples."""
    out = np.empty((3, len(intervals)))
    _sum_good(x, good, intervals, out)
    return out


def _medians(rows: Floats, counts: Ints) -> Floats:
    """Return the median of the first ``counts`` values of each row."""
    if counts.min() == rows.shape[1]:
        return median(rows)
    ranked = np.sort(np.where(np.arange(rows.shape[1]) < counts[:, None], rows, np.inf))
    each = np.arange(len(rows))
    return (ranked[each, (counts - 1) // 2] + ranked[each, counts // 2]) / 2


def _shrink(values: Floats, noise_power: Floats) -> Floats:
    """Scale down what is not far above its noise, and zero what is below."""
    return values * np.maximum(0.0, 1 - noise_power / (values * values + 1e-200))


class _Frames(NamedTuple):
    """The means of the frames that hold enough good samples, and their times."""

    times: Floats
    means: Floats

    @classmethod
    def of(cls, x: Floats, good: Mask, segments: Intervals, size: int) -> Self:
        """Cut each segment into frames of ``size`` samples."""
        owners, ranks = members(-(-lengths(segments) // size))
        starts = segments[:, 0][owners] + size * ranks
        stops = np.minimum(starts + size, segments[:, 1][owners])
        counts, totals, _ = _sums(x, good, between(starts, stops))
        usable = 2 * counts > size
        return cls((starts + stops)[usable] / 2, totals[usable] / counts[usable])

    def fit_lines(self, runs: Intervals, at: Floats) -> tuple[Floats, Floats]:
        """Fit a robust line to each run of frames; return its level, and the residuals.

        The slope is the median over pairs of frames, and the level, ``at`` a time, is
        the median of the frames less that slope. The residuals of a short run are
        followed by values that are to be ignored.
        """
        counts = lengths(runs)
        lags = np.minimum(counts // 3, _LAG)
        n_pairs = (counts - lags) // 2
        ranks = np.minimum(np.arange(n_pairs.max()), n_pairs[:, None] - 1)
        early = runs[:, :1] + 2 * ranks
        late = early + lags[:, None]
        slopes = self.means[late] - self.means[early]
        slopes /= self.times[late] - self.times[early]
        slope = _medians(slopes, n_pairs)
        deviation = _medians(np.abs(slopes - slope[:, None]), n_pairs)
        slope = _shrink(slope, (_SIGNIFICANT * deviation) ** 2 / n_pairs)
        frames = runs[:, :1] + np.arange(counts.max())
        line = (self.times.take(frames, mode="clip") - at[:, None]) * slope[:, None]
        flat = self.means.take(frames, mode="clip") - line
        level = _medians(flat, counts)
        return level, flat - level[:, None]

    def levels(self, near: Ints, low: Ints, high: Ints, at: Floats) -> Floats:
        """Read the baseline off a long line, or a short one where the drift bends.

        Both are centred on the frame ``near``, as far as ``low`` and ``high`` allow.
        """

        def runs(length: int) -> Intervals:
            first = np.maximum(np.minimum(near - length // 2, high - length), low)
            return between(first, np.minimum(first + length, high))

        short, long = runs(_SHORT), runs(_LONG)
        levels, residuals = self.fit_lines(long, at)
        counts, frames = lengths(short), long[:, :1] + np.arange(residuals.shape[1])
        is_near = (frames >= short[:, :1]) & (frames < short[:, 1:])
        bends = np.abs(np.vecdot(np.sign(residuals), is_near)) >= _ONE_SIDED * counts
        bends |= (at <= self.times[short[:, 0]]) | (at >= self.times[short[:, 1] - 1])
        if bends.any():
            local, misses = self.fit_lines(short[bends], at[bends])
            noise = (_DEVIATION_TO_SIGMA * _medians(np.abs(misses), counts[bends])) ** 2
            levels[bends] += _shrink(local - levels[bends], noise)
        return levels


def baseline(x: Floats, sfreq: float, segments: Intervals, good: Mask) -> Floats:
    """Follow each segment's drift by robust lines through 8 to 15 s of good samples.

    It is zero between segments, and in those with under 2 s of good samples.
    """
    size, out = max(1, round(_FRAME_SECONDS * sfreq)), np.zeros(len(x))
    frames = _Frames.of(x, good, segments, size)
    ranges = frames.times.searchsorted(segments)
    if not (enough := lengths(ranges) >= _HOP).any():
        return out
    segments, ranges, hop = segments[enough], ranges[enough], _HOP * size
    sizes = lengths(segments)
    n_steps = np.maximum(sizes // hop, 1)
    owners, ranks = members(n_steps + 1)
    knots = segments[:, 0][owners] + ranks * sizes[owners] // n_steps[owners]
    low, high = ranges[owners].T
    # Far beyond the good frames, a slope is a guess: hold the level instead.
    at = np.maximum(knots, frames.times[low] - hop)
    at = np.minimum(at, frames.times[high - 1] + hop)
    levels = frames.levels(frames.times.searchsorted(knots), low, high, at)
    ends = ranks.nonzero()[0]
    steps = between(knots[ends - 1], knots[ends])
    before = levels[ends - 1]
    _draw_lines(steps, before, (levels[ends] - before) / lengths(steps), out)
    return out


def bridge(
    rest: Floats,
    guess: Floats,
    clean: Mask,
    spans: Intervals,
    bounds: Intervals,
    reach: int,
) -> Floats:
    """Return ``guess + rest`` with a line in each span, for a baseline to follow.

    The line runs between the ends of the ``guess``, each moved to the clean samples
    within ``reach`` if an artifact has pulled it away from them.
    """
    starts, stops = spans.T
    first = np.maximum(starts - reach, bounds[:, 0])
    last = np.minimum(stops + reach, bounds[:, 1])
    flanks = np.concatenate([between(first, starts), between(stops, last)])
    counts, totals, squares = _sums(rest, clean, flanks)
    counts = np.maximum(counts, 1)
    means = totals / counts
    offsets = _shrink(means, np.maximum(squares / counts - means**2, 0))
    left = guess[(first + starts) // 2] + offsets[: len(spans)]
    right = guess[(stops + last - 1) // 2] + offsets[len(spans) :]
    rise = 2 * (right - left) / (stops + last - first - starts)
    out = guess + rest
    _draw_lines(spans, left + rise * (starts - first) / 2, rise, out)
    return out


def wander(x: Floats, sfreq: float, segments: Intervals, good: Mask) -> Floats | None:
    """Follow the slow waves that a baseline has left in ``x``, across what is not good.

    In unfiltered data, the level on both sides of an artifact tells the level under it.
    Otherwise it would only add EEG to a repair, and the result is None.
    """
    size = max(1, round(_WANDER_SECONDS * sfreq))
    times, means = _Frames.of(x, good, segments, size)
    owners = segments[:, 1].searchsorted(times)
    pairs = (times[2:] - times[:-2] == 2 * size) & (owners[2:] == owners[:-2])
    before, after = means[:-2][pairs], means[2:][pairs]
    correlation = 2 * before @ after / (before @ before + after @ after + 1e-200)
    if len(before) < _LEAST_PAIRS or correlation <= _WANDER_CORRELATIONS[0]:
        return None
    levels = means * np.interp(correlation, _WANDER_CORRELATIONS, (0, 1))
    # Each frame has a line to the next, or is held to the end of its segment.
    knots, joined = times.astype(np.int64), owners[1:] == owners[:-1]
    first, last = np.append(True, ~joined), np.append(~joined, True)
    steps = between(knots, np.where(last, segments[owners, 1], np.roll(knots, -1)))
    rises = np.where(last, 0.0, np.roll(levels, -1) - levels) / lengths(steps)
    out, heads = np.zeros(len(x)), between(segments[owners[first], 0], knots[first])
    _draw_lines(heads, levels[first], np.zeros(len(heads)), out)
    _draw_lines(steps, levels, rises, out)
    return out
