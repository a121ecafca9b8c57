"""The former form of :func:`thread_map`, until its callers use that."""

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from typing import Any, Self

from .parallel import thread_map, useful_threads

__all__ = ["Workers", "useful_threads"]


class Workers(nullcontext[Any]):
    """Threads that give results in order."""

    def __init__(self, n_jobs: int) -> None:
        self._n_jobs = n_jobs

    def __enter__(self) -> Self:
        return self

    def stream(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """Apply ``function`` to each item."""
        return thread_map(function, list(items), self._n_jobs)
