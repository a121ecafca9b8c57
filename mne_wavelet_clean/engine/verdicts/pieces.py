"""The stretches in which repairs are checked and rated."""

import numpy as np

from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals
from ...transforms.windows import tile

#: A repair up to this length is checked and rated as a whole.
_LONGEST_WHOLE_SECONDS = 10.0
#: A longer one is cut into pieces of this length, so that its good parts can be used.
_PIECE_SECONDS = 2.5


def cut_into_pieces(trace: Trace, spans: Intervals) -> Intervals:
    """Cut the long spans into pieces."""
    long = iv.lengths(spans) > _LONGEST_WHOLE_SECONDS * trace.sfreq
    if not long.any():
        return spans
    pieces = tile(spans[long], trace.samples(_PIECE_SECONDS))
    cuts = np.setdiff1d(pieces[:, 0], spans[:, 0])
    return iv.subtract(spans, iv.between(cuts, cuts))


def changed_pieces(trace: Trace, artifact: Floats) -> Intervals:
    """Give the samples that an estimate changes, in pieces."""
    return cut_into_pieces(trace, iv.intersect(iv.runs(artifact != 0), trace.segments))
