"""Numbers and lists as they are put into messages."""

#: The most names that one message lists.
_MOST_LISTED = 20


def count(number: int, noun: str) -> str:
    """Spell a number of things: "no gaps", "1 gap", "2 gaps"."""
    return f"{f'{number:,}' if number else 'no'} {noun}{'s' * (number != 1)}"


def listing(names: list[str]) -> str:
    """Join names, or the first of them if there are very many."""
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def percent(share: float) -> str:
    """Write a share as a percentage, without rounding it to none or to all."""
    return f"{min(max(share, 0.001), 0.999) if 0 < share < 1 else share:.1%}"
