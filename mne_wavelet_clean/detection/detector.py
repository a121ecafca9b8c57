"""Finding the spans in which a channel has far more energy than its background."""

from typing import NamedTuple

import numpy as np

from ..checks import Number
from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Mask
from .background import background
from .frames import Frames
from .labels import label
from .steps import Steps, find_steps

SENSITIVITY = Number(0.1, 10)


class _Test(NamedTuple):
    """When one band's energy, as a multiple of its background, starts a span."""

    seconds: float
    threshold: float


class _Growth(NamedTuple):
    """How far a span goes on. The cap keeps a huge artifact from spreading."""

    seconds: float
    threshold: float
    cap: float


# The bands: "low" is below 3 Hz, "mid" from 2 to 16 Hz and "fast" above that; "pulse"
# is matched to a bump of a blink's width. The thresholds trade recall against harm to
# resting EEG: see benchmarks/detection.py.
_PULSE_THRESHOLD = 16.0
_LOW, _MID, _FAST = _Test(0.3, 8.0), _Test(0.6, 3.0), _Test(0.1, 6.0)
_LOW_GROWTH, _MID_GROWTH = _Growth(0.3, 1.8, 8.0), _Growth(0.25, 1.25, 4.0)
_FAST_GROWTH = _Growth(0.07, 2.0, 8.0)
#: The share of the whole EEG's power added to each band's background: what is large
#: for a quiet band, but small beside the EEG, is not worth a repair.
_SHARE_OF_WHOLE = 0.2
#: The first search only decides what to leave out of the background, so it is generous.
_FIRST_SENSITIVITY, _MEDIAN_TO_MEAN, _GUARD_SECONDS = 2.2, 1.3, 0.2
#: How far each band's typical second may lie above its quiet ones. Slow EEG comes and
#: goes much more than fast EEG does.
_CEILINGS = np.array([25.0, 12.0, 25.0, 5.0, 4.0])
#: Blinks come again and again with one sign. Where two pulses near the threshold lie
#: within this many seconds, half of it is enough for others of their sign.
_COMPANY_SECONDS = 30.0
#: Movement is not like itself after this long; a rhythm is.
_RHYTHM_SECONDS = 0.25
#: The shortest and longest time from an electrode shift to its return.
_SHIFT_SECONDS = (0.2, 10.0)


class _Bands:
    """The energy of each band in each frame, and the tests on it."""

    def __init__(self, frames: Frames) -> None:
        self.frames, smooth = frames, frames.smooth
        narrow, wide = frames.blur(smooth, 0.115), frames.blur(smooth, 0.4)
        self.mid, pulse = smooth - narrow, narrow - 0.55 * wide
        # The filter's side lobes, next to a large blink, are no pulses of their own.
        pulse = np.maximum(
            np.minimum(pulse, np.maximum(2 * narrow, 0)), np.minimum(2 * narrow, 0)
        )
        self.rising = pulse > 0
        low = frames.blur(smooth, 0.045)
        self.energy = np.array([low, self.mid, pulse, smooth, smooth - wide])
        self.energy *= self.energy
        frames.fine.sum(axis=0, out=self.energy[3])
        self.energy[4] += frames.rhythm  # the whole EEG, without what is left of drift
        self.drift = wide

    def ratios(self, good: Mask, rough: bool) -> Floats:
        """Give each band's energy over its background: low, mid, pulse and fast."""
        found = background(
            self.energy, good, self.frames.rate, _CEILINGS if rough else None
        )
        levels = found.levels[:4] + _SHARE_OF_WHOLE * found.levels[4]
        scale = 1 / (levels * _MEDIAN_TO_MEAN if rough else levels)
        return self.energy[:4] * found._replace(levels=scale).everywhere()

    def _in_company(self, pulse: Floats) -> Mask:
        """Mark the faint pulses that have company; 1 is the usual threshold."""
        marked = np.zeros(len(pulse), dtype=bool)
        runs = iv.runs(pulse > 0.5)
        if len(runs) < 2:
            return marked
        peaks = np.maximum.reduceat(np.append(pulse, 0), runs.ravel())[::2]
        starts, reach = runs[:, 0], _COMPANY_SECONDS * self.frames.rate
        rising = self.rising[starts]
        for sign in (rising, ~rising):
            near = starts[
                sign & (peaks > 0.75) & (peaks < 3) & self.frames.is_inner[starts]
            ]
            company = np.searchsorted(near, starts + reach) - np.searchsorted(
                near, starts - reach
            )
            marked[starts[sign & (company >= 2)]] = True
        return marked

    def _rhythmic(self, start: int, stop: int) -> bool:
        """Tell whether the mid band repeats itself, as theta and slow flicker do."""
        lag = max(1, round(_RHYTHM_SECONDS * self.frames.rate))
        x = self.mid[max(start - 2 * lag, 0) : stop + 2 * lag]
        lags = np.correlate(np.append(x, np.zeros(2 * lag)), x)
        return bool(np.abs(lags[lag:]).max() > 0.6 * lags[0])

    def mark(self, ratios: Floats, sensitivity: float, final: bool) -> Intervals:
        """Start spans at a high threshold and grow them to a low one, in frames."""
        low, mid, pulse, fast = ratios
        blur = self.frames.blur

        def starts(ratio: Floats, test: _Test) -> Mask:
            return blur(ratio, test.seconds) > 1 + (test.threshold - 1) / sensitivity

        def grows(ratio: Floats, growth: _Growth) -> Floats:
            capped = np.minimum(ratio, growth.cap)
            return blur(capped, growth.seconds) / growth.threshold

        pulse = pulse / (1 + (_PULSE_THRESHOLD - 1) / sensitivity)
        slow_starts, mid_starts = (pulse > 1) | starts(low, _LOW), starts(mid, _MID)
        if final:
            slow_starts |= self._in_company(pulse)
            for start, stop in iv.runs(mid_starts).tolist():
                if not slow_starts[start:stop].any() and self._rhythmic(start, stop):
                    mid_starts[start:stop] = False
        slow_starts |= mid_starts
        spans = [iv.as_intervals()]
        if slow_starts.any():
            grown = np.maximum(grows(low, _LOW_GROWTH), grows(mid, _MID_GROWTH))
            spans.append(_holding(grown, slow_starts))
        if (fast_starts := starts(fast, _FAST)).any():
            spans.append(_holding(grows(fast, _FAST_GROWTH), fast_starts))
        return iv.merge(np.concatenate(spans))


