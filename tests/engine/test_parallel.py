"""n_jobs and joblib's backend change nothing but the time."""

import threading
import time
from dataclasses import dataclass

import mne
import numpy as np
import pytest
from joblib import parallel_config
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

from mne_wavelet_clean import (
    Threshold,
    annotate_artifacts,
    clean_array,
    clean_epochs,
    clean_raw,
)
from mne_wavelet_clean.engine import parallel
from tests.signals import blinks, eeg, may_be_unusable, to_raw

pytestmark = may_be_unusable

TRUTH = eeg(1300, 100)
#: Three blocks in each of two channels, with a blink on the first seam.
MIXED = np.array(
    [np.roll(TRUTH, k) + blinks(len(TRUTH), 100, [50, 433.6, 900]) for k in range(2)]
)


def _threads_used(data, **arguments):
    seen = set()

    @dataclass(frozen=True, kw_only=True)
    class Watched(Threshold):
        def estimate(self, trace):
            trace.map(lambda _: seen.add(threading.current_thread()), range(4))
            return np.zeros(len(trace.data))

    clean_array(data, 100, Watched(), **arguments)
    return seen


@pytest.mark.parametrize("backend", ["threading", "loky"])
@pytest.mark.parametrize("method", ["wiener", "wiener-joint", "wqn"])
def test_workers_give_the_same_samples_and_log(monkeypatch, backend, method):
    monkeypatch.setattr(parallel, "_ROUND_SAMPLES", 1)
    # The long span makes wqn read its reference from outside the block.
    raw = to_raw(MIXED, 100).set_annotations(mne.Annotations(0, 1200, "BAD_x"))
    with threadpool_limits(2):
        expected, expected_log = clean_raw(raw, method, return_log=True)
        with parallel_config(backend, n_jobs=2):
            cleaned, log = clean_raw(raw, method, return_log=True)
    assert_array_equal(cleaned.get_data(), expected.get_data())
    assert log.to_data_frame().equals(expected_log.to_data_frame())


def test_processes_take_epochs_and_detection():
    raw = to_raw(MIXED, 100)
    epochs = mne.make_fixed_length_epochs(raw, 10, preload=True).apply_baseline((0, 1))
    with parallel_config("loky", n_jobs=2):
        found, cleaned = annotate_artifacts(raw), clean_epochs(epochs)
    assert list(found) == list(annotate_artifacts(raw))
    assert_array_equal(cleaned.get_data(), clean_epochs(epochs).get_data())


def test_the_users_configuration_is_obeyed():
    here = {threading.current_thread()}
    assert _threads_used(MIXED) == here
    with parallel_config(n_jobs=2):
        assert _threads_used(MIXED) - here
    with parallel_config("sequential"):
        assert _threads_used(MIXED, n_jobs=2) == here
    with parallel_config("loky"):  # other processes fill their own copy of the set
        assert not _threads_used(MIXED, n_jobs=2)


def test_a_single_block_gives_its_threads_to_trace_map():
    assert threading.current_thread() not in _threads_used(MIXED[0, :999], n_jobs=2)


@pytest.mark.parametrize("limit", ["_SHORT_BLOCK", "_SHORT_CALL"])
def test_short_work_starts_no_thread(monkeypatch, limit):
    monkeypatch.setattr(parallel, limit, 10**6)
    assert _threads_used(MIXED, n_jobs=2) == {threading.current_thread()}


@pytest.mark.parametrize("n_jobs", [1, 2, 8])
def test_results_come_in_order_and_progress_adds_up(n_jobs):
    def work(k, trace_map):
        return trace_map(lambda x: k * x, [1, 2])

    shares, tasks = [], [(k,) for k in range(3)]
    results = parallel.run_blocks(
        work, tasks, Threshold(), (1, 9), n_jobs, shares.append
    )
    assert list(results) == [[0, 0], [1, 2], [2, 4]]
    assert sum(shares) == pytest.approx(1)


def test_workers_run_only_one_round_ahead():
    begun, tasks = [], [(k,) for k in range(20)]
    results = parallel.run_blocks(
        lambda k, _: begun.append(k), tasks, Threshold(), (4, 2**20), 2, lambda _: None
    )
    next(results)
    results.close()
    assert sorted(begun) == [0, 1]


def test_an_error_stops_the_other_threads():
    begun, ended, steps = threading.Event(), threading.Event(), []

    def work(fails, trace_map):
        if fails:
            begun.wait()
            raise ZeroDivisionError
        begun.set()
        try:
            trace_map(lambda k: steps.append(time.sleep(0.01)), range(3000))
        finally:
            ended.set()

    tasks = [(True,), (False,)]
    with pytest.raises(ZeroDivisionError):
        list(parallel.run_blocks(work, tasks, Threshold(), (1, 9), 2, lambda _: None))
    ended.wait()
    assert len(steps) < 3000


def test_calls_that_overlap_restore_the_users_blas_threads():
    def counts():
        return {i["num_threads"] for i in threadpool_info() if i["user_api"] == "blas"}

    with threadpool_limits(2):
        before = counts()
        first, second = parallel.one_blas_thread(), parallel.one_blas_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert counts() <= {1}
        second.__exit__(None, None, None)
        assert counts() == before
