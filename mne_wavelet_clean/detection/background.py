"""The background: what a channel's energy is when there is no artifact."""

from typing import NamedTuple

import numpy as np

from ..transforms.arrays import Floats, Ints, Mask
from ..transforms.jit import kernel

#: Frames are averaged in cells, and each side's estimate rests on this many cells.
_CELL_SECONDS, _N_CELLS = 1.0, 24
#: A new estimate starts after this many cells.
_HOP = 4
#: A cell this far above the median holds an artifact that nobody has marked.
_OUTLYING = 6.0


class Background(NamedTuple):
    """A step function over frames, with one row for each row of energy."""

    #: Shape (n_rows, n_steps).
    levels: Floats
    #: The first frame of each step, and the number of frames.
    edges: Ints

    def at(self, frames: Ints) -> Floats:
        """Give the levels at some frames."""
        steps = np.searchsorted(self.edges[1:-1], frames, side="right")
        return self.levels[:, steps]

    def everywhere(self) -> Floats:
        """Give the levels at all frames."""
        return np.repeat(self.levels, self.edges[1:] - self.edges[:-1], axis=1)


@kernel
def _cell_means(energy: Floats, frames: Ints, out: Floats) -> None:
    n_cells = out.shape[1]
    for row in range(len(out)):
        for cell in range(n_cells):
            first = cell * len(frames) // n_cells
            members = frames[first : (cell + 1) * len(frames) // n_cells]
            total = 0.0
            for frame in members:
                total += energy[row, np.uint64(frame)]
            out[row, cell] = total / len(members)


def background(
    energy: Floats, good: Mask, rate: float, rough: bool = False
) -> Background:
    """Estimate each row's mean from the good frames before and after each moment.

    The larger of the two sides counts, so that the first seconds of a louder state are
    compared with that state. Only good frames count towards the length of a side, so it
    reaches across artifacts, gaps and epochs. A ``rough`` estimate is a median, for use
    before any artifact is known.
    """
    frames = np.flatnonzero(good)
    n_cells = max(round(len(frames) / (_CELL_SECONDS * rate)), min(len(frames), 8))
    cells = np.empty((len(energy), n_cells))
    _cell_means(energy, frames, cells)
    width = min(_N_CELLS, n_cells)
    steps = np.arange(0, n_cells, _HOP)
    # The side after one step is the side before a later one.
    firsts = np.arange(_HOP - _N_CELLS, n_cells, _HOP).clip(0, n_cells - width)
    sides = cells[:, firsts[:, None] + np.arange(width)]
    sides.sort(axis=-1)
    levels = sides[..., (width - 1) // 2]
    if not rough:
        usual = sides <= _OUTLYING * levels[..., None]
        levels = (sides * usual).sum(axis=-1) / usual.sum(axis=-1)
    levels = np.maximum(levels[:, : len(steps)], levels[:, -len(steps) :])
    edges = np.append(frames[steps * len(frames) // n_cells], len(good))
    edges[0] = 0
    # A noiseless simulation can leave a level empty.
    return Background(levels + 1e-12 * levels.sum(axis=0) + 1e-24, edges)
