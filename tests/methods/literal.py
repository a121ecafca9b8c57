"""The papers' building blocks, written out slowly and without the package's code."""

from functools import reduce
from itertools import count

import numpy as np
import pywt
from scipy import linalg


def modwt_filters(wavelet, level):
    """The filter of each level, then the approximation's (Chavez, section II-A3)."""
    bank = pywt.Wavelet(wavelet)

    def spaced(taps, j):
        return np.trim_zeros(np.kron(taps, np.eye(1, 2**j)[0]), "b") / np.sqrt(2)

    lows = [spaced(bank.dec_lo, j) for j in range(level)]
    details = [
        reduce(np.convolve, lows[:j], spaced(bank.dec_hi, j)) for j in range(level)
    ]
    return [*details, reduce(np.convolve, lows)]


def _delays(taps):
    """Count from the filter's centre of energy, so that coefficients are on time."""
    lags = np.arange(len(taps))
    return lags - round(np.average(lags, weights=taps**2))


def modwt(x, wavelet, level):
    """Chavez's equations 2 and 3, along the last axis."""
    return np.array(
        [
            sum(h * np.roll(x, d, -1) for h, d in zip(f, _delays(f), strict=True))
            for f in modwt_filters(wavelet, level)
        ]
    )


def details(coefs, wavelet):
    """The terms of Chavez's equation 4, which sum to the signal."""
    return np.array(
        [
            sum(h * np.roll(w, -d) for h, d in zip(f, _delays(f), strict=True))
            for f, w in zip(modwt_filters(wavelet, len(coefs) - 1), coefs, strict=True)
        ]
    )


def mirrored(x):
    """Append the mirror image: on a circle, that mirrors both ends."""
    return np.concatenate([x, x[..., ::-1]], axis=-1)


def universal_threshold(w):
    return np.median(np.abs(w)) / 0.6745 * np.sqrt(2 * np.log(len(w)))


def iaaft(x, start, n_iter):
    """Impose the spectrum and the amplitudes of x in turn (Schreiber and Schmitz)."""
    for _ in range(n_iter):
        phases = np.exp(1j * np.angle(np.fft.fft(start)))
        shaped = np.fft.ifft(np.abs(np.fft.fft(x)) * phases).real
        start = np.sort(x)[shaped.argsort().argsort()]
    return start


def first_mode(x):
    """Ten rounds of sifting by EMD-signal; zeros if x is a trend."""
    from PyEMD import EMD

    if np.count_nonzero(np.diff(np.sign(np.diff(x)))) < 3:
        return np.zeros(len(x))
    sifter = EMD(FIXE=10, range_thr=0.0, total_power_thr=0.0)
    sifter.emd(x, max_imf=1)
    return sifter.get_imfs_and_residue()[0].sum(axis=0)


def _modes(x, n_modes):
    found = []
    for _ in range(n_modes):
        found.append(first_mode(x - sum(found)))
    return np.array(found)


def _with_residue(x, modes):
    modes = [mode for mode in modes if mode.any()]
    return np.array([*modes, x - sum(modes)])


def emd(x):
    return _with_residue(x, _modes(x, len(x).bit_length()))


def eemd(x, noises, size=0.2):
    """Average the modes of noisy copies (Wu and Huang 2009)."""
    copies = [x + sign * size * x.std() * w for w in noises for sign in (1, -1)]
    modes = [_modes(copy, len(x).bit_length()) for copy in copies]
    return _with_residue(x, np.mean(modes, axis=0))


def ceemdan(x, noises):
    """Each residue is the mean of the local means of noisy copies (Colominas 2014)."""
    of_noise, residues = [_modes(w, len(x).bit_length()) for w in noises], [x]
    for k in count():
        last = residues[-1]
        if k == len(x).bit_length() or not first_mode(last).any():
            return _with_residue(x, -np.diff(residues, axis=0))
        added = [w[k] / (w[k].std() if k == 0 else 1) for w in of_noise]
        copies = [last + s * 0.2 * last.std() * w for w in added for s in (1, -1)]
        residues.append(np.mean([c - first_mode(c) for c in copies], axis=0))


def cca(rows):
    """Sources and mixing matrix from canonical correlation with a delay of one."""

    def basis(part):
        return linalg.qr((part.T - part.mean(axis=1)), mode="economic")

    (now, triangle), (past, _) = basis(rows[:, 1:]), basis(rows[:, :-1])
    unmixing = linalg.solve_triangular(triangle, linalg.svd(now.T @ past)[0]).T
    return unmixing @ (rows.T - rows.mean(axis=1)).T, linalg.inv(unmixing)


def rigrsure(w, sigma):
    """Shrink by the threshold with the least Stein risk (Donoho and Johnstone 1995)."""
    u = np.abs(w) / sigma
    risks = [len(u) - 2 * np.sum(u <= t) + np.sum(np.minimum(u, t) ** 2) for t in u]
    return pywt.threshold(w, sigma * u[np.argmin(risks)], "soft")


def shares_of_bins(x, width):
    return np.unique(np.round(x / width), return_counts=True)[1] / len(x)
