"""Stationary surrogates of signals (Schreiber and Schmitz 2000)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .arrays import Floats
from .jit import kernel


@kernel
def _make_keys(rows: Floats, bits: int, keys: NDArray[np.int32]) -> None:
    """Pack each sample into ``rounded_value << bits | position``."""
    top = 2.0 ** (31 - bits) - 1
    for row in range(len(rows)):
        x, power = rows[row], 0.0
        for t in range(len(x)):
            power += (x[t] - x[0]) ** 2
        scale = top / (16 * np.sqrt(power / len(x)) + 1e-100)
        for t in range(len(x)):
            rounded = min(max((x[t] - x[0]) * scale + top / 2, 0.0), top)
            keys[row, t] = np.int32(rounded) << bits | t


@kernel
def _assign_by_keys(
    rows: Floats, values: Floats, bits: int, keys: NDArray[np.int32]
) -> None:
    """Write ``values`` to the positions in the sorted ``keys``.

    Samples that were rounded to the same value are first put in their true order, by an
    insertion sort.
    """
    rows_per_signal, position = len(rows) // len(values), 2**bits - 1
    for row in range(len(rows)):
        x, order, ranked = rows[row], keys[row], values[row // rows_per_signal]
        for rank in range(1, len(order)):
            i, key = rank, order[rank]
            while (
                i
                and order[i - 1] >> bits == key >> bits
                and x[order[i - 1] & position] > x[key & position]
            ):
                order[i], order[i - 1] = order[i - 1], key
                i -= 1
        for rank in range(len(order)):
            x[order[rank] & position] = ranked[rank]


def _give_values(rows: Floats, values: Floats) -> Floats:
    """Do ``row[np.argsort(row)] = values`` in place, with each signal's sorted values.

    Sorting 32-bit keys is five times as fast as ``np.argsort``, which would nearly
    double SuBAR's time.
    """
    flat, bits = rows.reshape(-1, rows.shape[-1]), rows.shape[-1].bit_length()
    keys = np.empty(flat.shape, dtype=np.int32)
    _make_keys(flat, bits, keys)
    keys.sort()
    _assign_by_keys(flat, values, bits, keys)
    return flat.reshape(rows.shape)


def _with_phases_of(noise: Floats, rows: Floats) -> Floats:
    """Keep the rows' amplitude spectra and means; take the phases from white noise."""
    turns = fft.rfft(noise)
    turns /= np.abs(turns)
    turns[..., 0] = 1
    return fft.irfft(fft.rfft(rows) * turns, rows.shape[-1])


def surrogates(
    x: Floats, count: int, kind: str, n_iter: int, rngs: Sequence[np.random.Generator]
) -> Floats:
    """Make surrogates of several signals in one batch.

    Parameters
    ----------
    x : ndarray, shape (n_signals, n_times)
        The signals. In single precision, the work is done in that too, and faster.
    count : int
        The number of surrogates of each.
    kind : "ft" | "aaft" | "iaaft"
        "ft" keeps the spectrum exactly. The others keep the amplitudes exactly and the
        spectrum approximately, "iaaft" far more closely than "aaft".
    n_iter : int
        The iterations of "iaaft".
    rngs : list of Generator
        One source of randomness per signal.

    Returns
    -------
    surrogates : ndarray, shape (n_signals, count, n_times)
        The surrogates.
    """

    def noise() -> Floats:
        out = np.empty((len(x), count, x.shape[1]), x.dtype)
        for rng, rows in zip(rngs, out, strict=True):
            rng.standard_normal(dtype=x.dtype, out=rows)
        return out

    if kind == "ft":
        return _with_phases_of(noise(), x[:, None])
    values = np.sort(x)
    if kind == "aaft":
        ranks = x.argsort(kind="stable").argsort()[:, None]
        gaussian = np.take_along_axis(np.sort(noise()), ranks, axis=-1)
        return _give_values(_with_phases_of(noise(), gaussian), values)
    amplitudes, rows = np.abs(fft.rfft(x))[:, None], noise()
    for _ in range(n_iter):
        spectra = fft.rfft(rows)
        spectra += 1e-20  # gives an empty bin a phase
        spectra *= amplitudes / np.abs(spectra)
        rows = _give_values(fft.irfft(spectra, x.shape[1], overwrite_x=True), values)
    return rows
