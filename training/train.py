"""Rebuild the recogniser's weights: ``python training/train.py``.

It needs PyTorch, and the recordings of doc/recogniser.rst in MNE_WAVELET_CLEAN_DATA.
"""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import torch
from joblib import Parallel, delayed
from labels import ANY_ARTIFACT, ANYTHING
from torch import Tensor
from torch.nn import functional

from examples import FAMILIES, example
from mne_wavelet_clean.detection.features import N_SIGNED, TICKS_PER_SECOND
from mne_wavelet_clean.detection.network import (
    ARTIFACTS,
    CLASSES,
    CONTEXT_ROWS,
    WEIGHTS_FILE,
    Network,
)

#: Frames, spectra and labels, by the length of the examples.
Examples = dict[int, list[Tensor]]


class Stage(NamedTuple):
    """A stretch of training."""

    #: The hours of examples from each family of scenes.
    hours: dict[str, int]
    steps: int
    #: The learning rate falls to zero over this many of its last steps. If that is
    #: more than it has, it starts at a lower rate.
    decay_steps: int = 1


#: Each stage goes on from the weights of the one before, with more examples.
STAGES = (
    Stage({"common": 280, "rare": 160}, 7_000),
    Stage({"common": 280, "rare": 160, "faint": 100}, 11_000, 8_500),
    Stage({"common": 380, "rare": 160, "faint": 100}, 10_000, 16_000),
)
#: Examples are drawn and cached in parts of this many hours.
PART_HOURS = 20
LEARNING_RATE, MOMENTUM, WEIGHT_DECAY = 2.5e-3, 0.95, 0.03
#: The lengths of examples in seconds, and their shares of the batches.
LENGTHS = {56: 0.5, 24: 0.42, 8: 0.08}
BATCH_SECONDS = 1344
#: How much the kind counts in the loss, beside the choice between artifact and brain.
KIND_WEIGHT = 0.3
#: A stream decides in its last second, so that second counts this many times more.
LAST_SECOND_WEIGHT = 3.0


class Trainable(Network):
    """The same network in PyTorch, for batches. It makes its weights on first use."""

    def _layer(self, name: str, n_in: int, n_out: int) -> tuple[Tensor, Tensor]:
        if name not in self.weights:
            size = 1.0 if name in ("frames", "quarter", "half", "two") else 0.3
            matrix = size * torch.randn(n_in, n_out) / n_in**0.5
            self.weights[name] = matrix.requires_grad_()
            self.weights[f"{name}_bias"] = torch.zeros(n_out, requires_grad=True)
        return self.weights[name], self.weights[f"{name}_bias"]

    def dense(
        self, name: str, x: Tensor, n_out: int, onto: Tensor | None = None
    ) -> Tensor:
        """Map each row to ``n_out`` columns, added ``onto`` a tensor if given."""
        matrix, bias = self._layer(name, x.shape[-1], n_out)
        out = functional.linear(x, matrix.T, bias)
        return out if onto is None else onto + out

    def convolve(
        self,
        name: str,
        x: Tensor,
        n_out: int,
        dilation: int = 1,
        onto: Tensor | None = None,
    ) -> Tensor:
        """Do the same for each row with its two neighbours."""
        matrix, bias = self._layer(name, 3 * x.shape[-1], n_out)
        # As an image of height 1 with its channels last, nothing has to be copied.
        taps = matrix.view(1, 3, -1, n_out).permute(3, 2, 0, 1)
        out = functional.conv2d(
            x.unsqueeze(1).permute(0, 3, 1, 2),
            taps.contiguous(memory_format=torch.channels_last),
            bias,
            padding=(0, dilation),
            dilation=(1, dilation),
        )
        out = out.permute(0, 2, 3, 1).squeeze(1)
        return out if onto is None else onto + out

    def rectify(self, x: Tensor) -> Tensor:
        """Set negative values to zero."""
        return x.relu()

    def surroundings(self, x: Tensor) -> Tensor:
        """Average each row with those near it."""
        rows = torch.arange(x.shape[1])
        near = ((rows[:, None] - rows).abs() <= CONTEXT_ROWS).float()
        return near / near.sum(1, keepdim=True) @ x


class Muon(torch.optim.Optimizer):
    """Momentum with orthogonalised updates (Jordan et al. 2024), in single precision.

    PyTorch's own Muon computes in bfloat16, which most processors only emulate.
    """

    def __init__(self, matrices: list[Tensor], lr: float) -> None:
        super().__init__(matrices, {"lr": lr})

    @torch.no_grad()
    def step(self) -> None:
        """Update each matrix."""
        (group,) = self.param_groups
        for matrix in group["params"]:
            mean = self.state[matrix].setdefault("mean", torch.zeros_like(matrix))
            update = matrix.grad.lerp(mean.lerp_(matrix.grad, 1 - MOMENTUM), MOMENTUM)
            update /= update.norm() + 1e-12
            is_tall = len(matrix) > len(matrix.T)
            update = update.T if is_tall else update
            for _ in range(5):  # Newton-Schulz steps take the singular values near 1
                gram = update @ update.T
                gram = gram.addmm(gram, gram, beta=-4.775, alpha=2.0315)
                update = update.addmm(gram, update, beta=3.4445)
            size = 0.2 * group["lr"] * max(matrix.shape) ** 0.5
            matrix *= 1 - group["lr"] * WEIGHT_DECAY
            matrix.sub_(update.T if is_tall else update, alpha=size)


