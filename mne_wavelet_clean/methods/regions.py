"""Artifact regions, found by an amplitude threshold as Bono et al. do.

The published methods take it for granted that what they are given holds an artifact.
Their defaults confine them to these regions when nobody has said where it is.
"""

import numpy as np

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals
from ..transforms.moments import moving_average
from ..transforms.thresholds import robust_sigma
from ..transforms.windows import tile
from .plane import without_drift

#: Amplitudes are judged this many times a second, each against its half minute.
_RATE = 32.0
_BACKGROUND_SECONDS = 30.0
#: A region lasts while the envelope exceeds this many standard deviations.
_LASTS = 1.5
_MARGIN_SECONDS = 0.1


def smooth(x: Floats, trace: Trace, seconds: float) -> Floats:
    """Keep what is slower than about half a cycle in ``seconds``."""
    width = seconds * trace.sfreq
    return moving_average(
        moving_average(x, trace.segments, width), trace.segments, width
    )


class _Amplitudes:
    """A trace's size below 5 Hz and above 25 Hz, so without alpha and spindles."""

    def __init__(self, trace: Trace, muscle: bool) -> None:
        self.step = step = trace.samples(1 / _RATE)
        self.rate = trace.sfreq / step
        self.segments = -(-trace.segments // step)
        self.live = trace.live[::step]
        slow = smooth(without_drift(trace), trace, 0.1)[::step]
        self.sizes = np.array([np.abs(slow), np.zeros(len(slow))])
        if muscle:
            fast = trace.data
            for _ in range(2):
                fast = fast - moving_average(fast, trace.segments, trace.sfreq / 40)
            fast = moving_average(np.abs(fast), trace.segments, 0.15 * trace.sfreq)
            self.sizes[1] = fast[::step]

    def background(self) -> Floats:
        """Give the usual size of each band at each time."""
        live = np.flatnonzero(self.live)
        length = round(_BACKGROUND_SECONDS * self.rate)
        windows = tile(iv.as_intervals([0, len(live)]), length, length // 2)
        picks = live[iv.indices(windows)].reshape(len(windows), -1)
        picks = picks[:, :: 3 if len(live) >= length else 1]  # neighbours are alike
        times, middles = np.arange(len(self.live)), picks[:, picks.shape[1] // 2]
        sigmas = robust_sigma(self.sizes[:, picks])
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
    slow, fast = found.sizes / np.maximum(usual, 1e-6)
    # The fast size is an average over many cycles, so it strays less by chance.
    peaks = iv.runs((slow > gate) | (fast > gate / 2))
    envelope = moving_average(slow, found.segments, 0.3 * found.rate)
    raised = iv.runs(np.maximum(np.maximum(envelope, slow / 2), fast * 1.25) > _LASTS)
    regions = iv.merge(np.concatenate([raised[iv.covered(raised, peaks) > 0], peaks]))
    margin = trace.samples(_MARGIN_SECONDS) * np.array([-1, 1])
    return iv.intersect(iv.merge(regions * found.step + margin), trace.segments)
