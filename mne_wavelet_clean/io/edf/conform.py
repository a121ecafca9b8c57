"""Mending the small faults of a recorder's header for which EDFlib refuses a file."""

import re

import mne
from mne.utils import warn

from ..decode import respell
from .fields import MONTHS, spell_date, to_ascii
from .layout import FILE_FIELDS, RANGE_FIELDS, SIGNAL_FIELDS, Header

_DATE = rf"(X|\d\d-({MONTHS})-\d{{4}})"
#: The subfields with which EDF+ has these fields begin.
_SUBFIELDS = {
    "patient": rf"\S+ [MFX] {_DATE} \S",
    "recording": rf"Startdate {_DATE} \S+ \S+ \S",
}


def conform(header: Header, raw: mne.io.BaseRaw, *, paused: bool) -> None:
    """Mend a header in place, and warn of changed text."""
    fields = header.fields
    is_plus = fields["variant"].startswith(("EDF+", "BDF+"))
    if is_plus and not header.annotation_signals:
        fields["variant"], is_plus = "", False
    elif is_plus and not paused:
        fields["variant"] = fields["variant"][:4] + "C"
    for key in ("date", "time"):
        fields[key] = re.sub(r"\D", ".", fields[key].replace(" ", "0"))
    fields["record_seconds"] = fields["record_seconds"].replace(",", ".")

    for signal in header.signals:
        signal.update({key: signal[key].replace(",", ".") for key in RANGE_FIELDS})

    changes = []
    # Labels and units keep their bytes. If EDFlib refuses those, no mending helps.
    if all((s["label"] + s.get("unit", "")).isascii() for s in header.signals):
        for part in (fields, *header.signals):
            for key, text in part.items():
                if key not in ("version", "label") and to_ascii(text) != text:
                    width = (FILE_FIELDS | SIGNAL_FIELDS)[key]
                    part[key] = to_ascii(respell(text))[:width]
                    changes.append(f"the {key} field in ASCII")
    if is_plus:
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
        warn(f"To make the header valid for its format, wrote {listed}.")
