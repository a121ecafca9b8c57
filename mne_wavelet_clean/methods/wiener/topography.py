"""Learning how an artifact spreads over the channels, from examples of it.

All arrays here have one row for each channel or source and one column for each frame.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ...transforms.arrays import Floats, Ints, Mask
from .source_blinks import blink_pattern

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


class Sources(NamedTuple):
    """The sources of an artifact, the strongest first."""

    #: Shape (n_sources, n_channels): the weights that make a source from the channels.
    filters: Floats
    #: Shape (n_channels, n_sources): how much of each source a channel holds.
    patterns: Floats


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
    covariance.
    """
    examples = list(examples)
    while True:
        x = np.hstack(examples) * _weights(examples, background)
        if not len(filters := _standing_out(x, background)):
            return None
        # A source that only one of many examples shows is some other artifact.
        energy = np.add.reduceat((filters @ x) ** 2, _starts(examples), axis=1)
        shares = np.max(energy / energy.sum(axis=1, keepdims=True), axis=0)
        if len(examples) < _MANY_EXAMPLES or shares.max() < 0.5:
            break
        del examples[shares.argmax()]
    pattern = blink_pattern(examples, resting, filters[0], background @ filters[0])
    first = np.linalg.solve(background, pattern)
    first /= np.sqrt(first @ pattern)
    # The other sources are whatever stands out still, once the first is taken away.
    others = _standing_out(x - np.outer(background @ first, first @ x), background)
    filters = np.vstack([first, others])[:_MOST_SOURCES]
    return Sources(filters, background @ filters.T)
