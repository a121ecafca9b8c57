"""What each column of a recording's table holds, told from its name and its values."""

import re
from dataclasses import dataclass

import numpy as np
from mne.utils import warn

from ...recording.channel_labels import is_eeg_label, type_from_label
from ..signal_types import VOLTAGE_TYPES, Signal, column_role, infer_types
from ..units import volts_per
from .clock import count_samples
from .devices import Device, could_hold
from .text import Table

_UNIT = r"(?:micro|milli|nano|[munµμ])?(?:v|volts?|s|secs?|seconds?)"
_NAME_AND_UNIT = re.compile(
    rf"(.+?)(?:\s*[(\[]\s*({_UNIT})\s*[)\]]|[\s_/]+({_UNIT}))", re.I
)
_ELECTRODE = re.compile(r"(fp|af|fc|ft|cp|tp|po|[fctpo])(\d{1,2}|z)", re.I)
#: The usual spelling of words in names.
_WORDS = {w.lower(): w for w in ("EXG", "Channel", "Accel", "Right", "AUX")}
# MNE cannot pick by type if a channel is named like the type.
_WORDS |= {w: w.upper() for w in (*VOLTAGE_TYPES, "misc", "data", "all")}


@dataclass
class Column:
    """One column: its place in the table, its name without the unit, and its role."""

    number: int
    name: str
    role: str
    #: The volts or seconds of its unit, if the header states one.
    scale: float | None
    #: Whether it is read in volts, and not as the file has it.
    in_volts: bool = False


def describe_columns(
    table: Table, device: Device | None, titles: list[str]
) -> list[Column]:
    """Give every column a role and a name."""
    columns = []
    for number, title in enumerate(titles):
        found = _NAME_AND_UNIT.fullmatch(title)
        name, unit = (found[1], found[2] or found[3]) if found else (title, "")
        role, scale = column_role(name), volts_per(unit)
        if unit and not scale:  # seconds, or else siemens or a rate per second
            scale = volts_per(re.sub("(?i)s(ec.*)?$", "V", unit))
            is_time = role == "time" or _is_elapsed_time(table, number, name)
            role = "time" if is_time else "misc"
        if name.lower() in ("x", "y") and "z" not in map(str.lower, titles):
            role = "eeg"  # not an axis
        may_be_clock = number == 0 or name in ("", str(number), str(number - 1))
        is_signal = is_eeg_label(name) or re.match(r"(?i)ch(an|annel)?[\W_]*\d", name)
        if role == "eeg" and may_be_clock and not is_signal:
            role = _role_by_values(table, number)
        if device and name:
            role = device.roles.get(name.lower(), role)
        if role not in ("time", "marker") and not table.is_numeric(number):
            role = "unused"
        columns.append(Column(number, _usual_case(name), role, scale))

    _leave_out_unknown([column for column in columns if column.role == "eeg"])
    last = len(titles) - 1
    if not any(titles) and last > 2 and could_hold(table, last - 1, "time"):
        columns[last].role = "marker" if could_hold(table, last, "marker") else "misc"
        warn(
            f"{table.path.name} may be from a BrainFlow board that is not known here. "
            "If some of its columns are not EEG, add a header row that names them."
        )
    unnamed = [c for c in columns if c.role in ("eeg", "misc")]
    unnamed = [c for c in unnamed if c.name in ("", "EEG", "MISC")]
    for i, column in enumerate(unnamed, 1):
        if table.layout.names[column.number].upper() not in ("EEG", "MISC"):
            column.name = f"{column.role.upper()} {i:03d}"
    return columns


def _leave_out_unknown(columns: list[Column]) -> None:
    """Apply the rule for what is EEG to the columns that have no other role."""
    # Only x and y can still have a sensor's name here, and they are no axes.
    signals = [
        Signal("" if type_from_label(c.name) else c.name, "V" if c.scale else "")
        for c in columns
    ]
    types = infer_types(signals, [None] * len(signals))
    for column, kind in zip(columns, types, strict=True):
        column.role = kind if kind in VOLTAGE_TYPES else "misc"
        column.in_volts = bool(column.scale)


def _is_elapsed_time(table: Table, number: int, name: str) -> bool:
    """Tell elapsed time from skin conductance in µS or reaction times in ms."""
    if not table.is_numeric(number):
        return True
    steps = np.diff(table.numbers(number))
    rises = np.sum(steps > 0) > 3 * np.sum(steps < 0)
    return bool(rises) and type_from_label(name) not in ("gsr", "bio")


def _role_by_values(table: Table, number: int) -> str:
    if not table.is_numeric(number):
        return "time"
    values = table.numbers(number)
    values = values[np.isfinite(values)]
    if len(values) < 8:
        return "eeg" if len(values) else "unused"
    steps = np.diff(values)
    if could_hold(table, number, "time"):
        return "time"
    if np.all(steps >= 0) and np.count_nonzero(steps) >= 7:
        return "index" if np.median(steps) == 1 else "time"
    return "index" if count_samples(values) else "eeg"


def _usual_case(name: str) -> str:
    """Restore the usual spelling of a name that is all in one letter case."""
    if not (name.islower() or name.isupper()):
        return name
    if _ELECTRODE.fullmatch(name):
        return name.upper().replace("Z", "z").replace("FP", "Fp")
    return " ".join(_WORDS.get(word.lower(), word) for word in name.split(" "))
