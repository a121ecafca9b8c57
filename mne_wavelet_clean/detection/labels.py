"""Guessing the kind of an artifact from its bands, its duration and its steps."""

import numpy as np

from ..transforms.arrays import Floats, Intervals
from .frames import Frames
from .steps import Steps

#: The longest that a single blink's energy lasts, and the sharp part of a shift.
_BLINK_SECONDS, _EDGE_SECONDS = 0.6, 0.28
_POP_SECONDS = 0.35


def label(
    frames: Frames,
    spans: Intervals,
    steps: Steps,
    energy: Floats,
    ratios: Floats,
    drift: Floats,
) -> list[str]:
    """Label spans, given the detector's energies and their ratios to the background.

    ``drift`` is the part of the signal below about 0.4 Hz.
    """
    at, starts = frames.within(spans)
    low, mid, _, fast = energy[:4, at] * (1 - 1 / np.maximum(ratios[:, at], 1))
    signed = frames.smooth[at] * np.abs(frames.smooth[at])
    quick = (frames.smooth[at] - drift[at]) ** 2
    rows = np.array([low, mid, fast, quick, low**2, mid**2, signed, np.abs(signed)])
    totals = np.add.reduceat(rows, starts, axis=1) + 1e-100
    low, mid, fast, quick, low2, mid2, signed, total = totals
    jumps = np.append(0, np.cumsum(steps.heights**2))
    jumps = (
        jumps[np.searchsorted(steps.during[:, 0], spans[:, 1])]
        - jumps[np.searchsorted(steps.during[:, 1], spans[:, 0])]
    )
    # sum(e) ** 2 / sum(e ** 2) is the length of a plateau, and generalises it.
    seconds = low**2 / low2 / frames.rate
    brief = seconds < _BLINK_SECONDS
    edges_only = mid**2 / mid2 < _EDGE_SECONDS * frames.rate
    rough = mid > 0.25 * low
    one_sided = np.abs(signed) > 0.7 * total
    # A quick blink rises as steeply as a step, but is over sooner than a pop.
    stepped = (jumps > 0.5 * low2 / low) & (seconds > _POP_SECONDS)
    rules = {  # the first that holds
        "muscle": fast > 0.6 * quick,
        "shift": stepped & (edges_only | ~rough),
        "blink": (brief & (one_sided | edges_only)) | (one_sided & (mid > 0.15 * low)),
        "motion": rough,
        "eye": ~rough,
    }
    kinds = list(rules)
    return [kinds[k] for k in np.array(list(rules.values())).argmax(axis=0)]
