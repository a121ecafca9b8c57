"""Making a Raw from rows of samples with gaps, as in tables and XDF files."""

from collections.abc import Callable, Sequence
from pathlib import Path

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.utils import warn

from ..checks import require_memory
from ..transforms.arrays import Floats, Ints
from ..transforms.intervals import runs
from .signal_types import VOLTAGE_TYPES
from .units import VOLTS

#: If the lost samples add up to more hours than this, a timestamp is wrong.
MAX_LOST_HOURS = 24
#: MNE's own mark for samples that were never acquired; its filters skip them.
LOST = "BAD_ACQ_SKIP"
#: The mark for samples that only some channels lack.
GAP = "BAD_gap"

#: In Hz. A lower rate cannot hold even the alpha and sigma rhythms, up to 16 Hz.
MIN_SFREQ = 32


def ask_for(path: Path, *, rate: bool, unit: bool, advice: str = "") -> ValueError:
    """Make the error for a file that does not state its rate or its unit."""
    wanted = [("sampling rate", "--sfreq HZ", "sfreq=")] * rate
    wanted += [("unit", f"--unit {'|'.join(VOLTS)}", "unit=")] * unit
    what, flags, names = map(" and ".join, zip(*wanted, strict=True))
    text = f"Cannot tell the {what} of {path}. Pass {flags} (in Python, {names})."
    return ValueError(f"{text} {advice}".strip())


def require_eeg_rate(path: Path, rate: float, advice: str = "") -> None:
    """Refuse a rate that is too low for EEG."""
    if rate < 0.99 * MIN_SFREQ:
        raise ValueError(
            f"{path.name} has a sampling rate of {rate:.2g} Hz, too low for EEG, which "
            f"needs {MIN_SFREQ} Hz. {advice or 'Export every raw sample.'}"
        )


def check_rate(path: Path, measured: float, sfreq: float) -> None:
    """Warn if a file's timestamps disagree with the rate at which it is read."""
    if abs(measured / sfreq - 1) > 0.02:
        warn(
            f"The timestamps of {path.name} suggest {measured:.4g} Hz, but it is read "
            f"at {sfreq:g} Hz."
        )


def build_raw(
    path: Path,
    names: list[str],
    roles: list[str],
    in_volts: Sequence[bool],
    values: Sequence[Floats],
    samples: Ints,
    sfreq: float,
    place: Callable[[int], str],
) -> mne.io.RawArray:
    """Put each row at its sample number, and fill the gaps with annotated NaN.

    ``place`` names a row for an error message.
    """
    n_times, steps = int(samples[-1]) + 1, np.diff(samples)
    if (lost := (n_times - len(samples)) / sfreq) > 3600 * MAX_LOST_HOURS:
        raise ValueError(
            f"{place(int(np.argmax(steps)) + 1)}: the time or the sample index jumps, "
            f"so that {lost / 3600:.0f} hours would be missing (the limit is "
            f"{MAX_LOST_HOURS}). Correct it, or split the file there."
        )
    remedy = "Split the file at its longest gap."
    require_memory(10 * len(values) * n_times, f"{path.name}, with its gaps,", remedy)
    data = np.full((len(values), n_times), np.nan)
    for channel, numbers in zip(data, values, strict=True):
        channel[samples] = numbers
    if lost:
        warn(
            f"{path.name} skips {lost:.3f} s in {np.count_nonzero(steps > 1)} gap(s), "
            f"which are filled with NaN and annotated {LOST}."
        )
    raw = mne.io.RawArray(data, mne.create_info(names, sfreq, roles), verbose="warning")
    for k in np.flatnonzero(in_volts):
        raw.info["chs"][k]["unit"] = FIFF.FIFF_UNIT_V

    watched = np.isin(roles, VOLTAGE_TYPES)
    watched |= not watched.any()  # a stream may have no electrode that is typed as one
    missing = np.isnan(data)[watched]
    everywhere = np.asarray(missing.all(axis=0))
    found = [runs(everywhere), *(runs(mask & ~everywhere) for mask in missing)]
    owners = [[], *([raw.ch_names[k]] for k in np.flatnonzero(watched))]
    owners = [own for own, spans in zip(owners, found, strict=True) for _ in spans]
    starts, stops = np.concatenate(found).T / sfreq
    kinds = [GAP if own else LOST for own in owners]
    gaps = mne.Annotations(starts, stops - starts, kinds, ch_names=owners)
    return raw.set_annotations(gaps)
