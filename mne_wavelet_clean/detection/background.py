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
#: When blinks follow each other so fast that most cells hold one, the lulls between
#: them still tell the background. EEG alone seldom has lulls this deep.
_OVER_QUIETEST = 15.0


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
def _cell_means(
    energy: Floats, frames: Ints, over_quietest: float, out: Floats
) -> None:
    """Average cells, but to no more than a multiple of their quietest quarter."""
    n_quarters = 4 * out.shape[1]
    for cell in range(out.shape[1]):
        edges = (
            4 * cell * len(frames) // n_quarters,
            (4 * cell + 1) * len(frames) // n_quarters,
            (4 * cell + 2) * len(frames) // n_quarters,
            (4 * cell + 3) * len(frames) // n_quarters,
            (4 * cell + 4) * len(frames) // n_quarters,
        )
        for row in range(len(out)):
            total, quietest = 0.0, np.inf
            for k in range(4):
                part = 0.0
                for i in range(np.uint64(edges[k]), np.uint64(edges[k + 1])):
                    part += energy[row, np.uint64(frames[i])]
                total += part
                if edges[k + 1] > edges[k]:
                    quietest = min(quietest, part / (edges[k + 1] - edges[k]))
            mean = total / (edges[4] - edges[0])
            out[row, cell] = (
                min(mean, over_quietest * quietest) if over_quietest else mean
            )


def background(
    energy: Floats, good: Mask, rate: float, ceilings: Floats | None = None
) -> Background:
    """Estimate each row's mean from the good frames before and after each moment.

    The larger of the two sides counts, so that the first seconds of a louder state are
    compared with that state. Only good frames count towards the length of a side, so it
    reaches across artifacts, gaps and epochs.

    With ``ceilings``, the estimate is a rough one for use before any artifact is known:
    the median, but no more than each row's ceiling times its quietest sixth, so that
    large artifacts stand out even if they fill most of the time.
    """
    rough = ceilings is not None
    frames = np.flatnonzero(good)
    n_cells = max(round(len(frames) / (_CELL_SECONDS * rate)), min(len(frames), 8))
    cells = np.empty((len(energy), n_cells))
    _cell_means(energy, frames, _OVER_QUIETEST if rough else 0.0, cells)
    width = min(_N_CELLS, n_cells)
    steps = np.arange(0, n_cells, _HOP)
    # The side after one step is the side before a later one.
    firsts = np.arange(_HOP - _N_CELLS, n_cells, _HOP).clip(0, n_cells - width)
    sides = cells[:, firsts[:, None] + np.arange(width)]
    sides.sort(axis=-1)
    levels = sides[..., (width - 1) // 2]
    if ceilings is not None:
        levels = np.minimum(levels, ceilings[:, None] * sides[..., (width - 1) // 6])
    else:
        usual = sides <= _OUTLYING * levels[..., None]
        levels = (sides * usual).sum(axis=-1) / usual.sum(axis=-1)
    levels = np.maximum(levels[:, : len(steps)], levels[:, -len(steps) :])
    edges = np.append(frames[steps * len(frames) // n_cells], len(good))
    edges[0] = 0
    # A noiseless simulation can leave a level empty.
    return Background(levels + 1e-12 * levels.sum(axis=0) + 1e-24, edges)
