"""The layouts in which devices and their apps save tables. All but one are in µV."""

import json
import re
from dataclasses import dataclass, field

import numpy as np

from .clock import count_samples, unix_unit
from .layout import TOP_LINES
from .text import Table


@dataclass(frozen=True)
class Device:
    """A layout, known by its ``signature`` or, without a header, by its ``columns``."""

    #: A pattern to find in the lines above the rows; names are joined by commas.
    signature: str = ""
    #: The columns in order. ``EEG*8`` stands for eight unnamed EEG channels.
    columns: str = ""
    #: The sampling rates in Hz that the device can have, unless its files state one.
    rates: tuple[float, ...] = ()
    #: The volts of its unit, if it saves voltages.
    volts: float | None = 1e-6
    #: The roles of columns whose names mislead.
    roles: dict[str, str] = field(default_factory=dict)
    #: What to tell the user if the rate is too low.
    rate_advice: str = ""
    #: What to tell the user if the unit is unknown.
    unit_advice: str = ""


#: The first that fits is taken. The manual's page on devices names the sources.
DEVICES = {
    "Mind Monitor": Device(
        "raw_tp9",
        rates=(256, 220, 500),
        rate_advice="In Mind Monitor, set Recording Interval to Constant.",
    ),
    "muse-lsl, BlueMuse": Device(
        r"^(?!.*\b[cp]z\b)(?=.*tp9)(?=.*tp10)(?=.*af7).*af8", rates=(256,)
    ),
    "OpenBCI SD card": Device("obci data log", rates=(250,)),
    "OpenBCI GUI": Device("openbci|obci sd|exg channel 0"),
    "Emotiv": Device(
        r"counter\W(eeg\.)?interpolated|eeg\.counter|eeg\.af3,eeg\.[ft]7",
        rates=(128, 256),
        roles={"markerindex": "unused", "markertype": "unused"},
    ),
    "OpenSignals": Device(
        "opensignals text file",
        volts=None,
        unit_advice="OpenSignals saves the converter's counts. If amplitudes do not "
        "matter to you, any unit will do: cleaning does not depend on it.",
    ),
    "Unicorn": Device(
        r"^eeg 1,.*eeg 8,.*\b(valid|gyr(oscope)? x)|validation indicator",
        rates=(250,),
        roles={"status": "marker"},
    ),
    "Unicorn, no header": Device(columns="EEG*8 MISC*7 counter MISC", rates=(250,)),
    "Neurosity": Device("cp3,c3,f5,po3,po4,f6,c4,cp4", rates=(256,)),
    "Neurosity, no header": Device(columns="index EEG*8 marker time", rates=(250, 256)),
    **{
        f"BrainFlow {board}": Device(columns=f"{columns} time marker", rates=rates)
        for board, columns, rates in [
            ("Cyton", "index EEG*8 MISC*3 unused MISC*9", (250, 1000)),
            ("Cyton with Daisy", "index EEG*16 MISC*3 unused MISC*9", (125, 250, 1000)),
            ("Ganglion", "index EEG*4 MISC*8", (200,)),
            ("Ganglion with WiFi", "index EEG*4 MISC*18", (1600,)),
            ("Muse 2016", "packet TP9 AF7 AF8 TP10", (256,)),
            ("Muse 2 and S", "packet TP9 AF7 AF8 TP10 AUX", (256,)),
            ("Unicorn", "EEG*8 MISC*7 counter MISC", (250,)),
        ]
    },
}


def identify(table: Table) -> tuple[Device | None, list[str]]:
    """Find a table's device, and the names of its columns as far as they are known."""
    names, top = table.layout.names, table.only(np.arange(len(table)) < TOP_LINES)
    text, width = "\n".join([*table.layout.notes, ",".join(names)]), len(names)
    unnamed = not re.search(r"[^\d]", "".join(names))
    numbered = ["unused"] if names[:2] == ["", "0"] else []  # pandas's row numbers
    for name, device in DEVICES.items():
        if device.signature and re.search(device.signature, text, re.I | re.M):
            if name == "OpenSignals":
                names = _opensignals_names(table)
            elif labels := re.search("labels: *(counter [^,;\t\n]+)", text, re.I):
                names = labels[1].split()  # as Emotiv wrote them before PRO
            elif name.startswith("OpenBCI") and unnamed:
                names = _openbci_names(top, text)
            return device, (names + ["MISC"] * width)[:width]
        words = [word.partition("*") for word in device.columns.split()]
        columns = numbered + [word for word, _, n in words for _ in range(int(n or 1))]
        # Early versions of BrainFlow have no marker column.
        fits = unnamed and columns[width:] in ([], ["marker"]) and width <= len(columns)
        if fits and all(could_hold(top, k, columns[k]) for k in range(width)):
            return device, columns[:width]
    return None, names


def could_hold(table: Table, column: int, name: str) -> bool:
    """Tell whether a column's values could be those of a column with this name."""
    if name == "marker":
        return np.isin(table.labels(column), ["", "0"]).mean() > 0.5
    if name not in ("time", "index", "counter", "packet"):
        return True
    values = table.numbers(column) if table.is_numeric(column) else np.empty(0)
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return False
    if name == "time":  # from row to row, jitter may take it back
        steps = np.diff(values[:: max(len(values) // 32, 1)])
        return bool(unix_unit(np.median(values)) and np.mean(steps < 0) < 0.2)
    if name == "packet":  # 12 rows of a Muse share one number
        return bool(np.mean(np.diff(values) == 0) > 0.9)
    return bool(count_samples(values)) if name == "counter" else not np.any(values % 1)


def _openbci_names(table: Table, text: str) -> list[str]:
    """Name the columns of GUI 1 to 4: an index, 4, 8 or 16 channels, others, times."""
    names = ["index"] if could_hold(table, 0, "index") else []
    rest = range(len(names), len(table.layout.names))
    times = [k for k in rest if not table.is_numeric(k) or could_hold(table, k, "time")]
    others = len(rest) - len(times)
    stated = re.findall(r"number of channels\W+(\d+)", text, re.I)
    count = next(n for n in (*map(int, stated), 16, 8, 4, others) if n <= others)
    kinds = iter(["EEG"] * count + ["MISC"] * others)
    return names + ["time" if k in times else next(kinds) for k in rest]


def _opensignals_names(table: Table) -> list[str]:
    """Name each input by its sensor and label, from the JSON in the header."""
    names = []
    try:
        line = next(line for line in table.layout.notes if '"column"' in line)
        boards = json.loads(line[line.index("{") : line.rindex("}") + 1]).values()
        for board in sorted(boards, key=lambda board: board.get("position", 0)):
            inputs = list(zip(board["sensor"], board["label"], strict=True))
            lines = board["column"][1 : -len(inputs)]
            names += ["index", *(f"Digital {line}" for line in lines)]
            for sensor, label in inputs:
                kind = re.match("E[ECMO]G|RAW", sensor)
                names.append(f"{kind[0] if kind else f'Analog {sensor}'} {label}")
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError):
        raise ValueError(
            f"{table.path.name}: the OpenSignals header that names the columns is "
            "damaged. Save the recording again from OpenSignals."
        ) from None
    return names
