"""Empirical mode decomposition, plain and assisted by noise."""

import numpy as np

from .arrays import Floats
from .sifting import BACKENDS, mean_modes

DECOMPOSITIONS = ("emd", "eemd", "ceemdan")
#: Steps below this share of a signal's size are rounding errors, not slopes.
_ROUNDING = 1e-11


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
    rows = unit[None]
    if decomposition != "emd":
        rows = np.random.default_rng(seed).standard_normal((n_trials, len(x)))
    if decomposition == "eemd":
        # Each noise is added and subtracted, so that none stays in the sum of modes.
        rows = unit + noise * unit.std() * np.concatenate([rows, -rows])
    modes = size * mean_modes(
        rows,
        unit,
        noise=float(noise) if decomposition == "ceemdan" else 0.0,
        most=max_modes or len(x).bit_length(),
        n_sifts=n_sifts,
        floor=_ROUNDING,
        backend=backend,
    )
    return np.vstack([modes, x - modes.sum(axis=0)])
