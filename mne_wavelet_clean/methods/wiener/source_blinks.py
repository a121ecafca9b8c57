"""The blinks of the eyes' strongest source: where they are, and how they spread.

Time is counted in frames of about 1/32 s. Channels are rows.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import linalg
from scipy.ndimage import convolve1d, gaussian_filter1d, maximum_filter1d, white_tophat

from ...transforms.arrays import Floats, Ints, Mask, peak_offset
from .spatial import best_filters, interpolate, robust_covariance

#: Fewer blinks than this tell neither a shape nor a topography.
_FEWEST = 4
#: A blink's sharp lobe lies within this many frames of its peak (0.25 s).
_REACH = 8
#: The standard deviations of the two Gaussians whose difference keeps that lobe.
_SHARP_FRAMES = (0.6, 4.0)
#: A blink reaches this many standard deviations of the EEG in that band.
_SIGNIFICANT = 4.0
#: It also reaches this share of the usual blink's height.
_SMALLEST = 0.35
#: A peak looks like the known blinks if it correlates this well with their average.
_ALIKE = 0.7
#: Peaks that look alike count as such only if this share is known to be ocular.
_KNOWN_SHARE = 1 / 3
#: A blink counts fully for the topography from this share of the usual height on.
_FULL = 0.65
#: It counts less beyond this many times the usual height, or the usual misfit.
_OUTLYING = 1.5
#: The blinks take over a source's pattern as their share of its power rises through
#: this range. Below it, the source is one of eye movements.
_MOSTLY_BLINKS = (0.5, 0.7)
#: The order of the autoregressive model of the EEG's spectrum.
_AR_ORDER = 6
#: A blink is compared with a Gaussian average over about this many on each side.
_NEIGHBOURS = 6.0
#: With this many blinks, half of their average is set aside as a possible response.
_HALF_SET_ASIDE = 3.0
#: A channel is far from the eyes if its blinks, in units of its EEG, are below this
#: share of the clearest channel's. Central channels have about 0.15.
_FAR = 0.2
#: A channel is near the eyes from this share on, as frontal ones are.
_NEAR = 0.35


def _sharp(wave: Floats) -> Floats:
    return np.subtract(*(gaussian_filter1d(wave, width) for width in _SHARP_FRAMES))


def _find_peaks(
    wave: Floats, known: Mask, resting: Floats
) -> tuple[Floats, Ints, Floats]:
    """Return a source's sharp part, its peaks, and their heights over the usual one.

    The ``known`` frames tell the blinks' sign and usual height. ``resting`` is the
    source without artifacts.
    """
    sharp = _sharp(wave)
    limit = np.quantile(np.abs(sharp[known]), 0.99)
    sign = np.sign(np.sum(sharp[known].clip(-limit, limit) ** 3))
    sharp *= sign
    # A glance has a sharp part too, but it does not come straight back.
    heights = np.minimum(sharp, white_tophat(sign * wave, 2 * _REACH + 1))
    is_peak = sharp == maximum_filter1d(sharp, 2 * _REACH - 1)
    is_peak &= heights > _SIGNIFICANT * _sharp(resting).std()
    peaks = np.flatnonzero(is_peak[1:-1]) + 1
    ranked = np.sort(heights[peaks[known[peaks]]])
    if len(ranked) < _FEWEST:
        return sharp, peaks[:0], ranked[:0]
    # Half of the power lies in peaks below the usual one, outliers apart.
    power = np.cumsum(np.minimum(ranked, ranked[-3]) ** 2)
    heights = heights[peaks] / ranked[power.searchsorted(power[-1] / 2)]
    return sharp, peaks[heights > _SMALLEST], heights[heights > _SMALLEST]


def find_lookalikes(wave: Floats, known: Mask, resting: Floats) -> Ints:
    """Return the peaks of a source that have the shape of those in ``known`` frames."""
    sharp, peaks, _ = _find_peaks(wave, known, resting)
    shapes = sharp.take(peaks[:, None] + np.arange(-_REACH, _REACH + 1), mode="clip")
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    usual = known[peaks] @ shapes
    peaks = peaks[shapes @ usual > _ALIKE * np.linalg.norm(usual)]
    enough = np.count_nonzero(known[peaks]) >= max(_FEWEST, _KNOWN_SHARE * len(peaks))
    return peaks if enough else peaks[:0]


def _whitener(resting: Floats) -> Floats:
    """Return a symmetric filter that whitens the EEG."""
    x = resting / (resting.std(axis=1, keepdims=True) + 1e-12)
    lags = np.array(
        [np.sum(x[:, k:] * x[:, : x.shape[1] - k]) for k in range(_AR_ORDER + 1)]
    )
    lags[0] = 1.01 * lags[0] + 1e-12  # a little white noise keeps it stable
    model = np.append(1, -linalg.solve_toeplitz(lags[:-1], lags[1:]))
    taps = np.fft.fftshift(np.fft.irfft(np.abs(np.fft.rfft(model, 32))))
    return taps[16 - _AR_ORDER : 17 + _AR_ORDER]


def _with_margins(size: int) -> Ints:
    """Return indices that repeat the first and the last frame for a lobe's reach."""
    return np.arange(-_REACH, size + _REACH).clip(0, size - 1)


