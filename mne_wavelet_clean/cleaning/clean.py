"""Cleaning Raw and Epochs."""

from collections.abc import Sequence
from typing import Any, Literal, overload

import mne

from ..engine.verdicts.unusable import MIN_RELIABILITY
from ..methods._shared.base import Method
from ..recording.containers import Recording, check_container
from ..results.log import CleaningLog
from .arguments import Marked, Picks, Seed
from .check import check_call, load
from .plan import plan_spans
from .progress import log_level
from .record import record_result
from .run import run_engine


@overload
def clean_raw(
    raw: mne.io.BaseRaw,
    method: str | Method = ...,
    *,
    picks: Picks = ...,
    annotations: Marked = ...,
    padding: float = ...,
    keep: str | Sequence[str] | None = ...,
    protect: Marked = ...,
    relabel: str | None = ...,
    mark_bad: bool = ...,
    min_reliability: float = ...,
    heartbeat: bool | str = ...,
    copy: bool = ...,
    rng: Seed = ...,
    n_jobs: int | None = ...,
    return_log: Literal[False] = ...,
    verbose: bool | str | int | None = ...,
    **params: Any,
) -> mne.io.BaseRaw: ...
@overload
def clean_raw(
    raw: mne.io.BaseRaw,
    method: str | Method = ...,
    *,
    picks: Picks = ...,
    annotations: Marked = ...,
    padding: float = ...,
    keep: str | Sequence[str] | None = ...,
    protect: Marked = ...,
    relabel: str | None = ...,
    mark_bad: bool = ...,
    min_reliability: float = ...,
    heartbeat: bool | str = ...,
    copy: bool = ...,
    rng: Seed = ...,
    n_jobs: int | None = ...,
    return_log: Literal[True],
    verbose: bool | str | int | None = ...,
    **params: Any,
) -> tuple[mne.io.BaseRaw, CleaningLog]: ...
def clean_raw(
    raw: mne.io.BaseRaw,
    method: str | Method = "wiener",
    *,
    picks: Picks = None,
    annotations: Marked = None,
    padding: float = 0.0,
    keep: str | Sequence[str] | None = None,
    protect: Marked = None,
    relabel: str | None = None,
    mark_bad: bool = False,
    min_reliability: float = MIN_RELIABILITY,
    heartbeat: bool | str = False,
    copy: bool = True,
    rng: Seed = 0,
    n_jobs: int | None = None,
    return_log: bool = False,
    verbose: bool | str | int | None = None,
    **params: Any,
) -> mne.io.BaseRaw | tuple[mne.io.BaseRaw, CleaningLog]:
    """Repair the artifacts in a continuous recording, channel by channel.

    Parameters
    ----------
    raw : Raw
        The recording. It need not be preloaded.
    method : str | method instance
        A name from :doc:`/methods/index`, or an instance such as ``SuBAR(window=2.0)``.
        The default, ``"wiener"``, finds the artifacts itself.
    picks : str | array-like | slice | None
        The channels to clean, as in MNE. None takes the good data channels. Channels
        in ``info["bads"]`` are cleaned only if given by name or index.
    annotations : None | "detect" | str | list of str | Annotations
        Where to repair. None leaves it to the method, over the whole recording; for
        ``"wqn"`` it means every ``BAD_*`` annotation. ``"detect"`` takes what
        :func:`annotate_artifacts` finds. Other strings take the annotations whose
        description starts with them, in any letter case.
    padding : float
        Seconds added to both sides of each span to repair, 0 by default. Markers
        without a duration need it: about 0.4 for the peaks of blinks.
    keep : None | str | list of str
        The large brain activity that the recording is known to hold: any of
        ``"sleep"`` (K-complexes, slow waves), ``"bursts"`` (newborns, anaesthesia),
        ``"seizures"`` and ``"spikes"`` (which covers seizures too). Only what cannot be
        mistaken for it is then repaired, so more artifact stays. Spans that you
        annotate are still repaired. None, the default, names none, unless ``method`` is
        an instance that does.
    protect : None | str | list of str | Annotations
        Annotations whose samples never change, whatever else is asked. They are chosen
        as for ``annotations``, but ``padding`` does not widen them. None, the default,
        protects nothing.
    relabel : str | None
        None leaves the annotations as they are, so MNE will still reject ``BAD_*``
        spans when epoching. ``"repaired"`` turns ``BAD_blink`` into
        ``repaired_blink`` wherever it is usable on every picked channel. MNE's
        :func:`~mne.events_from_annotations` makes events of the new descriptions,
        which can renumber the others: pass it an explicit ``event_id``.
    mark_bad : bool
        True annotates what cannot be used, on its own channel, as ``BAD_no_signal``,
        ``BAD_unrecovered``, ``BAD_contaminated`` or ``BAD_uncertain``, so that MNE
        rejects it. A channel that is mostly unusable joins ``info["bads"]`` instead, if
        others remain. With False, the default, you are only warned. See
        :doc:`/verdicts`.
    min_reliability : float
        From 0 to 1, and 0.2 by default. A repair is unusable if its expected r² with
        the EEG under it is below this. Raise it for fewer but better trials.
    heartbeat : bool | str
        True also removes the heartbeat, from the channels in which it is evident. The
        name of an ECG channel takes the beats from that channel, which finds fainter
        ones. If you give ``annotations``, it goes only within them. See
        :doc:`/heartbeat`.
    copy : bool
        True, the default, leaves ``raw`` as it is. False changes it in place, loading
        it if need be, which halves the memory needed.
    rng : int | Generator | None
        The seed of the methods that use randomness. The default, 0, gives the same
        result every time; None draws a fresh seed.
    n_jobs : int | None
        The number of cores: None, the default, is one, and -1 is all. The result does
        not depend on it. See :doc:`/performance`.
    return_log : bool
        Whether to return a :class:`CleaningLog` too.
    verbose : bool | str | int | None
        MNE's log level for this call. It governs the progress bar too, which shows
        only in a terminal or a notebook.
    **params
        Parameters of the method's class, such as ``paper=True``.

    Returns
    -------
    raw : Raw
        The cleaned recording, with a record for :func:`get_provenance`.
    log : CleaningLog
        What was changed and skipped. Only if ``return_log`` is True.

    See Also
    --------
    clean_epochs, clean_array, annotate_artifacts, replay

    Notes
    -----
    Large brain activity, such as an epileptic spike or a K-complex, can be mistaken for
    an artifact: see ``keep``, ``protect`` and :doc:`/limits`. Clean before you
    re-reference or apply projectors, because cleaning channels one by one undoes both.

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> from mne_wavelet_clean import clean_raw
    >>> data = np.random.default_rng(0).normal(0, 1e-5, (1, 30 * 256))
    >>> data[0, 2560:2660] += 3e-4 * np.hanning(100)  # a blink
    >>> raw = mne.io.RawArray(data, mne.create_info(["Fp1"], 256, "eeg"))
    >>> bool(np.abs(clean_raw(raw).get_data()).max() < 6e-5)
    True
    """
    check_container(raw, mne.io.BaseRaw, "clean_raw")
    return _clean(
        raw,
        method,
        params,
        verbose,
        picks=picks,
        annotations=annotations,
        padding=padding,
        keep=keep,
        protect=protect,
        relabel=relabel,
        mark_bad=mark_bad,
        min_reliability=min_reliability,
        heartbeat=heartbeat,
        copy=copy,
        rng=rng,
        n_jobs=n_jobs,
        return_log=return_log,
    )


