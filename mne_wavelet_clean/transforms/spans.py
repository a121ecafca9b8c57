"""Summing and copying samples span by span."""

import numpy as np

from .arrays import Floats, Intervals, Ints, Reals
from .intervals import between, indices


def span_sums(rows: Reals, spans: Intervals) -> Floats:
    """Sum the last axis over each span. Spans may overlap, or be empty."""
    if not len(spans):
        return np.zeros((*rows.shape[:-1], 0))
    # reduceat takes no index beyond the last sample, so that one is added separately.
    last = rows.shape[-1] - 1
    edges = np.minimum(spans, last)
    sums = np.add.reduceat(rows, edges.ravel(), axis=-1)[..., ::2].astype(float)
    sums[..., edges[:, 0] == edges[:, 1]] = 0
    sums[..., (spans[:, 0] <= last) & (spans[:, 1] > last)] += rows[..., last:]
    return sums


def paste(
    x: Floats,
    firsts: Ints,
    spans: Intervals,
    out: Floats,
    errors: Floats | None = None,
    reaches: Floats | float = 0.0,
    cubic: bool = False,
) -> None:
    """Add ``x``, from each of ``firsts`` on, to a span of ``out``.

    ``errors``, in the shape of ``spans``, are subtracted at the spans' edges. Each
    fades along a line or a cubic, and is zero at its one of ``reaches``, in samples
    from just outside the span. The fade must fit in the span.
    """
    for first, (start, stop) in zip(firsts.tolist(), spans.tolist(), strict=True):
        out[start:stop] += x[first : first + stop - start]
    if errors is None:
        return
    reaches = np.broadcast_to(reaches, spans.shape).ravel()
    counts = np.maximum(np.ceil(reaches).astype(np.int64) - 1, 0)
    depths = indices(between(np.ones_like(counts), counts + 1))
    fades = 1 - depths / reaches.repeat(counts)
    if cubic:
        fades *= fades * fades
    inward = np.tile([1, -1], len(spans)).repeat(counts)
    samples = (spans - (1, 0)).repeat(counts) + inward * depths
    np.subtract.at(out, samples, errors.repeat(counts) * fades)
