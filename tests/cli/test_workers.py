import os
import subprocess
import sys
import time

import psutil

from mne_wavelet_clean import clean_files
from mne_wavelet_clean.study import workers
from mne_wavelet_clean.study.task import Result


def outputs(folder):
    files = {path.name: path.read_bytes() for path in folder.glob("[!s]*")}
    assert len(files) == 12
    return files


def test_processes_give_the_serial_result(six_files):
    clean_files(six_files / "in", six_files / "two", "threshold", n_jobs=2)
    assert outputs(six_files / "two") == outputs(six_files / "serial")


def test_a_task_that_kills_its_process_fails_alone(six_files, monkeypatch):
    def try_task(task):
        if task.source.name.startswith("1"):
            os._exit(1)
        return Result(task, "failed", error="ran")

    monkeypatch.setattr(workers, "try_task", try_task)
    errors = clean_files(six_files / "in", six_files / "two", n_jobs=2)["error"]
    assert ["died" in error for error in errors] == [k == 1 for k in range(6)]


#: A study in which one worker never finishes, and the other has nothing left to do.
STUCK = """
import pathlib, time
from mne_wavelet_clean import clean_files
from mne_wavelet_clean.study import task, workers

def try_task(todo):
    pathlib.Path(f"began-{todo.source.name}").touch()
    time.sleep(600 * todo.source.name.startswith("0"))
    return task.Result(todo, "failed", error="ran")

workers.try_task = try_task
clean_files("in", "out", n_jobs=2)
"""


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_workers_end_when_their_parent_is_killed(six_files):
    command, children = [sys.executable, "-c", STUCK], []
    with subprocess.Popen(command, cwd=six_files, stderr=subprocess.DEVNULL) as parent:
        try:
            while len(list(six_files.glob("began-*"))) < 6 and parent.poll() is None:
                time.sleep(0.05)
            children = psutil.Process(parent.pid).children(recursive=True)
            assert len(children) >= 2
            parent.kill()
            for _ in range(600):
                time.sleep(0.1 * any(map(is_alive, children)))
            assert not any(map(is_alive, children))
        finally:
            parent.kill()
            for child in filter(is_alive, children):
                child.kill()
