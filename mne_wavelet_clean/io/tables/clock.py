"""Each row's sample number, and the sampling rate, from counters and timestamps.

Each row is the next sample, unless a counter skips or the timestamps jump ahead and
stay ahead. A timestamp says when a row arrived, not when it was sampled: rows that are
merely late are followed by others that catch up, so no samples are missing there.
"""

from collections.abc import Sequence

import numpy as np

from ...transforms.arrays import Floats, Ints

#: The units of timestamps, in seconds.
_UNITS = (1.0, 1e-3, 1e-6, 1e-9)
#: The rates that devices are built for, in Hz.
_NOMINAL_RATES = [64, 100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600]
_NOMINAL_RATES += [rate * 2**n for rate in (1000, 1024) for n in range(5)]
#: The relative error in the rate of a good clock.
_GOOD_CLOCK = 5e-4
#: The relative error in the rate of a poor clock. Muse's maker gives 220 ± 1 Hz.
_POOR_CLOCK = 5e-3
#: A lasting jump of the timestamps by this many seconds is always a gap.
_PAUSE_SECONDS = 1.0
#: No wireless packet holds this many rows, and few rows arrive later than this.
_PACKET_ROWS = 64


def count_samples(counter: Floats) -> tuple[Ints, int] | None:
    """Return each row's sample number and the counter's cycle; None if no counter.

    The rows of a packet may share a count. The cycle is 1 if it never wraps.
    """
    rows = np.flatnonzero(np.diff(counter, prepend=np.nan) != 0)
    sizes = np.diff(rows, append=len(counter))
    packet = int(np.median(sizes))
    rows = rows[np.isfinite(counter[rows]) & (sizes >= packet)]
    steps = np.diff(counter[rows])
    step = next((step for step in (1, 2) if 2 * np.sum(steps == step) > len(steps)), 0)
    if not step or packet > _PACKET_ROWS:
        return None
    # One wrong count between two right ones is no loss.
    garbled = (steps[1:] + steps[:-1] == 2 * step) & (steps[1:] != step)
    rows = np.delete(rows, np.flatnonzero(garbled) + 1)
    counts = (counter[rows] - counter[rows].min()) // step * packet
    advance = np.diff(counts)
    cycle = int(counts.max()) + packet if np.any(advance < 0) else 1
    lost = np.zeros(len(counter))
    lost[rows[1:]] = np.where(advance < 0, advance + cycle, advance) - np.diff(rows)
    return _add_gaps(np.arange(len(counter)), lost), cycle


def unix_unit(stamp: float) -> float | None:
    """Return the unit (in s) in which a timestamp is a Unix time of 1990 to 2100."""
    return next((s for s in _UNITS if 6.3e8 < stamp * s < 4.1e9), None)


def guess_unit(stamps: Floats) -> float | None:
    """Return the unit (in s) that makes timestamps Unix times, or gives an EEG rate."""
    steps = np.abs(np.diff(stamps))
    if np.median(steps) == 1 and not unix_unit(stamps[0]):
        return None  # they may count samples
    period = steps[steps <= 4 * np.quantile(steps[steps > 0], 0.99)].mean()
    fitting = (s for s in _UNITS if 32 <= 1 / (period * s) <= 8200)
    return unix_unit(stamps[0]) or next(fitting, None)


def fill_timestamps(stamps: Floats) -> Floats | None:
    """Interpolate missing and outlying timestamps. Return None if they stand still."""
    from scipy.ndimage import median_filter

    rows = np.flatnonzero(np.isfinite(stamps))
    steps = np.abs(np.diff(stamps[rows]))
    if np.count_nonzero(steps) < 3:
        return None
    error = np.abs(stamps[rows] - median_filter(stamps[rows], 5, mode="mirror"))
    rows = rows[error <= 256 * np.median(steps[steps > 0])]
    # Removing the trend first extrapolates the ends, which np.interp would keep level.
    usual = np.median(np.diff(stamps[rows]) / np.diff(rows))
    every = np.arange(len(stamps))
    return np.interp(every, rows, stamps[rows] - usual * rows) + usual * every


def first_reset(seconds: Floats) -> int | None:
    """Find the first row at which the clock is set back by more than any jitter."""
    steps = np.diff(seconds)
    # A time that starts anew with each short trial goes back by less than a pause.
    jitter = min(_PAUSE_SECONDS, np.ptp(seconds) / 2) if seconds[-1] > seconds[0] else 0
    back = steps < -jitter
    return int(np.argmax(back)) + 1 if back.any() else None


