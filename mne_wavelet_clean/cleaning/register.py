"""Optional methods on MNE's own classes."""

from typing import Any

import mne

from ..methods._shared.base import Method
from .clean import clean_epochs, clean_raw


def wavelet_clean(
    self: mne.io.BaseRaw | mne.BaseEpochs,
    method: str | Method = "wiener",
    **kwargs: Any,
) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Repair artifacts in place, channel by channel.

    Parameters
    ----------
    method : str | method instance
        The method.
    **kwargs
        As in :func:`mne_wavelet_clean.clean_raw`; ``copy`` is False by default.

    Returns
    -------
    inst : Raw | Epochs
        The instance itself.
    """
    clean = clean_raw if isinstance(self, mne.io.BaseRaw) else clean_epochs
    return clean(self, method, **{"copy": False, **kwargs})


def register() -> None:
    """Add the method ``wavelet_clean`` to Raw and Epochs.

    Like ``filter``, it works in place and returns the instance. It takes the
    arguments of :func:`clean_raw`. Importing the package alone changes nothing in MNE.

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> import mne_wavelet_clean
    >>> mne_wavelet_clean.register()
    >>> data = np.random.default_rng(0).normal(0, 1e-5, (1, 2560))
    >>> raw = mne.io.RawArray(data, mne.create_info(["Fp1"], 256, "eeg"))
    >>> raw.wavelet_clean().filter(1, 40) is raw
    True
    """
    mne.io.BaseRaw.wavelet_clean = wavelet_clean
    mne.BaseEpochs.wavelet_clean = wavelet_clean
