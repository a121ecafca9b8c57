"""Empirical mode decomposition, plain and assisted by noise."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, islice, takewhile

import numpy as np

from .arrays import Floats
from .sifting import BACKENDS, fastest_modes, is_trend

DECOMPOSITIONS = ("emd", "eemd", "ceemdan")
#: Steps below this share of a signal's size are rounding errors, not slopes.
_ROUNDING = 1e-11


def _ensemble_modes(
    trials: Floats, sift: Callable[[Floats], Floats]
) -> Iterator[Floats]:
    """Yield the mean of the trials' first modes, then of their second, and so on."""
    while True:
        modes = sift(trials)
        trials = trials - modes
        yield modes.mean(axis=0)


def _ceemdan_modes(
    residue: Floats, white: Floats, noise: float, sift: Callable[[Floats], Floats]
) -> Iterator[Floats]:
    """Yield modes as Colominas, Schlotthauer and Torres (2014) do.

    The trials for the k-th mode are the residue plus and minus the k-th modes of the
    ``white`` noise.
    """
    for k in count():
        if is_trend(residue, _ROUNDING):
            return
        added = sift(white)
        white = white - added
        if k == 0:
            added /= np.maximum(added.std(axis=1, keepdims=True), _ROUNDING)
        added *= noise * residue.std()
        mode = sift(residue + np.concatenate([added, -added])).mean(axis=0)
        residue = residue - mode
        yield mode


def decompose(
    x: Floats,
    decomposition: str = "emd",
    *,
    n_trials: int = 4,
    noise: float = 0.2,
    n_sifts: int = 10,
    max_modes: int | None = None,
    seed: np.random.SeedSequence | int = 0,
    backend: str = "numba",
) -> Floats:
    """Split a signal into intrinsic mode functions.

    Parameters
    ----------
    x : ndarray, shape (n_times,)
        The signal, in any unit.
    decomposition : "emd" | "eemd" | "ceemdan"
        Plain EMD, ensemble EMD, or the improved complete ensemble EMD.
    n_trials : int
        The number of noise series. Each is once added and once subtracted.
    noise : float
        The standard deviation of the noise, relative to that of the signal.
    n_sifts : int
        The rounds of sifting for each mode.
    max_modes : int | None
        The most modes to take out. By default, log2 of the length.
    seed : SeedSequence | int
        The seed of the noise.
    backend : "numba" | "pyemd"
        Whether the compiled routine or EMD-signal does the sifting.

    Returns
    -------
    modes : ndarray, shape (n_modes + 1, n_times)
        The modes from the fastest to the slowest, then the residue. They sum to ``x``.
    """
    if decomposition not in DECOMPOSITIONS or backend not in BACKENDS:
        raise ValueError(
            f"decomposition must be one of {DECOMPOSITIONS} and backend one of "
            f"{BACKENDS}, got {decomposition!r} and {backend!r}."
        )
    size = np.ptp(x) or 1.0
    unit = (x - x.mean()) / size
    sift = partial(fastest_modes, n_sifts=n_sifts, floor=_ROUNDING, backend=backend)
    if decomposition == "emd":
        found = _ensemble_modes(unit[None], sift)
    else:
        white = np.random.default_rng(seed).standard_normal((n_trials, len(x)))
        if decomposition == "ceemdan":
            found = _ceemdan_modes(unit, white, noise, sift)
        else:  # each noise is added and subtracted, so none stays in the sum of modes
            added = noise * unit.std() * np.concatenate([white, -white])
            found = _ensemble_modes(unit + added, sift)
    kept = takewhile(np.any, islice(found, max_modes or len(x).bit_length()))
    modes = size * np.array(list(kept)).reshape(-1, len(x))
    return np.vstack([modes, x - modes.sum(axis=0)])
