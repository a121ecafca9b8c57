"""Rules for arguments and memory, with errors that say what is allowed."""

import math
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import psutil

#: Bytes. Less than this is allocated without asking the system, which takes time.
_SMALL_ALLOCATION = 2**26
#: Where Linux lists the control groups of a process, and where it shows their limits.
_OWN_CGROUPS = Path("/proc/self/cgroup")
_CGROUP_MOUNT = Path("/sys/fs/cgroup")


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


SFREQ = Number(1, 1e6, "Hz")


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
    if n_bytes < _SMALL_ALLOCATION:
        return
    available, limit = min(_memory_limits())
    if n_bytes > available:
        raise MemoryError(
            f"{what} needs {n_bytes / 1e9:.2f} GB of memory, but only "
            f"{max(available, 0) / 1e9:.2f} GB is available{limit}. {remedy}"
        )


def _memory_limits() -> Iterator[tuple[int, str]]:
    """Yield the bytes left under each limit on this process, and the limit's name."""
    yield psutil.virtual_memory().available, ""
    if sys.platform != "linux":  # only Linux enforces the limits below
        return
    process = psutil.Process()
    used = process.memory_info()
    for kind, n_bytes, flag in (
        (psutil.RLIMIT_AS, used.vms, "-v"),
        (psutil.RLIMIT_DATA, used.data, "-d"),
    ):
        limit, _ = process.rlimit(kind)
        if limit != psutil.RLIM_INFINITY:
            yield limit - n_bytes, f" under 'ulimit {flag}'"
    for n_bytes in _left_in_cgroups():
        yield n_bytes, " to this container or job"


def _left_in_cgroups() -> Iterator[int]:
    """Yield the bytes left in the process's control group and in each one above it.

    Docker, Kubernetes, systemd and SLURM limit memory in this way.
    """
    try:
        memberships = _OWN_CGROUPS.read_text().splitlines()
    except OSError:
        return
    for line in memberships:
        _, controllers, group = line.split(":", 2)
        if not controllers:  # version 2
            mount, prefix = _CGROUP_MOUNT, ""
            limit_file, usage_file = "memory.max", "memory.current"
        elif "memory" in controllers.split(","):
            mount, prefix = _CGROUP_MOUNT / "memory", "total_"
            limit_file, usage_file = "memory.limit_in_bytes", "memory.usage_in_bytes"
        else:
            continue
        # A container may see its own group as the top one, whatever the path says.
        place = Path(group.lstrip("/"))
        for folder in (mount / part for part in (place, *place.parents)):
            with suppress(OSError, ValueError):  # no such group, or a limit of "max"
                left = int((folder / limit_file).read_text())
                left -= int((folder / usage_file).read_text())
                # The usage includes cached files, which the kernel drops on demand.
                with suppress(OSError):
                    counts = (folder / "memory.stat").read_text()
                    cached = rf"^{prefix}(?:in)?active_file (\d+)"
                    left += sum(map(int, re.findall(cached, counts, re.MULTILINE)))
                yield left
