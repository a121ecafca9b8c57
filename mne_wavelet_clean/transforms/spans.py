"""Summing and copying samples span by span, which NumPy can only do one at a time."""

import numpy as np

from .arrays import Floats, Intervals, Ints, Singles
from .jit import kernel


@kernel
def _sum(rows: Singles, weights: Singles, spans: Intervals, out: Floats) -> None:
    for k in range(len(spans)):
        for j in range(len(rows)):
            total = np.float32(0)
            for t in range(np.uint64(spans[k, 0]), np.uint64(spans[k, 1])):
                total += rows[j, t] * weights[t]
            out[j, k] = total


def weighted_sums(rows: Singles, weights: Singles, spans: Intervals) -> Floats:
    """Sum each row times ``weights`` over each of any spans within the rows."""
    out = np.empty((len(rows), len(spans)))
    _sum(rows, weights, spans, out)
    return out


@kernel
def _paste(
    x: Floats,
    firsts: Ints,
    spans: Intervals,
    out: Floats,
    errors: Floats,
    reaches: Floats,
    cubic: bool,
) -> None:
    for k in range(len(spans)):
        start, stop, first = spans[k, 0], spans[k, 1], firsts[k]
        for t in range(stop - start):
            out[np.uint64(start + t)] += x[np.uint64(first + t)]
        for side in range(2):
            error, reach, depth = errors[k, side], reaches[k, side], 1
            while depth < reach and error != 0:
                rest = 1 - depth / reach
                t = stop - depth if side else start + depth - 1
                out[t] -= error * (rest * rest * rest if cubic else rest)
                depth += 1


def paste(
    x: Floats,
    firsts: Ints,
    spans: Intervals,
    out: Floats,
    errors: Floats | float = 0.0,
    reaches: Floats | float = 0.0,
    cubic: bool = False,
) -> None:
    """Add ``x``, from each of ``firsts`` on, to a span of ``out``, less its errors.

    ``errors`` and ``reaches`` broadcast to the shape of ``spans``. The error at each
    edge fades along a line or a cubic, which is zero ``reach`` samples in and must fit
    the span.
    """
    edges = np.empty((2, *spans.shape))
    edges[0], edges[1] = errors, reaches
    _paste(x, firsts.copy(), spans, out, edges[0], edges[1], cubic)
