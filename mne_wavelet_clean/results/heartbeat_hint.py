"""Telling the user of a heartbeat that nobody has asked to remove."""

from collections.abc import Sequence

import mne
import numpy as np

from ..heartbeat import evident_heartbeat
from ..recording.containers import Recording
from ..transforms.sampling import subsample
from .wording import listing

#: This much of each channel is looked at, from the middle of the recording.
_SECONDS = 90.0
#: Of more channels than this, an even spread is looked at.
_MOST_CHANNELS = 32


def heartbeat_hint(inst: Recording, names: Sequence[str]) -> str:
    """Name the channels with an evident heartbeat, and the option; or give ""."""
    names = [names[k] for k in subsample(np.arange(len(names)), _MOST_CHANNELS)]
    if not names:
        return ""
    sfreq, picks = inst.info["sfreq"], [inst.ch_names.index(name) for name in names]
    size = round(_SECONDS * sfreq)
    if isinstance(inst, mne.io.BaseRaw):
        start = max((inst.n_times - size) // 2, 0)
        rows = inst.get_data(picks, start, min(start + size, inst.n_times))
    else:
        epochs = inst[: size // len(inst.times) + 1].get_data(picks, verbose="error")
        apart = np.pad(epochs, [(0, 0), (0, 0), (0, 1)], constant_values=np.nan)
        rows = np.concatenate(apart, axis=1)
    rates = {n: evident_heartbeat(x, sfreq) for n, x in zip(names, rows, strict=True)}
    found = {name: rate for name, rate in rates.items() if rate is not None}
    if not found:
        return ""
    return (
        f"A heartbeat of about {np.median(list(found.values())):.0f} a minute is "
        f"evident on {listing(list(found))}. Pass heartbeat=True (--heartbeat) to "
        "remove it."
    )
