"""Blinks as copies of one shape, which is learnt from the channel itself.

One person's blinks resemble each other. Three numbers for each (its height, a small
shift and a change of width) take less of the EEG away than a gain on every wavelet
coefficient does, so a response under a blink is largely kept.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from ...detection.features import TICKS_PER_SECOND
from ...detection.network import CLASSES
from ...detection.recognition import Recognition
from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals, Ints, Mask

#: The shape reaches this far before and after its peak, in seconds. An amplifier's
#: high-pass filter makes the second part long.
_BEFORE, _AFTER = 0.3, 0.7
#: Fewer blinks than this would make a shape that is mostly EEG.
_FEWEST = 4
#: A fit that explains less than this share of the power around a blink is dropped.
_EXPLAINED = 0.3
_N_SWEEPS = 2
_WHITE = 0.03
_NOISE = 1.0


def _find_blinks(trace: Trace, x: Floats, spans: Intervals) -> Ints:
    """Give the sample of each blink's peak within the spans."""
    recognition = Recognition.of(trace)
    features = recognition.features
    wave = features.slow_wave
    likely = recognition.chances[CLASSES.index("blink")] > 0.4
    likely &= iv.to_mask(features.to_ticks(spans), len(wave))
    if not likely.any():
        return np.zeros(0, dtype=np.int64)
    sharp = wave - gaussian_filter1d(wave, 0.12 * TICKS_PER_SECOND)
    sign = np.sign(np.sum(np.cbrt(sharp[likely] ** 2) ** 2 * sharp[likely]))
    sharp *= sign * likely
    ticks = find_peaks(sharp, height=0, distance=0.22 * TICKS_PER_SECOND)[0]
    if len(ticks):
        near = (ticks[:, None] + np.arange(-20, 21)).clip(0, len(sharp) - 1)
        ticks = ticks[
            (sharp[ticks] > 0.35 * sharp[near].max(axis=1))
            & (sharp[ticks] > 0.25 * np.quantile(sharp[ticks], 0.75))
        ]
    before, top, after = sharp[ticks - 1], sharp[ticks], sharp[ticks + 1]
    offset = 0.5 + (before - after) / (2 * (before - 2 * top + after) - 1e-12)
    first, last = features.samples[ticks].T
    return first + (offset * (last - first)).astype(np.int64).clip(0, last - first - 1)


def fit_blinks(trace: Trace, x: Floats, spans: Intervals) -> Floats | None:
    """Model the blinks in ``x``; None if there are too few."""
    peaks = _find_blinks(trace, x, spans)
    if len(peaks) < _FEWEST:
        return None
    lags = np.arange(-trace.samples(_BEFORE), trace.samples(_AFTER))
    at = peaks[:, None] + lags
    own = spans[spans[:, 1].searchsorted(peaks, "right").clip(max=len(spans) - 1)]
    bounds = trace.segments_of(own)
    seen = (at >= bounds[:, :1]) & (at < bounds[:, 1:])
    inside = (at >= own[:, :1]) & (at < own[:, 1:])
    at = np.where(seen, at, len(x))
    rest, models = np.append(x, 0.0), np.zeros(at.shape)
    taper = np.minimum(
        1,
        np.minimum(
            (lags - lags[0]) / trace.samples(0.08),
            (lags[-1] - lags) / trace.samples(0.2),
        ),
    )
    n_groups = int(
        (peaks.searchsorted(peaks + len(lags)) - np.arange(len(peaks))).max()
    )
    rows = rest[at]
    heights = np.ones(len(peaks))
    weights = 1 / (np.mean(rows**2, axis=1) + 1e-9)
    for _ in range(_N_SWEEPS):
        rows = rest[at] + models
        shape = (
            (weights * heights)
            @ (rows * inside)
            / ((weights * heights**2) @ seen + 1e-12)
        )
        shape = gaussian_filter1d(shape, 0.01 * trace.sfreq) * taper
        slope = np.gradient(shape)
        basis = np.array([shape, slope * trace.sfreq, slope * lags])
        # Slopes tell a blink from slow EEG better than levels do.
        step = trace.samples(_WHITE)
        probe = (
            gaussian_filter1d(basis, step, order=2, mode="constant") * -(step**2)
            + 0.05 * basis
        )
        probe = basis if not _WHITE else probe
        gram = (seen @ (probe[:, None] * basis).reshape(9, -1).T).reshape(-1, 3, 3)
        gram += (
            np.eye(3)
            * np.abs(np.sum(probe * basis, axis=1))
            * np.array([1e-3, 0.03, 0.05])
        )
        for group in range(n_groups):
            part = slice(group, None, n_groups)
            rows = rest[at[part]] + models[part]
            fits = np.linalg.solve(gram[part], (rows @ probe.T)[..., None])[..., 0]
            model = fits @ basis * seen[part]
            left = np.mean((rows - model) ** 2, axis=1)
            good = (fits[:, 0] > 0) & (
                left < (1 - _EXPLAINED) * np.mean(rows**2, axis=1)
            )
            models[part] = model * good[:, None]
            rest[at[part]] = rows - models[part]
            heights[part], weights[part] = fits[:, 0] * good, 1 / (left + 1e-9)
        if np.count_nonzero(heights) < _FEWEST:
            return None
    return (x - rest[:-1]) * iv.to_mask(spans, len(x))
