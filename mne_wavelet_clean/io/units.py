"""Units, in the many spellings that files give them."""

import re

#: The units that a user may name, and their volts.
VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}
#: The spellings of each prefix. Those of micro end with µ and μ in UTF-8, Shift JIS and
#: DOS when read as Latin-1, and with the marks for a lost letter.
_PREFIXES = {
    "": 1.0,
    "m|milli": 1e-3,
    "u|micro|mc|µ|μ|Âµ|Î¼|\x83\xca|\xe6|\\?|\ufffd": 1e-6,
    "n|nano": 1e-9,
}
_UNSTATED = (
    r"|n/?a|none|unknown|-+|\?+|a\.? ?u\.?|arb.*|adu|adc|counts?|lsb|bits?|units?"
)
_TEMPERATURE = r"(deg(rees?)?|Â?°) ?[cf]|c|celsius"
_OTHER_QUANTITY = (
    r"%|bpm|hz|[mk]?(g|ohms?|Ω|pa|bar|l)|[muµ]?s|mm ?hg|cm ?h2o|deg|°|lux|db|.+/.+"
)


def volts_per(unit: str) -> float | None:
    """Return the size of a unit in volts, or None if it is not a voltage."""
    for prefix, volts in _PREFIXES.items():
        if _matches(f"({prefix}) ?v(o|ol|olts?)?", unit):
            return volts
    return None


def check_unit(unit: str | None) -> str | None:
    """Return a unit of voltage in its plain spelling, or raise. None stays None."""
    volts = volts_per(unit) if isinstance(unit, str) else None
    if unit is not None and not volts:
        raise ValueError(f"unit must be one of {', '.join(VOLTS)}, got {unit!r}.")
    return next((key for key in VOLTS if VOLTS[key] == volts), None)


def is_unstated(unit: str) -> bool:
    """Tell whether a unit, such as "n/a" or "counts", leaves the quantity open."""
    return _matches(_UNSTATED, unit)


def is_temperature(unit: str) -> bool:
    """Tell whether a unit is degrees Celsius or Fahrenheit."""
    return _matches(_TEMPERATURE, unit)


def is_other_quantity(unit: str) -> bool:
    """Tell whether a unit is known to measure something other than a voltage."""
    return is_temperature(unit) or (
        _matches(_OTHER_QUANTITY, unit) and not is_unstated(unit)
    )


def _matches(pattern: str, unit: str) -> bool:
    return bool(re.fullmatch(pattern, unit.strip(), re.IGNORECASE))
