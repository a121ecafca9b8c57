"""Rebuild the recogniser's weights: ``python training/train.py``.

It needs PyTorch, and the recordings of doc/recogniser.rst in MNE_WAVELET_CLEAN_DATA.
"""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from zlib import crc32

import numpy as np
import torch
from joblib import Parallel, delayed
from labels import ANY_ARTIFACT, ANYTHING, UNKNOWN, label
from signals import Dice
from torch import Tensor
from torch.nn import functional

from examples import LATE_SCENES, SCENES, Scene, example
from mne_wavelet_clean.detection.features import (
    N_SIGNED,
    TICKS_PER_FRAME,
    TICKS_PER_SECOND,
)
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
    """A stretch of training, which goes on from the weights of the one before."""

    scenes: dict[str, Scene]
    steps: int
    learning_rate: float


STAGES = Stage(SCENES, 24_000, 2.5e-3), Stage(SCENES | LATE_SCENES, 3_000, 6e-4)
#: The learning rate falls to zero over this share of a stage's steps.
DECAY = 0.7
MOMENTUM, WEIGHT_DECAY = 0.95, 0.1
#: The lengths of examples in seconds, and their shares of the batches.
LENGTHS = {56: 0.5, 24: 0.42, 8: 0.08}
BATCH_SECONDS = 1344
#: The standard deviation of what is added to each example's log spectra.
JITTER = 0.1
#: The columns of a frame that hold the quiet spectrum.
_QUIET = slice(-9, -1)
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


def _draw(name: str, scene: Scene, seconds: int, cache: Path) -> Path:
    """Draw one scene's examples of one length, unless the cache has them."""
    path = cache / f"{name} {seconds}.npz"
    if not path.exists():
        count = round(3600 * scene.hours * LENGTHS[seconds] / seconds)
        dice = [Dice(crc32(name.encode()), seconds, k) for k in range(count)]
        drawn = [(*example(one, seconds, scene), " ".join(one.kinds)) for one in dice]
        np.savez(path, *(np.array(arrays) for arrays in zip(*drawn, strict=True)))
    return path


def make_examples(
    scenes: dict[str, Scene], cache: Path, without: Sequence[str], n_jobs: int
) -> Examples:
    """Draw the examples of some scenes, and drop those that hold some kinds."""
    examples = {}
    for seconds in LENGTHS:
        paths = Parallel(n_jobs)(
            delayed(_draw)(*item, seconds, cache) for item in scenes.items()
        )
        parts = zip(*(np.load(path).values() for path in paths), strict=True)
        *arrays, kinds = map(np.concatenate, parts)
        if unknown := set(without) - set(" ".join(kinds).split()):
            raise SystemExit(f"No simulation is called {' or '.join(unknown)}.")
        kept = [set(without).isdisjoint(names.split()) for names in kinds]
        examples[seconds] = [torch.from_numpy(array[kept]) for array in arrays]
    return examples


def varied(frames: Tensor, spectra: Tensor, labels: Tensor) -> list[Tensor]:
    """Change a batch a little, or the network learns each example by heart."""
    frames, spectra = frames.float(), spectra.float()
    frames[::2, :, :N_SIGNED] *= -1
    # The shape of the quiet spectrum is steady, and would identify the example.
    live = frames[:, :, -1:]
    frames[:, :, _QUIET] += JITTER * torch.randn_like(frames[:, :1, _QUIET]) * live
    spectra += JITTER * torch.randn_like(spectra[:, :1]) * live[:, 2::4]
    # Cut up to 2 s from the start, so that the rest falls into other rows.
    cut = int(torch.randint(16, ()))
    rows, part = divmod(cut, 4)
    frames = functional.pad(frames[:, cut:], (0, 0, 0, cut))
    spectra = torch.cat(
        [spectra[:, rows:], spectra[:, -1:].expand(-1, rows + 1, -1)], 1
    )
    spectra = spectra[:, :-1].lerp(spectra[:, 1:], part / 4)
    ticks = TICKS_PER_FRAME * cut
    return [
        frames,
        spectra,
        functional.pad(labels[:, ticks:], (0, ticks), value=ANYTHING),
    ]


def loss_of(odds: Tensor, labels: Tensor) -> Tensor:
    """Give the cross-entropy of the decision, plus some of that of the kind."""
    chances = odds.mT.contiguous().softmax(1)
    unknown = labels == UNKNOWN
    kinds = torch.where(unknown, label("seizure"), labels)
    bits = torch.arange(len(CLASSES), dtype=labels.dtype)[:, None]
    right_kind = (chances * ((kinds[:, None] >> bits) & 1).float()).sum(1)
    artifact, brain = (part.sum(1) for part in chances.split(len(ARTIFACTS), 1))
    right_side = artifact * (unknown | (labels & ANY_ARTIFACT > 0))
    right_side = right_side + brain * (labels > ANY_ARTIFACT)
    loss = -torch.where(unknown, 0.5, 1.0) * (right_side + 1e-20).log()
    loss = loss - torch.where(unknown, 0.5, KIND_WEIGHT) * (right_kind + 1e-20).log()
    to_go = (labels != ANYTHING).flip(1).cumsum(1).flip(1)
    weights = torch.where(to_go <= TICKS_PER_SECOND, LAST_SECOND_WEIGHT, 1.0)
    return (loss * weights).mean()


def fit(network: Trainable, examples: Examples, steps: int, rate: float) -> None:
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
        Muon(inner, rate),
        torch.optim.AdamW(rest, rate, weight_decay=0.0, fused=True),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(
            o, lambda k: min((k + 1) / 100, 1, (1 - k / steps) / DECAY)
        )
        for o in optimisers
    ]
    shares = torch.tensor(list(LENGTHS.values()))
    began, losses = time.monotonic(), []
    for step in range(1, steps + 1):
        seconds = list(LENGTHS)[torch.multinomial(shares, 1)]
        chosen = torch.randint(len(examples[seconds][0]), (BATCH_SECONDS // seconds,))
        frames, spectra, labels = varied(*(part[chosen] for part in examples[seconds]))
        loss = loss_of(network(frames, spectra), labels)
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


def save(networks: Sequence[Trainable], path: Path) -> None:
    """Store the weights in half precision, with a first axis for the networks."""
    arrays = {
        name: torch.stack([one.weights[name] for one in networks]).detach().half()
        for name in networks[0].weights
    }
    np.savez_compressed(path, **arrays)


def main() -> None:
    """Draw the examples, train, and write the weights."""
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--seeds", type=int, nargs="+", default=[0, 1], help="one for each network")
    add("--share", type=float, default=1, help="of the steps, for a quick trial")
    add("--without", nargs="+", default=[], help="simulations to leave out")
    add("--n-jobs", type=int, default=2, help="that draw examples")
    add("--output", type=Path, default=WEIGHTS_FILE)
    add(
        "--cache",
        type=Path,
        help="a folder that keeps the examples for the next run; "
        "delete those of a scene when you change it",
    )
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    networks = {seed: Trainable({}) for seed in arguments.seeds}
    with TemporaryDirectory() as temporary:
        cache = arguments.cache or Path(temporary)
        cache.mkdir(parents=True, exist_ok=True)
        for scenes, steps, rate in STAGES:
            examples = make_examples(scenes, cache, arguments.without, arguments.n_jobs)
            for seed, network in networks.items():
                torch.manual_seed(seed)
                fit(network, examples, round(arguments.share * steps), rate)
            del examples  # they take 4 GB
    save(list(networks.values()), arguments.output)


if __name__ == "__main__":
    main()
