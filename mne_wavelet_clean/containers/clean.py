"""Cleaning Raw and Epochs."""

from typing import Any

import mne
from mne.utils import logger

from ..checks import Flag, require_memory
from ..engine.job import Job, Outcome, Request, Store
from ..engine.run import check_size, clean_channels
from ..methods._shared.base import Method
from ..methods._shared.table import make_method
from .arguments import (
    PADDING,
    check_container,
    check_real,
    count_threads,
    pick_channels,
    to_seed,
)
from .feedback import log_level, progress_bar, warn, warnings_about
from .log import CleaningLog, channel_log
from .provenance import append_record, make_record, resolved_params
from .reference import read_reference
from .selection import Selection, relabel_in_place
from .stores import EpochsStore, RawStore
from .timeline import Timeline


def clean_raw(
    raw: mne.io.BaseRaw,
    method: str | Method = "wiener",
    *,
    picks: Any = None,
    annotations: Any = None,
    padding: float = 0.0,
    protect: Any = None,
    relabel: str | None = None,
    copy: bool = True,
    rng: Any = 0,
    n_jobs: int | None = None,
    return_log: bool = False,
    verbose: bool | str | int | None = None,
    **params: Any,
) -> Any:
    """Repair the artifacts in a continuous recording, channel by channel.

    Parameters
    ----------
    raw : Raw
        The recording. It need not be preloaded.
    method : str | method instance
        A name from :doc:`/choosing`, or an instance such as ``SuBAR(window=2.0)``.
    picks : str | array-like | slice | None
        The channels to clean, as in MNE. None takes the good data channels. Channels
        in ``info["bads"]`` are cleaned only if given by name or index.
    annotations : None | "detect" | str | list of str | Annotations
        Where to repair. None leaves it to the method, over the whole recording; for
        ``"wqn"`` it means every ``BAD_*`` annotation. ``"detect"`` takes what
        :func:`annotate_artifacts` finds. Other strings take the annotations whose
        description starts with them, in any letter case.
    padding : float
        Seconds added to both sides of each span. Markers without a duration need it.
    protect : None | str | list of str | Annotations
        Annotations, chosen as for ``annotations``, whose samples never change.
    relabel : str | None
        None leaves the annotations as they are, so MNE will still reject ``BAD_*``
        spans when epoching. ``"repaired"`` turns ``BAD_blink`` into
        ``repaired_blink`` wherever no picked channel had to skip it. MNE's
        :func:`~mne.events_from_annotations` makes events of the new descriptions,
        which can renumber the others: pass it an explicit ``event_id``.
    copy : bool
        If False, change ``raw`` in place, loading it if need be.
    rng : int | Generator | None
        The seed of the methods that use randomness. None draws a fresh one.
    n_jobs : int | None
        The number of threads; -1 uses all cores. The result does not depend on it.
    return_log : bool
        Whether to return a :class:`CleaningLog` too.
    verbose : bool | str | int | None
        MNE's log level for this call. It governs the progress bar too.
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
    clean_epochs, clean_array, annotate_artifacts

    Notes
    -----
    One channel cannot tell an artifact from an epileptic spike, a seizure or a
    K-complex: see :doc:`/limits`. Clean before you re-reference or apply projectors,
    because cleaning channels one by one undoes both.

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
    with log_level(verbose):
        call = _Call(raw, method, params, picks, padding, relabel, rng, n_jobs)
        return call.run(annotations, protect, copy, return_log)


def clean_epochs(
    epochs: mne.BaseEpochs,
    method: str | Method = "wiener",
    *,
    picks: Any = None,
    annotations: Any = None,
    padding: float = 0.0,
    protect: Any = None,
    relabel: str | None = None,
    copy: bool = True,
    rng: Any = 0,
    n_jobs: int | None = None,
    return_log: bool = False,
    verbose: bool | str | int | None = None,
    **params: Any,
) -> Any:
    """Repair the artifacts in epochs, channel by channel.

    Parameters
    ----------
    epochs : Epochs
        The epochs. They need not be preloaded.
    method, picks, padding, protect, relabel, copy, rng, n_jobs, return_log, verbose
        As in :func:`clean_raw`.
    annotations : None | "detect" | str | list of str | Annotations
        As in :func:`clean_raw`, with times as in ``epochs.annotations``. To keep the
        annotated epochs, make them with ``reject_by_annotation=False``.
    **params
        Parameters of the method's class.

    Returns
    -------
    epochs : Epochs
        The cleaned epochs. If a baseline was applied, it is applied again to those
        that changed.
    log : CleaningLog
        What was changed and skipped. Only if ``return_log`` is True.

    Notes
    -----
    No transform reaches from one epoch into the next, but all epochs inform the
    estimate of what is normal. Cleaning the Raw before epoching does better, since
    the method then sees both sides of each artifact.
    """
    check_container(epochs, mne.BaseEpochs, "clean_epochs")
    with log_level(verbose):
        call = _Call(epochs, method, params, picks, padding, relabel, rng, n_jobs)
        return call.run(annotations, protect, copy, return_log)


class _Call:
    """One call of :func:`clean_raw` or :func:`clean_epochs`, checked before it runs."""

    def __init__(
        self,
        inst: Any,
        method: str | Method,
        params: dict[str, Any],
        picks: Any,
        padding: float,
        relabel: str | None,
        rng: Any,
        n_jobs: int | None,
    ) -> None:
        self.inst, self.is_raw = inst, isinstance(inst, mne.io.BaseRaw)
        self.sfreq = float(inst.info["sfreq"])
        self.method = make_method(method, params).resolve(self.sfreq)
        self.padding = PADDING.check("padding", padding)
        if relabel is not None and not (isinstance(relabel, str) and relabel):
            raise TypeError(
                f"relabel must be None or a word such as 'repaired', got {relabel!r}."
            )
        self.relabel = relabel
        self.n_jobs, self.seed = count_threads(n_jobs), to_seed(rng)
        self.picks = pick_channels(inst.info, picks)
        self.names = [inst.ch_names[k] for k in self.picks]
        self.references = read_reference(
            getattr(self.method, "reference", None),
            self.sfreq,
            len(self.picks),
            self.names,
        )

    def _check_data(self, inst: Any) -> None:
        n_epochs = 1 if self.is_raw else len(inst.events)
        if not n_epochs:
            raise ValueError("There are no epochs to clean: see epochs.drop_log.")
        n_times = int(inst.n_times) if self.is_raw else len(inst.times)
        check_size(self.method, self.sfreq, len(self.picks), n_times, n_epochs)
        if self.is_raw:
            check_real(inst[self.picks[0], :1][0])
        elif inst.preload:
            check_real(inst.get_data(copy=False))

    def _load(self, copy: bool) -> Any:
        inst = self.inst
        if copy or not inst.preload:
            n_times = (
                inst.n_times if self.is_raw else len(inst.events) * len(inst.times)
            )
            require_memory(
                8 * int(n_times) * len(inst.ch_names),
                "Cleaning this recording",
                "Crop it, or open it memory-mapped (preload='file.dat') and pass "
                "copy=False.",
            )
        inst = inst.copy() if copy else inst
        return inst if inst.preload else inst.load_data()

    def run(self, annotations: Any, protect: Any, copy: bool, return_log: bool) -> Any:
        copy, return_log = (
            Flag().check("copy", copy),
            Flag().check("return_log", return_log),
        )
        self._check_data(self.inst)
        selection = Selection(
            Timeline(self.inst), annotations, self.method, self.padding, protect
        )
        inst = self._load(copy)
        if not self.is_raw and len(inst.events) != len(selection.timeline.starts):
            self._check_data(inst)  # loading drops the rejected epochs
            selection = Selection(
                Timeline(inst), annotations, self.method, self.padding, protect
            )
        log = self._clean(inst, selection)
        logger.info(repr(log)[1:-1].replace("CleaningLog |", "Cleaned with"))
        for note in log.notes:
            logger.info(note)
        for message in log.warnings:
            warn(message)
        return (inst, log) if return_log else inst

    def _clean(self, inst: Any, selection: Selection) -> CleaningLog:
        padding = round(self.padding * self.sfreq)
        job = Job(self.method, self.sfreq, selection.mode, padding, self.seed)
        requests = [
            Request(
                k,
                selection.breaks(name),
                selection.spans(name),
                selection.bad(name),
                selection.protected(name),
                reference=ref,
            )
            for k, name, ref in zip(
                self.picks, self.names, self.references, strict=True
            )
        ]
        groups = [requests] if self.method.joint else [[item] for item in requests]
        params = resolved_params(job, requests)
        store: Store = (
            RawStore(inst)
            if self.is_raw
            else EpochsStore(inst, {r.channel: r.protect for r in requests})
        )
        done: dict[int, Outcome] = {}
        try:
            with progress_bar("Cleaning") as progress:
                clean_channels(job, store, groups, done, self.n_jobs, progress)
        finally:
            outcomes = {inst.ch_names[k]: outcome for k, outcome in done.items()}
            if outcomes:
                record = make_record(
                    job,
                    params,
                    outcomes,
                    complete=len(done) == len(requests),
                    padding=self.padding,
                    relabel=self.relabel,
                )
                append_record(inst.info, record)
        channels = {
            name: channel_log(outcome, selection.kinds(name, outcome), self.sfreq)
            for name, outcome in outcomes.items()
        }
        changed = [name for name, log in channels.items() if len(log.spans)]
        return CleaningLog(
            self.method.name,
            params,
            self.sfreq,
            store.n_times / self.sfreq,
            channels,
            selection.warnings
            + warnings_about(outcomes)
            + _undone_references(inst.info, changed),
            self._relabel(inst, selection, outcomes),
            selection.timeline,
        )

    def _relabel(
        self, inst: Any, selection: Selection, outcomes: dict[str, Outcome]
    ) -> list[str]:
        """Relabel what was repaired, or advise the user to."""
        repaired = selection.repaired(outcomes)
        if not repaired.any():
            return []
        if self.relabel is not None:
            relabel_in_place(inst.annotations, repaired, self.relabel)
            return []
        descriptions = inst.annotations.description[repaired]
        count = sum(str(d).casefold().startswith("bad") for d in descriptions)
        advice = (
            f"{count} repaired span(s) are still annotated BAD_*, so MNE will reject "
            "them when epoching. Pass relabel='repaired' to keep them."
        )
        return [advice] if count and self.is_raw else []


def _undone_references(info: mne.Info, changed: list[str]) -> list[str]:
    """Warn of the spatial constraints that the changed channels no longer meet."""
    undone = [
        f"the applied projector {proj['desc']!r}"
        for proj in info["projs"]
        if proj["active"] and set(changed) & set(proj["data"]["col_names"])
    ]
    eeg = {info["ch_names"][k] for k in mne.pick_types(info, eeg=True)}
    if info["custom_ref_applied"] and len(eeg) > 1 and eeg & set(changed):
        undone.append("an average reference, if that is the one applied")
    if not undone:
        return []
    return [
        f"Cleaning channels one by one undoes {' and '.join(undone)}. Clean first, "
        "then re-reference and apply projectors."
    ]
