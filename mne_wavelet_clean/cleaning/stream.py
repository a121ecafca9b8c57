"""Cleaning a live stream."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..checks import SFREQ, Number, require_memory
from ..engine.job import Job
from ..engine.stream import HISTORY_SECONDS, WARM_UP_SECONDS, RepairedSpan, Stream
from ..engine.verdicts.stream import StreamVerdicts, Verdict
from ..engine.verdicts.unusable import MIN_RELIABILITY, RELIABILITY
from ..methods._shared.base import Method
from ..methods._shared.table import METHODS, method_class
from ..recording.containers import check_real
from ..recording.picks import guide_rows
from ..recording.reference import read_reference
from ..transforms.arrays import Floats, Mask
from .arguments import Reference, Seed, check_method, to_seed
from .provenance_record import describe_job

#: Older spans and verdicts are forgotten, so that memory stays constant.
_MOST_SPANS = 2000
#: The memory that each sample of a channel's history takes, with room to slide.
_BYTES_PER_SAMPLE = 24


def _check_mask(protect: Any, shape: tuple[int, ...]) -> Mask:
    """Give ``protect=`` the shape of its chunk, or raise."""
    mask = np.asarray(False if protect is None else protect)
    if mask.shape not in ((), shape[1:], shape) or (mask.size and mask.dtype != bool):
        raise ValueError(
            f"protect must be None, True, False or a boolean mask of shape {shape[1:]} "
            f"or {shape}, got dtype {mask.dtype} and shape {mask.shape}. This chunk "
            "was not taken."
        )
    return np.broadcast_to(mask, shape)


class StreamCleaner:
    """Clean data chunk by chunk, as it is recorded.

    Parameters
    ----------
    sfreq : float
        The sampling rate in Hz.
    n_channels : int
        The number of rows in each chunk.
    method : "wiener" | "wiener-joint" | "wqn" | "subar" | method instance
        The method. ``"wiener-joint"`` learns from the last two minutes how the eyes'
        artifacts spread. ``"wqn"`` uses the detector, and past clean data as reference.
    latency : float
        The most that is ever held back, in seconds; 1 by default. More gives a better
        repair, and costs less time.
    keep : None | str | list of str
        The large brain activity that the stream holds, as in :func:`clean_raw`: any of
        ``"sleep"``, ``"bursts"``, ``"seizures"`` and ``"spikes"``. None names none.
    min_reliability : float
        A repair with less is reported as ``"unrecovered"``, as in :func:`clean_raw`.
    reference : Raw | Epochs | ndarray | None
        Clean data of the same channels, in the same order and unit, to stand in for the
        past. Without it, the first 5 s of signal pass unchanged.
    rng : int | Generator | None
        The seed, as in :func:`clean_raw`.
    **params
        Parameters of the method's class.

    Attributes
    ----------
    spans : collections.deque of RepairedSpan
        The repaired spans, added as they close. Take them with ``popleft``; only the
        latest 2,000 are kept.
    verdicts : collections.deque of Verdict
        In the same way, each repair with its reliability, and each stretch that cannot
        be used. One that goes on is reported in pieces of about 2 s.
    provenance : dict
        The method, its parameters and the versions, as in :func:`get_provenance`.

    Notes
    -----
    The output does not depend on how the input is cut into chunks. Pass lost samples as
    NaN: they come out as NaN, and no transform crosses them. After a dropout of more
    than 22 s, the cleaner learns afresh. See :doc:`/streaming`.

    Examples
    --------
    >>> import numpy as np
    >>> from mne_wavelet_clean import StreamCleaner
    >>> x = np.random.default_rng(0).normal(0, 10, (1, 20 * 256))
    >>> x[0, 3840:3940] += 300 * np.hanning(100)  # a blink at 15 s
    >>> cleaner = StreamCleaner(256, 1)
    >>> parts = [cleaner.process(chunk) for chunk in np.split(x, 160, axis=1)]
    >>> cleaned = np.hstack([*parts, cleaner.flush()])
    >>> cleaned.shape, bool(np.abs(cleaned).max() < 60), cleaner.spans[0].kind
    ((1, 5120), True, 'blink')
    """

    def __init__(
        self,
        sfreq: float,
        n_channels: int,
        method: str | Method = "wiener",
        latency: float = 1.0,
        *,
        keep: str | Sequence[str] | None = None,
        min_reliability: float = MIN_RELIABILITY,
        reference: Reference = None,
        rng: Seed = 0,
        **params: Any,
    ) -> None:
        sfreq = SFREQ.check("sfreq", sfreq)
        self._n_channels = Number(1, 10_000, whole=True).check("n_channels", n_channels)
        latency = Number(0.05, 60, "seconds").check("latency", latency)
        self._latency = max(1, int(latency * sfreq))
        self._min_reliability = RELIABILITY.check("min_reliability", min_reliability)
        if params.pop("heartbeat", False):
            raise ValueError(
                "A stream cannot have its heartbeat removed: the rhythm is tracked "
                "on both sides of each beat, over minutes. Record it, and use "
                "clean_raw."
            )
        chosen = check_method(method, params, keep)
        if not chosen.streams:
            names = ", ".join(repr(n) for n in METHODS if method_class(n).streams)
            raise ValueError(
                f"Method {chosen.name!r} cannot stream. Use one of {names}."
            )
        require_memory(
            _BYTES_PER_SAMPLE * (HISTORY_SECONDS + latency) * sfreq * n_channels,
            "This stream",
            "Use fewer channels or a lower sampling rate.",
        )
        if reference is None:
            reference = getattr(chosen, "reference", None)
        self._job = Job.unguided(chosen.resolve(sfreq), sfreq, to_seed(rng))
        self._guides = guide_rows(chosen, n_channels)
        self._past = np.zeros((n_channels, 0))
        least = round(WARM_UP_SECONDS * sfreq)
        if reference is not None:
            rows: list[Any] = read_reference(reference, sfreq, n_channels)
            size = min(min(map(len, rows)), round(HISTORY_SECONDS * sfreq))
            self._past = np.array([row[-size:] for row in rows])
            least = min(least, int(np.isfinite(self._past).sum(axis=1).min()))
        self._job = replace(self._job, least_live=max(least, 1), is_stream=True)
        self.spans: deque[RepairedSpan] = deque(maxlen=_MOST_SPANS)
        self.verdicts: deque[Verdict] = deque(maxlen=_MOST_SPANS)
        references = list(self._past) if self._past.size else []
        self.provenance = describe_job(self._job, references) | {
            "latency": latency,
            "min_reliability": self._min_reliability,
        }
        self.reset()

    def process(self, chunk: Any, protect: Any = None) -> Floats:
        """Take the next samples, and return the cleaned ones that are ready.

        Parameters
        ----------
        chunk : array-like, shape (n_channels, n_samples)
            Any number of samples, in any unit.
        protect : None | bool | array-like of bool
            The samples of this chunk that must come out unchanged: True for all, or a
            mask of shape (n_samples,) or (n_channels, n_samples). None, the default,
            protects nothing.

        Returns
        -------
        cleaned : ndarray, shape (n_channels, n_ready)
            The samples that follow those returned before; possibly none.
        """
        chunk = check_real(chunk, "chunk")
        if chunk.ndim != 2 or len(chunk) != self._n_channels:
            raise ValueError(
                f"A chunk must have shape ({self._n_channels}, n_samples), got "
                f"{chunk.shape}. Put channels first; this chunk was not taken."
            )
        protected = _check_mask(protect, chunk.shape)
        return self._stream.feed(np.asarray(chunk, np.float64), protected)

    def flush(self) -> Floats:
        """Return the samples that are still held back. The stream may go on afterwards.

        Returns
        -------
        cleaned : ndarray, shape (n_channels, n_rest)
            The rest of the output.
        """
        return self._stream.flush()

    def reset(self) -> None:
        """Forget everything but the arguments, and start again at time zero."""
        self.spans.clear()
        self.verdicts.clear()
        job, past = self._job, self._past
        verdicts = StreamVerdicts(
            job.sfreq, past.shape[1], self._min_reliability, self.verdicts
        )
        self._stream = Stream(
            job, self._latency, past, self._guides, self.spans, verdicts
        )
