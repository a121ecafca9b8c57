"""Sharing the work of a call among ``n_jobs`` workers, through joblib.

The workers are threads, which start at once and need no copy of the data, unless the
user chooses another backend with :func:`joblib.parallel_config`.
"""

import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401 (its BLAS must be loaded to be limited)
from joblib import Parallel, delayed
from joblib.parallel import get_active_backend
from threadpoolctl import ThreadpoolController

from ..methods._shared.base import Method
from ..trace import serial_map

#: Called, from any thread, with the share of the whole work that was just done.
Progress = Callable[[float], None]

#: On blocks of fewer samples, a quick method runs slower on two threads than on one.
_SHORT_BLOCK = 2**17
#: A call with fewer samples in all is over before joblib's threads would pay off.
_SHORT_CALL = 2**16
#: Each worker gets about this many samples in a round, which bounds the memory.
_ROUND_SAMPLES = 2**21
#: The share of a block's remaining progress that one ``Trace.map`` stands for.
_MAP_SHARE = 0.9

_blas = cache(lambda: ThreadpoolController().select(user_api="blas"))
#: One limit for each call under way. The first remembers the user's own setting.
_blas_limits: list[Any] = []
_blas_lock = threading.Lock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep linear algebra on one thread for a while.

    Its number of threads changes the rounding, which must be the same in every worker.
    """
    with _blas_lock:
        _blas_limits.append(_blas().limit(limits=1))
    try:
        yield
    finally:
        with _blas_lock:
            _blas_limits.pop().restore_original_limits()


def useful_threads(n_times: int, n_jobs: int, quick: bool = True) -> int:
    """Return how many threads should share blocks of ``n_times`` samples."""
    return 1 if quick and n_times < _SHORT_BLOCK else n_jobs


def thread_map(
    function: Callable[[Any], Any], items: Sequence[Any], n_jobs: int
) -> list[Any]:
    """Apply ``function`` to each item. It may write to memory that it shares."""
    if (n_jobs := min(n_jobs, len(items))) <= 1:
        return serial_map(function, items)
    return list(Parallel(n_jobs, require="sharedmem")(map(delayed(function), items)))


def _run_in_process(work: Callable[..., Any], task: Any) -> Any:
    with one_blas_thread():
        return work(*task, serial_map)


def _run_in_thread(
    work: Callable[..., Any], task: Any, n_threads: int, progress: Progress
) -> Any:
    """Run one task with a ``Trace.map`` that reports the progress within the task."""
    remaining = 1.0

    def enter_thread() -> None:
        progress(0.0)
        _blas().limit(limits=1)  # some libraries, such as MKL, have a limit per thread

    def trace_map(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        nonlocal remaining
        share = _MAP_SHARE * remaining if len(items) else 0.0
        remaining -= share

        def call_and_report(item: Any) -> Any:
            if n_threads > 1:
                enter_thread()
            result = function(item)
            progress(share / len(items))
            return result

        return thread_map(call_and_report, items, n_threads)

    enter_thread()
    result = work(*task, trace_map)
    progress(remaining)
    return result


def run_blocks(
    work: Callable[..., Any],
    tasks: Sequence[tuple[Any, ...]],
    method: Method,
    shape: tuple[int, int],
    n_jobs: int,
    progress: Progress,
) -> Generator[Any, None, None]:
    """Yield ``work(*task, trace_map)`` for each task, in order.

    A task is one block, of about ``shape`` (n_channels, n_times). Workers take the
    tasks in rounds, and rest while the caller uses a round's results.
    """
    size = shape[0] * shape[1]
    backend, _ = get_active_backend(prefer="threads")
    in_threads = n_jobs == 1 or getattr(backend, "supports_sharedmem", False)
    if in_threads:
        is_short = size * len(tasks) < _SHORT_CALL and not method.paper
        n_jobs = 1 if is_short else useful_threads(shape[1], n_jobs, method.quick)
    n_workers = min(n_jobs, len(tasks))
    abandoned = threading.Event()

    def advance(share_of_task: float) -> None:
        if abandoned.is_set():  # joblib cannot stop a thread, so it stops itself
            raise CancelledError
        progress(share_of_task / len(tasks))

    def run_round(parallel: Parallel, batch: Sequence[Any]) -> Any:
        if n_workers == 1:
            return [_run_in_thread(work, task, n_jobs, advance) for task in batch]
        if in_threads:
            run = delayed(_run_in_thread)
            return parallel(run(work, t, n_jobs // n_workers, advance) for t in batch)
        results = parallel(delayed(_run_in_process)(work, task) for task in batch)
        advance(len(batch))
        return results

    step = 1 if n_workers == 1 else n_workers * max(_ROUND_SAMPLES // size, 1)
    pool = Parallel(n_workers, prefer="threads") if n_workers > 1 else nullcontext()
    with one_blas_thread(), pool as parallel:
        try:
            for first in range(0, len(tasks), step):
                yield from run_round(parallel, tasks[first : first + step])
        finally:
            abandoned.set()
