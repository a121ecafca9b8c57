"""A slow baseline that follows drift but not artifacts."""

import numpy as np

from .arrays import Floats, Intervals, Mask
from .jit import kernel

#: Short enough that most frames miss the blinks of someone who blinks a lot.
_FRAME_SECONDS = 0.25
#: Frames from one knot to the next, and on each side of a knot for its two lines.
_HOP, _REACH, _SHORT_REACH = 8, 30, 15
#: The lag of the differences that give the slope, in frames.
_LAG = 8


@kernel
def _median(values: Floats, n: int) -> float:
    """Give the median of the first ``n`` values, which it reorders (Hoare's select)."""
    k, low, high = n // 2, 0, n - 1
    while low < high:
        pivot, i, j = values[k], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while pivot < values[j]:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        low = i if j < k else low
        high = j if k < i else high
    if n % 2:
        return values[k]
    below = values[0]
    for i in range(1, k):
        below = max(below, values[i])
    return (below + values[k]) / 2


@kernel
def _line(
    time: float, times: Floats, means: Floats, work: Floats
) -> tuple[float, float]:
    """Fit a robust line to some frames; give its level at ``time``, and its slope."""
    n, slope = len(times), 0.0
    if n >= _HOP:
        lag = min(_LAG, n // 3)
        count = (n - lag) // 2
        for k in range(count):
            i = 2 * k
            work[k] = (means[i + lag] - means[i]) / (times[i + lag] - times[i])
        slope = _median(work, count)
        for i in range(count):
            work[i] = abs(work[i] - slope)
        # A slope within its own uncertainty would only add noise.
        doubt = 25 * _median(work, count) ** 2 / count
        slope *= max(0.0, 1 - doubt / slope**2) if slope else 0.0
    for i in range(n):
        work[i] = means[i] - slope * (times[i] - time)
    return _median(work, n), slope


@kernel
def _level(time: float, near: int, times: Floats, means: Floats, work: Floats) -> float:
    """Read the baseline off a long line, or a short one where the drift bends."""
    low = max(0, min(near - _REACH, len(times) - 2 * _REACH))
    high = min(len(times), low + 2 * _REACH)
    level, slope = _line(time, times[low:high], means[low:high], work)
    low = max(0, min(near - _SHORT_REACH, len(times) - 2 * _SHORT_REACH))
    times, means = (
        times[low : low + 2 * _SHORT_REACH],
        means[low : low + 2 * _SHORT_REACH],
    )
    sides = 0.0
    for i in range(len(times)):
        sides += np.sign(means[i] - level - slope * (times[i] - time))
    if abs(sides) < 0.4 * len(times) and time > times[0] and time < times[-1]:
        return level
    short, slope = _line(time, times, means, work)
    for i in range(len(times)):
        work[i] = abs(means[i] - short - slope * (times[i] - time))
    scatter, change = 1.5 * _median(work, len(times)), short - level
    return level + change * max(0.0, 1 - (scatter / change) ** 2) if change else level


@kernel
def _follow(
    x: Floats, good: Mask, segments: Intervals, frame: int, room: Floats, out: Floats
) -> None:
    times, means, work = room[0], room[1], room[2]
    for k in range(len(segments)):
        start, stop = segments[k, 0], segments[k, 1]
        count = 0
        for first in range(start, stop, frame):
            last, total, size = min(first + frame, stop), 0.0, 0.0
            for t in range(np.uint64(first), np.uint64(last)):
                total += x[t] if good[t] else 0.0
                size += 1.0 if good[t] else 0.0
            if 2 * size > frame:
                times[count], means[count] = (first + last) / 2, total / size
                count += 1
        if count < _HOP:  # too few to improve on the segment's own centre
            continue
        steps = max(1, (stop - start) // (_HOP * frame))
        near, previous, before = 0, start, 0.0
        for step in range(steps + 1):
            knot = start + step * (stop - start) // steps
            while near < count and times[near] < knot:
                near += 1
            # Far beyond the good frames, a slope is a guess: hold the level instead.
            slack = _HOP * frame
            time = min(max(knot, times[0] - slack), times[count - 1] + slack)
            level = _level(time, near, times[:count], means[:count], work)
            target = out[previous:knot]
            rise = (level - before) / max(len(target), 1)
            for t in range(len(target)):
                target[t] = before + rise * t
            previous, before = knot, level


def baseline(x: Floats, sfreq: float, segments: Intervals, good: Mask) -> Floats:
    """Follow each segment's drift by robust lines through 8 to 15 s of good samples.

    It is zero between segments, and in those with under 2 s of good samples.
    """
    frame = max(1, round(_FRAME_SECONDS * sfreq))
    out = np.zeros(len(x))
    _follow(x, good, segments, frame, np.empty((3, len(x) // frame + 2)), out)
    return out


@kernel
def _offset(x: Floats, guess: Floats, clean: Mask, start: int, stop: int) -> float:
    """Give the mean by which clean samples miss the guess, if beyond their spread."""
    count = total = squares = 0.0
    for t in range(np.uint64(start), np.uint64(stop)):
        miss = x[t] - guess[t] if clean[t] else 0.0
        count += 1.0 if clean[t] else 0.0
        total, squares = total + miss, squares + miss * miss
    if not total:
        return 0.0
    mean = total / count
    return mean * max(0.0, 2 - squares / (count * mean * mean))


@kernel
def bridge(
    x: Floats,
    guess: Floats,
    clean: Mask,
    spans: Intervals,
    bounds: Intervals,
    reach: int,
) -> None:
    """Replace each span of ``x`` by a line, so that a baseline can be led across it.

    The line runs between the ends of the ``guess``, each moved to the clean samples
    within ``reach`` if an artifact has pulled it away from them.
    """
    for k in range(len(spans)):
        start, stop = spans[k, 0], spans[k, 1]
        first, last = max(start - reach, bounds[k, 0]), min(stop + reach, bounds[k, 1])
        left = guess[(first + start) // 2] + _offset(x, guess, clean, first, start)
        right = guess[(stop + last - 1) // 2] + _offset(x, guess, clean, stop, last)
        rise = 2 * (right - left) / (stop + last - first - start)
        for t in range(start, stop):
            x[t] = left + rise * (t - (first + start) / 2)
