"""The sampling rate, and each row's sample, from a table's counter and timestamps.

A timestamp says when a row arrived, not when it was sampled. Late rows are followed
by others that catch up, whereas lost rows leave the clock ahead for good.
"""

import numpy as np

from ...transforms.arrays import Floats, Ints, Mask

#: The rates that devices are built for. Their clocks are off by up to 0.5 %.
_NOMINAL = np.array(
    [100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600]
    + [rate * 2**n for rate in (1000, 1024) for n in range(5)]
)
#: How many rows a late row has to catch up in.
_CATCH_UP = 1024


def counter_step(values: Floats) -> int | None:
    """Give the whole step by which a sample counter rises, or None for other values."""
    steps = np.diff(values)
    steps = steps[np.isfinite(steps)]
    step = np.median(steps) if len(steps) else 0
    return int(step) if step in (1, 2) and np.mean(steps == step) > 0.7 else None


def count_samples(counter: Floats) -> tuple[Ints, int] | None:
    """Give each row's sample and the counter's cycle, which is 1 if it never wraps."""
    step = counter_step(counter)
    if step is None:
        return None
    rows = np.flatnonzero(np.isfinite(counter))
    values = (counter[rows] - counter[rows].min()) // step
    advance = np.diff(values)
    cycle = int(values.max()) + 1 if np.any(advance < 0) else 1
    advance[advance < 0] += cycle
    steps = np.ones(len(counter))
    steps[rows[1:]] += np.maximum(advance - np.diff(rows), 0)
    return np.cumsum(np.minimum(steps, 2**40)).astype(np.int64) - 1, cycle


def mend(stamps: Floats) -> Floats | None:
    """Fill in missing and stray timestamps; give None if they do not keep time."""
    from scipy.ndimage import median_filter

    rows = np.flatnonzero(np.isfinite(stamps))
    steps = np.diff(stamps[rows])
    if np.count_nonzero(steps > 0) < 3:
        return None
    error = np.abs(stamps[rows] - median_filter(stamps[rows], 5, mode="mirror"))
    rows = rows[error <= _CATCH_UP * np.median(steps[steps > 0])]
    if len(rows) < 4:
        return None
    # The ends go on at the usual step, since np.interp would hold them level.
    usual = np.median(np.diff(stamps[rows]) / np.diff(rows))
    every = np.arange(len(stamps))
    return np.interp(every, rows, stamps[rows] - usual * rows) + usual * every


def first_reset(stamps: Floats) -> int | None:
    """Find the first row at which the clock is set back by more than any jitter."""
    steps = np.diff(stamps)
    back = np.flatnonzero(steps < -64 * np.quantile(np.abs(steps), 0.99))
    return int(back[0]) + 1 if len(back) else None


def place_rows(stamps: Floats, samples: Ints, cycle: int) -> tuple[Ints, float]:
    """Add the losses that only timestamps show; also give the sampling period.

    ``samples`` and ``cycle`` are what a counter says: it is blind to whole cycles.
    """
    stamps = stamps - stamps[0]
    period = _rough_period(stamps, samples)
    for _ in range(3):
        lost, prompt = _lost(stamps / period - samples, np.diff(stamps) > period / 2)
        lost = np.round(lost / cycle) * cycle
        stretch = np.cumsum(lost > 0, dtype=np.int64)
        period = _slope(stamps[prompt], samples[prompt], stretch[prompt]) or period
    return samples + np.cumsum(np.minimum(lost, 2**40)).astype(np.int64), period


def nominal_rate(seconds: Floats, samples: Ints, period: float) -> float:
    """Round a measured rate to the one that the device is built for, if it is near."""
    rate = 1 / period
    jitter = np.subtract(*np.quantile(seconds * rate - samples, [0.99, 0.01]))
    tolerance = min(max(5e-4, 2 * jitter / len(samples)), 0.01)
    nearest = _NOMINAL[np.argmin(np.abs(_NOMINAL - rate))]
    if abs(nearest / rate - 1) <= max(tolerance, 5e-3 if jitter > 1 else 0):
        return float(nearest)
    return float(round(rate) if abs(round(rate) / rate - 1) <= 1e-4 else round(rate, 4))


def _rough_period(stamps: Floats, samples: Ints) -> float:
    steps = np.diff(stamps) / np.diff(samples)
    usual = np.median(steps)
    if usual > 0 and np.mean(steps > usual / 2) > 0.99:
        return float(steps[np.abs(steps - usual) < usual / 2].mean())
    # Rows come in bursts, so measure from the end of one to the end of another.
    ends = np.flatnonzero(steps > np.quantile(steps, 0.98) / 4)
    if len(ends) < 2:
        ends = np.flatnonzero(steps > 0)
    lag = int(np.clip(len(ends) // 8, 1, 32))
    a, b = ends[:-lag], ends[lag:]
    return float(np.median((stamps[b] - stamps[a]) / (samples[b] - samples[a])))


def _lost(delay: Floats, ends_burst: Mask) -> tuple[Floats, Mask]:
    """Count the samples lost before each row, and tell the rows that were not late."""
    from scipy.ndimage import minimum_filter1d

    floor = minimum_filter1d(delay, _CATCH_UP, mode="nearest", origin=-_CATCH_UP // 2)
    excess, rise = delay - floor, np.diff(floor)
    jitter = np.quantile(excess[:-1][ends_burst], 0.95) if ends_burst.any() else 0.0
    needed = np.full(len(rise), max(0.5, 1.25 * jitter))
    if jitter > 0.5:  # the last rows have no time to catch up
        needed[-64:] += 64
    edges = [0, *(np.flatnonzero(rise > needed) + 1), len(delay)]
    prompt = excess <= 3 * np.median(excess) + 0.5
    lost = np.zeros(len(delay))
    for start, gap, stop in zip(edges, edges[1:], edges[2:], strict=False):
        sides = np.s_[max(start, gap - 480) : gap], np.s_[gap : min(stop, gap + 480)]
        before, after = (
            np.median(delay[side][prompt[side]] if prompt[side].any() else floor[side])
            for side in sides
        )
        lost[gap] = max(after - before, 0)
    return lost, prompt


def _slope(stamps: Floats, samples: Ints, stretch: Ints) -> float:
    """Fit one slope to all stretches between gaps, each with its own offset."""
    sizes = np.maximum(np.bincount(stretch), 1)
    x = samples - (np.bincount(stretch, samples) / sizes)[stretch]
    y = stamps - (np.bincount(stretch, stamps) / sizes)[stretch]
    return max(float(x @ y / (x @ x)), 0.0) if x.any() else 0.0
