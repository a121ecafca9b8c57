"""Keeping what a change of format would lose: trigger codes, dates, positions."""

import mne
import numpy as np

from ..edf.layout import SAMPLE_SIZES
from ..edf.read import is_trigger

#: The most by which a format's rounding moves a value, as a share of the largest.
_ROUNDING = {".edf": 2.0**-14}
#: The same for the formats with 24 bits of precision.
_FINE_ROUNDING = 2.0**-21


def secure_codes(raw: mne.io.BaseRaw, triggers: list[str], suffix: str) -> None:
    """Keep the output's rounding from changing the codes that MNE finds.

    MNE's exporters store a code of 200 as 199.9999 or 200.0001, and
    :func:`mne.find_events` cuts the fraction off. So such values are moved just far
    enough from the whole number to stay on their side of it.
    """
    for name in triggers:
        index = raw.ch_names.index(name)
        values = raw.get_data([index])[0]
        size = np.abs(np.nan_to_num(values, posinf=0, neginf=0))
        fraction, whole = np.modf(size)
        are_codes = np.abs(size - np.rint(size)).max() < 0.1 and whole.any()
        if are_codes:  # so that they are written without a unit
            raw.set_channel_types({name: "stim"}, on_unit_change="ignore")
        if are_codes and suffix in SAMPLE_SIZES and is_trigger({"label": name}):
            raw[index] = np.trunc(values)  # MNE reads its integers, uncalibrated
        elif fraction.any():
            margin = min(size.max() * _ROUNDING.get(suffix, _FINE_ROUNDING), 0.25)
            secured = np.copysign(whole + np.clip(fraction, margin, 1 - margin), values)
            raw[index] = np.where(size > 0.5, secured, values)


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
