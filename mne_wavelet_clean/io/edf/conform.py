"""Mending the small faults of a recorder's header for which EDFlib refuses a file."""

import re

import mne
from mne.utils import warn

from ..units import volts_per
from .fields import MONTHS, labels, spell_date, to_ascii, unit_field
from .layout import FILE_FIELDS, RANGE_FIELDS, SIGNAL_FIELDS, Header

_DATE = rf"(X|\d\d-({MONTHS})-\d{{4}})"
#: The subfields with which EDF+ has these fields begin.
_SUBFIELDS = {
    "patient": rf"\S+ [MFX] {_DATE} \S",
    "recording": rf"Startdate {_DATE} \S+ \S+ \S",
}


def conform(header: Header, raw: mne.io.BaseRaw, *, paused: bool) -> dict[str, str]:
    """Mend a header in place, and warn of changed text. Give the new channel names."""
    fields = header.fields
    if fields["variant"][1:4] == "DF+" and not header.annotation_signals:
        fields["variant"] = ""
    elif fields["variant"][1:4] == "DF+" and not paused:
        fields["variant"] = fields["variant"][:4] + "C"
    for key in ("date", "time"):
        fields[key] = re.sub(r"\D", ".", fields[key].replace(" ", "0"))
    fields["record_seconds"] = fields["record_seconds"].replace(",", ".")

    renamed = _respell_signals(header, raw.ch_names)
    changes = [f"{name} as {label}" for name, label in renamed.items()]
    for part in (fields, *header.signals):
        for key, text in part.items():
            if key != "version" and to_ascii(text) != text:
                part[key] = to_ascii(text)[: (FILE_FIELDS | SIGNAL_FIELDS)[key]]
                changes.append(f"the {key} field in ASCII")
    if fields["variant"][1:4] == "DF+":
        unknown = {
            "patient": "X X X X",
            "recording": f"Startdate {spell_date(raw.info['meas_date'])} X X X",
        }
        if fields["recording"].startswith("Startdate X"):
            unknown["recording"] = "Startdate X X X X"
        for key, pattern in _SUBFIELDS.items():
            if not re.match(pattern, fields[key]):
                fields[key] = f"{unknown[key]} {fields[key]}"[: FILE_FIELDS[key]]
                changes.append(f"{unknown[key]!r} in front of the {key} field")
    if changes:
        listed = ", ".join(dict.fromkeys(changes))
        warn(f"The input's header breaks the rules of its format: wrote {listed}.")
    return renamed


def _respell_signals(header: Header, ch_names: list[str]) -> dict[str, str]:
    renamed = {}
    for name, label, k in zip(ch_names, labels(ch_names), header.channels, strict=True):
        signal = header.signals[k]
        if to_ascii(signal["label"]) != signal["label"]:
            renamed[name] = signal["label"] = label
        if not signal["unit"].isascii():
            is_micro = volts_per(signal["unit"]) == 1e-6
            signal["unit"] = "uV" if is_micro else unit_field(signal["unit"])
        signal.update({key: signal[key].replace(",", ".") for key in RANGE_FIELDS})
    return renamed
