"""The recogniser's input, layers and weights."""

import hashlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, special

from mne_wavelet_clean import clean_raw, get_provenance
from mne_wavelet_clean.detection.features import Features, _average_boxes
from mne_wavelet_clean.detection.network import (
    CONTEXT_ROWS,
    WEIGHTS_FILE,
    Ensemble,
    Network,
)
from mne_wavelet_clean.engine.prepare import whole_trace
from mne_wavelet_clean.transforms import intervals as iv
from tests.signals import eeg, to_raw


def test_the_weights_are_small_plain_and_named_in_provenance():
    assert WEIGHTS_FILE.stat().st_size <= 2_000_000
    with np.load(WEIGHTS_FILE, allow_pickle=False) as stored:
        assert all(np.isfinite(stored[name]).all() for name in stored)
    (record,) = get_provenance(clean_raw(to_raw(eeg(5))))
    assert (
        hashlib.sha256(WEIGHTS_FILE.read_bytes()).hexdigest()[:12] in record["detector"]
    )


@pytest.mark.parametrize("seconds", [10, 100])
def test_the_ensemble_gives_the_mean_of_networks_that_differ(seconds):
    features = Features(whole_trace(eeg(seconds), 256))
    shown, ensemble = (features.frames, features.spectra), Ensemble.shipped()
    with np.load(WEIGHTS_FILE) as stored:
        each = [
            Network({name: stored[name][k].astype("f") for name in stored})(*shown)
            for k in range(len(stored["frames"]))
        ]
    assert np.ptp(each, axis=0).mean() > 0.1
    expected = special.softmax(each, axis=-1).mean(axis=0).T
    assert_allclose(ensemble(*shown), expected, atol=1e-5)


@given(st.integers(1, 30), st.integers(1, 3))
def test_the_layers_equal_scipy(n_rows, dilation):
    rng = np.random.default_rng(n_rows)
    # Small whole numbers add up exactly in single precision.
    x, taps, bias, onto = (
        rng.integers(-99, 99, size).astype(np.float32)
        for size in ((n_rows, 4), (3, 4, 20), 20, (n_rows, 20))
    )
    network = Network({"a": taps.reshape(12, 20), "a_bias": bias})
    spread = np.zeros((2 * dilation + 1, 4, 20))
    spread[::dilation] = taps
    expected = [
        sum(
            ndimage.correlate1d(x[:, i], spread[:, i, j], mode="constant")
            for i in range(4)
        )
        for j in range(20)
    ]
    expected = np.transpose(expected) + bias
    assert_array_equal(network.convolve("a", x, 20, dilation), expected)
    assert_array_equal(
        network.convolve("a", x, 20, dilation, onto + 0), expected + onto
    )
    means = [
        x[max(k - CONTEXT_ROWS, 0) : k + CONTEXT_ROWS + 1].mean(0)
        for k in range(n_rows)
    ]
    assert_allclose(network.surroundings(x), means, atol=1e-12)


@given(st.floats(100, 5000), st.lists(st.floats(0.05, 0.95), max_size=4))
def test_ticks_cover_each_sample_of_each_segment_once(sfreq, gaps):
    x = eeg(4, sfreq)
    x[[int(gap * len(x)) for gap in gaps]] = np.nan
    trace = whole_trace(x, sfreq)
    features = Features(trace)
    assert_array_equal(iv.indices(features.samples), iv.indices(trace.segments))
    assert_array_equal(features.to_samples(iv.runs(features.live)), trace.segments)
    assert_array_equal(features.to_ticks(trace.segments), iv.runs(features.live))


@pytest.mark.parametrize("sfreq", [100.0, 173.61, 256.0, 1000.0, 5000.0])
def test_a_wave_looks_the_same_at_any_rate(sfreq):
    trace = whole_trace(np.sin(2 * np.pi * 3 * np.arange(20 * sfreq) / sfreq), sfreq)
    features = Features(trace)
    ticks = np.flatnonzero(features.live)[32:-32]
    times = (ticks - 4 + 0.5) / 32 - 0.5 / sfreq
    expected = np.sinc(3 / 32) * np.sin(2 * np.pi * 3 * times)
    wave = features.slow_wave[ticks] * trace.scale
    assert np.corrcoef(np.diff(wave), np.diff(expected))[0, 1] > 0.999
    assert features.power[:, ticks].mean(axis=1).argmax() == 5  # 2 to 4 Hz


@given(st.floats(0.3, 20))
def test_resampling_equals_differences_of_the_running_sum(step):
    x, out = np.random.default_rng(0).normal(size=400), np.empty(60, np.float32)
    _average_boxes(x, -3 * step, step, out)
    width = max(step, 1)
    starts = np.clip((np.arange(60) - 2.5) * step - width / 2, 0, 400 - width)
    sums = np.interp([starts, starts + width], np.arange(401), np.append(0, x.cumsum()))
    assert_allclose(out, (sums[1] - sums[0]) / width, atol=1e-6)


def test_training_examples_repeat_and_fit_the_network(real_data):
    code = (
        "import numpy as np; from examples import LATE_SCENES, SCENES, Dice, example\n"
        "from mne_wavelet_clean.detection.network import Ensemble\n"
        "for seed, scene in enumerate([*(SCENES | LATE_SCENES).values()] * 4):\n"
        "    drawn, again = (example(Dice(seed), 8, scene) for _ in range(2))\n"
        "    assert all(map(np.array_equal, drawn, again))\n"
        "    odds = Ensemble.shipped()(*(part.astype('f') for part in drawn[:2]))\n"
        "    assert len(odds.T) == len(drawn[2]) and np.isfinite(odds).all()\n"
    )
    folder = Path(__file__).parents[2] / "training"
    subprocess.run([sys.executable, "-c", code], cwd=folder, check=True)
