"""Blind source separation: CCA with a delayed copy, and FastICA."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats
from .jit import kernel
from .sampling import subsample

#: Directions with less than this share of the largest variance are rounding errors.
_RANK = 1e-8
#: ICA is fitted to at most this many samples.
_MAX_FIT = 30_000


class Separation(NamedTuple):
    """Sources of unit variance; ``mixing @ sources`` gives the centred signals."""

    #: Shape (n_sources, n_times).
    sources: Floats
    #: Shape (n_signals, n_sources).
    mixing: Floats
    converged: bool = True

    def shares(self) -> Floats:
        """Return what each source adds to the sum of the signals."""
        return self.mixing.sum(axis=0)[:, None] * self.sources


def _whiten(signals: Floats, most: int | None = None) -> tuple[Floats, Floats, Floats]:
    """Return the principal components of the standardised signals, largest first.

    The other results are the mixing matrix and the unmixing matrix.
    """
    n_times = signals.shape[1]
    centred = signals - signals.mean(axis=1, keepdims=True)
    products = centred @ centred.T
    norms = np.sqrt(products.diagonal())
    flat = norms <= _RANK * np.sqrt(np.einsum("it,it->i", signals, signals).max())
    weights = 1 / np.where(flat, np.inf, norms)
    variances, axes = np.linalg.eigh(products * np.outer(weights, weights))
    kept = np.flatnonzero(variances > _RANK * variances[-1])[::-1][:most]
    sizes, axes = np.sqrt(variances[kept] / n_times), axes[:, kept]
    whitener = (axes / sizes).T * weights
    return whitener @ centred, norms[:, None] * axes * sizes, whitener


def cca(signals: Floats) -> Separation:
    """Separate signals by canonical correlation with their one-sample delay.

    Parameters
    ----------
    signals : ndarray, shape (n_signals, n_times)
        The mixtures, such as the modes of one channel.

    Returns
    -------
    separation : Separation
        The canonical variates, from the most correlated to the least. There are fewer
        than ``n_signals`` if the signals are linearly dependent.
    """
    white, mixing, _ = _whiten(signals)
    if len(white) < 2:
        return Separation(white, mixing)
    now, to_white, to_now = _whiten(white[:, 1:])
    past = _whiten(white[:, :-1])[0]
    if min(len(now), len(past)) < len(white):  # a source lies in one end sample alone
        return Separation(white, mixing)
    # Slow sources all correlate by nearly 1, so their order would be left to rounding.
    # What the past fails to explain, 1 - rho**2, keeps its precision.
    errors = now - now @ past.T @ past / now.shape[1]
    axes = np.linalg.eigh(errors @ errors.T)[1]
    return Separation(axes.T @ to_now @ white, mixing @ to_white @ axes)


@kernel
def _orthogonalise(rows: Floats) -> Floats:
    """Return the nearest orthogonal matrix (Hyvärinen 1999, equation 27).

    It repeats ``W = 1.5 * W - 0.5 * W @ W.T @ W``.
    """
    n = len(rows)
    factor = 1 / np.sqrt(np.vdot(rows.ravel(), rows.ravel()) + 1e-300)
    out = np.empty((n, n))
    for i in range(n):
        for j in range(n):
            out[i, j] = factor * rows[i, j]
    for _ in range(100):
        cubed, change = np.dot(np.dot(out, out.T), out), 0.0
        for i in range(n):
            for j in range(n):
                step = 0.5 * (out[i, j] - cubed[i, j])
                out[i, j] += step
                change += abs(step)
        if change < 1e-11:
            break
    return out


@kernel
def _fastica(white: Floats, rotation: Floats, max_iter: int, tolerance: float) -> bool:
    """Iterate on ``rotation`` W in place, and tell whether it converged.

    With ``g(u) = u / sqrt(1 + u**2)`` and ``U = W @ white``, a step is
    ``W = orthogonalise(g(U) @ white.T - g'(U).sum(axis=1)[:, None] * W)``.
    """
    n, n_times = white.shape
    scores, slopes = np.empty((n, n_times)), np.empty(n)
    for iteration in range(max_iter):
        np.dot(rotation, white, scores)
        for i in range(n):
            row, total = scores[i], 0.0
            for t in range(n_times):
                damping = 1 / np.sqrt(1 + row[t] * row[t])
                row[t] *= damping
                total += damping * damping * damping
            slopes[i] = total
        update = np.dot(scores, white.T)
        for i in range(n):
            for j in range(n):
                update[i, j] -= slopes[i] * rotation[i, j]
        update = _orthogonalise(update)
        # On nearly Gaussian sources full steps oscillate, so later ones are halved.
        inertia, turn = (0.0 if iteration < 20 else 1.0), 0.0
        for i in range(n):
            cosine = np.vdot(update[i], rotation[i])
            turn = max(turn, abs(1 - abs(cosine)))
            for j in range(n):
                update[i, j] += inertia * np.sign(cosine) * rotation[i, j]
        update = _orthogonalise(update)
        for i in range(n):
            for j in range(n):
                rotation[i, j] = update[i, j]
        if turn < tolerance:
            return True
    return False


def ica(
    signals: Floats, n_components: int | None = None, max_iter: int = 200
) -> Separation:
    """Separate signals by symmetric FastICA, started from their principal components.

    Parameters
    ----------
    signals : ndarray, shape (n_signals, n_times)
        The mixtures.
    n_components : int | None
        The most principal components to keep.
    max_iter : int
        The most iterations.

    Returns
    -------
    separation : Separation
        The sources, in no order. If the iteration has not converged, they are still
        uncorrelated and still add up to the signals, but are less independent.
    """
    white, mixing, _ = _whiten(signals, n_components)
    if len(white) < 2:
        return Separation(white, mixing)
    # On Gaussian sources the iteration is chaotic. A coarse grid gives it the same
    # numbers, bit for bit, whatever unit and offset the data came with.
    fitted = np.round(subsample(white, _MAX_FIT) * 32) / 32
    rotation = np.eye(len(white))
    converged = _fastica(fitted, rotation, max_iter, 1e-4)
    if not np.allclose(rotation @ rotation.T, np.eye(len(white))):  # it lost rank
        return Separation(white, mixing, False)
    return Separation(rotation @ white, mixing @ rotation.T, converged)
