"""Finding artifacts in a Raw."""

from collections.abc import Sequence

import mne
from mne.utils import logger

from ..engine.job import Job, Request
from ..engine.run import check_size, detect_channels
from ..recording.annotations import Breaks
from ..recording.containers import check_container, check_real
from ..recording.picks import pick_channels
from ..recording.stores import RawStore
from ..recording.timeline import Timeline
from ..results.warnings import channel_warnings, outcome_warnings
from .arguments import Picks, check_method, count_threads
from .progress import log_level, progress_bar, warn


def annotate_artifacts(
    raw: mne.io.BaseRaw,
    *,
    picks: Picks = None,
    sensitivity: float = 1.0,
    keep: str | Sequence[str] | None = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> mne.Annotations:
    """Find and label the artifacts of each channel.

    It needs no EOG channel, montage or calibration.

    Parameters
    ----------
    raw : Raw
        The recording. It need not be preloaded, and is not changed.
    picks : str | array-like | slice | None
        The channels to search, as in :func:`clean_raw`.
    sensitivity : float
        From 0.1 to 10, and 1 by default. Raise it if artifacts are missed, and lower it
        if clean EEG is marked.
    keep : None | str | list of str
        Any of ``"sleep"``, ``"bursts"``, ``"seizures"`` and ``"spikes"``, as in
        :func:`clean_raw`: what could be mistaken for that is not marked.
    n_jobs : int | None
        The number of cores; -1 uses all.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    annotations : Annotations
        Each names one channel in ``ch_names``, and is a ``BAD_blink``, ``BAD_eye``,
        ``BAD_muscle``, ``BAD_motion`` or ``BAD_shift``. Its ``extras`` hold a
        ``"confidence"``, from 0 to 1, that it is an artifact. Pass them to
        ``raw.set_annotations``, or as ``annotations=`` to :func:`clean_raw`.

    Notes
    -----
    The labels are guesses from the waveform. :doc:`/detection` says how good they
    are, and :doc:`/limits` which brain activity is marked too.

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> from mne_wavelet_clean import annotate_artifacts
    >>> data = np.random.default_rng(0).normal(0, 1e-5, (1, 30 * 256))
    >>> data[0, 2560:2660] += 3e-4 * np.hanning(100)
    >>> raw = mne.io.RawArray(data, mne.create_info(["Fp1"], 256, "eeg"))
    >>> (found,) = annotate_artifacts(raw)
    >>> str(found["description"]), round(found["onset"]), str(found["ch_names"][0])
    ('BAD_blink', 10, 'Fp1')
    """
    check_container(raw, mne.io.BaseRaw, "annotate_artifacts")
    channels = {raw.ch_names[k]: k for k in pick_channels(raw.info, picks)}
    threads = count_threads(n_jobs)
    method = check_method("wiener", {"sensitivity": sensitivity}, keep)
    job = Job(method, float(raw.info["sfreq"]), "detect")
    check_size(job.method, job.sfreq, len(channels), int(raw.n_times))
    with log_level(verbose):
        check_real(raw[0, :1][0])
        timeline = Timeline(raw)
        breaks = Breaks(timeline)
        requests = [Request(k, breaks.on(name)) for name, k in channels.items()]
        with progress_bar("Detecting") as progress:
            results = detect_channels(job, RawStore(raw), requests, threads, progress)
        outcomes = dict(zip(channels, results, strict=True))
        found = timeline.annotate(
            [
                (name, item.found.spans, item.found.kinds)
                for name, item in outcomes.items()
            ],
            "BAD_",
            {
                name: [{"confidence": float(c)} for c in item.found.confidence]
                for name, item in outcomes.items()
            },
        )
        n_spared = sum(len(item.spared) for item in results)
        logger.info(
            f"Found {len(found)} artifacts on {len(channels)} channels, and took "
            f"{n_spared} large events for brain activity"
        )
        messages = channel_warnings(raw.info, list(channels.values()))
        for message in messages + outcome_warnings(outcomes):
            warn(message)
    return found
