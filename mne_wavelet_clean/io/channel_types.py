"""The type and unit of each channel, in formats that state them loosely."""

import re
from collections.abc import Mapping
from dataclasses import astuple, dataclass, replace
from typing import Any

from mne.io.constants import FIFF
from mne.utils import warn

from ..recording.channel_labels import is_eeg_label, type_from_label, types_of

#: The units that a user may name, and their volts.
VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}
#: The types that are voltages even if the file gives no unit.
_ELECTRODE_TYPES = ("eeg", "seeg", "ecog", "dbs", "eog", "ecg", "emg")
#: A voltage's prefix, and its volts. Micro has many spellings: after the two Unicode
#: letters come µ and μ in UTF-8, Shift JIS and DOS, read as Latin-1, and a lost letter.
_PREFIXES = {
    "": 1.0,
    "m|milli": 1e-3,
    "u|micro|mc|µ|μ|Âµ|Î¼|\x83\xca|\xe6|\\?|\ufffd": 1e-6,
    "n|nano": 1e-9,
}
#: Units that say nothing about what was measured.
_NO_UNIT = (
    r"|n/?a|none|unknown|-+|\?+|a\.? ?u\.?|arb.*|adu|adc|counts?|lsb|bits?|units?"
)
_TEMPERATURE = r"(deg(rees?)?|Â?°) ?[cf]|c|celsius"
_OTHER_UNITS = r"%|bpm|hz|[mk]?(g|ohm|pa|bar|l)|[muµ]?s|mm ?hg|cm ?h2o|deg|lux|db|.+/.+"
#: Where in ``info["temp"]``, which is never saved, the writers find what was read.
_KEY = "stored_channels"


@dataclass(frozen=True)
class Stored:
    """How a file stores a channel."""

    unit: str
    #: What the file's values are multiplied by when they are read.
    scale: float
    #: The channel's own rate in Hz, if it is not the recording's.
    sfreq: float | None = None
    #: The recorder's filters, in the words of an EDF header.
    filters: str = ""


def volts_per(unit: str) -> float | None:
    """Give the volts of a unit, however it is spelled, or None if it is no voltage."""
    for prefix, volts in _PREFIXES.items():
        if re.fullmatch(f"({prefix}) ?v(o|ol|olts?)?", unit.strip(), re.IGNORECASE):
            return volts
    return None


def check_unit(unit: str | None) -> str | None:
    """Give a unit of voltage in its plain spelling, or raise. None stays None."""
    volts = volts_per(unit) if isinstance(unit, str) else None
    if unit is not None and not volts:
        raise ValueError(f"unit must be one of {', '.join(VOLTS)}, got {unit!r}.")
    return next((key for key in VOLTS if VOLTS[key] == volts), None)


def stored_as(inst: Any) -> dict[str, Stored]:
    """Tell how channels were stored, if it is from EDF, BDF, BrainVision or EEGLAB."""
    temporary = inst.info.get("temp")
    found = temporary.get(_KEY, {}) if isinstance(temporary, dict) else {}
    return {name: Stored(*fields) for name, fields in found.items()}


def type_by_label(inst: Any, known: Mapping[str, str]) -> None:
    """Set the ``known`` types, and retype "eeg" channels that are named otherwise."""
    types = types_of(inst.info).items()
    found = {
        name: known.get(name) or (type_from_label(name) if kind == "eeg" else None)
        for name, kind in types
    }
    inst.set_channel_types(
        {name: kind for name, kind in found.items() if kind}, on_unit_change="ignore"
    )


def type_by_label_and_unit(
    raw: Any,
    stored: list[Stored],
    unit: str | None,
    units: Mapping[str, str],
    known: Mapping[str, str],
) -> dict[str, float]:
    """Settle types and units. Give what channels must be multiplied by, to be in volts.

    ``units`` and then ``unit`` stand in where the file has no unit that is understood.
    The ``known`` types count before labels and units.
    """
    settled, types, factors, unknown = {}, {}, {}, []
    before = types_of(raw.info)
    for (name, kind), read in zip(before.items(), stored, strict=True):
        text = read.unit
        if volts_per(text) is None and not _is_blank(given := units.get(name, "")):
            text = given
        kind = _type(name, kind, text, read)
        has_codes, kind = kind == "stim", known.get(name, kind)
        types[name] = "misc" if kind == "stim" and not has_codes else kind
        if kind in _ELECTRODE_TYPES and volts_per(text) is None:
            text = unit or text
            unknown += [] if unit else [name]
        scale = read.scale if has_codes else volts_per(text) or read.scale
        if scale != read.scale:
            factors[name] = scale / read.scale
        settled[name] = replace(read, unit=text, scale=scale)

    changes = {name: kind for name, kind in types.items() if kind != before[name]}
    raw.set_channel_types(changes, on_unit_change="ignore")
    for channel, kind in zip(raw.info["chs"], types_of(raw.info).values(), strict=True):
        if kind != "stim" and volts_per(settled[channel["ch_name"]].unit):
            channel["unit"] = FIFF.FIFF_UNIT_V
        elif kind not in _ELECTRODE_TYPES and channel["unit"] == FIFF.FIFF_UNIT_V:
            channel["unit"] = FIFF.FIFF_UNIT_NONE
    # Plain tuples, because MNE cannot size, hash or save an info with other objects.
    raw.info["temp"] = {_KEY: {name: astuple(s) for name, s in settled.items()}}
    if unknown:
        warn(
            f"The file gives no unit of voltage for {', '.join(unknown)}, so the "
            "values are taken as volts. If they are µV, pass --unit uV (unit='uV')."
        )
    return factors


def _is_blank(unit: str) -> bool:
    return bool(re.fullmatch(_NO_UNIT, unit.strip(), re.IGNORECASE))


def _type(name: str, kind: str, unit: str, read: Stored) -> str:
    """Choose a channel's type; ``kind`` is what MNE made of it."""
    is_voltage = volts_per(unit) is not None
    if kind not in ("eeg", "misc"):
        return kind
    if named := type_from_label(name):
        # Codes that are resampled, scaled or in volts are no longer codes.
        resampled_or_scaled = read.sfreq or is_voltage or read.scale != 1
        return "misc" if named == "stim" and resampled_or_scaled else named
    if kind == "misc":
        # MNE takes a BrainVision channel for misc if it cannot spell the unit.
        misspelled = is_voltage and read.unit != "V" and read.scale == 1
        return "eeg" if misspelled else kind
    if is_voltage or _is_blank(unit):
        return kind
    if re.fullmatch(_TEMPERATURE, unit, re.IGNORECASE):
        return "temperature"
    # An electrode with an odd unit is still one, and the user is asked for the unit.
    is_other = re.fullmatch(_OTHER_UNITS, unit, re.IGNORECASE)
    return kind if is_eeg_label(name) and not is_other else "misc"


def other_units(raw: Any) -> list[Stored | None]:
    """Give the unit in which to write each channel, or None for a voltage."""
    stored, plain = stored_as(raw), Stored("", 1.0)
    units: list[Stored | None] = []
    for channel, kind in zip(raw.info["chs"], types_of(raw.info).values(), strict=True):
        if kind == "stim":
            units.append(plain)
        elif channel["unit"] == FIFF.FIFF_UNIT_V:
            units.append(None)
        else:
            units.append(stored.get(channel["ch_name"], plain))
    return units
