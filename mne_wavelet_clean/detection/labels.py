"""Guessing the kind of an artifact from its bands, its duration and its steps."""

import numpy as np

from ..trace import Trace
from ..transforms.arrays import Floats, Intervals
from .frames import Frames
from .steps import find_steps

#: The longest that a single blink's energy lasts, and the sharp part of a shift.
_BLINK_SECONDS, _EDGE_SECONDS = 0.6, 0.28


def label(trace: Trace, spans: Intervals, energy: Floats, ratios: Floats) -> list[str]:
    """Label spans, given the detector's energies and their ratios to the background."""
    frames, steps = Frames.of(trace), find_steps(trace)
    low, mid, fast = (energy[k] * (1 - 1 / np.maximum(ratios[k], 1)) for k in (0, 1, 3))
    signed = frames.smooth * np.abs(frames.smooth)
    rows = np.stack([low, mid, fast, low**2, mid**2, signed, np.abs(signed)])
    low, mid, fast, low2, mid2, signed, total = frames.totals(rows, spans) + 1e-100
    jumps = np.append(0, np.cumsum(steps.heights**2))
    jumps = (
        jumps[np.searchsorted(steps.during[:, 0], spans[:, 1])]
        - jumps[np.searchsorted(steps.during[:, 1], spans[:, 0])]
    )
    # sum(e) ** 2 / sum(e ** 2) is the length of a plateau, and generalises it.
    brief = low**2 / low2 < _BLINK_SECONDS * frames.rate
    edges_only = mid**2 / mid2 < _EDGE_SECONDS * frames.rate
    rough = mid > 0.25 * low
    one_sided = np.abs(signed) > 0.7 * total
    rules = {
        "muscle": fast > 0.6 * (low + mid),
        "shift": (jumps > 0.5 * low2 / low) & (edges_only | ~rough),
        "blink": (brief & (one_sided | edges_only)) | (one_sided & (mid > 0.15 * low)),
        "motion": rough,
    }
    kinds: list[str] = np.select(list(rules.values()), list(rules), "eye").tolist()
    return kinds
