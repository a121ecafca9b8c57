"""Labels: for each sample a set of classes, one bit each, any of which counts as right.

That is how the doubtful edge of an artifact, or an artifact of unknown kind, is put.
"""

import numpy as np
from signals import local_power, widened

from mne_wavelet_clean.detection.network import ARTIFACTS, CLASSES
from mne_wavelet_clean.transforms import intervals as iv

ANY_ARTIFACT, ANYTHING = 2 ** len(ARTIFACTS) - 1, 2 ** len(CLASSES) - 1
#: The empty set. The network is to call it an artifact or a seizure, with equal odds.
UNKNOWN = 0


def label(name: str) -> int:
    """Give the set that holds one class."""
    return 1 << CLASSES.index(name)


def _evident(ratio: np.ndarray, gap: float) -> tuple[np.ndarray, np.ndarray]:
    """Mark where an artifact is worth repairing, and where that is a matter of taste.

    ``ratio`` is its power over the brain's. Lulls up to ``gap`` seconds belong to it.
    """
    raised = ~widened(~widened(ratio > 0.35, gap / 2), gap / 2)
    runs = iv.runs(raised)
    runs = runs[iv.covered(runs, iv.runs(ratio > 2)) > 0]
    return iv.to_mask(runs, len(ratio)), ratio > 0.2


def with_artifacts(
    labels: np.ndarray, x: np.ndarray, fast: np.ndarray, added: dict[str, np.ndarray]
) -> np.ndarray:
    """Mark added artifacts in the labels of the EEG ``x``; ``fast`` is above 14 Hz."""
    if not added:
        return labels
    around = local_power(x, 1.5)
    usual = np.maximum(np.median(around[::16]), 0.5 * around)
    strongest = np.zeros(len(x))
    for kind in sorted(added, key=lambda kind: kind != "muscle"):
        bit = label(kind)
        if kind == "muscle":  # it yields to any slow artifact
            ratio = local_power(added[kind], 0.05) / (
                local_power(fast, 1.5) + 0.1 * usual
            )
            evident, faint = _evident(ratio, 0.25)
        else:
            ratio = local_power(added[kind], 0.04 if kind == "shift" else 0.07) / usual
            evident, faint = _evident(ratio, 0.8 if kind == "motion" else 0.4)
            evident &= ratio >= strongest
            strongest = np.where(evident, ratio, strongest)
        labels[faint] |= bit
        labels[evident] = bit
    return labels
