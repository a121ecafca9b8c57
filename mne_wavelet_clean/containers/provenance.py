"""Records of cleaning, kept in ``info["proc_history"]``."""

import hashlib
import json
from dataclasses import fields
from functools import cache
from importlib.metadata import version
from typing import Any

import mne
import numpy as np

from ..engine.job import Job, Outcome, Request
from ..transforms.intervals import lengths

#: The layout of a record. Keys may be added; any other change needs a new number and
#: a migration in :func:`get_provenance`.
FORMAT = 1
#: Starts the "creator" text of our entries; the record follows as JSON. No other text
#: field of an entry survives anonymisation.
_TAG = "mne-wavelet-clean "
#: FIF's value for "no date". A real one would be identifying, and not repeatable.
_NO_DATE = (0, 2**31 - 1)
_PACKAGES = ("mne-wavelet-clean", "mne", "numpy", "scipy", "PyWavelets", "numba")


@cache
def _versions() -> dict[str, str]:
    return {name: version(name) for name in _PACKAGES}


def resolved_params(job: Job, requests: list[Request]) -> dict[str, Any]:
    """List the method's parameters; a reference recording by its size and hash."""
    params = {item.name: getattr(job.method, item.name) for item in fields(job.method)}
    references = [r.reference for r in requests if r.reference is not None]
    if references:
        digest = hashlib.sha256()
        for reference in references:
            digest.update(reference.tobytes())
        seconds = float(np.isfinite(references[0]).sum() / job.sfreq)
        params["reference"] = {"seconds": seconds, "sha256": digest.hexdigest()}
    return params


def make_record(
    job: Job,
    params: dict[str, Any],
    outcomes: dict[str, Outcome],
    complete: bool,
    **arguments: Any,
) -> dict[str, Any]:
    """Describe one call, given the outcomes of the channels that it finished."""
    changed = [outcome.changed for outcome in outcomes.values()]
    return {
        "format": FORMAT,
        "method": job.method.name,
        "params": params,
        "channels": list(outcomes),
        "complete": complete,
        "seed": job.seed,
        "sfreq": job.sfreq,
        "selection": job.selection,
        **arguments,
        "n_spans": sum(map(len, changed)),
        "seconds": sum(int(lengths(spans).sum()) for spans in changed) / job.sfreq,
        "versions": _versions(),
    }


def append_record(info: mne.Info, record: dict[str, Any]) -> None:
    """Add a record to the processing history."""
    block_id = {
        "version": mne.io.constants.FIFF.FIFFC_VERSION,
        "machid": np.zeros(2, dtype=np.int32),
        "secs": _NO_DATE[0],
        "usecs": _NO_DATE[1],
    }
    info["proc_history"].append(
        {
            "block_id": block_id,
            "date": _NO_DATE,
            "creator": _TAG + json.dumps(record),
            "experimenter": "",
            # Maxwell filtering looks up each of these in every entry.
            "max_info": {"sss_info": {}, "max_st": {}, "sss_ctc": {}, "sss_cal": {}},
        }
    )


def get_provenance(inst: Any) -> list[dict[str, Any]]:
    """Read the record of every cleaning that the data has been through.

    Parameters
    ----------
    inst : Raw | Epochs | Evoked | Info
        The data.

    Returns
    -------
    records : list of dict
        One record per call, the oldest first; empty if the data was never cleaned.
        :doc:`/provenance` lists the keys.

    Notes
    -----
    Records survive saving as FIF, copying, cropping, picking, epoching, averaging and
    anonymising. When recordings are concatenated, MNE keeps those of the first only.

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> from mne_wavelet_clean import clean_raw, get_provenance
    >>> data = np.random.default_rng(0).normal(0, 1e-5, (1, 2560))
    >>> raw = mne.io.RawArray(data, mne.create_info(["Fp1"], 256, "eeg"))
    >>> (record,) = get_provenance(clean_raw(raw, method="threshold"))
    >>> record["method"], record["channels"], record["params"]["wavelet"]
    ('threshold', ['Fp1'], 'sym5')
    """
    info = inst if isinstance(inst, mne.Info) else getattr(inst, "info", None)
    if not isinstance(info, mne.Info):
        raise TypeError(
            f"inst must be a Raw, Epochs, Evoked or Info, got {type(inst).__name__}."
        )
    texts = [entry.get("creator") or "" for entry in info.get("proc_history") or []]
    return [json.loads(text[len(_TAG) :]) for text in texts if text.startswith(_TAG)]
