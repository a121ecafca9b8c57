import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mne_wavelet_clean import SWTKurtosis, SWTSkewness, clean_array
from tests.signals import blinks, eeg, gain, muscle, within

MARGIN = 4096


def published(x, marker, threshold):
    """Follow the thesis with PyWavelets; give the coefficients and where it stops."""
    padded = np.pad(x - np.median(x), MARGIN, "symmetric")
    levels = pywt.swt(padded, "db4", 8, norm=True)[::-1]
    # PyWavelets leaves the approximations out of step with the samples.
    markers = []
    for smooth, _ in levels:
        lag = np.argmax(np.fft.irfft(np.fft.rfft(smooth) * np.fft.rfft(padded).conj()))
        markers.append(marker(np.roll(smooth, -lag)[MARGIN:-MARGIN]))
    return padded, 2 + np.flatnonzero(np.abs(np.diff(markers)) > threshold)[0]


def transform(padded, level):
    return pywt.swt(padded, "db4", level, trim_approx=True, norm=True)


def assert_same_shape(actual, expected, atol):
    assert_allclose(actual - actual.mean(), expected - expected.mean(), atol=atol)


@pytest.mark.parametrize("height", [40e-6, 200e-6])
def test_published_skewness_removes_the_level_above_the_stop(height):
    x = eeg(10.0) + blinks(2560, 256, [3, 7], height)
    padded, level = published(x, lambda a: abs(stats.skew(a)), 0.15)
    smooth, *details = transform(padded, level - 1)
    expected = pywt.iswt([0 * smooth, *details], "db4", norm=True)[MARGIN:-MARGIN]
    assert_same_shape(clean_array(x, 256, "swt-skewness", paper=True), expected, 1e-12)


def test_published_kurtosis_keeps_the_small_details_only():
    x = eeg(10.0) + 100e-6 * within(2560, 256, [(4, 5)])
    padded, level = published(x, stats.kurtosis, 0.1)
    smooth, *details = transform(padded, level)
    for d in details:
        sigma = np.median(np.abs(d[MARGIN:-MARGIN])) / 0.6745
        d[np.abs(d) > sigma * np.sqrt(2 * np.log(2560))] = 0
    expected = pywt.iswt([0 * smooth, *details], "db4", norm=True)[MARGIN:-MARGIN]
    assert_same_shape(clean_array(x, 256, "swt-kurtosis", paper=True), expected, 5e-7)


@pytest.mark.parametrize("method", [SWTSkewness, SWTKurtosis])
def test_as_published_nothing_goes_if_the_rule_never_fires(method):
    x = eeg(10.0) + blinks(2560, 256, [5])
    assert_array_equal(clean_array(x, 256, method(paper=True, threshold=100)), x)


@pytest.mark.parametrize("sfreq", [100, 1000])
@pytest.mark.parametrize("spans", [None, [(8, 10)]])
def test_kurtosis_removes_a_shift(sfreq, spans):
    truth = eeg(20.0, sfreq)
    x = truth + 150e-6 * within(len(truth), sfreq, [(8, 10)])
    assert gain(truth, x, clean_array(x, sfreq, "swt-kurtosis", spans=spans)) > 15


def test_skewness_takes_no_notice_of_muscle():
    x = eeg() + muscle(7680, 256, [(10, 12)])
    assert_array_equal(clean_array(x, 256, "swt-skewness"), x)


def test_levels_follow_the_rate_and_each_other():
    def levels(sfreq, **params):
        method = SWTSkewness(**params).resolve(sfreq)
        return method.min_level, method.max_level

    assert [levels(256), levels(1024), levels(256, paper=True)] == [
        (5, 6),
        (7, 8),
        (2, 8),
    ]
    assert [levels(256, max_level=3), levels(256, min_level=8)] == [(3, 3), (8, 8)]
    with pytest.raises(ValueError, match="min_level"):
        SWTSkewness(min_level=5, max_level=4)
