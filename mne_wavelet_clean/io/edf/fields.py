"""Fitting names and numbers into the ASCII fields of a header."""

import unicodedata
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from .layout import SIGNAL_FIELDS

MONTHS = "JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC"
_LABEL, _NUMBER = SIGNAL_FIELDS["label"], SIGNAL_FIELDS["physical_min"]
#: Below this span, the decimals that fit a field are too few to describe a range.
_SMALLEST_PLAIN_SPAN = 1e-3


def to_ascii(text: str) -> str:
    """Drop accents, and put "_" for other letters that a header may not hold."""
    plain = unicodedata.normalize("NFKD", text.replace("µ", "u").replace("μ", "u"))
    kept = (c for c in plain if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else "_" for c in kept)


def labels(names: list[str]) -> list[str]:
    """Make names fit EDF's 16 ASCII characters, and keep them apart."""
    taken = {name for name in names if name == to_ascii(name)[:_LABEL].strip()}
    result = []
    for name in names:
        label, count = to_ascii(name)[:_LABEL].strip(), 0
        while label != name and (not label or label in taken):
            count += 1
            label = to_ascii(name)[: _LABEL - 1 - len(str(count))] + f"~{count}"
        taken.add(label)
        result.append(label)
    return result


def unit_field(unit: str) -> str:
    """Spell a unit as the EDF specification does."""
    return to_ascii(unit.replace("°", "deg"))[: SIGNAL_FIELDS["unit"]]


def number_field(value: float, rounding: str, *, plain: bool = True) -> str:
    """Spell a number with as many digits as fit; with an exponent only if need be."""
    exact = Decimal(repr(float(value)))
    for style in "fe" if plain else "e":
        for digits in range(_NUMBER, 0, -1):
            rounded = Context(digits, rounding).normalize(exact)
            if len(text := format(rounded, style)) <= _NUMBER:
                return text
        if style == "f" and abs(value) < 1:
            return format(exact.quantize(Decimal("0.00001"), rounding), "f")
    raise ValueError(f"{value} does not fit into an EDF header. Use FIF.")


def enclosing(low: float, high: float) -> tuple[str, str]:
    """Spell the narrowest range that is not empty and holds both values."""
    high = high if high > low else low + max(1, abs(low))
    plain = high - low >= _SMALLEST_PLAIN_SPAN
    return (
        number_field(low, ROUND_FLOOR, plain=plain),
        number_field(high, ROUND_CEILING, plain=plain),
    )


def spell_date(day: date | None) -> str:
    """Spell a date in English, whatever the locale. "X" is EDF's unknown."""
    if day is None:
        return "X"
    return f"{day.day:02}-{MONTHS.split('|')[day.month - 1]}-{day.year:04}"
