"""Rebuild the weights of the reliability: ``python training/reliability.py``.

It needs PyTorch, and the recordings of doc/recogniser.rst in MNE_WAVELET_CLEAN_DATA.
Run it after any change to a method, to the recogniser or to the features.
"""

import argparse
from pathlib import Path
from unittest.mock import patch

import mixtures
import numpy as np
import torch
from joblib import Parallel, delayed
from torch import Tensor

from mne_wavelet_clean.engine.verdicts import reliability
from mne_wavelet_clean.engine.verdicts.reliability import (
    N_FEATURES,
    WEIGHTS_FILE,
    network,
    setting_of,
)
from mne_wavelet_clean.methods._shared.table import METHODS

NAMES = list(METHODS)
#: The mixtures for each method: more for those in wide use, fewer for the slow ones.
COUNTS = dict.fromkeys(NAMES, 150) | {
    "wiener": 3000,
    "wiener-joint": 500,
    "wqn": 1200,
    "subar": 800,
    "threshold": 300,
    "eemd-cca-dwt": 40,
    "emd-cca": 60,
    "emd-ica": 60,
    "wpt-emd": 60,
}
#: The published recipes get this many more, but for those that take minutes.
N_PAPER = dict.fromkeys(
    ["wqn", "threshold", "swt-skewness", "swt-kurtosis", "wpt", "wpt-ica", "wica"], 40
) | {"subar": 6, "emd-cca": 8, "emd-ica": 8, "wpt-emd": 8, "eemd-cca-dwt": 4}
SECONDS, N_HIDDEN = 40, 64
#: The share of the examples whose method is hidden, which stands for a user's own.
UNNAMED = 0.1
#: How much the gains count in the loss, beside the reliability.
GAIN_WEIGHT = 0.1


def untrained() -> dict[str, np.ndarray]:
    """Give weights of the right shapes, all zero but for the features' scale."""
    shapes = {
        "mean": N_FEATURES,
        "first": (N_FEATURES, N_HIDDEN),
        "setting": (len(NAMES) + 2, N_HIDDEN),
        "first_bias": N_HIDDEN,
        "second": (N_HIDDEN, N_HIDDEN),
        "second_bias": N_HIDDEN,
        "last": (N_HIDDEN, 5),
        "last_bias": 5,
    }
    weights = {name: np.zeros(shape) for name, shape in shapes.items()}
    return weights | {"scale": np.ones(N_FEATURES), "methods": np.array(NAMES)}


def _draw(name: str, paper: bool, count: int, seed: int) -> list[np.ndarray]:
    """Give the features, settings, targets and loss weights of a method's repairs."""
    parts, blank = [], untrained()
    with patch.object(reliability, "_weights", lambda: blank):  # the old may not fit
        for k in range(count):
            drawn = mixtures.repairs(
                name, paper, SECONDS, seed, NAMES.index(name), paper, k
            )
            setting = setting_of(NAMES, name, paper, drawn.given)
            settings = np.tile(setting, (len(drawn.seconds), 1))
            # The r² of a few samples is mostly chance.
            weights = np.minimum(drawn.seconds / 0.5, 1)
            parts.append((drawn.features, settings, drawn.targets, weights))
    print(f"{name}, paper={paper}: {sum(len(p[0]) for p in parts)} spans", flush=True)
    return [np.concatenate(part) for part in zip(*parts, strict=True)]


def make_examples(scale: float, seed: int, n_jobs: int) -> list[Tensor]:
    """Draw ``scale`` times the usual number of mixtures for each method."""
    drawn = Parallel(n_jobs)(
        delayed(_draw)(name, paper, max(1, round(scale * count)), seed)
        for paper, counts in ((False, COUNTS), (True, N_PAPER))
        for name, count in counts.items()
    )
    parts = zip(*drawn, strict=True)
    return [torch.from_numpy(np.concatenate(part)).float() for part in parts]


def fit(examples: list[Tensor], steps: int) -> dict[str, np.ndarray]:
    """Fit by least squares, so that the outputs are expected values."""
    features, settings, targets, importance = examples
    fixed = {"mean": features.mean(0), "scale": features.std(0)}
    free = {
        name: (torch.randn(w.shape) / len(w) ** 0.5 * (w.ndim == 2)).requires_grad_()
        for name, w in untrained().items()
        if name not in (*fixed, "methods")
    }
    optimiser = torch.optim.AdamW(free.values(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 5e-3, steps)
    columns = torch.tensor([1.0] + [GAIN_WEIGHT] * 4)
    for chosen in torch.multinomial(importance, steps * 512, True).view(steps, -1):
        setting = settings[chosen]
        setting[: round(UNNAMED * len(chosen)), : len(NAMES)] = 0
        shares = network(fixed | free, features[chosen], setting).sigmoid()
        ((shares - targets[chosen]) ** 2 @ columns).mean().backward()
        optimiser.step()
        optimiser.zero_grad()
        schedule.step()
    weights = {name: w.detach().numpy() for name, w in (fixed | free).items()}
    return weights | {"methods": np.array(NAMES)}


def main() -> None:
    """Draw the mixtures, fit, and write the weights."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--scale", type=float, default=1, help="of the mixtures' number"
    )
    parser.add_argument("--steps", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--n-jobs", type=int, default=2, help="that draw mixtures")
    parser.add_argument("--output", type=Path, default=WEIGHTS_FILE)
    arguments = parser.parse_args()
    examples = make_examples(arguments.scale, arguments.seed, arguments.n_jobs)
    torch.set_num_threads(1)
    torch.manual_seed(arguments.seed)
    np.savez_compressed(arguments.output, **fit(examples, arguments.steps))


if __name__ == "__main__":
    main()
