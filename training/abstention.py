"""Show what the detector does with each kind of simulation, with some weights.

    python training/train.py --without walking seizures --output other.npz
    python training/abstention.py other.npz

On a kind that was left out of training, it should abstain and not guess. Each figure is
a share of the events' power, in %, as a mean over fresh examples.
"""

import sys
from pathlib import Path
from unittest.mock import patch

import brain
import clinical
import disturbances
import numpy as np
from labels import ANY_ARTIFACT, label
from scipy import signal
from signals import SFREQ, Dice

from examples import Scene, recording
from mne_wavelet_clean.detection.detector import detect
from mne_wavelet_clean.detection.network import WEIGHTS_FILE, Ensemble
from mne_wavelet_clean.engine.prepare import whole_trace
from mne_wavelet_clean.transforms import intervals as iv

N_EXAMPLES, SECONDS = 100, 56
_NO_ARTIFACTS = (0, 0, 0, 0, 0)
BRAIN = {
    draw.__name__: Scene(draw, 0, 3.0, _NO_ARTIFACTS)
    for draw in (clinical.seizures, clinical.periodic, clinical.anaesthesia)
}
ARTIFACTS = {
    make.__name__: Scene(brain.awake, 0, 1.4, _NO_ARTIFACTS, 1, [make])
    for make in (disturbances.walking, disturbances.chewing, disturbances.loose_lead)
}


def outcome(dice: Dice, scene: Scene, is_brain: bool) -> list[float]:
    """Give the shares of an example's events that are repaired, and uncertain."""
    x, sfreq, labels = recording(dice, SECONDS, scene)
    x = x[: int(SECONDS * sfreq)]
    labels = labels[(np.arange(len(x)) * SFREQ / sfreq).astype(int)]
    if is_brain:
        events = labels & (ANY_ARTIFACT | label("brain")) == 0
    else:
        events = labels <= ANY_ARTIFACT
    band = signal.butter(2, (0.5, 40), "bandpass", fs=sfreq, output="sos")
    power = signal.sosfiltfilt(band, x) ** 2 * events
    if not power.any():
        return [np.nan, np.nan]
    found = detect(whole_trace(x, sfreq), 1.0)
    return [
        power[iv.indices(part.spans)].sum() / power.sum()
        for part in (found.artifacts, found.uncertain)
    ]


def main(weights: Path = WEIGHTS_FILE) -> None:
    """Print a row for each kind."""
    ensemble = Ensemble(weights)
    print(f"{'':12}  Repaired  Uncertain  Left unmarked")
    with patch.object(Ensemble, "shipped", lambda: ensemble):
        for name, scene in (BRAIN | ARTIFACTS).items():
            shares = [outcome(Dice(k), scene, name in BRAIN) for k in range(N_EXAMPLES)]
            repaired, uncertain = 100 * np.nanmean(shares, axis=0)
            left = 100 - repaired - uncertain
            print(f"{name:12}  {repaired:8.0f}  {uncertain:9.0f}  {left:13.0f}")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
