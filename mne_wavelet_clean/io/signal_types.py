"""The one rule that tells EEG from other signals, in files, tables and streams.

No list of the names that are not EEG can be complete. So beside electrodes with
standard names, a signal is EEG only if there is evidence that it is.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..recording.channel_labels import (
    is_eeg_label,
    is_reference_site,
    label_words,
    numbered_series,
    type_from_label,
)
from .units import is_other_quantity, is_temperature, is_unstated, volts_per

#: The types of the channels that tables and streams scale to volts.
VOLTAGE_TYPES = ("eeg", "eog", "ecg", "emg")
#: The types that are voltages even if a file gives no unit.
ELECTRODE_TYPES = (*VOLTAGE_TYPES, "seeg", "ecog", "dbs")
#: A signal is not EEG if its rate is below the recording's and below this, in Hz.
_MIN_OWN_SFREQ = 50
#: From this many on, numbered contacts (E1, E2, ...) can be a net or an implant.
_MIN_CONTACTS = 16
#: The stems with which amplifiers number their spare inputs.
_SPARE_INPUTS = ("x", "ex", "exg", "ext", "bip", "in", "input", "sensor")
#: The labels of signals that only fill a place. MNE numbers those that repeat.
_PLACEHOLDER = r"([\W_]+|off|none|empty|spare|dummy|n/?c|not? (used|connected))(-\d+)?"
#: What a type field says if it does not tell one signal from another.
_UNTYPED = ("", "unknown", "n/a", "none", "signal", "data")

#: The first role with a pattern that matches a whole word of a column's name wins.
_COLUMN_ROLES = {
    "unused": "unused|used|other|reserved",
    "marker": "markers?|mkr|trig(gers?)?|events?|sti(m|mulus)?|annotations?|elements",
    "time": "time|times|timestamps?|datetime|date|clock|seconds?|secs?|ms|unix",
    "index": "index|idx|count(er)?|cnt|samples?|pack(et|age)|seq(uence)?|row|unnamed",
    "misc": (
        "acc|magnet[a-z]*|analog|digital|optics|temp|hr|band|status|misc|label|class|id|"
        "condition|epoch|trial|subject|delta|theta|alpha|beta|gamma|pow|attention|"
        "meditation|rate|gain|target|session|run|block|participant|response|state"
    ),
}
#: A name that ends in a unit that is no voltage, such as "Force (N)".
_NAME_WITH_SENSOR_UNIT = re.compile(
    r".*[(\[](%|°.*|m?g|N|k?Pa|mmHg|bpm|Hz|k?Ohms?|dB|deg|rad|lux|\w+/s\S*)[)\]]"
)


@dataclass(frozen=True)
class Signal:
    """What a file or a stream says about one of its signals."""

    label: str
    unit: str = ""
    #: The type that XDF, LSL or EEGLAB gives it.
    stated_type: str = ""
    #: EDF's free text about the sensor.
    transducer: str = ""
    #: Its rate in Hz, if that is lower than the recording's.
    own_sfreq: float | None = None
    #: Whether the file places it on the head.
    has_position: bool = False
    #: Whether its range in the file is empty, so that it can hold no values.
    is_empty: bool = False


def infer_types(signals: Sequence[Signal], known: Sequence[str | None]) -> list[str]:
    """Return MNE's channel type for each signal whose type is not ``known`` already."""
    types = [
        kind or _evident_type(signal, signals)
        for signal, kind in zip(signals, known, strict=True)
    ]
    rest = [s for s, kind in zip(signals, types, strict=True) if kind is None]
    # The type and transducer fields prove nothing if they call every signal EEG, or
    # one that evidently is not.
    called = [kind for s, kind in zip(signals, types, strict=True) if _is_called_eeg(s)]
    trust_fields = len(called) < len(signals) and not any(called)
    eeg = [
        signal
        for signal, by_name in zip(rest, _eeg_by_name(rest), strict=True)
        if by_name or signal.has_position or (trust_fields and _is_called_eeg(signal))
    ]
    return [
        kind or ("eeg" if signal in eeg else _type_of_unknown(signal))
        for signal, kind in zip(signals, types, strict=True)
    ]


def stream_types(
    labels: Sequence[str], types: Sequence[str], units: Sequence[str]
) -> list[str]:
    """Return "eeg", "eog", "ecg", "emg" or "misc" for each channel of an LSL stream.

    The arguments are the texts of the stream's description, "" where it has none.
    """
    # An odd unit does not make a channel another sensor: the user is asked for it.
    units = [u if volts_per(u) or is_other_quantity(u) else "" for u in units]
    signals = list(map(Signal, labels, units, types))
    roles = [column_role(label) for label in labels]
    types = infer_types(signals, [None if role == "eeg" else role for role in roles])
    return [kind if kind in VOLTAGE_TYPES else "misc" for kind in types]


