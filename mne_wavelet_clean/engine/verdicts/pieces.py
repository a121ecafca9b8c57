"""The stretches in which repairs are checked and rated."""

from typing import NamedTuple, Self

import numpy as np

from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals
from ...transforms.windows import tile
from .bands import Bands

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


class Repairs(NamedTuple):
    """An artifact estimate, in the forms in which it is checked and rated."""

    artifact: Floats
    #: The samples that it changes.
    spans: Intervals
    #: The same, with the long spans cut into pieces.
    pieces: Intervals
    #: The estimate, filtered as ``Bands.wave`` is.
    removed: Floats

    @classmethod
    def of(cls, bands: Bands, artifact: Floats) -> Self:
        """Find and filter the repairs of the trace in ``bands``."""
        spans = iv.intersect(iv.runs(artifact != 0), bands.trace.segments)
        pieces = cut_into_pieces(bands.trace, spans)
        return cls(artifact, spans, pieces, bands.band_pass(artifact, spans))

    def containing(self, pieces: Intervals) -> Intervals:
        """Give the spans to which some pieces belong."""
        return self.spans[iv.covered(self.spans, pieces) > 0]
