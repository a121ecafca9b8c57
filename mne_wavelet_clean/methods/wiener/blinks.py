"""Blinks as copies of one shape, which is learnt from the channel itself.

One person's blinks resemble each other. Three numbers for each (its height, a small
shift and a change of width) take less of the EEG away than a gain on every wavelet
coefficient does, so a response under a blink is largely kept.
"""

from functools import lru_cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...detection.features import TICKS_PER_SECOND
from ...detection.recognition import Recognition
from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals, Ints, Mask, peak_offset
from ...transforms.filters import gaussian_high_pass

#: The shape begins this long before its peak.
_BEFORE_SECONDS = 0.3
#: The shape ends this long after its peak, as an amplifier's high-pass gives it a tail.
_AFTER_SECONDS = 0.7
#: Peaks are looked for where the probability of a blink exceeds this.
_LIKELY = 0.4
#: A peak is the highest point within this many ticks (0.2 s).
_PEAK_TICKS = 6
#: A peak below this share of the channel's larger blinks is only a ripple.
_RIPPLE = 0.3
#: Fewer blinks than this would make a shape that is mostly EEG.
_FEWEST = 4
#: A fit that explains less than this share of the power around a blink is dropped.
_EXPLAINED = 0.3
#: The standard deviation of the Gaussian high-pass with which peaks are found.
_HIGH_PASS_SECONDS = 0.12
#: The standard deviation of the Gaussian that smooths the shape.
_SMOOTHING_SECONDS = 0.01
#: Blinks are matched to the shape by their curvature, smoothed over this time.
_CURVATURE_SECONDS = 0.03
#: The weight of the level beside the curvature in that match.
_LEVEL_WEIGHT = 0.05
#: Ridges that keep the height, the shift and the change of width from fitting the EEG.
_RIDGE = np.diag([0.001, 0.03, 0.05])
#: Keeps the equations solvable if the shape is zero.
_LEAST_RIDGE = 1e-100 * np.eye(3)
#: The shape and the fits are estimated in turn, this many times.
_N_SWEEPS = 2


def _find_peaks(trace: Trace, spans: Intervals) -> Ints:
    """Return the sample of each blink's peak within the spans."""
    recognition = Recognition.of(trace)
    features, wave = recognition.features, recognition.features.slow_wave
    likely = recognition.chance("blink") > _LIKELY
    likely &= iv.to_mask(features.to_ticks(spans), len(wave)) & features.live
    if len(ticks := np.flatnonzero(likely)) < _FEWEST:
        return ticks[:0]
    sharp = gaussian_high_pass(wave, _HIGH_PASS_SECONDS * TICKS_PER_SECOND, 2.5)
    values = sharp[ticks]
    sharp *= np.sign(values @ np.abs(values))  # a blink's sharp lobe is its larger one
    lags = np.arange(-_PEAK_TICKS, _PEAK_TICKS + 1)
    around = sharp.take(ticks[:, None] + lags, mode="clip")
    ticks = ticks[around.argmax(axis=1) == _PEAK_TICKS]
    if len(ticks):
        large = np.sort(sharp[ticks])[3 * len(ticks) // 4]
        ticks = ticks[sharp[ticks] > _RIPPLE * abs(large)]
    vertex = 0.5 + peak_offset(sharp[ticks - 1], sharp[ticks], sharp[ticks + 1])
    first, last = features.samples[ticks].T
    return np.minimum(first + (vertex * (last - first)).astype(np.int64), last - 1)


@lru_cache(maxsize=4)
def _probe_taps(width: float) -> Floats:
    """Return the filter that adds some of a wave's level to its curvature."""
    reach = int(4 * width + 0.5)
    lags = np.arange(-reach, reach + 1)
    taps = np.exp(-((lags / width) ** 2) / 2)
    taps /= taps.sum()
    return _LEVEL_WEIGHT * (lags == 0) + (1 - (lags / width) ** 2) * taps


def _fit_matrices(
    shape: Floats, lags: Ints, seen: Mask, sfreq: float
) -> tuple[Floats, Floats, Floats]:
    """Return the three waves that make a blink, their probes, and the products of both.

    A probe is the wave's curvature, which tells a blink from slow EEG better than its
    level. Each blink has its own products, over the samples that are ``seen``.
    """
    slope, width = np.gradient(shape), _CURVATURE_SECONDS * sfreq
    waves = np.array([shape, slope * sfreq, slope * lags])
    taps = _probe_taps(width)
    probes = np.array([np.correlate(wave, taps, "same") for wave in waves])
    products = (seen @ (probes[:, None] * waves).reshape(9, -1).T).reshape(-1, 3, 3)
    products += _RIDGE * np.abs(np.vecdot(probes, waves)) + _LEAST_RIDGE
    return waves, probes, products


def fit_blinks(trace: Trace, x: Floats, spans: Intervals) -> Floats | None:
    """Model the blinks of ``x`` within the spans; None if there are too few."""
    peaks = _find_peaks(trace, spans)
    if len(peaks) < _FEWEST:
        return None
    lags = np.arange(-trace.samples(_BEFORE_SECONDS), trace.samples(_AFTER_SECONDS))
    ends = np.where(lags < 0, lags[0], lags[-1] + 1)
    taper = np.minimum(3 * (1 - lags / ends), 1)
    at, bounds = peaks[:, None] + lags, trace.segments_of(iv.between(peaks, peaks))
    seen = (at >= bounds[:, :1]) & (at < bounds[:, 1:])
    # What lies beyond a break is read from, and written to, a spare last sample.
    at[~seen], rest = len(x), np.concatenate([x, [0.0]])
    in_span = iv.to_mask(spans, len(rest))[at]
    # Blinks overlap. Those this many apart do not, and can be fitted at the same time.
    stride = (peaks.searchsorted(peaks + len(lags)) - np.arange(len(peaks))).max()
    models, heights = np.zeros(at.shape), np.ones(len(peaks))
    errors = np.square(rest[at]).sum(axis=1)
    for _ in range(_N_SWEEPS):
        weights = heights / (errors + 1e-9)
        shape = weights @ ((rest[at] + models) * in_span)
        shape /= (weights * heights) @ seen + 1e-100
        shape = gaussian_filter1d(shape, _SMOOTHING_SECONDS * trace.sfreq) * taper
        waves, probes, products = _fit_matrices(shape, lags, seen, trace.sfreq)
        for part in (slice(first, None, stride) for first in range(stride)):
            own = rest[at[part]] + models[part]
            fits = np.linalg.solve(products[part], (own @ probes.T)[..., None])[..., 0]
            model = fits @ waves * seen[part]
            errors[part] = np.square(own - model).sum(axis=1)
            fitting = errors[part] < (1 - _EXPLAINED) * np.square(own).sum(axis=1)
            fitting &= fits[:, 0] > 0
            heights[part], models[part] = fits[:, 0] * fitting, model * fitting[:, None]
            rest[at[part]] = own - models[part]
        if np.count_nonzero(heights) < _FEWEST:
            return None
    return np.bincount(at[in_span], models[in_span], len(x)).astype(float, copy=False)
