"""Rebuild the recogniser's weights: ``python training/train.py``.

It needs PyTorch, and the recordings of doc/recogniser.rst in MNE_WAVELET_CLEAN_DATA.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import torch
from joblib import Parallel, delayed
from labels import ANY_ARTIFACT, ANYTHING
from torch import Tensor
from torch.nn import functional

from examples import example
from mne_wavelet_clean.detection.features import N_SIGNED, TICKS_PER_SECOND
from mne_wavelet_clean.detection.network import (
    ARTIFACTS,
    CLASSES,
    CONTEXT_ROWS,
    WEIGHTS_FILE,
    Network,
)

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
        taps = matrix.view(3, -1, n_out).permute(2, 1, 0)[:, :, None]
        out = functional.conv2d(
            x.mT[:, :, None], taps, bias, padding=(0, dilation), dilation=(1, dilation)
        )[:, :, 0].mT
        return out if onto is None else onto + out

    def rectify(self, x: Tensor) -> Tensor:
        """Set negative values to zero."""
        return x.relu()

    def surroundings(self, x: Tensor) -> Tensor:
        """Average each row with those near it."""
        rows = torch.arange(x.shape[1])
        near = ((rows[:, None] - rows).abs() <= CONTEXT_ROWS).float()
        return near / near.sum(1, keepdim=True) @ x


def _draw(seconds: int, count: int, *seed: int) -> list[np.ndarray]:
    drawn = [example(seconds, *seed, seconds, k) for k in range(count)]
    return [np.stack(part) for part in zip(*drawn, strict=True)]


def make_examples(hours: float, seed: int, n_jobs: int) -> dict[int, list[Tensor]]:
    """Draw the frames, spectra and labels of this many hours, by length."""
    parts, examples = 20, {}
    with Parallel(n_jobs) as parallel:
        for seconds, share in LENGTHS.items():
            count = round(3600 * hours * share / seconds / parts) + 1
            drawn = parallel(
                delayed(_draw)(seconds, count, seed, k) for k in range(parts)
            )
            examples[seconds] = [
                torch.from_numpy(np.concatenate(part))
                for part in zip(*drawn, strict=True)
            ]
    return examples


def loss_of(odds: Tensor, labels: Tensor) -> Tensor:
    """Give the cross-entropy of the decision, plus some of that of the kind."""
    odds = odds.float().mT.contiguous()
    chances = (odds - odds.detach().amax(1, keepdim=True)).exp() + 1e-20
    allowed = (
        labels[:, None] >> torch.arange(len(CLASSES), dtype=labels.dtype)[:, None]
    ) & 1
    artifact, brain = (part.sum(1) for part in chances.split(len(ARTIFACTS), 1))
    right_side = artifact * (labels & ANY_ARTIFACT > 0) + brain * (
        labels > ANY_ARTIFACT
    )
    total = artifact + brain
    loss = (total / right_side).log() + KIND_WEIGHT * (
        total / (chances * allowed).sum(1)
    ).log()
    to_go = (labels != ANYTHING).flip(1).cumsum(1).flip(1)
    return (
        loss * torch.where(to_go <= TICKS_PER_SECOND, LAST_SECOND_WEIGHT, 1.0)
    ).mean()


def fit(network: Trainable, examples: dict[int, list[Tensor]], steps: int) -> None:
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
        torch.optim.Muon(inner, 2.5e-3, 0.03, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(rest, 2.5e-3, weight_decay=0.0),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(
            o, lambda k: min((k + 1) / 100, 1, 1.4 * (1 - k / steps))
        )
        for o in optimisers
    ]
    lengths = torch.multinomial(torch.tensor(list(LENGTHS.values())), steps, True)
    began, losses = time.monotonic(), []
    for step, which in enumerate(lengths.tolist(), 1):
        seconds = list(LENGTHS)[which]
        chosen = torch.randint(len(examples[seconds][0]), (BATCH_SECONDS // seconds,))
        frames, spectra, labels = (part[chosen] for part in examples[seconds])
        frames[::2, :, :N_SIGNED] *= -1
        with torch.autocast("cpu", torch.bfloat16):
            odds = network(frames.bfloat16(), spectra.bfloat16())
        loss = loss_of(odds, labels)
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.weights.values(), 1.0)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()
        losses.append(loss.item())
        if step % 1000 == 0:
            minutes = (time.monotonic() - began) / 60
            print(
                f"step {step}: loss {np.mean(losses[-1000:]):.4f}, {minutes:.1f} min",
                flush=True,
            )


def save(network: Trainable, path: Path) -> None:
    """Store the weights in half precision."""
    arrays = {name: w.detach().half().numpy() for name, w in network.weights.items()}
    np.savez_compressed(path, **arrays)


def main() -> None:
    """Draw the examples, train, and write the weights."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=800, help="of examples")
    parser.add_argument("--steps", type=int, default=30_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--n-jobs", type=int, default=2, help="that draw examples")
    parser.add_argument("--output", type=Path, default=WEIGHTS_FILE)
    arguments = parser.parse_args()
    examples = make_examples(arguments.hours, arguments.seed, arguments.n_jobs)
    torch.set_num_threads(1)
    torch.manual_seed(arguments.seed)
    network = Trainable({})
    fit(network, examples, arguments.steps)
    save(network, arguments.output)


if __name__ == "__main__":
    main()