def _counts(blinks: Floats, source: Floats, pattern: Floats, heights: Floats) -> Floats:
    """Tell how much each blink counts: less if it is small, huge or disturbed."""
    misfit = np.mean((blinks - np.multiply.outer(pattern, source)) ** 2, axis=2) + 1e-24
    misfit = np.mean(misfit / np.median(misfit, axis=1, keepdims=True), axis=0)
    counts = np.interp(heights, (_SMALLEST, _FULL), (0, 1))
    counts *= np.minimum(_OUTLYING / heights, 1) ** 2
    return counts * np.minimum(_OUTLYING / misfit, 1)


def _differences(source: Floats, counts: Floats) -> Floats:
    """Return how each blink differs from its neighbours, plus a little of the average.

    Blinks that are far apart may also differ in their field, as electrodes settle.
    """
    smooth = partial(gaussian_filter1d, sigma=_NEIGHBOURS, axis=0)
    local = smooth(counts[:, None] * source) / (smooth(counts)[:, None] + 1e-12)
    n, varying = counts.sum(), source - local
    varying -= counts @ varying / n
    return varying + counts @ source / n / (1 + (n / _HALF_SET_ASIDE) ** 2)


def blink_pattern(
    examples: Sequence[Floats], resting: Floats, weights: Floats, pattern: Floats
) -> Floats:
    """Refine a source's pattern on its blinks alone, if it has enough of them.

    ``weights`` make the source from the channels. Each channel is regressed on the
    source around the peaks, after whitening, so that the band with least EEG decides.

    People blink at the same moment of each trial, and the response at that moment then
    passes for a part of the average blink. But blinks vary in size while the response
    does not follow, so their differences from the average tell the topography too
    (Gratton, Coles and Donchin 1983). The differences of a few blinks are mostly EEG,
    so the average is set aside only as their number grows.
    """
    x = np.hstack([item[:, _with_margins(item.shape[1])] for item in examples])
    wave, lags = weights @ x, np.arange(-_REACH, _REACH + 1)
    everywhere = np.ones(len(wave), dtype=bool)
    sharp, peaks, heights = _find_peaks(wave, everywhere, weights @ resting)
    if len(peaks) < _FEWEST:
        return pattern
    # Aligned to whole frames only, a response would differ from one blink to the next.
    centres = peaks + peak_offset(sharp[peaks - 1], sharp[peaks], sharp[peaks + 1])
    whiten = partial(convolve1d, weights=_whitener(resting), mode="nearest")
    blinks = interpolate(whiten(x), centres[:, None] + lags)
    background = robust_covariance(whiten(resting))
    # With a filter made for this band, the EEG in source and misfit is uncorrelated.
    source = np.tensordot(best_filters(pattern[:, None], background)[0][0], blinks, 1)
    counts = _counts(blinks, source, pattern, heights)
    varying = _differences(source, counts)
    plain, corrected = (
        np.tensordot(blinks, regressor, 2) / np.sum(source * regressor)
        for regressor in counts[:, None] * np.array([source, varying])
    )
    # Near the eyes, large and small blinks differ in their field, and dwarf a response.
    nearness = np.abs(pattern) / np.sqrt(np.diag(background))
    far = np.interp(nearness / nearness.max(), (_FAR, _NEAR), (1, 0))
    refined = plain + far * (corrected - plain)
    lobes = wave.take(np.unique(peaks[:, None] + lags), mode="clip")
    trust = np.interp(lobes @ lobes / (wave @ wave), _MOSTLY_BLINKS, (0, 1))
    return pattern + trust * (refined - pattern)
