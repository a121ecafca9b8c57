"""Learning how an artifact spreads over the channels, from examples of it.

All arrays here have one row for each channel or source and one column for each frame.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.ndimage import convolve1d, gaussian_filter1d
from scipy.signal import find_peaks

from ...transforms.arrays import Floats, Ints, Mask
from ...transforms.sampling import subsample

#: The share of each channel's variance that is added as independent noise. It lets a
#: covariance be inverted whatever its rank, and keeps filters from being too sharp.
_LOADING = 0.03
#: No frame counts for more than this many times the median power in a covariance.
_LARGEST_POWER = 4.0
#: A source must have this many times the power during the artifacts as between them.
_STANDS_OUT = 2.3
#: The eyes blink, and look up or down and left or right.
_MOST_SOURCES = 3
#: From this many examples on, one that makes half of a source's power is dropped.
_MANY_EXAMPLES = 8
#: EEG is smooth, so that about this many frames make one independent observation.
_FRAMES_PER_OBSERVATION = 4
#: An artifact is shared if it shows on a second channel by this many standard errors.
_SIGNIFICANT = 3.5
#: Brain activity may be locked to a blink for this many frames on each side (0.4 s).
_LOCKED_FRAMES = 13
#: The average blink is fitted with a ridge of this many blinks.
_RIDGE = 0.03
#: The order of the autoregressive model of the EEG's spectrum.
_AR_ORDER = 6
#: The standard deviation of a Gaussian low-pass that keeps a blink, in frames (25 ms).
_LOW_PASS_FRAMES = 0.8
#: A blink's flank lasts about this many frames (60 ms).
_FLANK_FRAMES = 2.0
#: A frame lies within a blink if it reaches this share of the usual peak.
_WITHIN_BLINK = 0.4
#: A channel is far from the eyes if its blinks, in units of its EEG, are below this
#: share of the clearest channel's. Central channels have about 0.15.
_FAR = 0.2
#: A channel is near the eyes from this share on, as frontal ones are.
_NEAR = 0.35


class Sources(NamedTuple):
    """The sources of an artifact, the strongest first."""

    #: Shape (n_sources, n_channels): the weights that make a source from the channels.
    filters: Floats
    #: Shape (n_channels, n_sources): how much of each source a channel holds.
    patterns: Floats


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


def _weights(examples: Sequence[Floats], background: Floats) -> Floats:
    """Weight the examples' frames so that no single huge example dominates."""
    sizes = [item.shape[1] for item in examples]
    per_frame = 1 / np.diag(background) @ np.hstack(examples) ** 2 / len(background)
    power = np.add.reduceat(per_frame, _starts(examples)) / sizes + 1e-12
    return np.sqrt(np.minimum(1, 2 * np.median(power) / power)).repeat(sizes)


def are_shared(examples: Sequence[Floats], background: Floats) -> Mask:
    """Tell which examples show on more than one channel.

    Those that peak on the same channel are judged together, since a single blink may
    be too faint on the far side of the head.
    """
    variances = np.diag(background)
    peaks = np.array([np.argmax((x**2).sum(axis=1) / variances) for x in examples])
    shared = np.zeros(len(examples), dtype=bool)
    for peak in np.unique(peaks):
        group = np.flatnonzero(peaks == peak)
        members = [examples[k] for k in group.tolist()]
        x = np.hstack(members) * _weights(members, background)
        power, products = np.mean(x**2, axis=1), x @ x[peak] / x.shape[1]
        unexplained = np.maximum(power * power[peak] - products**2, 0) + 1e-24
        error = np.sqrt(unexplained * _FRAMES_PER_OBSERVATION / x.shape[1])
        # The EEG alone makes the channels covary, by up to this much.
        usual = np.minimum(background[peak], 0), np.maximum(background[peak], 0)
        excess = products - np.clip(products, *usual)
        scores = np.delete(np.abs(excess) / error, peak)
        shared[group] = scores.max() > _SIGNIFICANT
    return shared


def _blink_lags(source: Floats) -> Floats:
    """Mark the frames at each lag from the source's large peaks, one row for each."""
    source = source * np.sign(np.sum(source**3))
    peaks = find_peaks(source, height=0.65 * np.quantile(source, 0.95), distance=8)[0]
    lags = np.arange(2 * _LOCKED_FRAMES + 1)[:, None]
    marks = np.zeros((len(lags), len(source) + 2 * _LOCKED_FRAMES))
    marks[lags, peaks + lags] = 1
    return marks[:, _LOCKED_FRAMES:-_LOCKED_FRAMES]


def _whitener(resting: Floats) -> Floats:
    """Return a symmetric filter that whitens the EEG in the blinks' band."""
    x = resting / (resting.std(axis=1, keepdims=True) + 1e-12)
    lags = np.array(
        [np.sum(x[:, k:] * x[:, : x.shape[1] - k]) for k in range(_AR_ORDER + 1)]
    )
    lags[0] = 1.01 * lags[0] + 1e-12  # a little white noise keeps it stable
    model = np.append(1, -linalg.solve_toeplitz(lags[:-1], lags[1:]))
    taps = np.fft.fftshift(np.fft.irfft(np.abs(np.fft.rfft(model, 32))))
    return gaussian_filter1d(taps, _LOW_PASS_FRAMES)[16 - _AR_ORDER : 17 + _AR_ORDER]