def place_rows(
    seconds: Floats, samples: Ints, cycle: int = 1, expected: Sequence[float] = ()
) -> tuple[Ints, float]:
    """Add the gaps that only timestamps show. Return sample numbers and the rate.

    ``samples`` and ``cycle`` come from a counter, which misses the loss of a cycle.
    ``expected`` are the rates that the file states or that the device can have.
    """
    seconds, rows = seconds - seconds[0], np.arange(len(seconds))
    # The mean rate by the counter, and the mean rate if each row is the next sample.
    by_counter, by_rows = (1 / np.polyfit(x, seconds, 1)[0] for x in (samples, rows))
    usual = [rate for rate in expected if 1.02 * rate > by_rows] or _NOMINAL_RATES
    if _rate_error(by_rows, usual) <= _POOR_CLOCK < _rate_error(by_counter, usual) / 4:
        # The counter does not count samples.
        samples, cycle, by_counter = rows, 1, by_rows
    steps, counts = np.diff(seconds), np.diff(samples)
    # The rate while the device was recording, which leaves out the pauses.
    running = steps < max(1.5 * _PAUSE_SECONDS, 4 * np.median(steps[steps > 0]))
    rate = counts[running].sum() / np.abs(steps[running].sum())
    if _rate_error(rate, usual) > _POOR_CLOCK >= _rate_error(by_counter, usual):
        rate = by_counter  # the long steps are not pauses, but waits between bursts
    with_pauses, rate = _find_gaps(seconds, samples, rate, cycle, _PAUSE_SECONDS * rate)
    return _with_short_gaps(seconds, samples, cycle, usual, with_pauses, rate)


