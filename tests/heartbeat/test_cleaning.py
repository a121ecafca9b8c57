"""The ``heartbeat`` option, from the entry points to the log and the record."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import (
    StreamCleaner,
    clean_array,
    clean_epochs,
    clean_raw,
    get_provenance,
    replay,
)
from tests.heartbeat.known import band, error, heartbeat, rhythm, sized
from tests.signals import blinks, eeg, within

SFREQ, SECONDS = 250, 60
N_TIMES = SFREQ * SECONDS
TIMES = rhythm(SECONDS)[0]
NAMES = ["strong", "faint", "none", "ECG"]
BRAIN = np.array([eeg(SECONDS, SFREQ, seed) for seed in range(3)])
BEAT = heartbeat(N_TIMES, SFREQ, TIMES)
HEART = np.outer([8, -1.2, 0], sized(BEAT, BRAIN[0], SFREQ, 1))
ECG = 1e-3 * heartbeat(N_TIMES, SFREQ, TIMES, "RS") + eeg(SECONDS, SFREQ, 9)
either_way = pytest.mark.parametrize("option", [True, "ECG"])


def make_raw(data=BRAIN + HEART, ecg=ECG):
    info = mne.create_info(NAMES, SFREQ, ["eeg"] * 3 + ["ecg"])
    return mne.io.RawArray(np.vstack([data, ecg]), info)


def removed(inst, cleaned):
    change = inst.get_data() - cleaned.get_data()
    return change if change.ndim == 2 else np.hstack(change)


@either_way
def test_the_heartbeat_goes_and_the_log_describes_it(option):
    raw = make_raw()
    cleaned, log = clean_raw(raw, heartbeat=option, mark_bad=True, return_log=True)
    strong, faint, none, ecg = removed(raw, cleaned)
    assert error(strong, HEART[0], SFREQ) < 0.15
    assert error(faint, HEART[1], SFREQ) < 0.5 if option == "ECG" else not faint.any()
    assert not np.any([none, ecg])
    assert not len(cleaned.annotations)
    assert not len(log.channels["strong"].spans)

    heart = log.channels["strong"].heartbeat
    assert_allclose(heart.beats, TIMES, atol=0.03)
    assert heart.rate == pytest.approx(60 / np.median(np.diff(TIMES)), abs=1)
    assert heart.size_before == pytest.approx(np.ptp(HEART[0]), rel=0.15)
    assert heart.size_after < 0.15 * heart.size_before
    assert log.channels["none"].heartbeat is None


def test_it_is_off_by_default():
    raw = make_raw(BRAIN + HEART / 2)
    assert error(removed(raw, clean_raw(raw))[0], HEART[0] / 2, SFREQ) > 0.95


@pytest.mark.parametrize(("option", "row"), [(True, True), ("ECG", 3)])
def test_arrays_threads_picks_and_replay_give_the_same(option, row):
    raw = make_raw()
    cleaned = clean_raw(raw, heartbeat=option)
    expected = cleaned.get_data("eeg")
    assert_array_equal(clean_array(raw.get_data(), SFREQ, heartbeat=row)[:3], expected)
    threaded = clean_raw(raw, heartbeat=option, n_jobs=2)
    assert_array_equal(threaded.get_data("eeg"), expected)
    alone = clean_raw(raw, heartbeat=option, picks="strong").get_data()
    assert_array_equal(alone, [expected[0], *raw.get_data()[1:]])
    record = get_provenance(cleaned)[-1]
    assert record["heartbeat"] == option
    assert_array_equal(replay(raw, record).get_data("eeg"), expected)


@pytest.mark.parametrize("method", ["wiener", "wqn", "threshold"])
def test_blinks_are_repaired_as_they_are_without_a_heartbeat(method):
    peaks = np.array([10.0, 25, 40])
    data = BRAIN + blinks(N_TIMES, SFREQ, peaks)
    marks = mne.Annotations(peaks - 0.4, 0.8, "BAD_blink")
    found, expected = (
        clean_raw(make_raw(x).set_annotations(marks), method, heartbeat=option)
        for x, option in ((data + HEART, "ECG"), (data, False))
    )
    difference = band(removed(found, expected)[0], SFREQ)
    assert difference.std() < 0.2 * band(HEART[0], SFREQ).std()


@either_way
@pytest.mark.parametrize("argument", ["annotations", "protect"])
def test_spans_are_respected(option, argument):
    raw = make_raw().set_annotations(mne.Annotations([20], [20], "chosen"))
    change = removed(raw, clean_raw(raw, heartbeat=option, **{argument: "chosen"}))[0]
    free = within(N_TIMES, SFREQ, [(20, 40)]) == (argument == "annotations")
    assert not change[~free].any()
    at = np.rint(TIMES * SFREQ).astype(int)
    at = at[free[at]]
    assert change[at].mean() == pytest.approx(HEART[0, at].mean(), rel=0.1)


@either_way
def test_a_join_and_a_gap_are_not_crossed(option):
    cut = round((TIMES[30] + 0.1) * SFREQ)
    data = BRAIN + HEART
    data[:, cut:] += 0.05
    data[0, 12000:12500] = np.nan
    raw = make_raw(data).set_annotations(mne.Annotations([cut / SFREQ], [0], "EDGE"))
    change = removed(raw, clean_raw(raw, heartbeat=option))[0]
    assert_array_equal(np.isnan(change), np.isnan(data[0]))
    assert not change[cut : cut + 50].any()  # the T wave of the beat before the join
    assert error(change[:12000], HEART[0, :12000], SFREQ) < 0.17


@either_way
def test_epochs_lose_their_heartbeat_and_no_trial(option):
    epochs = mne.make_fixed_length_epochs(make_raw(), 2, preload=True)
    cleaned = clean_epochs(epochs, heartbeat=option, mark_bad=True)
    assert len(cleaned) == len(epochs)
    change = removed(epochs, cleaned)
    assert error(change[0], HEART[0], SFREQ) < 0.25
    assert not change[2:].any()


def test_the_clearest_channel_times_the_beats_for_a_joint_method():
    raw = make_raw().pick("eeg")
    _, faint, none = removed(raw, clean_raw(raw, "wiener-joint", heartbeat=True))
    assert error(faint, HEART[1], SFREQ) < 0.5
    assert not none.any()


def test_blocks_join_without_a_seam_even_if_one_has_no_ecg():
    sfreq, seconds = 100, 1300
    x, times = eeg(seconds, sfreq), rhythm(seconds)[0]
    ecg = heartbeat(len(x), sfreq, times)
    truth = sized(ecg, x, sfreq, 6)
    ecg[380 * sfreq : 920 * sfreq] = 0
    info = mne.create_info(["A1", "ECG"], sfreq, ["eeg", "ecg"])
    raw = mne.io.RawArray([x + truth, ecg], info)
    cleaned, log = clean_raw(raw, heartbeat="ECG", return_log=True)
    assert_allclose(log.channels["A1"].heartbeat.beats, times, atol=0.02)
    left = band(removed(raw, cleaned)[0] - truth, sfreq).reshape(-1, 10 * sfreq)
    assert left.std(axis=1).max() < 0.3 * band(truth, sfreq).std()


def test_errors_name_the_cause():
    with pytest.raises(ValueError, match=r"'EKG'.*strong, faint, none, ECG"):
        clean_raw(make_raw(), heartbeat="EKG")
    for ecg in (np.zeros(N_TIMES), np.full(N_TIMES, np.nan), eeg(SECONDS, SFREQ, 5)):
        raw = make_raw(ecg=ecg)
        with pytest.raises(
            ValueError, match="No heartbeats were found in channel 'ECG'"
        ):
            clean_raw(raw, heartbeat="ECG", copy=False)
        assert_array_equal(raw.get_data("eeg"), BRAIN + HEART)
    with pytest.raises((TypeError, ValueError), match=r"heartbeat.*clean_raw"):
        StreamCleaner(SFREQ, 1, heartbeat=True)
