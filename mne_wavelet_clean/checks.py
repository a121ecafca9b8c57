"""Rules for arguments, with errors that say what is allowed."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Protocol

import numpy as np
import psutil


class Rule(Protocol):
    """A rule for one argument; ``str(rule)`` says what it allows."""

    def check(self, name: str, value: Any) -> Any:
        """Return ``value`` as a plain Python object, or raise."""


def refusal(name: str, rule: object, value: Any) -> str:
    """Word the error for a value that breaks a rule."""
    return f"{name} must be {rule}, got {value!r}."


@dataclass(frozen=True)
class Number:
    """A finite number between two bounds, both allowed."""

    low: float
    high: float = math.inf
    unit: str = ""
    whole: bool = False

    def __str__(self) -> str:
        kind = "an integer" if self.whole else "a number"
        bounds = f"from {self.low:g} to {self.high:g}"
        if self.high == math.inf:
            bounds = f"of at least {self.low:g}"
        return f"{kind} {bounds} {self.unit}".rstrip()

    def check(self, name: str, value: Any) -> Any:
        """Return ``value`` as an int or a float, or raise."""
        kind = Integral if self.whole else Real
        if isinstance(value, bool) or not isinstance(value, kind):
            raise TypeError(refusal(name, self, value))
        number: Any = value
        if not self.low <= number <= self.high or number == math.inf:
            raise ValueError(refusal(name, self, value))
        return int(number) if self.whole else float(number)


class Choice:
    """One of a few strings."""

    def __init__(self, *options: str) -> None:
        self.options = options

    def __str__(self) -> str:
        return "one of " + ", ".join(map(repr, self.options))

    def check(self, name: str, value: Any) -> Any:
        """Return ``value``, or raise."""
        if not isinstance(value, str) or value not in self.options:
            raise ValueError(refusal(name, self, value))
        return str(value)


class Choices(Choice):
    """Any number of a few strings: one, or a list of them."""

    def __str__(self) -> str:
        return "any of " + ", ".join(map(repr, self.options))

    def check(self, name: str, value: Any) -> Any:
        """Return the chosen strings as a tuple in the options' order, or raise."""
        chosen = [value] if isinstance(value, str) else () if value is None else value
        if not isinstance(chosen, list | tuple | set | frozenset | np.ndarray) or any(
            not isinstance(item, str) or item not in self.options for item in chosen
        ):
            raise ValueError(refusal(name, self, value))
        return tuple(option for option in self.options if option in chosen)


class Flag:
    """True or False."""

    def __str__(self) -> str:
        return "True or False"

    def check(self, name: str, value: Any) -> Any:
        """Return ``value`` as a bool, or raise."""
        if not isinstance(value, bool | np.bool_):
            raise TypeError(refusal(name, self, value))
        return bool(value)


def require_memory(n_bytes: float, what: str, remedy: str) -> None:
    """Refuse an allocation that is larger than the memory now available."""
    if n_bytes < 2**26:  # not worth asking the system
        return
    available = psutil.virtual_memory().available
    if n_bytes > available:
        raise MemoryError(
            f"{what} needs {n_bytes / 1e9:.1f} GB of memory, but only "
            f"{available / 1e9:.1f} GB is available. {remedy}"
        )
