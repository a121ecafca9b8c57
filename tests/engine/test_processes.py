"""Helper processes change nothing but the time, whatever happens to them."""

import subprocess
import sys
import threading
from dataclasses import dataclass

import mne
import numpy as np
import psutil
import pytest
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

from mne_wavelet_clean import Threshold, annotate_artifacts, clean_array, clean_raw
from mne_wavelet_clean.engine import processes, threads
from mne_wavelet_clean.engine.threads import one_blas_thread
from mne_wavelet_clean.recording.stores import RawStore
from tests.signals import blinks, eeg, to_raw

TRUTH = eeg(1300, 100)
#: Three blocks in each of four channels, with a blink on the first seam.
MIXED = np.array(
    [np.roll(TRUTH, k) + blinks(len(TRUTH), 100, [50, 433.6, 900]) for k in range(4)]
)


@pytest.fixture
def answers(monkeypatch):
    """Have one helper ready, even for small data, and collect what it answers."""
    monkeypatch.setattr(processes, "_SAMPLES_EACH", 1000)
    (helper,) = processes._hire(1)
    while not helper.is_ready():
        helper.connection.poll(None)
        assert helper.process.is_alive()
    processes._resting.insert(0, helper)
    seen, receive = [], helper.connection.recv

    def noted():
        seen.append(receive())
        return seen[-1]

    monkeypatch.setattr(helper.connection, "recv", noted)
    return seen


@pytest.mark.parametrize("method", ["wiener", "wqn", "subar"])
def test_a_helper_gives_the_same_samples_and_log(answers, method):
    raw = to_raw(MIXED, 100).set_annotations(mne.Annotations([49, 433], 2, "BAD_x"))
    with threadpool_limits(2):
        alone, helped = (
            clean_raw(raw, method, n_jobs=n_jobs, return_log=True) for n_jobs in (1, 2)
        )
    assert answers
    assert None not in answers
    assert_array_equal(helped[0].get_data(), alone[0].get_data())
    assert helped[1].to_data_frame().equals(alone[1].to_data_frame())


def test_a_helper_finds_the_same_artifacts(answers):
    raw = to_raw(MIXED, 100)
    helped, alone = annotate_artifacts(raw, n_jobs=2), annotate_artifacts(raw)
    assert answers
    assert list(helped) == list(alone)


def test_a_block_that_needs_data_from_elsewhere_is_done_here(answers):
    expected = clean_array(MIXED, 100, "wqn", spans=[(0, 1200)])
    cleaned = clean_array(MIXED, 100, "wqn", spans=[(0, 1200)], n_jobs=2)
    assert None in answers
    assert_array_equal(cleaned, expected)


def test_a_helper_that_dies_at_work_loses_nothing(answers, monkeypatch):
    helper, copy = processes._resting[0], processes._BlockCopy.__init__

    def kill_and_copy(*arguments):
        helper.process.terminate()
        helper.process.join()
        copy(*arguments)

    monkeypatch.setattr(processes._BlockCopy, "__init__", kill_and_copy)
    assert_array_equal(clean_array(MIXED, 100, n_jobs=2), clean_array(MIXED, 100))
    assert not helper.process.is_alive()
    assert helper not in processes._resting


def test_a_system_without_processes_loses_nothing(answers, monkeypatch):
    def refuse(_):
        raise OSError("Too many processes")

    monkeypatch.setattr(processes._Helper, "__init__", refuse)
    monkeypatch.setattr(processes, "_resting", [])
    assert_array_equal(clean_array(MIXED, 100, n_jobs=2), clean_array(MIXED, 100))


def test_ctrl_c_leaves_no_answer_for_the_next_call(answers, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(RawStore, "finish", interrupt)
        with pytest.raises(KeyboardInterrupt):
            clean_raw(to_raw(-MIXED, 100), n_jobs=2)
    assert_array_equal(clean_array(MIXED, 100, n_jobs=2), clean_array(MIXED, 100))


def test_a_users_own_method_stays_in_this_process(answers):
    starts = []

    @dataclass(frozen=True, kw_only=True)
    class Counting(Threshold):
        def estimate(self, trace):
            starts.append(trace.start)
            return super().estimate(trace)

    clean_array(MIXED, 100, Counting(), n_jobs=2)
    assert len(starts) == 12
    assert not answers


def test_small_calls_get_a_helper_once_they_add_up(answers, monkeypatch):
    monkeypatch.setattr(processes, "_SAMPLES_EACH", int(0.9 * MIXED.size))
    clean_array(MIXED, 100, n_jobs=2)
    assert not answers
    with monkeypatch.context() as after_a_pause:
        after_a_pause.setattr(processes, "_IDLE_SECONDS", 0)
        clean_array(MIXED, 100, n_jobs=2)
    assert not answers
    clean_array(MIXED, 100, n_jobs=2)
    assert answers


@pytest.mark.parametrize(("short", "threaded"), [(10**6, False), (1000, True)])
def test_a_quick_method_uses_threads_on_long_blocks_only(monkeypatch, short, threaded):
    seen = set()

    @dataclass(frozen=True, kw_only=True)
    class Watched(Threshold):
        def estimate(self, trace):
            seen.add(threading.current_thread())
            return super().estimate(trace)

    monkeypatch.setattr(threads, "_SHORT_BLOCK", short)
    clean_array(MIXED, 100, Watched(), n_jobs=2)
    assert (seen != {threading.current_thread()}) == threaded


def test_a_script_needs_no_main_guard_and_leaves_no_helper(tmp_path):
    (tmp_path / "script.py").write_text(
        "import numpy as np\n"
        "from mne_wavelet_clean import clean_array\n"
        "from mne_wavelet_clean.engine.processes import _resting\n"
        "print('once')\n"
        "x = np.random.default_rng(0).standard_normal((8, 2**17))\n"
        "clean_array(x, 256, n_jobs=2, verbose='error')\n"
        "_resting[0].connection.poll(None)\n"
        "print(_resting[0].process.pid)\n"
    )
    command = [sys.executable, "-W", "error", tmp_path / "script.py"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    word, pid = done.stdout.split()
    assert (word, done.stderr) == ("once", "")
    assert not psutil.pid_exists(int(pid))


def test_calls_that_overlap_restore_the_users_blas_threads():
    def counts():
        return {i["num_threads"] for i in threadpool_info() if i["user_api"] == "blas"}

    with threadpool_limits(2):
        before, first, second = counts(), one_blas_thread(), one_blas_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert counts() <= {1}
        second.__exit__(None, None, None)
        assert counts() == before
