"""Giving the channels of a file their types and units, and remembering the file's."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, replace

import numpy as np
from mne.io.constants import FIFF
from mne.utils import warn

from ..recording.channel_labels import types_of
from ..recording.containers import Recording
from .signal_types import ELECTRODE_TYPES, Signal, infer_types
from .units import is_unstated, volts_per

#: Where in ``info["temp"]``, which is never saved, the writers find what was read.
_KEY = "stored_channels"


@dataclass(frozen=True)
class StoredChannel:
    """How a file stores a channel."""

    unit: str
    #: What the file's values are multiplied by when they are read.
    scale: float
    #: The channel's own rate in Hz, if it is not the recording's.
    sfreq: float | None = None
    #: The recorder's filters, in the words of an EDF header.
    filters: str = ""
    #: The next three are as in :class:`Signal`.
    transducer: str = ""
    stated_type: str = ""
    is_empty: bool = False


def stored_as(inst: Recording) -> dict[str, StoredChannel]:
    """Tell how the channels of an EDF, BDF, BrainVision or EEGLAB file were stored."""
    temporary = inst.info.get("temp")
    found = temporary.get(_KEY, {}) if isinstance(temporary, dict) else {}
    return {name: StoredChannel(*fields) for name, fields in found.items()}


def set_types(inst: Recording, known: Mapping[str, str]) -> None:
    """Set the ``known`` types, and retype the "eeg" channels that are not EEG."""
    in_volts = [StoredChannel("V", 1.0)] * len(inst.ch_names)
    _retype(inst, _infer(inst, in_volts, types_of(inst.info)) | dict(known))


def set_types_and_units(
    inst: Recording,
    stored: list[StoredChannel],
    unit: str | None,
    units: Mapping[str, str],
    known: Mapping[str, str],
) -> dict[str, float]:
    """Set types and units, and return the factors that bring channels to volts.

    ``units`` and then ``unit`` stand in where the file has no unit of voltage. The
    ``known`` types count before those that labels and units suggest.
    """
    mne_types, described = types_of(inst.info), []
    for name, signal in zip(inst.ch_names, stored, strict=True):
        if not volts_per(signal.unit) and not is_unstated(units.get(name, "")):
            described.append(replace(signal, unit=units[name]))
        else:
            described.append(signal)
        # MNE takes a BrainVision channel for misc if it cannot spell the unit.
        if mne_types[name] == "misc" and signal.scale == 1 and signal.unit != "V":
            mne_types[name] = "eeg" if volts_per(described[-1].unit) else "misc"

    types = _infer(inst, described, mne_types)
    settled, factors, unknown = {}, {}, []
    for name, signal in zip(inst.ch_names, described, strict=True):
        # Codes that are resampled, scaled or in volts are no longer codes.
        are_altered = signal.sfreq or volts_per(signal.unit) or signal.scale != 1
        is_named_stim = types[name] == "stim" and not are_altered
        has_codes = mne_types[name] == "stim" or is_named_stim
        kind, own_unit = known.get(name, types[name]), signal.unit
        types[name] = "misc" if kind == "stim" and not has_codes else kind
        if kind in ELECTRODE_TYPES and not volts_per(own_unit):
            own_unit = unit or own_unit
            if not unit:
                unknown.append(name)
        scale = signal.scale if has_codes else volts_per(own_unit) or signal.scale
        if scale != signal.scale:
            factors[name] = scale / signal.scale
        settled[name] = replace(signal, unit=own_unit, scale=scale)

    _retype(inst, types)
    for channel, kind in zip(inst.info["chs"], types.values(), strict=True):
        if kind != "stim" and volts_per(settled[channel["ch_name"]].unit):
            channel["unit"] = FIFF.FIFF_UNIT_V
        elif kind not in ELECTRODE_TYPES and channel["unit"] == FIFF.FIFF_UNIT_V:
            channel["unit"] = FIFF.FIFF_UNIT_NONE
    # Plain tuples, because MNE cannot size, hash or save an info with other objects.
    inst.info["temp"] = {_KEY: {name: astuple(s) for name, s in settled.items()}}
    if unknown:
        warn(
            f"The file gives no unit of voltage for {', '.join(unknown)}, so the "
            "values are taken as volts. If they are µV, pass --unit uV (unit='uV')."
        )
    return factors


def _infer(
    inst: Recording, stored: list[StoredChannel], mne_types: dict[str, str]
) -> dict[str, str]:
    """Decide the types of the channels that MNE calls "eeg" for lack of knowledge."""
    signals = [
        Signal(
            channel["ch_name"],
            signal.unit,
            # What MNE calls misc may get a more exact type, but never becomes EEG.
            "misc" if kind == "misc" else signal.stated_type,
            signal.transducer,
            signal.sfreq,
            has_position=bool(np.nan_to_num(channel["loc"][:3]).any()),
            is_empty=signal.is_empty,
        )
        for channel, signal, kind in zip(
            inst.info["chs"], stored, mne_types.values(), strict=True
        )
    ]
    known = [None if kind in ("eeg", "misc") else kind for kind in mne_types.values()]
    return dict(zip(mne_types, infer_types(signals, known), strict=True))


def _retype(inst: Recording, types: Mapping[str, str]) -> None:
    now = types_of(inst.info).items()
    changes = {name: types[name] for name, kind in now if types[name] != kind}
    inst.set_channel_types(changes, on_unit_change="ignore")


def non_voltage_units(raw: Recording) -> list[StoredChannel | None]:
    """Return the unit in which to write each channel, or None for a voltage."""
    stored, plain = stored_as(raw), StoredChannel("", 1.0)
    units: list[StoredChannel | None] = []
    for channel, kind in zip(raw.info["chs"], types_of(raw.info).values(), strict=True):
        if kind == "stim":
            units.append(plain)
        elif channel["unit"] == FIFF.FIFF_UNIT_V:
            units.append(None)
        else:
            units.append(stored.get(channel["ch_name"], plain))
    return units
