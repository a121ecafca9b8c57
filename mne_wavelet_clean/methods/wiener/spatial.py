"""A Wiener filter over channels, time and frequency, for sources of known topography.

The EEG spreads differently over the head in each octave: drift is each electrode's own,
and alpha is shared. So each wavelet level gets the spatial filter that lets least of
its own background through.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg
from scipy.ndimage import gaussian_filter1d

from ...transforms import intervals as iv
from ...transforms.arrays import (
    Floats,
    Intervals,
    Ints,
    Mask,
    block_means,
    to_singles,
    typical_size,
)
from ...transforms.mirror import Mirror
from ...transforms.modwt import filter_bank, imodwt, level_for, modwt
from ...transforms.sampling import subsample
from .frames import WAVELET

#: Frames per second. Ocular artifacts have next to no power above half of this.
_FRAME_RATE = 64
#: The approximation ends near this frequency, in Hz.
_LOWEST = 1.0
#: A level's power is smoothed by a Gaussian of this many of its half periods.
_SMOOTHING = 0.5
#: Coefficients this many seconds beside a span still belong to its artifact.
_MARGIN_SECONDS = 0.15
#: This many frames for each channel are enough for the background's covariance.
_FRAMES_PER_CHANNEL = 500
#: The share of each channel's variance that is added as independent noise. It lets a
#: covariance be inverted whatever its rank, and keeps filters from being too sharp.
_LOADING = 0.03
#: No frame counts for more than this many times the median power in a covariance.
_LARGEST_POWER = 4.0


def robust_covariance(x: Floats) -> Floats:
    """Estimate the background's covariance, so that it can always be inverted."""
    # Artifacts that nobody marked must not count for more than large EEG does.
    squares = x**2
    power = 1 / (squares.mean(axis=1) + 1e-24) @ squares
    limit = _LARGEST_POWER * np.median(subsample(power, 512)) + 1e-24
    weighted = x * np.sqrt(limit / np.maximum(power, limit))
    covariance = weighted @ weighted.T / x.shape[1]
    share = _LOADING + 0.1 * min(len(x) / x.shape[1], 1)
    variances = np.diag(covariance) + 1e-6 * np.trace(covariance) / len(x)
    return covariance + np.diag(share * variances + 1e-12)


def best_filters(patterns: Floats, background: Floats) -> tuple[Floats, Floats]:
    """Return the filters that pass each source unchanged, and the least background.

    This is generalised least squares. The second result is the covariance of the
    background that passes.
    """
    weighted = np.linalg.solve(background, patterns)
    noise = np.linalg.inv(patterns.T @ weighted)
    return noise @ weighted.T, noise


def _levels(
    rows: Floats, kept: Ints, pieces: Intervals, depth: int
) -> Iterator[Floats]:
    """Yield the ``kept`` columns of each level's coefficients in turn."""
    units = np.array([typical_size(row) for row in rows])
    levels = np.empty((len(rows), depth + 1, len(kept)), np.float32)
    for k, row in enumerate(rows):  # one row at a time fits the processor's cache
        coefs = modwt(to_singles(row, units[k]), WAVELET, depth, pieces)
        coefs.take(kept, axis=1, out=levels[k], mode="clip")
    for level in levels.swapaxes(0, 1):
        yield level * units[:, None]


def _shrink(
    coefs: Floats, background: Floats, patterns: Floats, width: float, headroom: float
) -> Floats:
    """Estimate the sources in one level's coefficients of all channels."""
    filters, noise = best_filters(patterns, background)
    sources = filters @ coefs
    # On these axes the sources are uncorrelated, and the EEG has a power of 1.
    axes = linalg.eigh(sources @ sources.T, noise)[1]
    turned = axes.T @ sources
    power = gaussian_filter1d(turned**2, width, truncate=3)
    # Squared, the share that stays falls faster than the artifact grows.
    stays = (headroom / np.maximum(power, headroom)) ** 2
    return noise @ axes @ (turned * (1 - stays))


def interpolate(frames: Floats, at: Floats) -> Floats:
    """Read rows between their frames, on a cubic through the four nearest."""
    whole = np.floor(at).astype(np.int64)
    a, b, c, d = (frames.take(whole + k, axis=1, mode="clip") for k in range(-1, 3))
    t, bend = at - whole, 3 * (b - c) + d - a
    return b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * bend)) / 2


def filter_sources(
    signals: Floats,
    sfreq: float,
    segments: Intervals,
    quiet: Intervals,
    spans: Intervals,
    patterns: Floats,
    headroom: float,
) -> Floats:
    """Estimate the time courses of sources within spans.

    Parameters
    ----------
    signals : ndarray, shape (n_channels, n_times)
        The channels, without drift.
    sfreq : float
        The sampling rate in Hz.
    segments, quiet, spans : ndarray, shape (n_intervals, 2)
        The unbroken stretches, those that show the background, and those in which the
        sources are active.
    patterns : ndarray, shape (n_channels, n_sources)
        How much of each source a channel holds.
    headroom : float
        Power up to this multiple of the background's is left.

    Returns
    -------
    sources : ndarray, shape (n_sources, n_times)
        They are zero outside the spans.
    """
    n_times, size = len(signals[0]), max(1, round(sfreq / _FRAME_RATE))
    depth = level_for(sfreq / size, _LOWEST)
    mirror = Mirror(segments, filter_bank(WAVELET, depth).reach * size, size)
    pieces = mirror.pieces // size
    rows = np.array([block_means(mirror.extend(x), size) for x in signals])

    def frames_of(intervals: Intervals) -> Mask:
        return mirror.extend(iv.to_mask(intervals, n_times), size)

    active = frames_of(spans)
    resting = frames_of(quiet)
    if np.any(resting & ~active):
        resting &= ~active
    margin = round(_MARGIN_SECONDS * sfreq / size)
    near = iv.indices(iv.clip(iv.widen(iv.runs(active), margin), 0, len(active)))
    examples = subsample(np.flatnonzero(resting), _FRAMES_PER_CHANNEL * len(rows))
    # Blanking keeps other artifacts from leaking into the slow levels around them.
    levels = zip(
        _levels(rows * (active | resting), near, pieces, depth),
        _levels(rows * resting, examples, pieces, depth),
        strict=True,
    )
    coefs = np.zeros((patterns.shape[1], depth + 1, len(active)))
    for j, (level, background) in enumerate(levels):
        covariance = robust_covariance(background)
        width = max(1.0, _SMOOTHING * 2 ** min(j, depth - 1))
        coefs[:, j, near] = _shrink(level, covariance, patterns, width, headroom)
    frames = np.array([imodwt(source, WAVELET, pieces) for source in coefs])
    samples, out = iv.indices(spans), np.zeros((len(frames), n_times))
    out[:, samples] = interpolate(frames, (mirror.place(samples) + 0.5) / size - 0.5)
    return out
