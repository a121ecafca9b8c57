"""A slow baseline that follows drift but not artifacts."""

import numpy as np

from .arrays import Floats, Intervals, Mask
from .jit import kernel

_FRAME_SECONDS = 0.25
#: Frames from one knot to the next, and on each side of a knot.
_HOP, _REACH = 8, 24
#: The lag of the differences that give the slope, in frames.
_LAG = 6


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
def _level_at(time: float, times: Floats, means: Floats, work: Floats) -> float:
    """Fit a robust line to some frames and read it at ``time``."""
    n, slope = len(times), 0.0
    if n >= 3 * _LAG:
        count = n - _LAG
        for i in range(count):
            work[i] = (means[i + _LAG] - means[i]) / (times[i + _LAG] - times[i])
        slope = _median(work, count)
        for i in range(count):
            work[i] = abs(work[i] - slope)
        # A slope within its own uncertainty would only add noise.
        doubt = 16 * _median(work, count) ** 2 / count
        slope *= max(0.0, 1 - doubt / slope**2) if slope else 0.0
    for i in range(n):
        work[i] = means[i] - slope * (times[i] - time)
    return _median(work, n)


@kernel
def _follow(
    x: Floats, good: Mask, segments: Intervals, frame: int, room: Floats, out: Floats
) -> None:
    times, means, work = room[0], room[1], room[2]
    for k in range(len(segments)):
        start, stop = segments[k, 0], segments[k, 1]
        count = 0
        for first in range(start, stop, frame):
            part, use = x[first : min(first + frame, stop)], good[first:stop]
            total, size = 0.0, 0
            for t in range(len(part)):
                total += part[t] * use[t]
                size += use[t]
            if 2 * size > frame:
                times[count], means[count] = first + len(part) / 2, total / size
                count += 1
        if not count:
            continue
        steps = max(1, (stop - start) // (_HOP * frame))
        near, previous, before = 0, start, 0.0
        for step in range(steps + 1):
            knot = start + step * (stop - start) // steps
            while near < count and times[near] < knot:
                near += 1
            low = max(0, min(near - _REACH, count - 2 * _REACH))
            high = min(count, low + 2 * _REACH)
            # Far beyond the good frames, a slope is a guess: hold the level instead.
            slack = _HOP * frame
            time = min(max(knot, times[0] - slack), times[count - 1] + slack)
            level = _level_at(time, times[low:high], means[low:high], work)
            target = out[previous:knot]
            rise = (level - before) / max(len(target), 1)
            for t in range(len(target)):
                target[t] = before + rise * t
            previous, before = knot, level


def baseline(x: Floats, sfreq: float, segments: Intervals, good: Mask) -> Floats:
    """Follow each segment's drift, by robust lines through 12 s of ``good`` samples.

    It is zero between segments, and in those without good samples.
    """
    frame = max(1, round(_FRAME_SECONDS * sfreq))
    out = np.zeros(len(x))
    _follow(x, good, segments, frame, np.empty((3, len(x) // frame + 2)), out)
    return out
