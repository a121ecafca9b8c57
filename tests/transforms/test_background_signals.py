"""Drift, hum and rhythms, each against the known signal that was put in."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mne_wavelet_clean.methods.wiener.rhythms import _transforms, without_rhythms
from mne_wavelet_clean.transforms.baseline import (
    _draw_lines,
    _medians,
    _sums,
    baseline,
    bridge,
)
from mne_wavelet_clean.transforms.hum import _add_fits, find_lines, follow_lines
from mne_wavelet_clean.transforms.intervals import as_intervals
from tests.signals import blinks, burst, eeg, muscle

N_TIMES = 30 * 256
WHOLE, ALL = as_intervals([0, N_TIMES]), np.ones(N_TIMES, bool)


@given(st.lists(st.integers(-9, 9) | st.floats(-9, 9), min_size=1, max_size=60))
def test_the_median_of_a_rows_start_equals_numpy(values):
    rows = np.full((1, 64), 5.0)
    rows[0, : len(values)] = values
    assert _medians(rows, np.array([len(values)])) == np.median(values)


def test_the_compiled_sums_and_lines_equal_numpy():
    x, spans = np.random.default_rng(0).random(50), as_intervals([(0, 9), (20, 50)])
    good, lines, expected = x > 0.3, np.zeros(50), np.zeros(50)
    sums = [[np.sum(x[a:b][good[a:b]] ** p) for a, b in spans] for p in range(3)]
    assert_allclose(_sums(x, good, spans), sums)
    _draw_lines(spans, np.array([1.0, 2.0]), np.array([3.0, -4.0]), lines)
    expected[:9], expected[20:] = 1 + 3 * np.arange(9), 2 - 4 * np.arange(30)
    assert_allclose(lines, expected)


@given(st.floats(-1e-3, 1e-3))
def test_the_baseline_follows_a_line_through_blinks(slope):
    line = slope * np.arange(N_TIMES) / 256
    x = line + blinks(N_TIMES, 256, [0.5, 10, 12, 29])
    assert_allclose(baseline(x, 256, WHOLE, ALL), line, atol=3e-6)


@given(st.integers(600, 3000), st.floats(-1, 1))
def test_each_segment_has_its_own_baseline_and_short_ones_none(size, slope):
    segments = as_intervals([(0, size), (size, size + 300), (size + 400, N_TIMES)])
    x, expected = np.full(N_TIMES, 1e6), np.zeros(N_TIMES)
    for (start, stop), level in zip(segments[::2], (500, -70), strict=True):
        x[start:stop] = expected[start:stop] = level + slope * np.arange(stop - start)
    good = ALL.copy()
    x[5120:5632], good[5120:5632] = 1e6, False
    assert_allclose(baseline(x, 256, segments, good), expected, atol=0.51)


def test_a_bridge_joins_the_clean_flanks_where_the_guess_has_strayed():
    line, clean = np.linspace(0, 5, N_TIMES), ALL.copy()
    x = line.copy()
    x[1000:3000], clean[1000:3000] = 99, False
    guess = line + 7
    bridged = bridge(x - guess, guess, clean, as_intervals([1000, 3000]), WHOLE, 256)
    assert_allclose(bridged, line, atol=1e-3)


@given(st.floats(40, 120), st.floats(0, 6.3))
def test_hum_is_found_and_followed(frequency, phase):
    hum = 3e-4 * np.sin(2 * np.pi * frequency * np.arange(N_TIMES) / 256 + phase)
    x = eeg() + hum
    lines = find_lines(x, 256, WHOLE, ALL)
    assert_allclose(lines * 256, [frequency], atol=0.01)
    assert np.std(follow_lines(x, 256, WHOLE, lines) - hum) < 0.005 * hum.std()


def test_the_compiled_fits_equal_numpys_products():
    rng, starts = np.random.default_rng(0), np.array([0, 7, 30])
    x, (fit, waves), taper = rng.random(50), rng.random((2, 4, 20)), rng.random(20)
    out, expected = np.zeros((2, 2, 50))
    for start in starts:
        expected[:, start : start + 20] += fit @ x[start : start + 20] @ waves, taper
    _add_fits(x, starts, fit, waves, taper, out)
    assert_allclose(out, expected)


def test_eeg_alone_has_no_lines():
    assert not len(find_lines(eeg(), 256, WHOLE, ALL))


@pytest.mark.parametrize("hop", [25, 50, 128, 2500])
def test_the_fourier_basis_equals_the_fft(hop):
    x = np.random.default_rng(hop).standard_normal(2 * hop)
    taper = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop))
    basis, inverse = _transforms(hop)
    parts = x @ basis
    expected = np.fft.rfft(x * taper)[: len(parts) // 2]
    centred = expected * np.exp(1j * np.pi * np.arange(len(expected)) * (1 - 0.5 / hop))
    assert_allclose(parts, np.append(centred.real, -centred.imag), atol=1e-5)
    assert_allclose(parts @ inverse, taper * np.fft.irfft(expected, 2 * hop), atol=1e-6)


@pytest.mark.parametrize("frequency", [9, 14, 25, 41])
def test_rhythms_are_told_from_artifacts(frequency):
    wanted = burst(N_TIMES, 256, 5, 2, frequency, 1e-4)
    artifacts = blinks(N_TIMES, 256, [15]) + muscle(N_TIMES, 256, [(20, 24)])
    x = 0.1 * eeg() + wanted + artifacts
    found = x - without_rhythms(x, 256, WHOLE)
    assert np.std(found - wanted) < 0.1 * wanted.std()
