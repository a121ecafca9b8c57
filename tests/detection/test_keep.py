"""Large brain activity stays, and nothing stays in silence."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from mne_wavelet_clean import (
    StreamCleaner,
    annotate_artifacts,
    clean_array,
    clean_epochs,
    clean_raw,
)
from tests.signals import (
    blinks,
    burst,
    eeg,
    gain,
    may_be_unusable,
    muscle,
    to_raw,
    within,
)

ONSETS = (12, 27, 44)


def bell(times, centre, width):
    return np.exp(-(((times - centre) / width) ** 2) / 2)


def noise(n_times, sfreq, band, seed):
    sos = signal.butter(2, band, "band", fs=sfreq, output="sos")
    x = signal.sosfiltfilt(sos, np.random.default_rng(seed).standard_normal(n_times))
    return x / x.std()


def brain(kind, sfreq):
    """A minute with three large events of the brain, at ``ONSETS``."""
    times = np.arange(round(60 * sfreq)) / sfreq
    if kind == "sleep":
        x = 12e-6 * noise(len(times), sfreq, (0.5, 6), 0) + 0.3 * eeg(60, sfreq)
        x += sum(burst(len(x), sfreq, at, 1, 13, 3e-5) for at in range(3, 58, 7))
        waves = [
            0.6 * bell(times, t + 0.45, 0.2) - bell(times, t, 0.13) for t in ONSETS
        ]
        return x + 120e-6 * sum(waves)
    if kind == "bursts":
        gate = sum(bell(times, t, 0.7) for t in ONSETS)
        rest = noise(len(times), sfreq, (0.1, 1.5), 1) + 0.3 * noise(
            len(times), sfreq, (1, 45), 2
        )
        return 3e-6 * rest + 60e-6 * gate * noise(len(times), sfreq, (0.7, 10), 3)
    waves = [bell(times, t, 0.012) + 0.4 * bell(times, t + 0.18, 0.06) for t in ONSETS]
    return eeg(60, sfreq) - 150e-6 * sum(waves)


@pytest.mark.parametrize("sfreq", [100.0, 256.0, 5000.0])
@pytest.mark.parametrize("kind", ["sleep", "bursts", "spikes"])
@may_be_unusable
def test_what_is_kept_stays_and_is_listed_while_muscle_goes(kind, sfreq):
    truth = brain(kind, sfreq)
    mixed = truth + muscle(len(truth), sfreq, [(35, 37)])
    cleaned, log = clean_raw(to_raw(mixed, sfreq), keep=kind, return_log=True)
    events = within(len(truth), sfreq, [(t - 1, t + 1) for t in ONSETS])
    assert_array_equal(cleaned.get_data()[0, events], truth[events])
    assert gain(truth, mixed, cleaned.get_data()[0]) > 8
    spared = log.to_data_frame("span").query("status == 'spared'")
    assert ((spared.onset < ONSETS[1] + 0.2) & (spared.onset > ONSETS[1] - 2)).any()


@may_be_unusable
@pytest.mark.parametrize("method", ["subar", "threshold"])
def test_keep_confines_a_method_that_looks_for_itself(method):
    x = brain("sleep", 256)
    assert np.abs(clean_array(x, 256, method) - x).max() > 30e-6
    assert_array_equal(clean_array(x, 256, method, keep="sleep"), x)


def test_given_spans_are_repaired_whatever_is_kept():
    x, span = brain("sleep", 256), [(11.5, 13.2)]
    cleaned, part = (
        clean_array(x, 256, spans=span, keep="sleep"),
        within(len(x), 256, span),
    )
    assert cleaned[part].std() < 0.5 * x[part].std()


def test_epochs_and_streams_keep_sleep_too():
    x = brain("sleep", 256)
    epochs = mne.make_fixed_length_epochs(to_raw(x), 5.0, preload=True)
    assert_array_equal(clean_epochs(epochs, keep="sleep").get_data().ravel(), x)
    cleaner = StreamCleaner(256, 1, keep="sleep")
    assert_array_equal(np.hstack([cleaner.process(x[None]), cleaner.flush()])[0], x)


def test_an_unknown_keep_lists_the_valid_ones():
    with pytest.raises(
        ValueError, match="'sleep', 'bursts', 'spikes', 'seizures', got 'fits'"
    ):
        clean_array(eeg(), 256, keep="fits")


@may_be_unusable
@pytest.mark.parametrize("method", ["subar", "threshold", "swt-kurtosis", "wpt"])
def test_with_keep_no_method_takes_a_slow_wave_with_the_muscle(method):
    truth = brain("sleep", 256)
    mixed = truth + muscle(len(truth), 256, [(26, 28.5)])
    removed = mixed - clean_array(mixed, 256, method, keep="sleep")
    slow = signal.sosfiltfilt(signal.butter(4, 4, fs=256, output="sos"), removed)
    assert np.abs(removed).max() > 20e-6
    assert np.abs(slow).max() < 6e-6  # of a K-complex of 120 µV


def test_a_slow_wave_under_muscle_stays():
    truth = brain("sleep", 256)
    mixed = truth + muscle(len(truth), 256, [(26, 28.5)])
    cleaned, part = clean_array(mixed, 256), within(len(truth), 256, [(26, 28.5)])
    assert gain(truth[part], mixed[part], cleaned[part]) > 12


@may_be_unusable
@given(st.integers(0, 1000))
def test_an_inverted_channel_gives_the_inverted_result(seed):
    x = eeg(20, seed=seed) + blinks(20 * 256, 256, [3, 6, 9, 13, 17], 6e-5)
    assert_allclose(clean_array(-x, 256), -clean_array(x, 256), atol=1e-11)


def test_confidence_grows_with_the_artifact():
    x = (
        eeg(60)
        + blinks(60 * 256, 256, [10, 20, 40, 50])
        + blinks(60 * 256, 256, [30], 4e-5)
    )
    found = annotate_artifacts(to_raw(x))
    confidence = np.array([extra["confidence"] for extra in found.extras])
    assert len(found) == 5
    assert confidence.argmin() == 2
    assert 0.5 < confidence.min() <= confidence.max() <= 1


@pytest.mark.parametrize("sfreq", [100.0, 256.0, 1000.0])
def test_muscle_that_never_stops_is_reported(sfreq):
    x = eeg(60, sfreq)
    raw = to_raw([x, x + muscle(len(x), sfreq, [(0, 60)], rms=40e-6)], sfreq)
    for function in (annotate_artifacts, clean_raw):
        with pytest.warns(RuntimeWarning, match="still contaminated.*time: E1"):
            function(raw)
