"""Numbers and lists as they are put into messages."""

#: The most names that one message lists.
_MOST_LISTED = 20


def count(number: int, noun: str) -> str:
    """Spell a number of things: "no gaps", "1 gap", "2 gaps"."""
    return f"{f'{number:,}' if number else 'no'} {noun}{'s' * (number != 1)}"


def length_of_time(seconds: float) -> str:
    """Spell a duration: "90 s", "4 min 10 s", "8 h 2 min 0 s"."""
    if seconds < 120:
        return f"{seconds:.4g} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {rest} s"
    return f"{minutes // 60} h {minutes % 60} min {rest} s"


def listing(names: list[str]) -> str:
    """Join names, or the first of them if there are very many."""
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def percent(share: float) -> str:
    """Write a share as a percentage, without rounding it to none or to all."""
    return f"{min(max(share, 0.001), 0.999) if 0 < share < 1 else share:.1%}"
