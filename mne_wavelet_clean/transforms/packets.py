"""The decimated transforms: the DWT, and wavelet packets of one depth in one array."""

import numpy as np
import pywt

from .arrays import Floats

_MODE = "periodization"


def wavedec(x: Floats, wavelet: str, level: int, mode: str) -> list[Floats]:
    """Transform as ``pywt.wavedec`` does, but without its warning of short input."""
    details: list[Floats] = []
    for _ in range(level):
        x, detail = pywt.dwt(x, wavelet, mode)
        details.insert(0, detail)
    return [x, *details]


def _margin(n_times: int, level: int) -> tuple[int, int]:
    """Mirror about four coefficients' worth at each end, up to a whole coefficient."""
    step = 2**level
    before = min(4 * step, -(-n_times // 2))
    return before, before + -(n_times + 2 * before) % step


def packets(x: Floats, wavelet: str, level: int) -> Floats:
    """Transform along the last axis, which is mirrored at its ends.

    Parameters
    ----------
    x : ndarray, shape (..., n_times)
        The signals.
    wavelet : str
        An orthogonal wavelet of PyWavelets.
    level : int
        The depth.

    Returns
    -------
    nodes : ndarray, shape (..., 2**level, n_coefs)
        The nodes in PyWavelets' natural order.
    """
    margins = [(0, 0)] * (x.ndim - 1) + [_margin(x.shape[-1], level)]
    nodes = np.pad(x, margins, "symmetric")[..., None, :]
    for _ in range(level):
        halves = np.stack(pywt.dwt(nodes, wavelet, _MODE), axis=-2)
        nodes = halves.reshape(*x.shape[:-1], -1, halves.shape[-1])
    return nodes


def unpack(nodes: Floats, wavelet: str, n_times: int) -> Floats:
    """Invert :func:`packets`, for signals of ``n_times`` samples."""
    before = _margin(n_times, nodes.shape[-2].bit_length() - 1)[0]
    while nodes.shape[-2] > 1:
        nodes = pywt.idwt(nodes[..., ::2, :], nodes[..., 1::2, :], wavelet, _MODE)
    return nodes[..., 0, before : before + n_times]
