"""Samples, timestamps and verdicts on their way through the cleaner."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_wavelet_clean import StreamCleaner, WienerJoint
from mne_wavelet_clean.live.clean import _prepare
from mne_wavelet_clean.live.relay import Relay, _cast
from tests.signals import blinks, eeg


def run(relay, values, stamps):
    for part in np.array_split(np.arange(len(values)), 23):
        relay.process(values[part], stamps[part], is_break=False)
    relay.flush()
    return map(np.concatenate, zip(*relay.ready, strict=True))


def test_a_verdict_after_a_gap_of_a_day_has_the_right_timestamp():
    x = 1e6 * (eeg(20, 128) + blinks(20 * 128, 128, [17]))
    counter = 2**60 + np.arange(len(x))  # no float holds these
    stamps = 50 + np.arange(len(x)) / 128
    stamps[6 * 128 :] += 86400
    relay = Relay(StreamCleaner(128, 1), 128, 1, ["n", 'F"z'], [1], np.dtype("int64"))
    values = np.column_stack([counter, x.astype(np.int64)])
    got, got_stamps = run(relay, values, stamps)
    assert_array_equal(got[:, 0], counter)
    assert_array_equal(got_stamps, stamps)
    marker = relay.markers[-1]
    assert marker.stamp in stamps
    assert 0 < stamps[17 * 128] - marker.stamp < marker.stop - marker.start < 2
    assert json.loads(marker.to_json())["channel"] == 'F"z'


@pytest.mark.parametrize("dtype", ["int8", "int16", "int32", "int64"])
def test_integers_are_rounded_and_do_not_wrap(dtype):
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    got = _cast(np.array([-1e30, -1.6, 1.6, 1e30]), np.dtype(dtype)).tolist()
    assert got[:3] == [low, -2, 2]
    assert got[3] == pytest.approx(high, rel=1e-15)


def described(lsl, labels):
    info = lsl.StreamInfo("Cap", "EEG", len(labels), 128, "double64", "cap")
    info.set_channel_labels(labels)
    return info


def test_an_eog_channel_guides_the_joint_method_and_stays(lsl):
    info = described(lsl, ["VEOG", "Fp1", "Counter", "Fp2", "Cz"])
    relay, record = _prepare(info, WienerJoint(), 1.0, ["fp1,Fp2"])
    assert (record["channels"], record["guides"]) == (["Fp1", "Fp2"], ["VEOG"])
    values = np.array([eeg(12, 128, k) + blinks(1536, 128, [7, 10]) for k in range(5)])
    got, _ = run(relay, values.T, np.arange(1536) / 128)
    assert_array_equal(got.T[[0, 2, 4]], values[[0, 2, 4]])
    cleaner = StreamCleaner(128, 3, "wiener-joint", guides=[2])
    expected = np.hstack([cleaner.process(values[[1, 3, 0]]), cleaner.flush()])
    assert_array_equal(got.T[[1, 3]], expected[:2])


def test_a_stream_without_eeg_needs_picks(lsl):
    info = described(lsl, ["AccX", "AUX"])
    with pytest.raises(ValueError, match=r"is EEG: AccX \(misc\).*--picks"):
        _prepare(info, WienerJoint(), 1.0, None)
    assert _prepare(info, WienerJoint(), 1.0, [1])[1]["channels"] == ["AUX"]
