"""Records of cleaning, kept in ``info["proc_history"]``."""

import json
from copy import deepcopy
from typing import Any

import mne
import numpy as np

#: The layout of a record. Keys may be added; any other change needs a new number and
#: a migration in :func:`get_provenance`.
FORMAT = 1
#: Starts the "creator" text of our entries; the record follows as JSON. No other text
#: field of an entry survives anonymisation.
_TAG = "mne-wavelet-clean "
#: FIF's value for "no date". A real one would be identifying, and not repeatable.
_NO_DATE = (0, 2**31 - 1)


class _HistoryEntry(dict[str, Any]):
    """An entry of the processing history that does not pass for Maxwell filtering.

    MNE cannot save or Maxwell-filter data unless each entry has ``["max_info"]``, yet
    ``plot_white`` takes any ``.get("max_info")`` as a sign that SSS was applied.
    """

    def get(self, key: str, default: Any = None) -> Any:
        return default if key == "max_info" else super().get(key, default)

    def __deepcopy__(self, memo: dict[int, Any]) -> "_HistoryEntry":
        return _HistoryEntry(deepcopy(dict(self), memo))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # a pickle must open without this package


def append_record(info: mne.Info, record: dict[str, Any]) -> None:
    """Add a record to the processing history."""
    history = info["proc_history"]
    history[:] = [
        entry if _record_in(entry) is None else _HistoryEntry(entry)
        for entry in _without_repeats(history)
    ]
    block_id = {
        "version": mne.io.constants.FIFF.FIFFC_VERSION,
        "machid": np.zeros(2, dtype=np.int32),
        "secs": _NO_DATE[0],
        "usecs": _NO_DATE[1],
    }
    history.append(
        _HistoryEntry(
            block_id=block_id,
            date=_NO_DATE,
            creator=_TAG + json.dumps(record),
            experimenter="",
            # Maxwell filtering looks up each of these in every entry.
            max_info={"sss_info": {}, "max_st": {}, "sss_ctc": {}, "sss_cal": {}},
        )
    )


def _record_in(entry: dict[str, Any]) -> dict[str, Any] | None:
    """Read the record of an entry; None if the entry is another program's."""
    text = entry.get("creator") or ""
    return json.loads(text[len(_TAG) :]) if text.startswith(_TAG) else None


def _without_repeats(history: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Drop the copies of our entries that MNE makes when it joins channels.

    Two calls never leave equal records, because ``step`` differs. Records of release
    0.1.0 have no ``step``, so equal ones may be of two calls, and all stay.
    """
    seen, kept = set(), []
    for entry in history:
        if "step" in (_record_in(entry) or {}):
            if entry["creator"] in seen:
                continue
            seen.add(entry["creator"])
        kept.append(entry)
    return kept


def get_provenance(
    inst: mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked | mne.Info,
) -> list[dict[str, Any]]:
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

    See Also
    --------
    replay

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
    records = map(_record_in, _without_repeats(info.get("proc_history") or []))
    return [record for record in records if record is not None]
