import inspect

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal

from mne_wavelet_clean import metrics
from tests.signals import eeg, to_raw

SFREQ = 256.0
TIMES = np.arange(2560) / SFREQ


def wave(freq, phase=0.0):
    """A sine of unit RMS, orthogonal to those of other whole frequencies."""
    return np.sqrt(2) * np.sin(2 * np.pi * freq * TIMES - phase)


TRUTH, MIXED, CLEANED = (wave(8) + size * wave(32) for size in (0, 3, 0.5))


def call(name, truth, mixed, cleaned):
    function = getattr(metrics, name)
    known = {"truth": truth, "rest": truth, "mixed": mixed, "cleaned": cleaned}
    known |= {"sfreq": SFREQ, "fmax": 20}
    names = inspect.signature(function).parameters
    result = function(**{key: known[key] for key in names if key in known})
    return result[1] if isinstance(result, tuple) else result


R_BEFORE, R_AFTER = 1 / np.sqrt(10), 1 / np.sqrt(1.25)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("rmse", 0.5),
        ("rrmse", 0.5),
        ("nrmse", 100 * 0.5 / (2 * np.sqrt(2))),
        ("nmse", 10 * np.log10(0.25)),
        ("snr", 10 * np.log10(1 / 9)),
        ("delta_snr", 10 * np.log10(36)),
        ("psnr", 20 * np.log10(np.sqrt(2) / 0.5)),
        ("correlation", R_AFTER),
        ("delta_correlation", R_AFTER - R_BEFORE),
        ("artifact_reduction", 100 * (1 - (1 - R_AFTER) / (1 - R_BEFORE))),
        ("snr_criterion", 10 * np.log10(1 / (10 - 1.25))),
        ("psd_improvement", 1.25 - 10),
        ("spectral_distortion", 1 + 0.25**2),
    ],
)
def test_values_worked_out_by_hand(name, expected):
    assert_allclose(call(name, TRUTH, MIXED, CLEANED), expected)


def test_an_offset_is_an_error():
    assert_allclose(metrics.delta_snr(TRUTH, TRUTH + 10, TRUTH + 1), 20)


def test_spectra_against_scipy():
    x, y = eeg(), eeg() + eeg(seed=1)
    assert_allclose(
        metrics.coherence(x, y, SFREQ), signal.coherence(x, y, SFREQ, nperseg=512)
    )
    spectra = signal.welch(np.array([x, y]), SFREQ, nperseg=512)[1]
    assert_allclose(metrics.psd_correlation(x, y, SFREQ), np.corrcoef(spectra)[0, 1])
    assert_allclose(metrics.psd_error(x, 10 * x, SFREQ), 20**2)


def test_short_unrelated_signals_are_not_coherent():
    assert metrics.coherence(eeg(1), eeg(1, seed=1), SFREQ)[1].mean() < 0.6


def test_a_lag_is_a_positive_phase_delay():
    freqs, delay = metrics.phase_delay(wave(8), wave(8, 0.3), SFREQ)
    assert_allclose(delay[freqs == 8], 0.3)


def test_band_power_error_looks_in_the_bands_and_the_mask():
    truth = wave(2) + wave(6) + wave(10) + wave(20)
    late = TIMES >= 5
    cleaned = truth + 9 * wave(20) * late
    error = metrics.band_power_error
    assert_allclose(
        error(truth, cleaned, SFREQ, mask=abs(TIMES - 7.5) < 1), 20 / 4, atol=0.1
    )
    assert error(truth, cleaned, SFREQ, mask=TIMES < 3) < 0.01
    assert error(truth, cleaned, SFREQ, bands=[(5, 7)]) < 0.01


@pytest.mark.parametrize("name", metrics.__all__)
def test_rows_are_measured_one_by_one_in_any_unit(name):
    truth, noise = np.random.default_rng(0).standard_normal((2, 2, 3, 600))
    signals = np.array([truth, truth + 3 * noise, truth + noise])
    unit = 1e-13 if name == "rmse" else 1
    expected = unit * call(name, *signals[:, 1, 2])
    assert_allclose(call(name, *1e-13 * signals)[1, 2], expected, atol=1e-9 * unit)


@pytest.mark.parametrize("name", metrics.__all__)
def test_flat_signals_raise_no_warning(name):
    assert not np.nan_to_num(call(name, *np.zeros((3, 600)))).any()


@given(st.floats(0.001, 100))
def test_the_gain_is_the_share_of_the_artifact_left(left):
    gain = metrics.delta_snr(TRUTH, MIXED, TRUTH + left * (MIXED - TRUTH))
    assert_allclose(gain, -20 * np.log10(left), atol=1e-9)


def test_integers_do_not_overflow():
    assert metrics.rmse(np.int16([30000, 30000]), np.int16([-30000, -30000])) == 60000


@pytest.mark.parametrize(
    ("cleaned", "error", "match"),
    [
        (TRUTH[1:], ValueError, r"truth \(2560,\), cleaned \(2559,\)"),
        (TRUTH * np.nan, ValueError, "cleaned holds NaN"),
        (TRUTH * 1j, TypeError, "real numbers"),
        (1.0, ValueError, "at least 2 samples"),
        (to_raw(TRUTH), TypeError, "get_data"),
    ],
)
def test_bad_signals(cleaned, error, match):
    with pytest.raises(error, match=match):
        metrics.rrmse(TRUTH, cleaned)


def test_bad_bands_and_masks():
    with pytest.raises(ValueError, match="between 0 and 25 Hz"):
        metrics.band_power_error(TRUTH, CLEANED, 50)
    with pytest.raises(ValueError, match="2560 booleans"):
        metrics.band_power_error(TRUTH, CLEANED, SFREQ, mask=[1, 2])