@overload
def clean_epochs(
    epochs: mne.BaseEpochs,
    method: str | Method = ...,
    *,
    picks: Picks = ...,
    annotations: Marked = ...,
    padding: float = ...,
    keep: str | Sequence[str] | None = ...,
    protect: Marked = ...,
    relabel: str | None = ...,
    mark_bad: bool = ...,
    min_reliability: float = ...,
    heartbeat: bool | str = ...,
    copy: bool = ...,
    rng: Seed = ...,
    n_jobs: int | None = ...,
    return_log: Literal[False] = ...,
    verbose: bool | str | int | None = ...,
    **params: Any,
) -> mne.BaseEpochs: ...
@overload
def clean_epochs(
    epochs: mne.BaseEpochs,
    method: str | Method = ...,
    *,
    picks: Picks = ...,
    annotations: Marked = ...,
    padding: float = ...,
    keep: str | Sequence[str] | None = ...,
    protect: Marked = ...,
    relabel: str | None = ...,
    mark_bad: bool = ...,
    min_reliability: float = ...,
    heartbeat: bool | str = ...,
    copy: bool = ...,
    rng: Seed = ...,
    n_jobs: int | None = ...,
    return_log: Literal[True],
    verbose: bool | str | int | None = ...,
    **params: Any,
) -> tuple[mne.BaseEpochs, CleaningLog]: ...
def clean_epochs(
    epochs: mne.BaseEpochs,
    method: str | Method = "wiener",
    *,
    picks: Picks = None,
    annotations: Marked = None,
    padding: float = 0.0,
    keep: str | Sequence[str] | None = None,
    protect: Marked = None,
    relabel: str | None = None,
    mark_bad: bool = False,
    min_reliability: float = MIN_RELIABILITY,
    heartbeat: bool | str = False,
    copy: bool = True,
    rng: Seed = 0,
    n_jobs: int | None = None,
    return_log: bool = False,
    verbose: bool | str | int | None = None,
    **params: Any,
) -> mne.BaseEpochs | tuple[mne.BaseEpochs, CleaningLog]:
    """Repair the artifacts in epochs, channel by channel.

    Parameters
    ----------
    epochs : Epochs
        The epochs. They need not be preloaded.
    method, picks, padding, relabel, copy, rng, n_jobs, return_log, verbose
        As in :func:`clean_raw`.
    mark_bad : bool
        True drops the epochs that cannot be used, with the verdict as the reason in
        ``drop_log``. A channel that would cost most of them joins ``info["bads"]``
        instead, if others remain. With False, the default, you are only warned.
    min_reliability, heartbeat
        As in :func:`clean_raw`.
    annotations : None | "detect" | str | list of str | Annotations
        As in :func:`clean_raw`, with times as in ``epochs.annotations``. To keep the
        annotated epochs, make them with ``reject_by_annotation=False``.
    keep : None | str | list of str
        The large brain activity that the epochs hold, as in :func:`clean_raw`: any of
        ``"sleep"``, ``"bursts"``, ``"seizures"`` and ``"spikes"``. None names none.
    protect : None | str | list of str | Annotations
        Annotations whose samples never change, as in :func:`clean_raw`.
    **params
        Parameters of the method's class.

    Returns
    -------
    epochs : Epochs
        The cleaned epochs. If they were baseline-corrected, an epoch whose baseline
        period was repaired is corrected again, unless it has protected samples.
    log : CleaningLog
        What was changed and skipped. Only if ``return_log`` is True.

    Notes
    -----
    No transform reaches from one epoch into the next, but all epochs inform the
    estimate of what is normal. Cleaning the Raw before epoching does better, since
    the method then sees both sides of each artifact.
    """
    check_container(epochs, mne.BaseEpochs, "clean_epochs")
    return _clean(
        epochs,
        method,
        params,
        verbose,
        picks=picks,
        annotations=annotations,
        padding=padding,
        keep=keep,
        protect=protect,
        relabel=relabel,
        mark_bad=mark_bad,
        min_reliability=min_reliability,
        heartbeat=heartbeat,
        copy=copy,
        rng=rng,
        n_jobs=n_jobs,
        return_log=return_log,
    )


def _clean(
    inst: Recording,
    method: str | Method,
    params: dict[str, Any],
    verbose: bool | str | int | None,
    **arguments: Any,
) -> Any:
    with log_level(verbose):
        call = check_call(inst, method, params, **arguments)
        inst = load(inst, call)
        plan = plan_spans(inst, call)
        result = run_engine(inst, call, plan)
        log = record_result(inst, call, plan, result)
    return (inst, log) if call.return_log else inst
