"""Keeping what a change of format would lose: trigger codes, dates, positions."""

import warnings
from pathlib import Path

import mne
import numpy as np

from ...transforms.arrays import Floats
from ..edf.layout import SAMPLE_SIZES
from ..edf.read import is_trigger

#: The most by which a format's rounding moves a value, as a share of the largest.
_ROUNDING = {".edf": 2.0**-14}
#: The same for the formats with 24 bits of precision.
_FINE_ROUNDING = 2.0**-21


def protect_codes(raw: mne.io.BaseRaw, name: str, codes: Floats, suffix: str) -> None:
    """Put ``codes`` into a trigger channel so that the output's rounding spares them.

    MNE's exporters store a code of 200 as 199.9999 or 200.0001, and
    :func:`mne.find_events` cuts the fraction off. So such values are moved just far
    enough from the whole number to stay on their side of it.
    """
    fraction, whole = np.modf(np.abs(codes))
    if suffix in SAMPLE_SIZES and is_trigger({"label": name}):
        codes = np.trunc(codes)  # MNE reads this channel's integers, uncalibrated
    elif fraction.any():
        margin = min(whole.max() * _ROUNDING.get(suffix, _FINE_ROUNDING), 0.25)
        moved = np.copysign(whole + np.clip(fraction, margin, 1 - margin), codes)
        codes = np.where(np.abs(codes) > 0.5, moved, codes)
    raw[raw.ch_names.index(name)] = codes
    raw.set_channel_types({name: "stim"}, on_unit_change="ignore")  # so it has no unit


def read_codes(raw: mne.io.BaseRaw, index: int) -> Floats | None:
    """Return a trigger channel's samples, or None if it is analogue or empty."""
    with warnings.catch_warnings(action="ignore"):  # about an EDF's several rates
        values = raw.get_data([index])[0]
    is_finite = np.isfinite(values).all()
    are_codes = is_finite and np.abs(values - np.rint(values)).max() < 0.1
    return values if are_codes and np.rint(values).any() else None


def check_codes(written: mne.io.BaseRaw, index: int, codes: Floats, file: Path) -> None:
    """Refuse an output in which MNE finds other trigger codes than in the study."""
    found = read_codes(written, index)
    if found is None or (found[: len(codes)].astype(int) != codes.astype(int)).any():
        raise ValueError(
            f"{file.suffix[1:].upper()} cannot hold the trigger codes of "
            f"{written.ch_names[index]}, which reach {np.abs(codes).max():.0f}. Use "
            "the study's own format, or --format brainvision."
        )


def lost_date(source: mne.Info, written: mne.Info) -> str | None:
    """Return the source's start as BIDS spells it, if the output has another."""
    start = source["meas_date"]
    if not start or start == written["meas_date"]:
        return None
    return str(start.isoformat(timespec="microseconds")).replace("+00:00", "Z")


def lost_positions(source: mne.Info, written: mne.Info) -> dict[str, list[float]]:
    """Return the positions of the EEG electrodes, in metres, if the output has none.

    They are listed by their names in the output. An unknown position is empty.
    """

    def positions(info: mne.Info) -> dict[str, list[float]]:
        places = {
            written["ch_names"][k]: info["chs"][k]["loc"][:3]
            for k in mne.pick_types(source, eeg=True, exclude=())
        }
        return {
            name: xyz.tolist() if np.isfinite(xyz).all() and xyz.any() else []
            for name, xyz in places.items()
        }

    held, kept = positions(source), positions(written)
    return held if any(held.values()) and not any(kept.values()) else {}
