"""Scoring methods on the user's own recording."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from .. import metrics
from ..checks import Flag
from ..cleaning.arguments import Picks, Seed, count_threads, to_seed
from ..cleaning.clean import clean_raw
from ..cleaning.progress import log_level, progress_bar, warn
from ..engine.run import check_size
from ..methods._shared.base import Method
from ..methods._shared.table import make_method
from ..recording.picks import pick_channels
from ..transforms.intervals import to_mask
from .simulate import (
    KINDS,
    check_kinds,
    check_raw,
    simulate_artifacts,
    unmarked_stretches,
)

if TYPE_CHECKING:
    from pandas import DataFrame


def compare_methods(
    raw: mne.io.BaseRaw,
    methods: Any = ("wiener", "subar", "wqn", "threshold"),
    *,
    kinds: str | Iterable[str] = KINDS,
    snr: float = -15.0,
    guided: bool = False,
    picks: Picks = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> DataFrame:
    """Measure what methods gain and harm on a clean recording of your own.

    Each kind of artifact is added in turn with :func:`simulate_artifacts`, and each
    method cleans the result.

    Parameters
    ----------
    raw : Raw
        A minute or two with few artifacts. Annotate any as ``BAD_*``: those samples
        are not scored. The recording is not changed.
    methods : list | dict
        Names or instances of methods, or a dict of them under labels of your choice.
    kinds, snr
        As in :func:`simulate_artifacts`.
    guided : bool
        Whether the methods are told where the artifacts are. If not, ``"wqn"`` is
        given what :func:`annotate_artifacts` finds.
    picks, rng, n_jobs, verbose
        As in :func:`clean_raw`.

    Returns
    -------
    table : DataFrame
        One row per method, in the order given. There is a column per kind with the
        gain in SNR over the recording (dB); ``gain``, their mean; ``harm``, the RMS
        change to ``raw`` itself in % of its standard deviation (never guided); and
        ``seconds``, the median time of one run. Gain and harm are means over the
        channels that are not flat.

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> from mne_wavelet_clean import compare_methods
    >>> data = np.random.default_rng(0).normal(0, 1e-5, (1, 30 * 256))
    >>> raw = mne.io.RawArray(data, mne.create_info(["Fp1"], 256, "eeg"))
    >>> table = compare_methods(raw, ["wqn", "threshold"], kinds="blink")
    >>> list(table.index), list(table.columns)
    (['wqn', 'threshold'], ['blink', 'gain', 'harm', 'seconds'])
    """
    from pandas import DataFrame

    check_raw(raw)
    labelled, kinds = _label(methods), check_kinds(kinds)
    guided, seed = Flag().check("guided", guided), to_seed(rng)
    picks, n_jobs = pick_channels(raw.info, picks), count_threads(n_jobs)
    for method in labelled.values():
        sfreq = raw.info["sfreq"]
        check_size(method.resolve(sfreq), sfreq, len(picks), int(raw.n_times))

    scored = to_mask(unmarked_stretches(raw, picks), int(raw.n_times))
    truth = raw.get_data(picks)[:, scored]
    live = (truth != truth[:, :1]).any(axis=1)
    if not live.any():
        raise ValueError(
            "Nothing is left to score: the picked channels are flat, NaN or annotated "
            "BAD_*. Pick other channels."
        )
    truth = truth[live]
    mean = truth.mean(axis=1, keepdims=True)

    def samples(inst: mne.io.BaseRaw) -> np.ndarray:
        return inst.get_data(picks)[live][:, scored]

    rows: dict[str, dict[str, float]] = {label: {} for label in labelled}
    seconds: dict[str, list[float]] = {label: [] for label in labelled}
    messages: dict[str, None] = {}
    with log_level(verbose), progress_bar("Comparing") as progress:
        for kind in [*kinds, None]:
            mixed, spans = raw, None
            if kind:
                mixed = simulate_artifacts(raw, kind, snr=snr, picks=picks, rng=seed)
                spans = f"BAD_{kind}" if guided else None
                if not guided:  # no method may read the truth off the annotations
                    added = mixed.annotations.description == f"BAD_{kind}"
                    mixed.annotations.delete(np.flatnonzero(added))
            for label, method in labelled.items():
                blind = "detect" if method.default_spans == "bad" else None
                began = time.perf_counter()
                cleaned, log = clean_raw(
                    mixed,
                    method,
                    picks=picks,
                    annotations=spans or blind,
                    mark_bad=True,  # spares the warning: the scores say what is lost
                    rng=seed,
                    n_jobs=n_jobs,
                    return_log=True,
                    verbose="error",
                )
                seconds[label].append(time.perf_counter() - began)
                messages |= dict.fromkeys(f"{label}: {text}" for text in log.warnings)
                if kind:
                    score = metrics.delta_snr(truth, samples(mixed), samples(cleaned))
                else:
                    score = 100 * metrics.rrmse(truth - mean, samples(cleaned) - mean)
                rows[label][kind or "harm"] = float(score.mean())
                progress(1 / (len(kinds) + 1) / len(labelled))
        for message in messages:
            warn(message)

    table = DataFrame.from_dict(rows, orient="index").rename_axis("method")
    table.insert(len(kinds), "gain", table[kinds].mean(axis=1))
    return table.assign(seconds=[np.median(times) for times in seconds.values()])


def _label(methods: Any) -> dict[str, Method]:
    """Build the methods, each under a label of its own."""
    if isinstance(methods, Mapping):
        labelled = {label: make_method(item, {}) for label, item in methods.items()}
    else:
        several = isinstance(methods, Iterable) and not isinstance(methods, str)
        labelled, names = {}, []
        for item in methods if several else [methods]:
            method = make_method(item, {})
            names.append(method.name)
            count = names.count(method.name)
            labelled[f"{method.name} ({count})" if count > 1 else method.name] = method
    if not labelled:
        raise ValueError("methods is empty. Name at least one, such as 'wiener'.")
    return labelled
