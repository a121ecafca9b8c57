"""Finding beats of another shape, such as premature ventricular beats.

Times are in samples of the whitened channel.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, median
from ..transforms.sampling import subsample
from .matching import Match
from .peaks import interpolate_peaks
from .whiten import Whitened
from .windows import cut

#: The most shapes besides the usual one.
_MAX_SHAPES = 3
#: Fewer beats of one shape than this cannot be told from artifacts.
_MIN_ALIKE = 4
#: Beats of one shape correlate with their mean by at least this.
_MIN_CORRELATION = 0.75
#: An ectopic beat has at least this share of a usual beat's energy.
_MIN_ENERGY = 0.15
#: An ectopic beat has at least this many times the energy of the background.
_MIN_CONTRAST = 2.5


def _possible_times(usual: Match, sfreq: float, is_ecg: bool) -> Intervals:
    """Return when an ectopic beat can come: after the T wave, before the next beat.

    In EEG it must also be early and replace a beat, or it might be an epileptic spike.
    """
    before, after = usual.times[:-1] / sfreq, usual.times[1:] / sfreq
    period = usual.rhythm.period
    starts, stops = before + 0.4 * np.sqrt(min(period, 1)), after - 0.3
    if is_ecg:
        stops = np.where(after - before < 5 * period, stops, starts)
    else:
        starts = np.maximum(starts, after - 2 * period)
        stops = np.min([stops, before + 0.85 * period, after - 1.1 * period], axis=0)
    spans = np.ceil(sfreq * np.column_stack([starts, stops])).astype(np.int64)
    return spans[iv.lengths(spans) > 0]


def _candidates(white: Whitened, usual: Match, is_ecg: bool) -> Floats:
    """Find the bursts of energy between the usual beats."""
    least = _MIN_ENERGY * median(white.energy[usual.times.astype(np.int64)])
    at = iv.indices(_possible_times(usual, white.sfreq, is_ecg))
    size = len(white.r_wave)
    least_there = np.maximum(_MIN_CONTRAST * size * white.level[at] ** 2, least)
    at = at[(white.energy[at] > least_there) & white.live[at]]
    if not len(at):
        return np.zeros(0)
    burst = np.cumsum(np.diff(at, prepend=-size) >= size)
    order = np.lexsort((-np.abs(white.signal[at]), burst))
    return at[order[np.diff(burst, prepend=0) > 0]].astype(float)


def _align(white: Whitened, times: Floats, template: Floats) -> tuple[Floats, Floats]:
    """Shift each time to where the template fits best; return correlations too."""
    size, reach = len(template), len(template) // 3
    rows = cut(white.signal, times - size // 2 - reach, size + 2 * reach).astype(float)
    windows = sliding_window_view(rows, size, axis=1)
    fits = np.einsum("ijk,k->ij", windows, template / np.linalg.norm(template))
    each, best = np.arange(len(times)), fits[:, 1:-1].argmax(axis=1) + 1
    firsts = each * fits.shape[1]
    at, heights, _ = interpolate_peaks(np.maximum(fits, 1e-9).ravel(), firsts + best)
    norms = np.linalg.norm(windows[each, best], axis=1)
    return times + at - firsts - reach, heights / (norms + 1e-30)


def ectopic_beats(white: Whitened, usual: Match, is_ecg: bool) -> list[Floats]:
    """Return the times of the beats that the usual shape misses, shape by shape."""
    left = _candidates(white, usual, is_ecg)
    shapes: list[Floats] = []
    while len(left) >= _MIN_ALIKE and len(shapes) < _MAX_SHAPES:
        rows = white.complexes(subsample(left, 200))
        rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-30
        # Start from the candidate that is like most others.
        template = rows[(np.maximum(rows @ rows.T, 0) ** 4).sum(axis=1).argmax()]
        for limit in (0.8 * _MIN_CORRELATION, _MIN_CORRELATION, _MIN_CORRELATION):
            times, correlations = _align(white, left, template)
            alike = correlations > limit
            if alike.sum() < _MIN_ALIKE:
                return shapes
            template = white.complexes(times[alike]).mean(axis=0)
        shapes.append(times[alike])
        left = left[~alike]
    return shapes
