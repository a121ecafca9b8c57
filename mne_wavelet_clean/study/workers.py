"""Running tasks on this computer, in one process or in several."""

import os
import threading
import time
from collections import deque
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import replace
from typing import Any

import psutil
from joblib.externals.loky import ProcessPoolExecutor

from .clean_file import try_task
from .task import Result, Task

DIED = "The process that cleaned this recording died, perhaps for lack of memory."
#: Seconds between a worker's checks that its parent is still there.
_WATCH_INTERVAL = 0.2
#: The variables that keep linear algebra libraries from taking every core.
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def run_locally(tasks: list[Task], n_jobs: int) -> Generator[Result, None, None]:
    """Yield the results as they come. Cores beyond one per file become threads."""
    n_processes = min(n_jobs, len(tasks))
    n_threads = n_jobs // n_processes
    tasks = [replace(task, n_jobs=n_threads) for task in tasks]
    if n_processes == 1:
        yield from map(try_task, tasks)
        return
    # Each worker is a pool of its own, so that its death fails no task but its own.
    workers = [_new_worker(n_threads) for _ in range(n_processes)]
    idle, waiting = list(range(n_processes)), deque(tasks)
    running: dict[Any, tuple[int, Task]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                slot, task = idle.pop(), waiting.popleft()
                running[workers[slot].submit(try_task, task)] = slot, task
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                slot, task = running.pop(future)
                idle.append(slot)
                try:
                    yield future.result()
                except BrokenProcessPool:
                    workers[slot].shutdown()
                    workers[slot] = _new_worker(n_threads)
                    yield Result(task, "failed", error=DIED)
    finally:
        for worker in workers:
            worker.shutdown(kill_workers=bool(running))


def _new_worker(n_threads: int) -> Any:
    return ProcessPoolExecutor(
        max_workers=1,
        initializer=_end_with_parent,
        initargs=(os.getpid(),),
        env={name: os.environ.get(name, str(n_threads)) for name in _THREAD_LIMITS},
    )


def _end_with_parent(parent_id: int) -> None:
    """Make this worker end when its parent does. That holds even after SIGKILL."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_INTERVAL)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
