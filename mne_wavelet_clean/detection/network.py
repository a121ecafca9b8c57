"""The recogniser's networks: small one-dimensional U-Nets, run without PyTorch.

They only ever say what each moment of a trace is. See :doc:`/recogniser` for their
training, and ``training/`` in the repository for the script that rebuilds the weights.
"""

import hashlib
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import correlate1d

from ..transforms.arrays import Ints, Singles
from .features import TICKS_PER_FRAME

ARTIFACTS = ("blink", "eye", "muscle", "motion", "shift")
#: "brain" is ordinary waking EEG; "sleep" includes the slow waves of anaesthesia.
BRAIN = ("brain", "sleep", "burst", "spike", "seizure")
CLASSES = ARTIFACTS + BRAIN
#: The values of ``keep=``, and the classes that each protects. Stored records list the
#: values in this order. A long burst looks like a short seizure.
KEEP = {
    "sleep": ("sleep",),
    "bursts": ("burst", "seizure"),
    "spikes": ("spike", "seizure"),
    "seizures": ("seizure",),
}
WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
#: The coarsest level, at one row every 2 s, averages this many rows on each side.
CONTEXT_ROWS = 8
#: Up to this many frames (about a minute), the networks run together, in half as many
#: calls. Longer input would no longer fit the processor's cache.
_MOST_STACKED_FRAMES = 512
#: Log odds stay above this, because tiny numbers make single precision slow.
_LEAST_LOG_ODDS = -40


def kept_classes(keep: Sequence[str]) -> set[str]:
    """Return the classes that the values of ``keep=`` protect."""
    return {name for value in keep for name in KEEP[value]}


@cache
def weights_name(model: str = "recogniser", file: Path = WEIGHTS_FILE) -> str:
    """Name a model's shipped weights by the start of their SHA-256."""
    return f"{model}-{hashlib.sha256(file.read_bytes()).hexdigest()[:12]}"


@lru_cache(maxsize=32)
def _neighbours(n_rows: int, dilation: int) -> Ints:
    """Index each row between its two neighbours. Some lie beyond the ends."""
    return np.add.outer(np.arange(n_rows), (-dilation, 0, dilation))


class Network:
    """The layers, for arrays of shape (..., n_rows, n_columns).

    Training replaces the first four methods by PyTorch's and keeps :meth:`__call__`,
    so that the architecture is written down once.
    """

    def __init__(self, weights: Mapping[str, Any]) -> None:
        self.weights = weights

    def dense(self, name: str, x: Any, n_out: int, onto: Any = None) -> Any:
        """Map each row to ``n_out`` columns, added ``onto`` an array if given."""
        out = x @ self.weights[name]
        out += self.weights[f"{name}_bias"][..., None, :]
        return out if onto is None else np.add(out, onto, out=out)

    def convolve(
        self, name: str, x: Any, n_out: int, dilation: int = 1, onto: Any = None
    ) -> Any:
        """Do the same for each row with its two neighbours, ``dilation`` away."""
        near = x.take(_neighbours(x.shape[-2], dilation), axis=-2, mode="clip")
        near[..., :dilation, 0, :] = near[..., -dilation:, 2, :] = 0
        return self.dense(name, near.reshape(*x.shape[:-1], -1), n_out, onto)

    def rectify(self, x: Any) -> Any:
        """Set negative values to zero."""
        return x.clip(0, np.inf)

    def surroundings(self, x: Any) -> Any:
        """Average each row with those within ``CONTEXT_ROWS`` of it."""
        sums = correlate1d(x, np.ones(2 * CONTEXT_ROWS + 1), axis=-2, mode="constant")
        rows = np.minimum(np.arange(x.shape[-2], dtype=x.dtype), CONTEXT_ROWS)
        return sums / (rows + 1 + rows[::-1])[:, None]

    def _refine(self, name: str, x: Any, dilation: int = 1) -> Any:
        return self.convolve(name, self.rectify(x), x.shape[-1], dilation, onto=x)

    def _coarsen(self, name: str, x: Any, factor: int, n_out: int) -> Any:
        joined = self.rectify(x).reshape(*x.shape[:-2], -1, factor * x.shape[-1])
        return self.dense(name, joined, n_out)

    def _merge(self, name: str, coarse: Any, fine: Any) -> Any:
        joined = fine.reshape(*coarse.shape[:-1], -1)
        joined = self.dense(name, self.rectify(coarse), joined.shape[-1], onto=joined)
        return joined.reshape(fine.shape)

    def __call__(self, frames: Any, spectra: Any) -> Any:
        """Return the log odds, up to a constant, of each class at each tick."""
        # The levels are named after the time that one of their rows covers.
        eighth = self._refine("eighth_in", self.convolve("frames", frames, 32))
        quarter = self._refine("quarter_in", self._coarsen("quarter", eighth, 2, 40))
        half = self._coarsen("half", quarter, 2, 56)
        half = self._refine("half_in", self.convolve("spectra", spectra, 56, onto=half))
        two = self._refine("two_in", self._coarsen("two", half, 4, 72))
        two = self.dense("context", self.surroundings(self.rectify(two)), 72, onto=two)
        two = self._refine("two_out", self._refine("two_far", two, 3))
        half = self._refine("half_out", self._merge("to_half", two, half), 2)
        quarter = self._refine("quarter_out", self._merge("to_quarter", half, quarter))
        eighth = self._refine("eighth_out", self._merge("to_eighth", quarter, eighth))
        n_out = TICKS_PER_FRAME * len(CLASSES)
        odds = self.dense("classes", self.rectify(eighth), n_out)
        return odds.reshape(*odds.shape[:-2], -1, len(CLASSES))


class Ensemble:
    """Networks that were trained from different seeds, and share out the probability.

    On a signal unlike their examples they disagree. The mean of their probabilities
    then shows the doubt, whereas in a mean of log odds the surest one would win.
    """

    def __init__(self, path: Path) -> None:
        """Read a file in which each weight has a first axis for the networks."""
        with np.load(path, allow_pickle=False) as stored:
            arrays = {name: stored[name].astype(np.float32) for name in stored}
        self._stack = Network(arrays)
        self.networks = [
            Network(dict(zip(arrays, own, strict=True)))
            for own in zip(*arrays.values(), strict=True)
        ]

    @classmethod
    @cache
    def shipped(cls) -> "Ensemble":
        """Return the ensemble with the package's weights."""
        return cls(WEIGHTS_FILE)

    def __call__(self, frames: Singles, spectra: Singles) -> Singles:
        """Return the mean probabilities, of shape (n_classes, n_ticks)."""
        if len(frames) <= _MOST_STACKED_FRAMES:
            odds = self._stack(frames, spectra).mT.copy()
        else:
            odds = np.array([network(frames, spectra).T for network in self.networks])
        odds -= odds.max(axis=1, keepdims=True)
        chances = np.exp(odds.clip(_LEAST_LOG_ODDS, 0, out=odds), out=odds)
        chances /= chances.sum(axis=1, keepdims=True)
        return chances.mean(axis=0)
