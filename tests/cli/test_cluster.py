import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from mne_wavelet_clean import clean_files
from mne_wavelet_clean.cleaning.arguments import count_threads
from mne_wavelet_clean.study import batch, cluster
from mne_wavelet_clean.study.task import Result
from tests.cli.test_workers import outputs

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")

LOOPBACK = "127.0.0.1"


@contextmanager
def local_cluster(folder, n_workers, n_threads=1, processes=True):
    with (
        distributed.LocalCluster(
            n_workers=n_workers,
            threads_per_worker=n_threads,
            processes=processes,
            host=LOOPBACK,
            protocol="tcp",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
            local_directory=folder / "dask",
            memory_limit=0,
        ) as workers,
        distributed.Client(workers, timeout=120) as client,
    ):
        yield client


def test_a_killer_fails_alone_and_the_others_get_their_cores(six_files):
    def try_task(task):
        if task.source.name.startswith("1"):
            with (six_files / "deaths").open("a") as file:
                file.write(".")
            os._exit(1)
        return Result(task, "failed", error=f"{count_threads(task.n_jobs)} cores")

    class Patch(distributed.WorkerPlugin):
        def setup(self, worker):
            cluster.try_task = try_task

    # With this setting, Dask gives up every task that a dead worker held.
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        local_cluster(six_files, 1, n_threads=2) as client,
    ):
        client.register_plugin(Patch())
        table = clean_files(
            six_files / "in", six_files / "out", n_jobs=3, client=client
        )
    errors = list(table["error"])
    assert "died" in errors.pop(1)
    assert errors == ["3 cores"] * 5
    assert (six_files / "deaths").read_text() == "..."
    assert sorted(os.listdir(six_files / "out")) == ["summary.csv", "summary.html"]


def test_an_interruption_cancels_what_has_not_begun(six_files, monkeypatch):
    began, interrupted = [], Path(six_files / "interrupted")

    def try_task(task):
        began.append(task.source.name)
        while len(began) > 1 and not interrupted.exists():
            time.sleep(0.01)
        return Result(task, "failed", error="ran")

    def interrupt_after_one(arriving, total):
        next(arriving)
        raise KeyboardInterrupt

    monkeypatch.setattr(cluster, "try_task", try_task)
    monkeypatch.setattr(batch, "_collect", interrupt_after_one)
    with local_cluster(six_files, 1, n_threads=3, processes=False) as client:
        try:
            with pytest.raises(KeyboardInterrupt):
                clean_files(six_files / "in", six_files / "out", client=client)
        finally:
            interrupted.touch()
        (worker,) = client.cluster.workers.values()
        while client.cluster.scheduler.tasks or worker.state.tasks:
            time.sleep(0.01)
    assert 1 <= len(began) <= 2


def test_a_cluster_that_loses_a_worker_gives_the_serial_result(six_files, run):
    held = six_files / "held"

    def hold_before_publishing():
        def fsync(_):
            held.touch()
            time.sleep(600)

        os.fsync = fsync
        return os.getpid()

    with (
        local_cluster(six_files, 2) as client,
        ThreadPoolExecutor(1) as pool,
    ):
        client.wait_for_workers(2)
        victim = min(client.nthreads())
        pid = client.run(hold_before_publishing, workers=[victim])[victim]
        running = pool.submit(
            clean_files, six_files / "in", six_files / "out", "threshold", client=client
        )
        while not held.exists() and not running.done():
            time.sleep(0.05)
        me = psutil.Process()
        try:
            sockets = [s for p in (me, *me.children(True)) for s in connections(p)]
        finally:  # or a failure would wait for the held worker
            psutil.Process(pid).kill()
        assert set(running.result(300)["status"]) == {"cleaned"}
        assert held.exists()
        assert {s.laddr.ip for s in sockets} == {LOOPBACK}
        assert outputs(six_files / "out") == outputs(six_files / "serial")

        status, out, _ = run(
            "clean in -o out -m threshold --scheduler", client.scheduler.address
        )
        assert (status, "6 up to date" in out) == (0, True)


def connections(process):
    try:
        return process.net_connections()
    except psutil.Error:  # a pool's process that has ended since
        return []
