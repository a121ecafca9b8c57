"""Finding artifacts in a Raw."""

from typing import Any

import mne
from mne.utils import logger

from ..engine.job import Job, Request
from ..engine.run import check_size, detect_channels
from ..methods.wiener import Wiener
from .arguments import check_container, check_real, count_threads, pick_channels
from .feedback import log_level, progress_bar, warn, warnings_about
from .selection import Selection
from .stores import RawStore
from .timeline import Timeline


def annotate_artifacts(
    raw: mne.io.BaseRaw,
    *,
    picks: Any = None,
    sensitivity: float = 1.0,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> mne.Annotations:
    """Find and label the artifacts of each channel.

    It needs no EOG channel, montage or calibration: an artifact is energy that rises
    far above the channel's own background for a while.

    Parameters
    ----------
    raw : Raw
        The recording. It need not be preloaded, and is not changed.
    picks : str | array-like | slice | None
        The channels to search, as in :func:`clean_raw`.
    sensitivity : float
        From 0.1 to 10. At 2, half the excess energy is enough to mark a span; at
        0.5, it takes twice as much.
    n_jobs : int | None
        The number of threads; -1 uses all cores.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    annotations : Annotations
        Each names one channel in ``ch_names``, and is a ``BAD_blink``, ``BAD_eye``,
        ``BAD_muscle``, ``BAD_motion`` or ``BAD_shift``. Pass them to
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
    job = Job(Wiener(sensitivity=sensitivity), float(raw.info["sfreq"]), "detect")
    check_size(job.method, job.sfreq, len(channels), int(raw.n_times))
    with log_level(verbose):
        check_real(raw[0, :1][0])
        selection = Selection(Timeline(raw), "detect", job.method)
        requests = [Request(k, selection.breaks(name)) for name, k in channels.items()]
        with progress_bar("Detecting") as progress:
            results = detect_channels(job, RawStore(raw), requests, threads, progress)
        outcomes = dict(zip(channels, results, strict=True))
        found = selection.timeline.annotate(
            [
                (name, item.found.spans, item.found.kinds)
                for name, item in outcomes.items()
            ],
            "BAD_",
        )
        logger.info(f"Found {len(found)} artifacts on {len(channels)} channels")
        for message in warnings_about(outcomes):
            warn(message)
    return found