def _with_short_gaps(
    seconds: Floats,
    samples: Ints,
    cycle: int,
    usual: Sequence[float],
    with_pauses: Ints,
    rate: float,
) -> tuple[Ints, float]:
    """Look for gaps shorter than a pause. ``with_pauses`` and ``rate`` assume none.

    They are accepted only if they bring the rate nearer to a usual one, or make the
    timestamps fit exactly. The search starts from three guesses of the rate.
    """
    ends = np.flatnonzero(np.diff(seconds) > 0.5 / rate)
    lags = 1, int(np.clip(len(ends) // 8, 1, 256))
    starts = [_rough_rate(seconds[ends], samples[ends], lag) or rate for lag in lags]
    starts.append(min((r for r in usual if r > rate), default=rate))
    fits = [_find_gaps(seconds, samples, start, cycle, 0) for start in starts]
    best, found = min(fits, key=lambda fit: _rate_error(fit[1], usual))
    error = _rate_error(rate, usual)
    # The largest error of the rate at which the short gaps are accepted.
    allowed = min(error, _POOR_CLOCK) if found < 2 * rate else 0.0
    if error <= _POOR_CLOCK and found > 1.01 * rate:
        # Two usual rates fit, such as 250 and 256 Hz. Real gaps are few or add up,
        # whereas timestamps that drift and are reset come back each time.
        sizes = np.diff(np.unique(best - with_pauses), prepend=0)
        adds_up = _jitter(seconds, with_pauses) > max(1.5 * np.median(sizes), 12)
        are_real = found < 2 * rate and (len(sizes) < 5 or adds_up)
        allowed = 2 * _GOOD_CLOCK if are_real else 0.0
    if _rate_error(found, usual) <= allowed:
        return best, found
    if error <= _POOR_CLOCK:  # the rate is a usual one without short gaps
        return with_pauses, rate
    # No usual rate fits. The first guess suits exact timestamps, the second jitter.
    exact = fits[0][1] < 2 * rate and _jitter(seconds, fits[0][0]) < 0.5
    return fits[0 if exact else 1]


def nominal_rate(
    seconds: Floats, samples: Ints, rate: float, expected: Sequence[float] = ()
) -> float:
    """Round a measured rate to the one that the device is built for, if it is near."""
    jitter = _jitter(seconds, samples)
    if jitter < 0.5:  # more precise than the stretches between gaps, if they are short
        rate = float(np.polyfit(seconds - seconds[0], samples, 1)[0])
    tolerance = max(_GOOD_CLOCK, min(2 * jitter / len(samples), 0.01))
    if jitter > 1:
        tolerance = max(tolerance, _POOR_CLOCK)
    error = _rate_error(rate, _NOMINAL_RATES)
    if expected and _rate_error(rate, expected) < 0.1 and error > _GOOD_CLOCK:
        return float(min(expected, key=lambda r: abs(r - rate)))
    if error <= tolerance:
        return float(min(_NOMINAL_RATES, key=lambda r: abs(r - rate)))
    return float(round(rate) if abs(round(rate) / rate - 1) <= 1e-4 else round(rate, 4))


def _rough_rate(seconds: Floats, samples: Ints, lag: int) -> float:
    """Return the typical rate between rows that are ``lag`` apart, or else 0."""
    periods = (seconds[lag:] - seconds[:-lag]) / (samples[lag:] - samples[:-lag])
    usual = np.quantile(periods, 0.5, method="lower") if len(periods) else 0
    near = periods[np.abs(periods - usual) < usual / 2 / lag]
    return 1 / near.mean() if len(near) else 0.0


def _find_gaps(
    seconds: Floats, samples: Ints, rate: float, cycle: int, shortest: float
) -> tuple[Ints, float]:
    """Find the gaps of over ``shortest`` samples, and refine a rough rate.

    A row's delay is its timestamp, in samples, minus its sample number. A late row
    raises the delay for a moment, and a gap raises it for good. So gaps are the jumps
    of the floor: the smallest delay among a row and all later ones.
    """
    # Of the rows that arrive together or share a rounded time, the last is on time.
    ends = np.flatnonzero(np.diff(seconds) > 0.5 / rate)
    if len(ends) < 3:
        return samples, rate
    times, counts = seconds[ends], samples[ends]
    shortest = max(shortest, cycle / 2, np.median(np.diff(ends)) / 2)
    for _ in range(3):
        # The rate is overstated a little, since one that is too low would hide a gap.
        delay = times * rate * (1 + 4 * _GOOD_CLOCK) - counts
        late = delay - np.minimum.accumulate(delay[::-1])[::-1]
        jitter = np.quantile(late, 0.95)
        floor = np.flatnonzero(late == 0)
        rise = np.diff(delay[floor]) - _POOR_CLOCK * np.diff(counts[floor])
        # The last rows have no time to catch up.
        if jitter > 0.5:
            rise[ends[floor[1:]] > len(samples) - _PACKET_ROWS] -= _PACKET_ROWS
        jumps = np.flatnonzero(rise > max(shortest, 1.25 * jitter))
        if 2 * len(jumps) > len(ends):  # then it is the rate that is too high
            jumps = jumps[:0]
        spans = zip(floor[jumps], floor[jumps + 1] + 1, strict=True)
        gaps = np.array([a + np.diff(delay[a:b]).argmax() for a, b in spans], int)
        on_time = np.flatnonzero(late <= 3 * np.median(late) + 0.5)
        whole = np.setdiff1d(on_time, gaps, assume_unique=True)
        rate = _rate(times[whole], counts[whole], np.searchsorted(gaps, whole)) or rate
    # A gap is as long as the step in the median delay of the rows that are on time.
    delay = (times * rate - counts)[on_time]
    parts = np.split(delay, np.searchsorted(on_time, gaps, "right"))
    lost = np.zeros(len(samples))
    for row, before, after in zip(ends[gaps] + 1, parts, parts[1:], strict=False):
        lost[row] = np.median(after[:400]) - np.median(before[-400:])
    return _add_gaps(samples, np.round(lost / cycle) * cycle), rate


def _rate(seconds: Floats, samples: Ints, stretch: Ints) -> float:
    """Return the median rate of the stretches between gaps, weighted by precision."""
    sizes = np.maximum(np.bincount(stretch, minlength=1), 1)
    x = samples - (np.bincount(stretch, samples, 1) / sizes)[stretch]
    y = seconds - (np.bincount(stretch, seconds, 1) / sizes)[stretch]
    xx, xy = np.bincount(stretch, x * x), np.bincount(stretch, x * y)
    xx, xy = xx[xy > 0], xy[xy > 0]
    if not len(xx):
        return 0.0
    return float(np.quantile(xx / xy, 0.5, weights=xx, method="inverted_cdf"))


def _add_gaps(samples: Ints, lost: Floats) -> Ints:
    """Advance the sample numbers by the samples that were lost before each row."""
    return samples + np.cumsum(np.clip(lost, 0, 2**40)).astype(np.int64)


def _rate_error(rate: float, usual: Sequence[float]) -> float:
    """Return the relative distance to the nearest usual rate; at least _GOOD_CLOCK."""
    return max(min(abs(rate / nominal - 1) for nominal in usual), _GOOD_CLOCK)


def _jitter(seconds: Floats, samples: Ints) -> float:
    """Return the spread of the timestamps about an even clock, in samples."""
    even = np.polynomial.Polynomial.fit(seconds, samples, 1)(seconds)
    return float(np.ptp(np.quantile(even - samples, [0.01, 0.99])))
