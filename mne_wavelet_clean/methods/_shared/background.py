"""The background: what a channel's power is when there is no artifact."""

import numpy as np

from ...transforms.arrays import Floats, Ints, Mask

#: Frames are averaged in cells, and each side's estimate rests on this many cells.
_CELL_SECONDS, _N_CELLS = 1.0, 24
#: A cell this many times the median holds an artifact that nobody has marked.
_OUTLYING = 6.0


def background(power: Floats, good: Mask, rate: float, at: Ints) -> Floats:
    """Estimate each row's mean from the good frames before and after the frames ``at``.

    The larger of the two sides counts, so that the first seconds of a louder state are
    compared with that state. Only good frames count towards the length of a side, so it
    reaches across artifacts, gaps and epochs. ``rate`` is the frames per second.
    """
    frames = np.flatnonzero(good)
    n_cells = max(round(len(frames) / (_CELL_SECONDS * rate)), min(len(frames), 8))
    edges = np.arange(n_cells + 1) * len(frames) // n_cells
    cells = np.add.reduceat(power.take(frames, axis=1), edges[:-1], 1) / np.diff(edges)
    width, here = min(_N_CELLS, n_cells), frames[edges[:-1]].searchsorted(at)
    firsts = np.array([here - width, here]).clip(0, n_cells - width)
    sides = cells[:, firsts[..., None] + np.arange(width)]
    sides.sort(axis=-1)
    usual = sides <= _OUTLYING * sides[..., (width - 1) // 2, None]
    levels = ((sides * usual).sum(axis=-1) / usual.sum(axis=-1)).max(axis=1)
    # A noiseless simulation can leave a level empty.
    return levels + 1e-12 * levels.sum(axis=0) + 1e-24
