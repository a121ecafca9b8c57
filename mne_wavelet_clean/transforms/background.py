"""The background: what a channel's power is when there is no artifact."""

import numpy as np

from .arrays import Floats, Ints, Mask, Singles

#: Frames are averaged in cells of this length.
_CELL_SECONDS = 1.0
#: The estimate on each side is the mean of this many cells.
_N_CELLS = 24
#: A cell this many times the median holds an artifact that nobody has marked.
_OUTLYING = 6.0


def background(power: Singles, good: Mask, rate: float, at: Ints) -> Floats:
    """Estimate each row's mean from the good frames before and after the frames ``at``.

    The larger of the two sides counts, so that the first seconds of a louder state are
    compared with that state. Only good frames count towards the length of a side, so it
    reaches across artifacts, gaps and epochs. ``rate`` is the frames per second.
    """
    frames = good.nonzero()[0]
    n_cells = max(round(len(frames) / (_CELL_SECONDS * rate)), min(len(frames), 8))
    edges = np.arange(n_cells + 1) * len(frames) // n_cells
    starts = frames[edges[:-1]]
    cells = np.add.reduceat(power * good, starts, axis=1) / (edges[1:] - edges[:-1])
    width, here = min(_N_CELLS, n_cells), starts.searchsorted(at)
    firsts = np.minimum(np.maximum(here - ((width,), (0,)), 0), n_cells - width)
    sides = cells.take(firsts[..., None] + np.arange(width), axis=1)
    sides.sort()
    usual = (sides <= _OUTLYING * sides[..., (width - 1) // 2, None]).astype(float)
    levels = (np.vecdot(sides, usual) / (usual @ np.ones(width))).max(axis=1)
    # A noiseless simulation can leave a level empty.
    return levels + 1e-12 * levels.sum(axis=0) + 1e-24
