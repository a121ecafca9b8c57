"""Running tasks here, in several processes or on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from joblib import Parallel, delayed

from .messages import one_line
from .task import Result, Task, try_task

_DIED = "The process that cleaned this recording died, perhaps for lack of memory."


def run_locally(tasks: list[Task], n_jobs: int) -> Iterator[Result]:
    """Give the results as they come. Cores beyond one per file become threads."""
    n_processes = min(n_jobs, len(tasks))
    tasks = [replace(task, n_jobs=n_jobs // n_processes) for task in tasks]
    if n_processes == 1:
        yield from map(try_task, tasks)
        return
    waiting = {task.source: task for task in tasks}
    while waiting:
        try:
            for result in _in_processes(list(waiting.values()), n_processes):
                del waiting[result.task.source]
                yield result
        except BrokenProcessPool:
            # Nothing tells which task was to blame, so those in flight run one by one.
            for source in list(waiting)[: 2 * n_processes]:
                task = waiting.pop(source)
                try:
                    yield from _in_processes([task], n_processes)
                except BrokenProcessPool:
                    yield Result(task, "failed", error=_DIED)


def _in_processes(tasks: list[Task], n_processes: int) -> Iterator[Result]:
    pool = Parallel(n_processes, "loky", return_as="generator_unordered", batch_size=1)
    return pool(map(delayed(try_task), tasks))


def run_on_cluster(tasks: list[Task], client: Any) -> Iterator[Result]:
    """Give the results as they come. Dask itself reruns what a dead worker held."""
    from distributed import KilledWorker, as_completed

    futures = client.map(try_task, tasks, pure=False)
    waiting = {future.key: task for future, task in zip(futures, tasks, strict=True)}
    arrivals = as_completed(futures, loop=client.loop)
    # A finished task whose future is kept would run again if its worker died.
    del futures
    for future in arrivals:
        task = waiting[future.key]
        try:
            yield future.result()
        except KilledWorker:
            yield Result(task, "failed", error=_DIED)
        except Exception as error:
            yield Result(task, "failed", error=one_line(error))
        future.release()


@contextmanager
def connect(address: str | None) -> Iterator[Any]:
    """Connect to a Dask scheduler, if there is an address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("--scheduler needs Dask: pip install distributed") from None
    try:
        client = Client(address, set_as_default=False)
    except OSError as error:
        raise OSError(f"No Dask scheduler answers at {address}.") from error
    with client:
        yield client