def column_role(name: str) -> str:
    """Return what the name of a column says that it holds; "eeg" if it says nothing.

    Besides the voltage types, the roles are "misc", "time", "index", "marker" and
    "unused".
    """
    words = " ".join(label_words(name))
    # Two names that apps also spell as one word: "sampleindex" and "headbandon".
    words += " index" if name.lower().endswith("index") else ""
    words += " band" if name.lower().startswith("headband") else ""
    kind = type_from_label(name)

    def has(pattern: str) -> bool:
        return bool(re.search(f"(?<![a-z])({pattern})(?![a-z])", words))

    role = next((role for role, pattern in _COLUMN_ROLES.items() if has(pattern)), None)
    if role == "marker" and has("time|timestamp|date|duration"):
        return "unused"  # it only says more about a marker
    if role not in (None, "misc"):
        return role
    if kind in VOLTAGE_TYPES:
        return kind
    if role or kind or _NAME_WITH_SENSOR_UNIT.fullmatch(name):
        return "misc"
    return "time" if name.lower() == "t" else "eeg"


def _evident_type(signal: Signal, signals: Sequence[Signal]) -> str | None:
    """Return the type of a signal that shows by itself that it is not EEG."""
    label, unit, is_named = signal.label, signal.unit, is_eeg_label(signal.label)
    if kind := type_from_label(label):
        return kind
    if is_temperature(unit):
        return "temperature"
    # An electrode with an odd unit is still one, and the user is asked for the unit.
    has_odd_unit = not (volts_per(unit) or is_unstated(unit))
    if (
        is_other_quantity(unit)
        or (signal.own_sfreq or _MIN_OWN_SFREQ) < _MIN_OWN_SFREQ
        or (not is_named and (has_odd_unit or signal.is_empty))
        or re.fullmatch(_PLACEHOLDER, label.strip().lower())
    ):
        return "misc"

    stated = signal.stated_type.strip().lower()
    if stated not in _UNTYPED and not _says_eeg(stated):
        kind = type_from_label(stated)
        # Some apps give all their channels one wrong type.
        is_shared = all(s.stated_type == signal.stated_type for s in signals)
        if not is_shared or stated == "misc" or (kind and not is_named):
            return kind or "misc"
    if is_named or _says_eeg(signal.transducer):
        return None
    kind = type_from_label(signal.transducer)
    # A "body surface electrode" is no sensor of the body's position.
    is_electrode = "electrod" in signal.transducer.lower()
    return kind if kind in VOLTAGE_TYPES or not is_electrode else None


def _eeg_by_name(signals: Sequence[Signal]) -> list[bool]:
    """Tell from their names which of the signals of undecided type are EEG."""
    stems = [numbered_series(signal.label) for signal in signals]
    named = [is_eeg_label(signal.label) for signal in signals]
    contacts = [
        stem is not None
        and stem.removeprefix("pol ") not in _SPARE_INPUTS
        and not is_named
        for stem, is_named in zip(stems, named, strict=True)
    ]
    # C1 to C6 are standard names by chance if the series goes on to C7 and beyond.
    long_series = {stem for stem, found in zip(stems, contacts, strict=True) if found}
    n_standard = sum(
        is_named and stem not in long_series and not is_reference_site(signal.label)
        for signal, stem, is_named in zip(signals, stems, named, strict=True)
    )
    if n_standard:
        is_net = sum(contacts) >= max(_MIN_CONTACTS, n_standard)
        return [a or (is_net and b) for a, b in zip(named, contacts, strict=True)]
    # No name is standard, so the voltages are EEG, and with each its numbered series.
    # If no signal states a voltage, all are.
    in_volts = [bool(volts_per(signal.unit)) for signal in signals]
    volt_series = {stem for stem, found in zip(stems, in_volts, strict=True) if found}
    return [
        is_named or is_voltage or not any(in_volts) or stem in volt_series - {None}
        for is_named, is_voltage, stem in zip(named, in_volts, stems, strict=True)
    ]


def _type_of_unknown(signal: Signal) -> str:
    """Return "misc", or "eog" for E1 and E2: the AASM's names for the eye leads."""
    is_eye_lead = re.fullmatch(r"e[12](\W.*)?", signal.label.strip().lower())
    return "eog" if is_eye_lead else "misc"


def _is_called_eeg(signal: Signal) -> bool:
    return _says_eeg(f"{signal.stated_type} {signal.transducer}")


def _says_eeg(text: str) -> bool:
    return bool(re.search(r"(?<![a-z])(s?eeg|exg|ecog)(?![a-z])", text.lower()))
