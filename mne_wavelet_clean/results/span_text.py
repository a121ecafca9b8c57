"""Each channel's spans as short text, for a provenance record."""

from typing import Any

import numpy as np

from ..transforms import intervals as iv
from ..transforms.arrays import Intervals

_Pairs = set[tuple[int, int]]


def _to_text(pairs: _Pairs) -> str:
    """List the steps from each edge to the next, which are shorter than the edges."""
    steps = np.diff(iv.as_intervals(sorted(pairs)).ravel(), prepend=0)
    return " ".join(map(str, steps.tolist()))


def _from_text(text: str) -> Intervals:
    return iv.as_intervals(np.cumsum([int(step) for step in text.split()]))


def pack(spans: dict[str, Intervals]) -> dict[str, Any]:
    """Write the spans that all channels share once, and the others by channel."""
    pairs = {name: set(map(tuple, rows.tolist())) for name, rows in spans.items()}
    shared: _Pairs = set.intersection(*pairs.values())
    others = {name: _to_text(own - shared) for name, own in pairs.items()}
    packed = {
        "all": _to_text(shared),
        "by_channel": {name: text for name, text in others.items() if text},
    }
    return {key: value for key, value in packed.items() if value}


def unpack(packed: dict[str, Any], name: str) -> Intervals:
    """Read one channel's spans back, in order."""
    texts = packed.get("all", ""), packed.get("by_channel", {}).get(name, "")
    spans = np.concatenate([_from_text(text) for text in texts])
    return spans[np.lexsort(spans.T[::-1])]
