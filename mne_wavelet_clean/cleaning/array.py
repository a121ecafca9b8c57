"""Cleaning plain arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks import SFREQ, Number, require_memory
from ..engine.job import HeartbeatJob, Job, Outcome, Request
from ..engine.run import check_size, clean_channels
from ..engine.verdicts.unusable import MIN_RELIABILITY
from ..methods._shared.base import Method
from ..recording.containers import check_real
from ..recording.picks import guide_rows
from ..recording.reference import read_reference
from ..recording.stores import ArrayStore
from ..recording.timeline import to_samples
from ..results.verdicts import judge_channels
from ..results.warnings import outcome_warnings, unusable_warning
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals
from .arguments import Seed, check_method, count_threads, to_seed
from .progress import log_level, progress_bar, warn


def clean_array(
    data: ArrayLike,
    sfreq: float,
    method: str | Method = "wiener",
    *,
    spans: ArrayLike | None = None,
    keep: str | Sequence[str] | None = None,
    protect: ArrayLike | None = None,
    heartbeat: bool | int = False,
    rng: Seed = 0,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
    **params: Any,
) -> Floats:
    """Repair the artifacts in an array, along its last axis.

    Parameters
    ----------
    data : array-like, shape (..., n_times)
        The signals, in any unit. Each is cleaned on its own, except by the methods
        that need several channels, which take them from the last axis but one.
    sfreq : float
        The sampling rate in Hz.
    method : str | method instance
        As in :func:`clean_raw`.
    spans : None | "detect" | array-like, shape (n_spans, 2)
        Where to repair: ``(start, stop)`` pairs in seconds from the first sample, or
        what the detector finds. None leaves it to the method; ``"wqn"`` needs spans.
    keep : None | str | list of str
        The large brain activity that the data holds, as in :func:`clean_raw`: any of
        ``"sleep"``, ``"bursts"``, ``"seizures"`` and ``"spikes"``. None names none.
    protect : None | array-like, shape (n_spans, 2)
        ``(start, stop)`` pairs in seconds whose samples never change, whatever else is
        asked. None, the default, protects nothing.
    heartbeat : bool | int
        True also removes the heartbeat, as in :func:`clean_raw`. For data of shape
        (n_channels, n_times), an integer names the row that holds an ECG, which gives
        the beats and does not change.
    rng, n_jobs, verbose
        As in :func:`clean_raw`.
    **params
        Parameters of the method's class.

    Returns
    -------
    cleaned : ndarray, shape (..., n_times)
        A new array, of ``data``'s type if that is floating point and else of float64.

    Notes
    -----
    This function suits ``raw.apply_function`` and ``epochs.apply_function``. Those
    know nothing of joins, leave no provenance, mark nothing and hand over each epoch
    as a signal of its own, so prefer :func:`clean_raw` and :func:`clean_epochs`.

    Examples
    --------
    >>> import numpy as np
    >>> from mne_wavelet_clean import clean_array
    >>> x = np.random.default_rng(0).normal(0, 10, 20 * 250)
    >>> x[2500:2750] += 200  # an electrode shift from 10 to 11 s
    >>> cleaned = clean_array(x, 250, spans=[(9.9, 11.1)])
    >>> bool(np.abs(cleaned).max() < 60), np.array_equal(cleaned[:2475], x[:2475])
    (True, True)
    """
    data, sfreq = check_real(data), SFREQ.check("sfreq", sfreq)
    resolved = check_method(method, params, keep).resolve(sfreq)
    n_channels, n_times = np.atleast_2d(data).shape[-2:]
    if not data.size and n_times:
        raise ValueError(f"The data has no channel: its shape is {data.shape}.")
    check_size(resolved, sfreq, n_channels, n_times)
    selection, samples, messages = _select(spans, resolved, sfreq, n_times)
    protected, about_protect = _to_intervals("protect", protect, sfreq, n_times)
    threads = count_threads(n_jobs)
    references = read_reference(getattr(resolved, "reference", None), sfreq, n_channels)
    guides = guide_rows(resolved, n_channels)
    beats = _heartbeat_job(heartbeat, data.shape, selection == "given")
    ecg = beats.ecg.channel if beats and beats.ecg else None
    job = Job(resolved, sfreq, selection, seed=to_seed(rng), heartbeat=beats)
    require_memory(8 * data.size, "Cleaning this array", "Clean it in parts.")

    cleaned = data.astype(data.dtype if data.dtype.kind == "f" else np.float64, "C")
    rows = cleaned.reshape(-1, n_times)
    requests = [
        Request(
            k,
            spans=samples,
            avoid=samples,
            protect=protected,
            reference=references[k % n_channels],
            is_guide=k % n_channels in guides,
        )
        for k in range(len(rows))
        if k != ecg
    ]
    size = n_channels if resolved.joint else 1
    groups = [requests[k : k + size] for k in range(0, len(requests), size)]
    done: dict[int, Outcome] = {}
    with log_level(verbose):
        with progress_bar("Cleaning") as progress:
            clean_channels(job, ArrayStore(rows), groups, done, threads, progress)
        outcomes = {f"row {k}": outcome for k, outcome in done.items()}
        named = {f"row {request.channel}": request for request in requests}
        units = {name: name for name in named}  # each row may have its own unit
        verdicts = judge_channels(outcomes, named, units, n_times, MIN_RELIABILITY)
        remedy = "Use clean_raw with mark_bad=True to have it annotated."
        messages += about_protect + outcome_warnings(outcomes)
        for message in messages + unusable_warning(outcomes, verdicts, remedy):
            warn(message)
    return cleaned


def _heartbeat_job(
    heartbeat: Any, shape: tuple[int, ...], only_in_spans: bool
) -> HeartbeatJob | None:
    if heartbeat is None or isinstance(heartbeat, bool | np.bool_):
        return HeartbeatJob(only_in_spans=only_in_spans) if heartbeat else None
    if isinstance(heartbeat, str) or len(shape) != 2 or shape[0] < 2:
        raise ValueError(
            f"heartbeat is {heartbeat!r}, but the data of shape {shape} has no such "
            "channel. Pass True, or the row number of the ECG in data of shape "
            "(n_channels, n_times)."
        )
    rows = Number(-shape[0], shape[0] - 1, whole=True)
    row = rows.check("heartbeat", heartbeat) % shape[0]
    return HeartbeatJob(Request(row), f"row {row}", only_in_spans)


def _select(
    spans: Any, method: Method, sfreq: float, n_times: int
) -> tuple[str, Intervals, list[str]]:
    """Return the job's selection, the spans in samples, and any warnings."""
    if spans is None and method.default_spans == "bad":
        raise ValueError(
            f"Method {method.name!r} repairs known spans. Pass spans=[(start, stop), "
            '...] in seconds, or spans="detect".'
        )
    if spans is None or (isinstance(spans, str) and spans == "detect"):
        return spans or method.default_spans, iv.as_intervals(), []
    samples, messages = _to_intervals("spans", spans, sfreq, n_times)
    return "given", samples, messages


def _to_intervals(
    argument: str, pairs: Any, sfreq: float, n_times: int
) -> tuple[Intervals, list[str]]:
    """Turn ``spans=`` or ``protect=`` into samples, and return any warnings."""
    try:
        times = np.array([] if pairs is None else pairs, dtype=np.float64, ndmin=2)
        times = times if times.size else times.reshape(0, 2)
        valid = times.shape[1:] == (2,) and np.all(times[:, 0] <= times[:, 1])
    except (TypeError, ValueError):
        valid = False
    repairing = argument == "spans"
    if not valid:
        others = 'None, "detect"' if repairing else "None"
        raise ValueError(
            f"{argument} must be {others} or (start, stop) pairs in seconds with "
            f"start <= stop, got {pairs!r}."
        )
    samples = to_samples(times, sfreq, n_times)
    messages = []
    if n_empty := np.count_nonzero(iv.lengths(samples) == 0):
        messages.append(
            f"{n_empty} of the spans cover no samples and were not "
            f"{'repaired' if repairing else 'protected'}. Spans are in seconds, and "
            f"the data is {n_times / sfreq:g} s long."
        )
    return iv.merge(samples), messages
