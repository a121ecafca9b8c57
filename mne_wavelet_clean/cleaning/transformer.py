"""Cleaning as a step of a scikit-learn pipeline."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np
from numpy.typing import ArrayLike

from ..checks import SFREQ, Number
from ..engine.context import Context
from ..engine.job import Job, Request
from ..engine.parallel import thread_map, useful_threads
from ..engine.run import check_size
from ..methods._shared.base import Method
from ..recording.containers import check_real
from ..recording.picks import guide_rows, pick_channels, split_picks
from ..recording.reference import read_reference
from ..transforms.arrays import Floats
from .arguments import check_method, count_threads, to_seed

try:
    from sklearn.base import BaseEstimator, TransformerMixin
    from sklearn.exceptions import NotFittedError
except ImportError:  # the rest of the package, and ``import *``, must work without it
    BaseEstimator = type("BaseEstimator", (), {})
    TransformerMixin = type("TransformerMixin", (), {})
    NotFittedError = ValueError

if TYPE_CHECKING:
    from sklearn.utils import Tags

_CONTEXT = Number(5, 600, "seconds")


def _unpack(X: Any) -> tuple[Floats, mne.Info | None]:
    """Return the array of epochs, and their info if they have one."""
    # Cross-validation hands over its share of an Epochs as a list of single ones.
    if isinstance(X, mne.BaseEpochs):
        X = [X]
    if isinstance(X, list) and X and all(isinstance(e, mne.BaseEpochs) for e in X):
        parts = [epochs.get_data(verbose="error") for epochs in X]
        data, info = check_real(np.concatenate(parts), "X"), X[0].info
    else:
        data, info = check_real(X, "X"), None
    if data.ndim != 3 or not data.size:
        raise ValueError(
            "X must be Epochs or an array of shape (n_epochs, n_channels, n_times) "
            f"that is not empty, got shape {data.shape}."
        )
    return data, info


class EpochCleaner(TransformerMixin, BaseEstimator):
    """Clean epochs in a scikit-learn pipeline, each independently of the others.

    Parameters
    ----------
    sfreq : float | None
        The sampling rate in Hz. None, the default, takes that of the Epochs; arrays
        need a number.
    method : str | method instance
        As in :func:`clean_raw`. ``"wiener-joint"`` is best for several channels.
        ``"wqn"`` uses the detector.
    keep : None | str | list of str
        The large brain activity that the data holds, as in :func:`clean_raw`.
    params : dict | None
        Parameters of the method's class, such as ``{"sensitivity": 1.5}``.
    context : float
        The seconds of training data that give the background; 40 by default. More
        makes it steadier, and :meth:`transform` slower in proportion.
    rng, n_jobs
        As in :func:`clean_raw`.

    Attributes
    ----------
    n_features_in_ : int
        The number of channels that :meth:`fit` was given.

    Notes
    -----
    Of Epochs, the good data channels are cleaned; of arrays, all rows. A fitted cleaner
    holds some of its training data, so share its pickle as you would the recording.
    See :doc:`/decoding`.

    Examples
    --------
    >>> import numpy as np
    >>> from mne_wavelet_clean import EpochCleaner
    >>> X = np.random.default_rng(0).normal(0, 10, (30, 2, 512))
    >>> X[-1, 0, 200:300] += 300 * np.hanning(100)  # a blink in the last epoch
    >>> cleaned = EpochCleaner(256).fit(X[:20]).transform(X[20:])
    >>> cleaned.shape, bool(np.abs(cleaned).max() < 100)
    ((10, 2, 512), True)
    """

    def __init__(
        self,
        sfreq: float | None = None,
        method: str | Method = "wiener",
        *,
        keep: str | Sequence[str] | None = None,
        params: dict[str, Any] | None = None,
        context: float = 40.0,
        rng: int | np.random.Generator | None = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.sfreq = sfreq
        self.method = method
        self.keep = keep
        self.params = params
        self.context = context
        self.rng = rng
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        tags.non_deterministic = not isinstance(self.rng, Integral)
        return tags

    def fit(self, X: mne.BaseEpochs | ArrayLike, y: ArrayLike | None = None) -> Self:
        """Learn the background, and how the eyes' artifacts spread.

        Parameters
        ----------
        X : Epochs | ndarray, shape (n_epochs, n_channels, n_times)
            The training epochs. They may hold artifacts.
        y : None
            Ignored.

        Returns
        -------
        self : EpochCleaner
            The fitted cleaner.
        """
        data, info = _unpack(X)
        n_epochs, n_channels, n_times = data.shape
        sfreq = _rate(self.sfreq, info)
        if not isinstance(self.params, dict | None):
            raise TypeError(f"params must be None or a dict, got {self.params!r}.")
        method = check_method(self.method, self.params or {}, self.keep).resolve(sfreq)
        if info is None:
            guides, names = sorted(guide_rows(method, n_channels)), None
            picks = [k for k in range(n_channels) if k not in guides]
        else:
            picks, guides = split_picks(method, info, pick_channels(info, None))
            names = [info["ch_names"][k] for k in picks]
        check_size(method, sfreq, len(picks), n_times, n_epochs)
        reference = getattr(method, "reference", None)
        references = read_reference(reference, sfreq, len(picks), names)
        requests = [
            *(Request(k, reference=r) for k, r in zip(picks, references, strict=True)),
            *(Request(k, is_guide=True) for k in guides),
        ]
        job = Job.unguided(method, sfreq, to_seed(self.rng))
        n_samples = round(_CONTEXT.check("context", self.context) * sfreq)
        self.context_ = Context(job, requests, data, n_samples)
        self._job, self.n_features_in_ = job, n_channels
        self._names = None if info is None else list(info["ch_names"])
        return self

    def transform(self, X: mne.BaseEpochs | ArrayLike) -> Floats:
        """Clean each epoch, with what :meth:`fit` has learnt and nothing else.

        Parameters
        ----------
        X : Epochs | ndarray, shape (n_epochs, n_channels, n_times)
            Epochs of any length, with the channels, unit and rate of the training.

        Returns
        -------
        cleaned : ndarray, shape (n_epochs, n_channels, n_times)
            A new array of all channels. Baselines are not corrected again.
        """
        if not hasattr(self, "context_"):
            raise NotFittedError("This EpochCleaner is not fitted yet. Call fit first.")
        data, info = _unpack(X)
        sfreq = _rate(self._job.sfreq, info)
        if data.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {data.shape[1]} channels, but fit was given "
                f"{self.n_features_in_}. Pick the same ones, in the same order."
            )
        if info is not None and self._names not in (None, info["ch_names"]):
            raise ValueError(
                f"X has the channels {info['ch_names']}, but fit was given "
                f"{self._names}. Pick the same ones, in the same order."
            )
        # The context makes up for an epoch that is shorter than the method's minimum.
        check_size(self._job.method, sfreq, data.shape[1], data.shape[2], 2**20)
        cleaned = data.astype(data.dtype if data.dtype.kind == "f" else np.float64)
        n_jobs, quick = count_threads(self.n_jobs), self._job.method.quick
        n_threads = useful_threads(data.shape[2], n_jobs, quick)
        thread_map(self.context_.clean, list(cleaned), n_threads)
        return cleaned


def _rate(sfreq: float | None, info: mne.Info | None) -> float:
    if info is None and sfreq is None:
        raise ValueError("An array has no sampling rate. Pass sfreq=, or use Epochs.")
    if info is None:
        return SFREQ.check("sfreq", sfreq)
    if sfreq is not None and not np.isclose(SFREQ.check("sfreq", sfreq), info["sfreq"]):
        raise ValueError(
            f"The Epochs are at {info['sfreq']:g} Hz, but the cleaner is for {sfreq:g} "
            "Hz. Resample them, or make and fit a cleaner for their rate."
        )
    return float(info["sfreq"])
