"""Reading ``reference=`` when it is a Raw or Epochs."""

from typing import Any

import mne
import numpy as np

from ..engine.prepare import join_breaks
from ..transforms import intervals as iv
from ..transforms.arrays import Floats
from .arguments import reference_rows
from .marks import Breaks, bad_marks
from .timeline import Timeline

#: Statistics gain nothing from more of a reference recording than this.
_LONGEST_SECONDS = 300


def read_reference(
    reference: Any, sfreq: float, n_channels: int, names: list[str] | None = None
) -> list[Floats | None]:
    """Give each channel's reference, with NaN at breaks and in ``BAD_*`` spans.

    Channels are matched by ``names`` if there are any, else taken in order.
    """
    if isinstance(reference, mne.io.BaseRaw | mne.BaseEpochs):
        reference = _to_array(reference, sfreq, names or reference.ch_names)
    rows = reference_rows(reference, n_channels)
    return [row if row is None else _shorten(row, sfreq) for row in rows]


def _shorten(row: Floats, sfreq: float) -> Floats:
    usable = np.cumsum(np.isfinite(row))
    first, last = np.searchsorted(usable, [1, _LONGEST_SECONDS * sfreq])
    return row[first : last + 1].copy()


def _to_array(inst: Any, sfreq: float, names: list[str]) -> Floats:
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
    breaks, bad = Breaks(timeline), bad_marks(timeline)
    for row, name in zip(data, names, strict=True):
        holes = join_breaks(breaks.on(name), bad.on(name))
        holes[:, 0] -= iv.lengths(holes) == 0  # a join costs one sample
        row[iv.indices(holes.clip(0))] = np.nan
    return data
