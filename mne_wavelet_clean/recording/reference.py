"""Reading ``reference=``: clean data, as a Raw, Epochs or an array."""

from typing import Any

import mne
import numpy as np

from ..engine.prepare import join_breaks
from ..transforms import intervals as iv
from ..transforms.arrays import Floats
from .annotations import Breaks, place_bad
from .containers import Recording, check_real
from .timeline import Timeline

#: Statistics gain nothing from more of a reference recording than this.
_LONGEST_SECONDS = 300
#: A reference needs this many finite samples.
_MIN_SAMPLES = 32


def read_reference(
    reference: Any, sfreq: float, n_channels: int, names: list[str] | None = None
) -> list[Floats | None]:
    """Return each channel's reference, with NaN at breaks and in ``BAD_*`` spans.

    Channels are matched by ``names`` if there are any, else taken in order.
    """
    if isinstance(reference, mne.io.BaseRaw | mne.BaseEpochs):
        reference = _to_array(reference, sfreq, names or reference.ch_names)
    rows = _to_rows(reference, n_channels)
    return [row if row is None else _shorten(row, sfreq) for row in rows]


def _shorten(row: Floats, sfreq: float) -> Floats:
    """Keep the first ``_LONGEST_SECONDS`` of finite samples."""
    usable = np.cumsum(np.isfinite(row))
    first, last = np.searchsorted(usable, [1, _LONGEST_SECONDS * sfreq])
    return row[first : last + 1].copy()


def _to_array(inst: Recording, sfreq: float, names: list[str]) -> Floats:
    if not np.isclose(inst.info["sfreq"], sfreq):
        raise ValueError(
            f"reference is sampled at {inst.info['sfreq']:g} Hz and the data at "
            f"{sfreq:g} Hz. Resample the reference."
        )
    if missing := [name for name in names if name not in inst.ch_names]:
        raise ValueError(
            f"reference lacks the channels {missing}. Give a reference that has every "
            "picked channel, or pick fewer."
        )
    if isinstance(inst, mne.BaseEpochs):
        inst = inst.copy().load_data()
    data = inst.get_data([inst.ch_names.index(name) for name in names])
    data = np.moveaxis(data, -2, 0).reshape(len(names), -1)
    timeline = Timeline(inst)
    breaks, bad = Breaks(timeline), place_bad(timeline)
    for row, name in zip(data, names, strict=True):
        holes = join_breaks(breaks.on(name), bad.on(name))
        holes[:, 0] -= iv.lengths(holes) == 0  # a join costs one sample
        row[iv.indices(holes.clip(0))] = np.nan
    return data


def _to_rows(reference: Any, n_channels: int) -> list[Floats | None]:
    """Return one row of reference data per channel; a single row serves all."""
    if reference is None:
        return [None] * n_channels
    rows = np.asarray(check_real(reference, "reference"), dtype=np.float64)
    rows = np.ascontiguousarray(rows.reshape(-1, rows.shape[-1]) if rows.size else [[]])
    if len(rows) not in (1, n_channels):
        raise ValueError(
            f"reference has {len(rows)} channels, but {n_channels} are to be cleaned. "
            "Give one row for each, or one for all."
        )
    for k, row in enumerate(rows):
        finite = row[np.isfinite(row)]
        if len(finite) < _MIN_SAMPLES or not np.ptp(finite):
            raise ValueError(
                f"Channel {k} of reference is flat or has under {_MIN_SAMPLES} usable "
                "samples. Give some seconds of clean signal."
            )
    return [rows[k % len(rows)] for k in range(n_channels)]
