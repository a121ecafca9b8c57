"""One pool of threads for the channels of a call and the windows within them."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, Self

import scipy.linalg  # noqa: F401 (its BLAS must be loaded to be limited)
from threadpoolctl import ThreadpoolController

#: On fewer samples at a time, quick work runs slower on two threads than on one.
_SHORT_BLOCK = 2**17

_blas = cache(lambda: ThreadpoolController().select(user_api="blas"))
#: One for each call that is under way. The first knows the user's own settings.
_limits: list[Any] = []
_lock = threading.Lock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep linear algebra on one thread for a while.

    On one channel's small matrices, further threads only take cores from ``n_jobs``.
    They also change the rounding, which must be the same in every process.
    """
    with _lock:
        _limits.append(_blas().limit(limits=1))
    try:
        yield
    finally:
        with _lock:
            _limits.pop().restore_original_limits()


def useful_threads(n_times: int, n_jobs: int, quick: bool = True) -> int:
    """Give the threads that should share blocks of ``n_times`` samples."""
    return 1 if quick and n_times < _SHORT_BLOCK else n_jobs


class Workers:
    """Threads that give results in order, so that their number changes nothing."""

    def __init__(self, n_jobs: int) -> None:
        self._n_jobs = n_jobs
        self._pool = ThreadPoolExecutor(n_jobs) if n_jobs > 1 else None
        self._closing = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._closing = True
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    def stream(
        self, function: Callable[[Any], Any], items: Iterable[Any]
    ) -> Iterator[Any]:
        """Yield results while only a few are ever waiting, which bounds memory."""
        if self._pool is None:
            yield from map(function, items)
            return
        waiting: deque[Future[Any]] = deque()
        for item in items:
            waiting.append(self._pool.submit(function, item))
            if len(waiting) > self._n_jobs + 1:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()

    def share(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """From within :meth:`stream`, offer items to any thread that is idle.

        The caller works from the back through all that nobody has taken, so it never
        waits for a thread that is waiting itself.
        """
        if self._pool is None:
            return [function(item) for item in items]
        offers = [self._pool.submit(function, item) for item in items]
        own = {}
        for k in reversed(range(len(items))):
            if self._closing:
                raise CancelledError
            if offers[k].cancel():
                own[k] = function(items[k])
        return [
            own[k] if k in own else offer.result() for k, offer in enumerate(offers)
        ]
