"""Spans with a kind and a confidence: what the detector reports."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Self

import numpy as np

from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Mask


@dataclass(frozen=True)
class Events:
    """Sorted spans that do not overlap, each with a kind and a confidence."""

    spans: Intervals = field(default_factory=iv.as_intervals)
    kinds: list[str] = field(default_factory=list)
    #: From 0 to 1: how sure the detector is of artifact or brain, not of the kind.
    confidence: Floats = field(default_factory=lambda: np.zeros(0))

    def __len__(self) -> int:
        return len(self.spans)

    def where(self, chosen: Mask) -> Self:
        """Keep the chosen events."""
        kinds = list(compress(self.kinds, chosen.tolist()))
        return type(self)(self.spans[chosen], kinds, self.confidence[chosen])

    def touching(self, start: int, stop: int) -> Self:
        """Keep the events that have a sample between ``start`` and ``stop``."""
        if not self.kinds:
            return self
        return self.where((self.spans[:, 1] > start) & (self.spans[:, 0] < stop))

    def shifted(self, samples: int) -> Self:
        """Move the events later by some samples."""
        return type(self)(self.spans + samples, self.kinds, self.confidence)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Pool events. Those that overlap merge, and are described by the longest."""
        spans = np.concatenate([part.spans for part in parts])
        kinds = [kind for part in parts for kind in part.kinds]
        confidence = np.concatenate([part.confidence for part in parts])
        merged = iv.merge(spans)
        by_length = np.argsort(iv.lengths(spans), kind="stable")
        longest = np.zeros(len(merged), dtype=np.int64)
        longest[merged[:, 1].searchsorted(spans[by_length, 0], "right")] = by_length
        return cls(merged, [kinds[k] for k in longest], confidence[longest])
