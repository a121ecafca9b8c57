"""Moving averages, and measures of the shape of a distribution."""

import numpy as np

from .arrays import Floats, Intervals
from .jit import kernel

#: The bins of a histogram per unit, and on each side of zero.
_BINS, _MOST_BINS = 4, 1024


@kernel
def _average(x: Floats, segments: Intervals, half: int, out: Floats) -> None:
    for k in range(len(segments)):
        source = x[segments[k, 0] : segments[k, 1]]
        target = out[segments[k, 0] : segments[k, 1]]
        n, total = len(source), 0.0
        for i in range(min(half, n)):
            total += source[i]
        share = 1 / (2 * half + 1)
        for i in range(n):
            if half < i < n - half:
                total += source[np.uint64(i + half)] - source[np.uint64(i - half - 1)]
                target[i] = total * share
                continue
            if i < n - half:
                total += source[i + half]
            if i > half:
                total -= source[i - half - 1]
            target[i] = total / (min(i + half + 1, n) - max(i - half, 0))


def moving_average(x: Floats, segments: Intervals, width: float) -> Floats:
    """Average over the odd number of samples nearest to ``width``, in each segment.

    Near a segment's ends there are fewer samples to average; between segments the
    result is zero.
    """
    out = np.zeros(len(x))
    _average(x, segments, max(int(width // 2), 1), out)
    return out


@kernel
def skewness_and_kurtosis(x: Floats) -> tuple[float, float]:
    """Give the standardised third moment and the excess fourth; zeros if constant."""
    mean = m2 = m3 = m4 = 0.0
    for i in range(len(x)):
        mean += x[i]
    mean /= len(x)
    for i in range(len(x)):
        d = x[i] - mean
        m2 += d * d
        m3 += d * d * d
        m4 += d * d * d * d
    if m2 <= 1e-20 * len(x) * mean**2:
        return 0.0, 0.0
    return m3 / m2 * np.sqrt(len(x) / m2), len(x) * m4 / m2**2 - 3


@kernel
def _entropies(rows: Floats, order: int, out: Floats) -> None:
    counts = np.empty(2 * _MOST_BINS + 1)
    for k in range(len(rows)):
        row, low, high = rows[k], len(counts), 0
        counts[:] = 0.0
        for value in row:
            at = int(
                min(max(value * _BINS, -_MOST_BINS), _MOST_BINS) + _MOST_BINS + 0.5
            )
            counts[at] += 1 / len(row)
            low, high = min(low, at), max(high, at)
        total = 0.0
        for p in counts[low : high + 1]:
            if p > 0:
                total += p * np.log(p) if order == 1 else p * p
        out[k] = -total if order == 1 else -np.log(total)


def entropy(x: Floats, order: int = 1) -> Floats:
    """Give the entropy of the amplitudes along the last axis, in bins of a quarter.

    ``order`` is 1 for Shannon's entropy, or 2 for Rényi's quadratic entropy.
    """
    rows = np.ascontiguousarray(x.reshape(-1, x.shape[-1]))
    out = np.empty(len(rows))
    _entropies(rows, order, out)
    return out.reshape(x.shape[:-1])
