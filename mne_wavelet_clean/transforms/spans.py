"""Summing and copying samples span by span."""

import numpy as np

from .arrays import Floats, Intervals, Ints, Reals
from .intervals import lengths, members


def span_sums(rows: Reals, spans: Intervals) -> Floats:
    """Sum the last axis over each span. Spans may overlap, or be empty."""
    if not len(spans):
        return np.zeros((*rows.shape[:-1], 0))
    # reduceat takes no index beyond the last sample, so a zero is added after it.
    padded = np.concatenate([rows, np.zeros((*rows.shape[:-1], 1), rows.dtype)], -1)
    edges = np.minimum(spans, rows.shape[-1])
    sums = np.add.reduceat(padded, edges.ravel(), axis=-1)[..., ::2]
    return np.where(lengths(edges) == 0, 0, sums.astype(float))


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
    reaches = np.full(spans.shape, reaches).ravel()
    edges, ranks = members(np.maximum(np.ceil(reaches).astype(np.int64) - 1, 0))
    fades = 1 - (ranks + 1) / reaches[edges]
    if cubic:
        fades *= fades * fades
    samples = (spans - (0, 1)).take(edges) + np.where(edges & 1, -ranks, ranks)
    np.subtract.at(out, samples, errors.take(edges) * fades)
