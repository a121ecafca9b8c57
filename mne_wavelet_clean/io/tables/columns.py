"""What each column of a recording's table holds, told from its name and its values."""

import re
from dataclasses import dataclass

import numpy as np

from .clock import counter_step
from .text import Table

VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
#: The roles whose values are voltages. They are also MNE's channel types.
VOLTAGE_ROLES = ("eeg", "eog", "ecg", "emg")

_PREFIXES = {"micro": "u", "milli": "m", "nano": "n", "µ": "u", "μ": "u"}
_UNIT = r"(?:micro|milli|nano|[munµμ])?(?:v|volts?|s|secs?|seconds?)"
_NAME_AND_UNIT = re.compile(
    rf"(.+?)(?:\s*[(\[]\s*({_UNIT})\s*[)\]]|[\s_/]+({_UNIT}))", re.I
)
_ELECTRODE = re.compile(r"(fp|af|fc|ft|cp|tp|po|[fctpo])(\d{1,2}|z)", re.I)
_DEVICE_WORDS = {w.lower(): w for w in ("EXG", "Channel", "Accel", "Right", "AUX")}

#: The first role with a pattern that matches a whole word of the name wins.
_ROLES = {
    "unused": "unused|used|other|reserved",
    "marker": "markers?|triggers?|trig|events?|stim|stimulus|sti|annotations?|elements",
    "time": "time|times|timestamps?|datetime|date|clock|seconds?|secs?|ms|unix",
    "index": "index|idx|counter|count|samples?|packet|package|sequence|seq|row|unnamed",
    "eog": "[hv]?eog[lr]?",
    "ecg": "ecg|ekg",
    "emg": "emg",
    "misc": (
        "acc[xyz]?|accel[a-z]*|gyro[a-z]*|mag[xyz]|magnet[a-z]*|aux|auxiliary|analog|"
        "digital|battery|ppg|optics|temp|temperature|resp|gsr|eda|hr|impedance|quality|"
        "cq|eq|hsi|band|status|validation|interpolated|label|class|condition|epoch|id|"
        "trial|subject|delta|theta|alpha|beta|gamma|pow|mot|attention|meditation"
    ),
}


@dataclass
class Column:
    """One column: its place in the table, its name without the unit, and its role."""

    number: int
    name: str
    role: str
    #: A key of ``VOLTS`` or ``SECONDS``, if the header states one.
    unit: str | None


def unit_key(text: str) -> str | None:
    """Spell a unit as ``VOLTS`` and ``SECONDS`` do; give None for any other text."""
    text = text.strip().lower()
    if not re.fullmatch(_UNIT, text):
        return None
    for prefix, short in _PREFIXES.items():
        text = text.replace(prefix, short)
    return re.sub("sec.*", "s", re.sub("v.*", "V", text))


def describe_columns(table: Table) -> list[Column]:
    """Give every column a role and a unique name."""
    columns = []
    for number, title in enumerate(table.layout.names):
        found = _NAME_AND_UNIT.fullmatch(title)
        name, unit = (
            (found[1], unit_key(found[2] or found[3])) if found else (title, None)
        )
        role = "time" if unit in SECONDS else _role_by_name(name)
        if role == "eeg" and (number == 0 or not name) and not _ELECTRODE.match(name):
            role = _role_by_values(table, number)
        if role not in ("time", "marker") and not table.is_numeric(number):
            role = "unused"
        columns.append(Column(number, _usual_case(name), role, unit))

    # Old OpenBCI files have no header, but say how many of their columns are EEG.
    stated = re.search(
        r"number of channels\W+(\d+)", "\n".join(table.layout.notes), re.I
    )
    unnamed = [column for column in columns if column.role == "eeg" and not column.name]
    for i, column in enumerate(unnamed, 1):
        column.role = "misc" if stated and i > int(stated[1]) else "eeg"
        column.name = f"{column.role.upper()} {i:03d}"
    return columns


def _role_by_name(name: str) -> str:
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", name)
    words = re.findall("[a-z]+", f"{name} {spaced}".lower())
    words += ["index"] * name.lower().endswith("index")
    words += ["band"] * name.lower().startswith("headband")
    for role, pattern in _ROLES.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return role
    return "time" if name.lower() == "t" else "eeg"


def _role_by_values(table: Table, number: int) -> str:
    if not table.is_numeric(number):
        return "time"
    values = table.numbers(number)
    values = values[np.isfinite(values)]
    if not len(values):
        return "unused"
    if len(values) < 8 or values[0] == values[-1]:
        return "eeg"
    if counter_step(values) == 1:
        return "index"
    steps = np.diff(values)
    rises = np.all(steps >= 0) and np.count_nonzero(steps) >= 7
    return "time" if rises else "eeg"


def _usual_case(name: str) -> str:
    """Restore the usual spelling of a name that is all in one letter case."""
    if not (name.islower() or name.isupper()):
        return name
    if _ELECTRODE.fullmatch(name):
        return name.upper().replace("Z", "z").replace("FP", "Fp")
    return " ".join(_DEVICE_WORDS.get(word.lower(), word) for word in name.split(" "))
