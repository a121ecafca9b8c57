"""Cleaning many files, a folder or a BIDS study from Python."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mne.utils import logger

from ..checks import Flag
from ..cleaning.progress import log_level
from ..engine.verdicts.unusable import MIN_RELIABILITY
from ..methods._shared.base import Method
from .batch import Study
from .settings import make_settings
from .summary import tabulate

if TYPE_CHECKING:
    import numpy as np
    from distributed import Client
    from pandas import DataFrame

PathLike = str | os.PathLike[str]


def clean_files(
    inputs: PathLike | Sequence[PathLike],
    output: PathLike,
    method: str | Method | None = None,
    *,
    picks: str | Sequence[str] | None = None,
    annotations: PathLike | Sequence[PathLike] | None = None,
    protect: PathLike | Sequence[PathLike] | None = None,
    keep: str | Sequence[str] | None = None,
    padding: float = 0.0,
    relabel: str | None = None,
    mark_bad: bool = False,
    min_reliability: float = MIN_RELIABILITY,
    heartbeat: bool | str = False,
    rng: int | np.random.Generator | None = 0,
    sfreq: float | None = None,
    unit: str | None = None,
    stream: str | None = None,
    fmt: str | None = None,
    report: bool = False,
    overwrite: bool = False,
    n_jobs: int | None = None,
    client: Client | None = None,
    verbose: bool | str | int | None = None,
    **params: Any,
) -> DataFrame:
    """Clean many files, folders or a BIDS study into a folder.

    This is ``mne-wavelet-clean clean`` for a study: see :doc:`/command_line`.

    Parameters
    ----------
    inputs : path-like | list of path-like
        Files, folders to search, or the root of one BIDS study.
    output : path-like
        The folder for the recordings, ``summary.csv`` and ``summary.html``.
    method : str | method instance | None
        As in :func:`clean_raw`. None, the default, takes that function's default.
    picks : str | list of str | None
        Channel names and types. None, the default, takes the good data channels.
    annotations : str | list of str | path-like | None
        Where to repair: the starts of descriptions, ``"detect"``, or for a single
        recording a file of annotations. None, the default, leaves it to the method.
    protect : str | list of str | path-like | None
        Annotations whose samples never change, given as for ``annotations``. The
        default is none. A recording that has no such annotation fails.
    keep : str | list of str | None
        The large brain activity that the recordings hold: any of ``"sleep"``,
        ``"bursts"``, ``"spikes"`` and ``"seizures"``. Only what cannot be mistaken for
        it is repaired. The default is none.
    padding, relabel, mark_bad, min_reliability, heartbeat, rng
        As in :func:`clean_raw`.
    sfreq, unit, stream
        As in :func:`read_raw`, for inputs that do not state their rate or unit, and for
        XDF files with several streams.
    fmt : "fif" | "edf" | "bdf" | "brainvision" | "eeglab" | None
        The format of the outputs. None, the default, is FIF, or BrainVision for a BIDS
        study.
    report : bool
        Whether to write an HTML report beside each output. The default is False.
    overwrite : bool
        If True, clean every recording again. If False, the default, leave those that
        are finished with the same input and settings, and fail those that have another
        output.
    n_jobs : int | None
        The number of cores to use; with ``client``, the threads for each recording.
        None, the default, is one, and -1 is all.
    client : distributed.Client | None
        A Dask cluster whose workers have this package and see the same paths. None,
        the default, runs on this computer.
    verbose : bool | str | int | None
        MNE's log level for this call. It governs the progress bar and the list of
        skipped files.
    **params
        Parameters of the method. ``reference`` is the path of a recording.

    Returns
    -------
    summary : pandas.DataFrame
        One row per recording, the worst first. Its ``status`` is ``"cleaned"``,
        ``"up to date"`` or ``"failed"``: a failure does not raise, and ``error`` says
        why. ``usable_share``, ``share_changed``, ``share_skipped`` and
        ``power_removed`` are means over the cleaned channels. ``worst_usable_share`` is
        that of ``least_usable_channel``, and ``worst_channel`` lost most power.
        ``summary.attrs["skipped"]`` maps every other file in the folders to the reason
        why it was not cleaned.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import numpy as np
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = pathlib.Path(folder, "eeg.txt")
    ...     np.savetxt(table, np.random.default_rng(0).normal(0, 10, 2560))
    ...     summary = clean_files(table, f"{folder}/out", sfreq=256, unit="uV")
    >>> summary["status"].tolist()
    ['cleaned']
    """
    settings = make_settings(
        method,
        params,
        picks=picks,
        annotations=annotations,
        protect=protect,
        keep=keep,
        padding=padding,
        relabel=relabel,
        mark_bad=mark_bad,
        min_reliability=min_reliability,
        heartbeat=heartbeat,
        rng=rng,
        sfreq=sfreq,
        unit=unit,
        stream=stream,
    )
    report = Flag().check("report", report)
    overwrite = Flag().check("overwrite", overwrite)
    study = Study(
        inputs, Path(output), settings, fmt=fmt, report=report, overwrite=overwrite
    )
    with log_level(verbose):
        for line in study.skipped_lines():
            logger.info(line)
        return tabulate(study.run(n_jobs, client), study.skipped)
