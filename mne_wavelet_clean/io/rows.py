"""Making a Raw from rows of samples with gaps, as in tables and XDF files."""

from collections.abc import Callable, Sequence
from pathlib import Path

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.utils import warn

from ..checks import require_memory
from ..transforms.arrays import Floats, Ints, Mask
from ..transforms.intervals import runs
from .signal_types import VOLTAGE_TYPES
from .units import VOLTS

#: If the lost samples add up to more hours than this, a timestamp is wrong.
MAX_LOST_HOURS = 24
#: MNE's own mark for samples that were never acquired; its filters skip them.
ACQ_SKIP = "BAD_ACQ_SKIP"
#: The mark for samples that only some channels lack.
CHANNEL_GAP = "BAD_gap"

#: The lowest rate in Hz. It just holds the alpha and sigma rhythms, up to 16 Hz.
MIN_SFREQ = 32


def rate_or_unit_error(path: Path, rate: bool, unit: bool, advice: str) -> ValueError:
    """Make the error for a file that does not state its rate or its unit."""
    wanted = [("sampling rate", "--sfreq HZ", "sfreq=")] if rate else []
    if unit:
        wanted.append(("unit", f"--unit {'|'.join(VOLTS)}", "unit="))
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


def rates_differ(rate: float, sfreq: float) -> bool:
    """Tell whether two rates differ by more than a clock's error: by over 2 %."""
    return abs(rate / sfreq - 1) > 0.02


def check_rate(path: Path, measured: float, sfreq: float) -> None:
    """Warn if a file's timestamps disagree with the rate at which it is read."""
    if rates_differ(measured, sfreq):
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
            f"which are filled with NaN and annotated {ACQ_SKIP}."
        )
    raw = mne.io.RawArray(data, mne.create_info(names, sfreq, roles), verbose="warning")
    for k in np.flatnonzero(in_volts):
        raw.info["chs"][k]["unit"] = FIFF.FIFF_UNIT_V

    # The gaps of other sensors count only if no channel is typed as an electrode.
    is_electrode = np.isin(roles, VOLTAGE_TYPES)
    rows = np.flatnonzero(is_electrode | ~is_electrode.any())
    names = [raw.ch_names[k] for k in rows]
    return raw.set_annotations(_gaps(np.isnan(data)[rows], names, sfreq))


def _gaps(missing: Mask, names: list[str], sfreq: float) -> mne.Annotations:
    """Annotate what all channels lack, and then what each one lacks beside that."""
    everywhere = np.asarray(missing.all(axis=0))
    found = [runs(everywhere), *(runs(mask & ~everywhere) for mask in missing)]
    owners = [[], *([name] for name in names)]
    ch_names = [own for own, spans in zip(owners, found, strict=True) for _ in spans]
    starts, stops = np.concatenate(found).T / sfreq
    kinds = [CHANNEL_GAP if own else ACQ_SKIP for own in ch_names]
    return mne.Annotations(starts, stops - starts, kinds, ch_names=ch_names)
