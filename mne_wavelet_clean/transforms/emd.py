"""Empirical mode decomposition, plain and assisted by noise."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, takewhile

import numpy as np

from .arrays import Floats
from .sifting import is_trend, sift

DECOMPOSITIONS = ("emd", "eemd", "ceemdan")
BACKENDS = ("numba", "pyemd")
#: Steps below this share of a signal's size are rounding errors, not slopes.
_ROUNDING = 1e-11

_Sifter = Callable[[Floats], Floats]


def _peel(signals: Floats, first_mode: _Sifter) -> Iterator[Floats]:
    """Yield the rows' first modes, then their second, and zeros once they run out."""
    while True:
        modes = first_mode(signals)
        yield modes
        signals = signals - modes


def _white(seed: np.random.SeedSequence | int, n_trials: int, n_times: int) -> Floats:
    """Draw each trial from its own child seed, without advancing ``seed``."""
    if not isinstance(seed, np.random.SeedSequence):
        seed = np.random.SeedSequence(seed)
    children = (
        np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, trial))
        for trial in range(n_trials)
    )
    return np.array([np.random.default_rng(c).normal(size=n_times) for c in children])


def _ensemble(x: Floats, noise: Floats) -> Floats:
    """Add and subtract each trial's noise, so that none stays in the sum of modes."""
    return np.concatenate([x + noise, x - noise])


def _ceemdan(
    x: Floats, white: Floats, noise: float, first_mode: _Sifter
) -> Iterator[Floats]:
    """Follow the improved algorithm of Colominas, Schlotthauer and Torres (2014)."""
    for k, added in enumerate(_peel(white, first_mode)):
        if is_trend(x, _ROUNDING):
            return
        if k == 0:
            added = added / np.maximum(added.std(axis=1, keepdims=True), _ROUNDING)
        mode = first_mode(_ensemble(x, noise * x.std() * added)).mean(axis=0)
        yield mode
        x = x - mode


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
        The parent of the trials' seeds.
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
    first_mode = partial(sift, n_sifts=n_sifts, floor=_ROUNDING, backend=backend)
    found: Iterator[Floats]
    if decomposition == "emd":
        found = (modes[0] for modes in _peel(unit[None], first_mode))
    elif decomposition == "eemd":
        trials = _ensemble(unit, noise * unit.std() * _white(seed, n_trials, len(x)))
        found = (modes.mean(axis=0) for modes in _peel(trials, first_mode))
    else:
        found = _ceemdan(unit, _white(seed, n_trials, len(x)), noise, first_mode)
    most = max_modes or len(x).bit_length()
    modes = size * np.reshape(
        list(islice(takewhile(np.any, found), most)), (-1, len(x))
    )
    return np.vstack([modes, x - modes.sum(axis=0)])
