"""Stationary surrogates of a signal (Schreiber and Schmitz 2000)."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .arrays import Floats, Ints
from .jit import kernel


@kernel
def _place(order: Ints, values: Floats, out: Floats) -> None:
    for row in range(len(out)):
        for rank in range(len(values)):
            out[row, np.uint64(order[row, rank])] = values[rank]


@kernel
def _impose(spectra: NDArray[np.complex128], amplitudes: Floats) -> None:
    for row in range(len(spectra)):
        for k in range(len(amplitudes)):
            z = spectra[row, k]
            size = np.sqrt(z.real**2 + z.imag**2)
            spectra[row, k] = z * (amplitudes[k] / size) if size > 0 else amplitudes[k]


def _with_values(rows: Floats, values: Floats) -> Floats:
    """Give each row the sorted ``values``, in the rank order that it has."""
    out = np.empty(rows.shape)
    _place(np.argsort(rows, axis=-1), values, out)
    return out


def _with_random_phases(rows: Floats, count: int, rng: np.random.Generator) -> Floats:
    n_times = rows.shape[-1]
    turns = np.exp(2j * np.pi * rng.random((count, n_times // 2 + 1)))
    turns[:, 0] = 1  # the mean and the Nyquist term have to stay real
    if n_times % 2 == 0:
        turns[:, -1] = np.where(turns[:, -1].real < 0, -1, 1)
    return fft.irfft(fft.rfft(rows) * turns, n_times)


def surrogates(
    x: Floats, count: int, kind: str, n_iter: int, rng: np.random.Generator
) -> Floats:
    """Make a batch of surrogates.

    Parameters
    ----------
    x : ndarray, shape (n_times,)
        The signal.
    count : int
        The number of surrogates.
    kind : "ft" | "aaft" | "iaaft"
        "ft" keeps the spectrum exactly. The others keep the amplitudes exactly and the
        spectrum approximately, "iaaft" far more closely than "aaft".
    n_iter : int
        The iterations of "iaaft".
    rng : Generator
        The source of randomness.

    Returns
    -------
    surrogates : ndarray, shape (count, n_times)
        One surrogate per row.
    """
    if kind == "ft":
        return _with_random_phases(x, count, rng)
    values = np.sort(x)
    if kind == "aaft":
        ranks = np.argsort(np.argsort(x, kind="stable"))
        gaussian = np.sort(rng.standard_normal((count, len(x))))[:, ranks]
        return _with_values(_with_random_phases(gaussian, count, rng), values)
    amplitudes = np.abs(fft.rfft(x))
    rows = rng.standard_normal((count, len(x)))  # only their phases are used
    for _ in range(n_iter):
        spectra = fft.rfft(rows)
        _impose(spectra, amplitudes)
        rows = _with_values(fft.irfft(spectra, len(x), overwrite_x=True), values)
    return rows