def _correct_for_response(
    sources: Sources,
    examples: Sequence[Floats],
    weights: Floats,
    resting: Floats,
    sizes: Floats,
) -> Floats:
    """Correct the patterns for what the brain does at each blink.

    People blink at the same moment of each trial, and the response at that moment then
    passes for a part of the blink. But blinks vary in size while the response does not
    follow, so their differences from the average blink tell the topography too
    (Gratton, Coles and Donchin 1983). They tell it best where the EEG is weak.
    ``sizes`` holds the standard deviation of each channel at rest.
    """
    filters, patterns = sources
    first = filters[0] @ np.hstack(examples)
    height = np.quantile(np.abs(first), 0.95)
    # Between the blinks there is only EEG, which would dilute their differences.
    envelope = gaussian_filter1d(np.abs(first), _FLANK_FRAMES)
    envelope /= _WITHIN_BLINK * height
    marks = _blink_lags(first)
    weights = weights * np.minimum(envelope, 1) ** 2 * marks.any(axis=0)
    n_blinks = max(marks[_LOCKED_FRAMES].sum(), 1)
    marks *= weights
    whiten = partial(convolve1d, weights=_whitener(resting), mode="nearest")
    whitened = weights * np.hstack(list(map(whiten, examples)))
    # With filters made for this band, the EEG in sources and misfit is uncorrelated.
    filters, noise = best_filters(patterns, robust_covariance(whiten(resting)))
    waves = filters @ whitened
    gram = marks @ marks.T + _RIDGE * np.eye(len(marks))
    varying = waves[0] - np.linalg.solve(gram, marks @ waves[0]) @ marks
    variation = varying @ waves[0] + 1e-24
    # The share of that variation which comes from the blinks, and not from the EEG.
    of_eeg = (1 - 1 / n_blinks) * noise[0, 0] * (weights @ weights)
    real = max(1 - of_eeg / variation, 0)
    varying /= variation
    misfit = whitened - patterns @ waves
    correction = misfit @ varying
    # With few or uniform blinks the correction is noisy. It is shrunk by its error,
    # relative to the size that it would have if the response were as large as the EEG.
    misfit -= np.outer(correction, waves[0])
    errors = np.add.reduceat(misfit * varying, _starts(examples), axis=1)
    expected = (sizes / height) ** 2
    # The scatter of a few examples understates the error, so that of their frames is a
    # lower limit.
    least = _FLANK_FRAMES * (misfit**2 @ varying**2)
    error = np.maximum(np.sum(errors**2, axis=1), least) + 1e-24
    correction *= real * expected / (real**2 * expected + error)
    # Near the eyes, large and small blinks differ in their field, and dwarf a response.
    nearness = np.abs(patterns[:, 0]) / sizes
    far = np.interp(nearness, np.array([_FAR, _NEAR]) * nearness.max(), (1, 0))
    return np.column_stack([patterns[:, 0] + far * correction, patterns[:, 1:]])


def _starts(examples: Sequence[Floats]) -> Ints:
    return np.cumsum([0] + [item.shape[1] for item in examples[:-1]])


def _standing_out(x: Floats, background: Floats) -> Floats:
    """Return the filters with the most power in ``x`` relative to the background."""
    ratios, vectors = linalg.eigh(x @ x.T / x.shape[1], background)
    # With many channels and few frames, some mixture stands out by chance alone.
    chance = (1 + np.sqrt(_FRAMES_PER_OBSERVATION * len(x) / x.shape[1])) ** 2
    count = min(np.count_nonzero(ratios > max(_STANDS_OUT, chance)), _MOST_SOURCES)
    return vectors.T[::-1][:count]


def learn_sources(
    examples: Sequence[Floats], resting: Floats, background: Floats
) -> Sources | None:
    """Find the mixtures of channels in which the examples stand out most, if any do.

    ``resting`` holds frames without artifacts, and ``background`` is their
    :func:`robust_covariance`.
    """
    examples = list(examples)
    while True:
        weights = _weights(examples, background)
        x = np.hstack(examples) * weights
        if not len(filters := _standing_out(x, background)):
            return None
        # A source that only one of many examples shows is some other artifact.
        energy = np.add.reduceat((filters @ x) ** 2, _starts(examples), axis=1)
        shares = np.max(energy / energy.sum(axis=1, keepdims=True), axis=0)
        if len(examples) < _MANY_EXAMPLES or shares.max() < 0.5:
            break
        del examples[shares.argmax()]
    sources = Sources(filters, background @ filters.T)
    sizes = np.sqrt(np.diag(background))
    patterns = _correct_for_response(sources, examples, weights, resting, sizes)
    return Sources(filters, patterns)
