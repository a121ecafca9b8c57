"""Keeping the exact linear relations between channels, such as an average reference."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Ints, Mask

#: A weighted sum of channels counts as zero below this share of their mean variance.
_ZERO = 1e-7
#: A quick first test for any relation uses this many samples per channel.
_FIRST_LOOK = 16
#: The samples that are taken at a time, which bounds the memory.
_CHUNK = 8192


def _null_space(traces: Sequence[Trace], samples: Ints) -> Floats:
    """Find the weighted sums that do not change from these samples to the next."""
    products = np.zeros((len(traces), len(traces)))
    for first in range(0, len(samples), _CHUNK):
        at = samples[first : first + _CHUNK]
        steps = np.array([trace.data[at + 1] - trace.data[at] for trace in traces])
        products += steps @ steps.T
    sizes = np.sqrt(np.diag(products)) + 1e-30
    variances, mixtures = np.linalg.eigh(products / np.outer(sizes, sizes))
    return np.linalg.qr(mixtures[:, variances < _ZERO] / sizes[:, None])[0]


def _tied_channels(traces: Sequence[Trace]) -> Iterator[tuple[Ints, Floats]]:
    """Yield each set of tied channels, and the weighted sums of them that are zero."""
    common = traces[0].segments
    for trace in traces[1:]:
        common = iv.intersect(common, trace.segments)
    samples = iv.indices(common - np.array([0, 1]))
    stride = len(samples) // (_FIRST_LOOK * len(traces))
    if not stride or not _null_space(traces, samples[::stride]).size:
        return
    null = _null_space(traces, samples)
    projector = null @ null.T
    count, labels = connected_components(np.abs(projector) > 1e-5)
    for label in range(count):
        rows = np.flatnonzero(labels == label)
        if len(rows) > 1:
            shares, mixtures = np.linalg.eigh(projector[np.ix_(rows, rows)])
            yield rows, mixtures[:, shares > 0.5]


def keep_reference(
    traces: Sequence[Trace], artifacts: Sequence[Floats], free: Sequence[Mask]
) -> None:
    """Adjust the artifacts, in place, to obey whatever relations the channels obey.

    Each artifact is in its trace's unit. This happens only at the samples where all
    channels of a relation are ``free``.
    """
    if len(traces) < 2 or not any(artifact.any() for artifact in artifacts):
        return
    for rows, null in _tied_channels(traces):
        scales = np.array([traces[k].scale for k in rows])
        wanted = np.any([artifacts[k] != 0 for k in rows], axis=0)
        wanted &= np.all([free[k] for k in rows], axis=0)
        for start, stop in iv.runs(wanted).tolist():
            part = np.array([artifacts[k][start:stop] for k in rows])
            # One electrode's artifact shows faintly on all the others of an average
            # reference. They lack a repair, so the correction goes mostly to them.
            power = np.mean(part**2, axis=1)
            stiffness = scales**2 * (1 + power / (1 + 4 * np.median(power)))
            give = null / stiffness[:, None]
            misses = np.linalg.solve(null.T @ give, null.T @ part)
            for k, change in zip(rows, give @ misses, strict=True):
                artifacts[k][start:stop] -= change
