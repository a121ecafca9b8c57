"""From stored samples to a Trace: breaks, dead stretches, offset and unit."""

from dataclasses import dataclass, field

import numpy as np

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Mask
from ..transforms.sampling import spread_over
from ..transforms.thresholds import robust_sigma

#: The fewest samples between two breaks that are worth a transform.
MIN_SEGMENT = 16
#: A signal that stands still for this long is flat, and serves as no reference.
_FLAT_SECONDS = 0.1
#: A signal that stands still at its extreme value for this long is clipped.
_CLIPPED_SECONDS = 0.01
#: From this length on, a flat stretch counts as a break: it holds nothing to recover.
_DEAD_SECONDS = 1.0


@dataclass(frozen=True)
class Survey:
    """Which samples of a stretch carry signal."""

    #: The samples, with zeros for NaN and inf.
    values: Floats
    #: Marked breaks, and runs of NaN or inf.
    gaps: Intervals
    live: Mask
    #: The runs of equal samples.
    still: Intervals = field(default_factory=iv.as_intervals)
    #: Those that are so long that they count as breaks.
    dead: Intervals = field(default_factory=iv.as_intervals)
    #: The samples at a rail: an extreme value at which the signal stands still.
    clipped: Intervals = field(default_factory=iv.as_intervals)


def join_breaks(*breaks: Intervals) -> Intervals:
    """Merge any breaks, keeping the empty ones that no other covers."""
    # At twice the resolution, a join lies on the half sample between its neighbours.
    doubled = 2 * np.concatenate(breaks) - np.array([1, 0])
    return (iv.merge(doubled) + np.array([1, 0])) // 2


def survey(x: Floats, sfreq: float, breaks: Intervals) -> Survey:
    """Find what is missing, flat or clipped in ``x``."""
    finite = np.isfinite(x)
    gaps = breaks
    if not finite.all():
        x, gaps = np.where(finite, x, 0.0), join_breaks(breaks, iv.runs(~finite))
    live = ~iv.to_mask(gaps, len(x))
    signal = x if live.all() else x[live]
    if not len(signal):
        return Survey(x, gaps, live)
    low, high = signal.min(), signal.max()
    # Filtering leaves rounding noise on a constant, so equality is too strict.
    steps = x[1:] - x[:-1]
    np.abs(steps, out=steps)
    usual_step = (steps if signal is x else np.abs(np.diff(signal))).sum() / len(signal)
    tolerance = max(1e-6 * usual_step, 1e-14 * max(-low, high))
    if len(still := iv.runs(steps <= tolerance)):
        still[:, 1] += 1
        still = still[iv.lengths(still) >= max(3, round(_CLIPPED_SECONDS * sfreq))]
    if not len(still):
        return Survey(x, gaps, live)
    level, sizes = x[still[:, 0]], iv.lengths(still)
    unusable, at_rail = sizes >= max(8, _FLAT_SECONDS * sfreq), np.zeros(len(x), bool)
    for rail in (low, high):
        if (is_clipped := np.abs(level - rail) <= tolerance).any():
            unusable |= is_clipped
            at_rail |= live & (np.abs(x - rail) <= tolerance)
    live &= ~iv.to_mask(still[unusable], len(x))
    dead = iv.subtract(still[sizes >= max(8, _DEAD_SECONDS * sfreq)], gaps)
    return Survey(x, gaps, live, still, dead, iv.runs(at_rail))


def _sample(x: Floats, segments: Intervals, good: Mask) -> Floats:
    """Draw equally many values from each segment, good ones where there are any."""
    count = min(max(2 * len(x) // len(segments), 15), 1023) | 1
    picks = spread_over(segments, count)
    if not good.all():
        where = np.flatnonzero(good)
        ranks = np.searchsorted(where, segments)
        some = iv.lengths(ranks) > 0
        picks[some] = where[spread_over(ranks[some], count)]
    return x[picks]


def standardise(
    x: Floats, segments: Intervals, good: Mask, scale: float | None = None
) -> tuple[Floats, float]:
    """Centre each segment on the median of its ``good`` samples, and scale them all."""
    sample = np.sort(_sample(x, segments, good), axis=1)
    centres = sample[:, sample.shape[1] // 2].copy()
    if scale is None:
        spread = (sample - centres[:, None]).ravel()
        # If most samples are equal, their spread says nothing of the others' size.
        scale = float(max(robust_sigma(spread), 0.01 * np.abs(spread).mean()))
        scale = max(scale, 1e-12 * float(x.max() - x.min())) or 1.0
    data = np.zeros(len(x))
    for (start, stop), centre in zip(segments.tolist(), centres, strict=True):
        np.subtract(x[start:stop], centre, out=data[start:stop])
    data *= 1 / scale
    return data, scale


def split(n_times: int, holes: Intervals) -> tuple[Intervals, Intervals]:
    """Give the segments between the holes, and the scraps too short to be one."""
    pieces = iv.subtract(iv.as_intervals([0, n_times]), holes)
    usable = iv.lengths(pieces) >= MIN_SEGMENT
    return pieces[usable], pieces[~usable]


def whole_trace(
    x: Floats, sfreq: float, scale: float | None = None, breaks: Intervals | None = None
) -> Trace | None:
    """Prepare samples on their own; None if they hold no signal."""
    found = survey(x, sfreq, iv.as_intervals() if breaks is None else breaks)
    segments, _ = split(len(x), join_breaks(found.gaps, found.dead))
    live = found.live & iv.to_mask(segments, len(x))
    if not live.any():
        return None
    data, scale = standardise(found.values, segments, live, scale)
    return Trace(data, sfreq, segments, segments, False, live, live, scale=scale)
