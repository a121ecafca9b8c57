"""The compiled parts of the default method, against plain formulas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mne_wavelet_clean.detection.steps import Steps
from mne_wavelet_clean.methods.wiener.excerpts import Excerpts
from mne_wavelet_clean.methods.wiener.method import _keep_excess
from mne_wavelet_clean.methods.wiener.shifts import fit_shifts
from mne_wavelet_clean.trace import Trace
from mne_wavelet_clean.transforms.intervals import as_intervals, to_mask


@given(st.integers(10, 29), st.integers(1, 20), st.integers(1, 70))
def test_an_excerpt_fades_out_and_hides_other_artifacts(start, size, margin):
    x, stop = np.random.default_rng(0).standard_normal(80), start + size
    segments, spans = as_intervals([10, 60]), as_intervals([start, stop])
    live, other = to_mask(segments, 80), to_mask(as_intervals([52, 55]), 80)
    clean = live & ~other & ~to_mask(spans, 80)
    trace = Trace(x, 100.0, segments, spans, True, live, clean)
    padded = np.pad((x * ~other)[10:60], 100, "symmetric")
    fade = 1 - np.arange(margin) / margin
    taper = np.concatenate([fade[::-1], np.ones(size), fade])
    expected = padded[90 + start - margin : 90 + stop + margin] * taper / 2
    assert_allclose(Excerpts(trace, spans, margin, 2.0).cut(x), expected, atol=1e-6)


@given(st.integers(1, 30), st.floats(0.01, 100))
def test_the_gain_follows_the_power_in_a_triangular_window(half, level):
    coefs = np.random.default_rng(half).standard_t(2, 300).astype(np.float32)
    pieces, levels = as_intervals([0, 20, 20, 300]), np.array([1.0, level])
    box, expected = np.full(2 * half + 1, 1 / (2 * half + 1)), []
    for w, usual in zip(np.split(coefs.astype(float), [20]), levels, strict=True):
        power = np.convolve(w**2, np.convolve(box, box))[2 * half : -2 * half]
        allowed = 1.7 * (1 + 1.5 / max(np.mean(w[3:-3] ** 2) / usual - 1, 0.1))
        left = np.maximum(allowed * usual / power, 0.35 * np.sqrt(usual / power))
        expected.extend(w * (1 - left).clip(0))
    inner = pieces + np.array([3, -3])
    _keep_excess(coefs, pieces, inner, levels, half, 1.7, 1.5, 0.35)
    assert_allclose(coefs, expected, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("n_times", [40, 1000])
@pytest.mark.parametrize("decay", [0, 0.5, 3, 10])
def test_a_decaying_step_is_modelled_as_it_is(n_times, decay):
    shift = np.append(
        np.zeros(100), -50 * np.exp(-decay * np.arange(n_times) / n_times)
    )
    x = shift + 0.1 * np.random.default_rng(0).standard_normal(len(shift))
    steps = Steps(as_intervals([100, 100]), np.array([-50.0]), 0.01)
    model = fit_shifts(x, as_intervals([90, len(x)]), steps, np.array([0.01]))
    # The fit takes a sample to be the mean of a cell, which shifts it by half of one.
    allowed = 0.02 + decay / n_times / 2
    assert np.linalg.norm(model - shift) < allowed * np.linalg.norm(shift)
    assert not model[:100].any()
