"""Running tasks on a Dask cluster."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import joblib

from .clean_file import ONE_AT_A_TIME, try_task
from .messages import one_line
from .task import Result, Task
from .workers import DIED

if TYPE_CHECKING:
    from distributed import Client, Future

#: A recording fails once so many workers have died while they cleaned it. One death
#: proves nothing, since a job's time limit ends a worker too.
_MAX_STARTS = 3
#: How often a recording is submitted again after Dask has given it up.
_MAX_SUBMISSIONS = 20


def run_on_cluster(
    tasks: list[Task], client: Client, n_jobs: int | None, folder: Path
) -> Generator[Result, None, None]:
    """Yield the results as they come. Closing this cancels what has not begun.

    Dask counts a worker's death against all the tasks that wait on it too. So each
    task counts how often it has started, in a hidden file in ``folder``, and one that
    Dask gives up after fewer than ``_MAX_STARTS`` is submitted again.
    """
    from distributed import KilledWorker, as_completed

    pending: dict[Future, tuple[int, int]] = {}
    arrivals = as_completed(loop=client.loop)
    with TemporaryDirectory(
        prefix=".starts-", dir=folder, ignore_cleanup_errors=True
    ) as hidden:
        # Workers may run as another user, who can write into the output folder.
        Path(hidden).chmod(folder.stat().st_mode)

        def submit(index: int, n_submissions: int) -> None:
            task = replace(tasks[index], n_jobs=n_jobs)
            starts = Path(hidden, str(index))
            future = client.submit(_run_on_worker, task, starts, pure=False)
            pending[future] = index, n_submissions
            arrivals.add(future)

        try:
            for index in range(len(tasks)):
                submit(index, 1)
            for future in arrivals:
                index, n_submissions = pending.pop(future)
                try:
                    result = future.result()
                except KilledWorker:
                    result = Result(tasks[index], "failed", error=DIED)
                    n_starts = _count_starts(Path(hidden, str(index)))
                    if n_starts < _MAX_STARTS and n_submissions < _MAX_SUBMISSIONS:
                        submit(index, n_submissions + 1)
                        continue
                except Exception as error:
                    result = Result(tasks[index], "failed", error=one_line(error))
                # Dask would run a finished task again if its worker died.
                future.release()
                yield result
        finally:
            if pending and client.status == "running":
                client.cancel(list(pending))


def _count_starts(starts: Path) -> int:
    return starts.stat().st_size if starts.exists() else 0


def _run_on_worker(task: Task, starts: Path) -> Result:
    """Run a task, unless too many workers died on it or the study was interrupted."""
    # A worker of Dask may not start processes, so joblib would grant it one core.
    with ONE_AT_A_TIME, joblib.parallel_config(backend="threading"):
        if not starts.parent.is_dir():
            error = f"The worker does not see the folder {starts.parents[1]}."
            return Result(task, "failed", error=error)
        if _count_starts(starts) >= _MAX_STARTS:
            return Result(task, "failed", error=DIED)
        with starts.open("ab") as file:
            file.write(b".")
        result = try_task(task)
        starts.unlink(missing_ok=True)
        return result


@contextmanager
def connect(address: str | None) -> Iterator[Client | None]:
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
