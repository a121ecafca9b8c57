import gc
import tracemalloc
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import StreamCleaner
from mne_wavelet_clean.engine import stream
from mne_wavelet_clean.engine.quiet import are_quiet
from tests.signals import blinks, eeg, gain, muscle, to_raw, within

SFREQ = 128
TRUTH = np.array([eeg(30, SFREQ, seed) for seed in range(2)])
MIXED = TRUTH + np.array(
    [blinks(3840, SFREQ, [2, 15]), muscle(3840, SFREQ, [(22, 24)])]
)
STREAMING = ["wiener", "wqn", "subar"]


def run(cleaner, data, cuts=None):
    chunks = np.split(
        data, range(32, data.shape[1], 32) if cuts is None else cuts, axis=1
    )
    return np.hstack([*map(cleaner.process, chunks), cleaner.flush()])


@pytest.mark.parametrize("method", STREAMING)
def test_repairs_once_it_has_learnt(method):
    cleaner = StreamCleaner(SFREQ, 2, method)
    cleaned, warm = run(cleaner, MIXED), 4 * SFREQ
    assert_array_equal(cleaned[:, :warm], MIXED[:, :warm])
    for rows in zip(TRUTH[:, warm:], MIXED[:, warm:], cleaned[:, warm:], strict=True):
        assert gain(*rows) > 10
    for channel in range(2):
        spans = [(s.start, s.stop) for s in cleaner.spans if s.channel == channel]
        assert_allclose(within(3840, SFREQ, spans), (cleaned != MIXED)[channel])
    if method != "subar":
        assert [(s.channel, s.kind) for s in cleaner.spans] == [
            (0, "blink"),
            (1, "muscle"),
        ]


@pytest.mark.parametrize("method", STREAMING)
@settings(max_examples=3)
@given(cuts=st.lists(st.integers(0, 3840), min_size=1, max_size=40).map(sorted))
def test_chunks_do_not_matter(method, cuts):
    cleaner = StreamCleaner(SFREQ, 2, method)
    expected = run(cleaner, MIXED)
    cleaner.reset()
    assert not cleaner.spans
    assert_array_equal(run(cleaner, MIXED, cuts), expected)


@pytest.mark.parametrize("latency", [0.05, 0.25, 1.0, 2.5])
def test_never_holds_back_more_than_the_latency(latency):
    cleaner, returned = StreamCleaner(SFREQ, 2, latency=latency), 0
    for t in range(7 * SFREQ):
        returned += cleaner.process(MIXED[:, t : t + 1]).shape[1]
        assert 0 <= t + 1 - returned <= latency * SFREQ


def test_spans_are_there_as_they_close():
    cleaner = StreamCleaner(SFREQ, 2)
    cleaner.process(MIXED[:, : 15 * SFREQ])
    assert not cleaner.spans
    cleaner.process(MIXED[:, 15 * SFREQ : 17 * SFREQ])
    span = cleaner.spans.popleft()
    assert span.start < 15 < span.stop


@pytest.mark.parametrize("method", STREAMING)
@pytest.mark.parametrize("wrap", [np.asarray, lambda x: to_raw(x, SFREQ)])
def test_a_reference_lets_it_start_at_once(method, wrap):
    reference = wrap(np.array([eeg(10, SFREQ, 5), eeg(10, SFREQ, 6)]) + 0.01)
    cleaned = run(StreamCleaner(SFREQ, 2, method, reference=reference), MIXED[:, :512])
    assert gain(TRUTH[0, :512], MIXED[0, :512], cleaned[0]) > 10


def test_a_shift_that_lasts_comes_through_gently():
    truth = eeg(50, SFREQ)
    mixed = truth + 1e-3 * within(len(truth), SFREQ, [(25, 50)])
    cleaned = run(StreamCleaner(SFREQ, 1), mixed[None])[0]
    assert np.abs(np.diff(cleaned - truth)).max() < 0.05 * 1e-3
    assert_array_equal(cleaned[-5 * SFREQ :], mixed[-5 * SFREQ :])


def test_a_slow_eye_movement_is_repaired_from_its_start():
    times = np.arange(TRUTH.shape[1]) / SFREQ
    glance = 150e-6 * np.sin(np.pi * np.clip((times - 20) / 3, 0, 1)) ** 2
    cleaned = run(StreamCleaner(SFREQ, 1), TRUTH[:1] + glance)
    rising = within(len(times), SFREQ, [(20, 21.5)])
    assert gain(*(x[0, rising] for x in (TRUTH, TRUTH + glance, cleaned))) > 8


def test_follows_a_lasting_change():
    truth = eeg(100, SFREQ) * np.where(np.arange(100 * SFREQ) < 30 * SFREQ, 1, 5)
    mixed = truth + blinks(len(truth), SFREQ, [90], 1e-3)
    cleaned = run(StreamCleaner(SFREQ, 1), mixed[None])[0]
    assert np.mean((cleaned != mixed)[50 * SFREQ : 85 * SFREQ]) < 0.05
    assert abs(cleaned - truth)[90 * SFREQ] < 2e-4


@pytest.mark.parametrize("method", STREAMING)
@pytest.mark.parametrize(
    ("filler", "seconds"), [(np.nan, 0.3), (np.nan, 30), (0.0, 30)]
)
def test_recovers_from_dropouts(method, filler, seconds):
    gap = np.full((2, round(seconds * SFREQ)), filler)
    mixed = np.hstack([TRUTH[:, :1280] + 0.02, gap, MIXED + 0.02])
    cleaned = run(StreamCleaner(SFREQ, 2, method), mixed)
    assert_array_equal(np.isnan(cleaned), np.isnan(mixed))
    late = slice(-20 * SFREQ, None)
    assert gain(TRUTH[:, late], MIXED[:, late], cleaned[:, late] - 0.02) > 10


