"""Artifact regions, found by an amplitude threshold as Bono et al. do.

The published methods take it for granted that what they are given holds an artifact.
Their defaults confine them to these regions when nobody has said where it is.
"""

import numpy as np

from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals
from ...transforms.baseline import baseline
from ...transforms.moments import moving_average
from ...transforms.thresholds import robust_sigma
from ...transforms.windows import tile

#: Amplitudes are judged this many times a second, each against its half minute.
_RATE = 32.0
_BACKGROUND_SECONDS = 30.0
#: A region lasts while the envelope exceeds this many standard deviations.
_LASTS = 1.5
#: Slow activity this many times the brisk is a wandering baseline, and hides blinks.
_WANDERS = 3.0
_MARGIN_SECONDS = 0.1


def smooth(x: Floats, trace: Trace, seconds: float) -> Floats:
    """Keep what is slower than about half a cycle in ``seconds``."""
    width = seconds * trace.sfreq
    return moving_average(
        moving_average(x, trace.segments, width), trace.segments, width
    )


class _Amplitudes:
    """A trace's size in bands that leave out alpha and spindles."""

    def __init__(self, trace: Trace, muscle: bool) -> None:
        self.step = step = trace.samples(1 / _RATE)
        self.rate = trace.sfreq / step
        self.segments = -(-trace.segments // step)
        self.live = trace.live[::step].copy()
        slow = smooth(trace.data, trace, 0.1)[::step].copy()
        slow -= baseline(slow, self.rate, self.segments, self.live)
        brisk = slow - moving_average(slow, self.segments, self.rate)
        #: Below 5 Hz, from 0.5 to 5 Hz, and above 25 Hz.
        self.sizes = np.abs([slow, brisk, np.zeros(len(slow))])
        if muscle:
            fast = trace.data
            for _ in range(2):
                slower = moving_average(fast, trace.segments, trace.sfreq / 40)
                fast = np.subtract(fast, slower, out=slower)
            np.abs(fast, out=fast)
            means = np.add.reduceat(fast, np.arange(0, len(fast), step)) / step
            self.sizes[2] = moving_average(means, self.segments, 0.15 * self.rate)

    def background(self) -> Floats:
        """Give the usual size of each band at each time."""
        live = np.flatnonzero(self.live)
        length = round(_BACKGROUND_SECONDS * self.rate)
        windows = tile(iv.as_intervals([0, len(live)]), length, length // 2)
        picks = live[iv.indices(windows)].reshape(len(windows), -1)
        picks = picks[:, :: 3 if len(live) >= length else 1]  # neighbours are alike
        times, middles = np.arange(len(self.live)), picks[:, picks.shape[1] // 2]
        sigmas = robust_sigma(np.take(self.sizes, picks, axis=1))
        return np.array([np.interp(times, middles, sigma) for sigma in sigmas])


def find_regions(trace: Trace, gate: float, muscle: bool = True) -> Intervals:
    """Find where slow or fast activity exceeds ``gate`` standard deviations."""
    found = _Amplitudes(trace, muscle)
    if not found.live.any():
        return iv.as_intervals()
    if trace.reference is None:
        usual = found.background()
    else:
        rest = _Amplitudes(trace.reference, muscle)
        usual = robust_sigma(rest.sizes[:, rest.live | ~rest.live.any()])[:, None]
    slow, brisk, fast = found.sizes / np.maximum(usual, 1e-6)
    slow = np.maximum(slow, brisk * (usual[0] > _WANDERS * usual[1]))
    # The fast size is an average over many cycles, so it strays less by chance.
    peaks = iv.runs((slow > gate) | (fast > gate / 2))
    # A region takes in all the raised activity around its peaks.
    envelope = moving_average(slow, found.segments, 0.3 * found.rate)
    raised = iv.runs(np.maximum(np.maximum(envelope, slow / 2), fast * 1.25) > _LASTS)
    regions = iv.merge(np.concatenate([raised[iv.covered(raised, peaks) > 0], peaks]))
    margin = trace.samples(_MARGIN_SECONDS) * np.array([-1, 1])
    return iv.intersect(iv.merge(regions * found.step + margin), trace.segments)
