"""``log.average`` against a known response."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_wavelet_clean import clean_epochs, clean_raw
from tests.signals import blinks, eeg, may_be_unusable, to_raw

pytestmark = may_be_unusable
SECONDS, ONSETS = 240, np.arange(4, 236, 2)
#: People blink in every trial of one condition, and in none of the other.
EVENTS = np.column_stack([256 * ONSETS + 1000, 0 * ONSETS, 1 + ONSETS // 2 % 2])
CONDITIONS = {"still": 1, "blinking": 2}
PEAKS = ONSETS[EVENTS[:, 2] == 2] + np.random.default_rng(0).uniform(0.1, 0.7, 58)
RESPONSE = blinks(256 * SECONDS, 256, ONSETS + 0.4, 3e-6)


def recording(sign):
    x = eeg(SECONDS) + blinks(256 * SECONDS, 256, PEAKS) + sign * RESPONSE
    return to_raw([x, x], types=["eeg", "eog"], first_samp=1000)


def epoch(raw, events=EVENTS):
    return mne.Epochs(
        raw, events, CONDITIONS, -0.4, 1.0, baseline=(-0.4, -0.2), picks="all"
    )


@pytest.fixture(scope="module")
def runs():
    """Half the difference of two cleanings is the response that came through."""
    return [
        clean_raw(recording(sign), return_log=True, verbose="error") for sign in (1, -1)
    ]


def size(plus, minus):
    shape = 3e-6 * np.exp(-(((plus.times - 0.4) / 0.08) ** 2) / 2)
    return (plus.data[0] - minus.data[0]) / 2 @ shape / (shape @ shape)


def test_each_condition_is_corrected_by_its_own_repairs(runs):
    plain = [epoch(raw).average(by_event_type=True) for raw, _ in runs]
    mended = [log.average(epoch(raw), by_event_type=True) for raw, log in runs]
    still, blinking = map(size, *mended)
    shrunk = size(plain[0][1], plain[1][1])
    assert still == pytest.approx(1, abs=0.02)
    assert shrunk < 0.8
    # With a blink on every response, some of the response is learnt as blink.
    assert abs(blinking - 1) < (1 - shrunk) / 2
    assert (mended[0][1].nave, mended[0][1].comment) == (58, "blinking")


def test_it_holds_after_filtering_cropping_and_resampling(runs):
    raw, log = runs[0]

    def correction(epochs):
        epochs = epochs["blinking"][2:]
        change = log.average(epochs).data[0] - epochs.average().data[0]
        return np.interp(np.linspace(0, 0.8, 30), epochs.times, change)

    raw = raw.copy().filter(None, 20)
    expected = correction(epoch(raw).load_data())
    slower, events = raw.copy().resample(128, events=EVENTS)
    for epochs in (
        epoch(raw.copy().crop(1.5)).load_data(),
        epoch(slower, events).load_data(),
        epoch(raw).load_data().resample(100),
        epoch(raw).load_data().decimate(2),
    ):
        assert_allclose(correction(epochs), expected, atol=0.2 * np.abs(expected).max())


def test_a_log_of_epochs_follows_dropped_ones():
    epochs = epoch(recording(1)).load_data()
    cleaned, log = clean_epochs(epochs, return_log=True)
    still, blinking = cleaned["still"].drop([0, 3]), cleaned["blinking"].drop([1])
    assert_allclose(log.average(still).data, still.average().data, atol=2e-7)
    assert np.ptp(log.average(blinking).data - blinking.average().data) > 5e-7


def test_other_channels_and_the_epochs_stay_as_they_are(runs):
    raw, log = runs[0]
    epochs = epoch(raw)
    assert_allclose(log.average(epochs, "all").data[1], epochs.average("all").data[1])
    assert not epochs.preload


def test_epochs_of_other_data_are_refused(runs):
    (raw, log), (other, _) = runs
    for foreign in (recording(1), other):
        with pytest.raises(ValueError, match="do not belong to this log"):
            log.average(epoch(foreign))
    both = mne.concatenate_epochs([epoch(raw), epoch(other)], verbose="error")
    with pytest.raises(ValueError, match="outside the data that was cleaned"):
        log.average(both)
    with pytest.raises(TypeError, match="average takes Epochs, got RawArray"):
        log.average(raw)