@pytest.mark.parametrize("method", ["wiener", "subar"])
def test_memory_stays_constant(method):
    cleaner, sizes = StreamCleaner(SFREQ, 1, method, 2.0), []
    cleaner.process(MIXED[:1])
    tracemalloc.start()
    for _ in range(6):
        cleaner.process(MIXED[:1])
        cleaner.spans.clear()
        gc.collect()  # which empties the interpreter's stock of freed objects
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[2] < MIXED[:1].nbytes


def test_a_wrong_chunk_is_refused_and_nothing_is_lost():
    cleaner = StreamCleaner(SFREQ, 2)
    first = cleaner.process(MIXED[:, :1000])
    for wrong in (MIXED[:, :50].T, MIXED[0], MIXED[:1]):
        with pytest.raises(ValueError, match=r"shape \(2, n_samples\)"):
            cleaner.process(wrong)
    with pytest.raises(TypeError, match="complex"):
        cleaner.process(MIXED * 1j)
    rest = run(cleaner, MIXED[:, 1000:])
    assert_array_equal(np.hstack([first, rest]), run(StreamCleaner(SFREQ, 2), MIXED))


def test_other_methods_refuse_and_name_those_that_stream():
    message = r"cannot stream.*'wiener', 'subar', 'wqn', 'wiener-joint'"
    with pytest.raises(ValueError, match=message):
        StreamCleaner(SFREQ, 2, "threshold")


@pytest.mark.parametrize("method", STREAMING)
def test_protected_samples_come_out_unchanged_however_they_are_cut(method):
    mixed = MIXED + 1e-3 * within(3840, SFREQ, [(24.5, 30)])  # the seam follows a shift
    protect = np.array(
        [within(3840, SFREQ, spans) for spans in ([(15, 16)], [(23, 23.5), (26, 29)])]
    )
    results = []
    for size in (32, 1000):
        cleaner = StreamCleaner(SFREQ, 2, method)
        parts = [
            cleaner.process(mixed[:, t : t + size], protect[:, t : t + size])
            for t in range(0, 3840, size)
        ]
        results.append(np.hstack([*parts, cleaner.flush()]))
    assert_array_equal(*results)
    changed = results[0] != mixed
    assert not changed[protect].any()
    assert changed[1, round(22.5 * SFREQ)]
    unprotected = run(StreamCleaner(SFREQ, 2, method), mixed) != mixed
    assert (unprotected & protect).any(axis=1).all()


def test_protect_takes_a_flag_or_one_mask_for_all_channels():
    for protect in (True, np.ones(3840, bool)):
        cleaner = StreamCleaner(SFREQ, 2)
        for wrong in (np.ones(5, bool), np.ones(3840), [(1.0, 2.0)]):
            with pytest.raises(ValueError, match=r"boolean mask.*not taken"):
                cleaner.process(MIXED, wrong)
        cleaned = np.hstack([cleaner.process(MIXED, protect), cleaner.flush()])
        assert_array_equal(cleaned, MIXED)
        assert not cleaner.spans


def test_only_ordinary_eeg_counts_as_quiet():
    times = np.arange(20 * 256) / 256
    x = eeg(20) + 3e-4 * np.sin(2 * np.pi * 50 * times) + 0.05 + 1e-4 * times
    assert (
        np.mean([are_quiet(x[None, :n], 256, 128) for n in range(2600, 5120, 64)]) > 0.5
    )
    changes = [
        blinks(len(x), 256, [19.8], 50e-6),
        muscle(len(x), 256, [(19.7, 20)], 15e-6),
        np.where(times > 19.7, np.nan, 0),
        (x[-128] - x) * (times >= 19.5),
    ]
    assert not are_quiet(x + np.array(changes), 256, 128).any()


def test_passing_quiet_eeg_on_unexamined_saves_work_and_changes_nothing(monkeypatch):
    mixed = eeg(50, SFREQ)[None] + blinks(50 * SFREQ, SFREQ, [15, 31.4, 42.7])
    monkeypatch.setattr(stream, "clean_block", spy := Mock(wraps=stream.clean_block))
    cleaned, n_examined = run(StreamCleaner(SFREQ, 1), mixed), spy.call_count
    spy.reset_mock()
    monkeypatch.setattr(stream, "are_quiet", lambda x, *_: np.zeros(len(x), bool))
    assert_allclose(cleaned, run(StreamCleaner(SFREQ, 1), mixed), atol=1e-6)
    assert n_examined < 0.75 * spy.call_count


@pytest.mark.parametrize(("latency", "seed"), [(0.25, 0), (1.0, 1), (1.0, 2)])
def test_muscle_that_drowns_the_eeg_is_reported_for_as_long_as_it_lasts(latency, seed):
    x = eeg(80, seed=seed) + muscle(80 * 256, 256, [(0, 60)], 300e-6)
    cleaner = StreamCleaner(256, 1, latency=latency)
    run(cleaner, x[None])
    unusable = [v[1:3] for v in cleaner.verdicts if v.verdict != "repaired"]
    is_unusable = within(len(x), 256, unusable)
    assert is_unusable[20 * 256 : 58 * 256].all()
    assert not is_unusable[65 * 256 :].any()