def _holding(growth: Floats, starts: Mask) -> Intervals:
    """Give the runs in which ``growth`` exceeds 1 and that hold a start."""
    runs = iv.runs(growth > 1)
    # Smoothing lets a large artifact start spans beside it, in next to nothing.
    counts = (starts & (growth > 1.3)).nonzero()[0].searchsorted(runs)
    return runs[counts[:, 1] > counts[:, 0]]


def _shifts(trace: Trace, steps: Steps, sensitivity: float) -> Intervals:
    """Find plateaus between a step and its return, even where their energy is small."""
    frames = Frames.of(trace)
    spans = iv.between(steps.during[:-1, 0], steps.during[1:, 1])
    there, back = steps.heights[:-1], steps.heights[1:]
    heights, seconds = (there - back) / 2, iv.lengths(spans) / trace.sfreq
    likely = (
        (there * back < 0)
        & (seconds > _SHIFT_SECONDS[0])
        & (seconds < _SHIFT_SECONDS[1])
    )
    margin = trace.samples(1.0)
    for k in np.flatnonzero(likely):
        (start, stop), (low, high) = spans[k], trace.segments_of(spans[k : k + 1])[0]
        first, last = max(start - margin, low), min(stop + margin, high)
        x = frames.residual[first:last] + frames.drift[first:last]
        before, plateau, after = np.split(x, [start - first, stop - first])
        likely[k] = stop < high
        if likely[k]:
            level = plateau.mean() - (before.mean() + after.mean()) / 2
            likely[k] = (
                level / heights[k] > 0.4 and sensitivity * level**2 > plateau.var() / 2
            )
    return spans[likely]


def detect(trace: Trace, sensitivity: float) -> tuple[Intervals, list[str]]:
    """Find a trace's artifacts and their kinds, unless its spans are all calm."""
    frames = Frames.of(trace)
    good = frames.all_of(trace.live) & frames.is_inner
    if not good.any():
        return iv.as_intervals(), []
    bands = _Bands(frames)
    ratios = bands.ratios(good, rough=True)
    suspects = bands.mark(ratios, _FIRST_SENSITIVITY * max(sensitivity, 1), False)
    suspects = iv.widen(suspects, round(_GUARD_SECONDS * frames.rate))
    searched = frames.to_samples(suspects)
    if not iv.covered(searched, trace.spans).any():
        return iv.as_intervals(), []
    rest = good & ~iv.to_mask(suspects, len(good))
    if np.count_nonzero(rest) > 0.1 * np.count_nonzero(good):
        ratios = bands.ratios(rest, rough=False)
    spans = frames.to_samples(bands.mark(ratios, sensitivity, True))
    steps = find_steps(trace, iv.merge(np.concatenate([searched, spans])))
    if len(steps.heights) > 1:
        spans = np.concatenate([spans, _shifts(trace, steps, sensitivity)])
        spans = iv.intersect(iv.merge(spans), trace.segments)
    return spans, label(frames, spans, steps, bands.energy, ratios, bands.drift) if len(
        spans
    ) else []