def _draw(family: str, part: int, seconds: int, seed: int, cache: Path) -> Path:
    """Draw the examples of one length in one part, unless the cache has them."""
    path = cache / f"{family}-{seed}-{part}-{seconds}.npz"
    if not path.exists():
        count = round(3600 * PART_HOURS * LENGTHS[seconds] / seconds)
        key = seed, list(FAMILIES).index(family), part, seconds
        drawn = [example(seconds, *key, k, family=family) for k in range(count)]
        np.savez(path, *(np.stack(arrays) for arrays in zip(*drawn, strict=True)))
    return path


def make_examples(
    hours: dict[str, int], seed: int, cache: Path, n_jobs: int
) -> Examples:
    """Draw so many hours of each family of scenes."""
    examples = {}
    for seconds in LENGTHS:
        paths = Parallel(n_jobs)(
            delayed(_draw)(family, part, seconds, seed, cache)
            for family in hours
            for part in range(hours[family] // PART_HOURS)
        )
        parts = zip(*(np.load(path).values() for path in paths), strict=True)
        examples[seconds] = [torch.from_numpy(np.concatenate(part)) for part in parts]
    return examples


def loss_of(odds: Tensor, labels: Tensor) -> Tensor:
    """Give the cross-entropy of the decision, plus some of that of the kind."""
    chances = odds.mT.contiguous().softmax(1) + 1e-20
    bits = torch.arange(len(CLASSES), dtype=labels.dtype)[:, None]
    allowed = (labels[:, None] >> bits) & 1
    artifact, brain = (part.sum(1) for part in chances.split(len(ARTIFACTS), 1))
    right_side = artifact * (labels & ANY_ARTIFACT > 0) + brain * (
        labels > ANY_ARTIFACT
    )
    loss = -right_side.log() - KIND_WEIGHT * (chances * allowed).sum(1).log()
    to_go = (labels != ANYTHING).flip(1).cumsum(1).flip(1)
    weights = torch.where(to_go <= TICKS_PER_SECOND, LAST_SECOND_WEIGHT, 1.0)
    return (loss * weights).mean()


def fit(network: Trainable, examples: Examples, stage: Stage) -> None:
    """Train with Muon for the matrices and AdamW for the rest."""
    frames, spectra, _ = examples[min(LENGTHS)]
    network(frames[:1].float(), spectra[:1].float())
    inner = [
        w for name, w in network.weights.items() if w.ndim == 2 and name != "classes"
    ]
    rest = [
        w for w in network.weights.values() if not any(w is other for other in inner)
    ]
    optimisers = [
        Muon(inner, LEARNING_RATE),
        torch.optim.AdamW(rest, LEARNING_RATE, weight_decay=0.0, fused=True),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(
            o, lambda k: min((k + 1) / 100, 1, (stage.steps - k) / stage.decay_steps)
        )
        for o in optimisers
    ]
    shares = torch.tensor(list(LENGTHS.values()))
    began, losses = time.monotonic(), []
    for step in range(1, stage.steps + 1):
        seconds = list(LENGTHS)[torch.multinomial(shares, 1)]
        chosen = torch.randint(len(examples[seconds][0]), (BATCH_SECONDS // seconds,))
        frames, spectra, labels = (part[chosen] for part in examples[seconds])
        frames = frames.float()
        frames[::2, :, :N_SIGNED] *= -1
        loss = loss_of(network(frames, spectra.float()), labels)
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.weights.values(), 1.0, foreach=True)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()
        losses.append(loss.item())
        if step % 500 == 0:
            minutes = (time.monotonic() - began) / 60
            print(
                f"step {step}: loss {np.mean(losses[-500:]):.4f}, {minutes:.1f} min",
                flush=True,
            )


def save(network: Trainable, path: Path) -> None:
    """Store the weights in half precision."""
    arrays = {name: w.detach().half().numpy() for name, w in network.weights.items()}
    np.savez_compressed(path, **arrays)


def load(path: Path) -> Trainable:
    """Read weights, to train them further."""
    with np.load(path) as stored:
        weights = {name: torch.tensor(stored[name]).float() for name in stored}
    return Trainable({name: w.requires_grad_() for name, w in weights.items()})


def train(seed: int, cache: Path, n_jobs: int) -> Trainable:
    """Run each stage that the cache does not hold yet."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    network = Trainable({})
    for number, stage in enumerate(STAGES):
        path = cache / f"stage-{seed}-{number}.npz"
        if not path.exists():
            examples = make_examples(stage.hours, seed, cache, n_jobs)
            torch.manual_seed(10 * seed + number)
            fit(network, examples, stage)
            save(network, path)
        network = load(path)
    return network


def main() -> None:
    """Draw the examples, train, and write the weights."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--n-jobs", type=int, default=2, help="that draw examples")
    parser.add_argument("--output", type=Path, default=WEIGHTS_FILE)
    parser.add_argument(
        "--cache",
        type=Path,
        help="a folder that keeps examples and finished stages for the next run; "
        "empty it when you change the simulations or the stages",
    )
    arguments = parser.parse_args()
    with TemporaryDirectory() as temporary:
        cache = arguments.cache or Path(temporary)
        cache.mkdir(parents=True, exist_ok=True)
        save(train(arguments.seed, cache, arguments.n_jobs), arguments.output)


if __name__ == "__main__":
    main()
