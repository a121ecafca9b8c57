import pytest
from numpy.testing import assert_array_equal

from mne_wavelet_clean import SWTKurtosis, SWTSkewness, clean_array
from tests.signals import blinks, eeg, gain, may_be_unusable, muscle, within


@pytest.mark.parametrize("method", [SWTSkewness, SWTKurtosis])
@may_be_unusable
def test_as_published_nothing_goes_if_the_rule_never_fires(method):
    x = eeg(10.0) + blinks(2560, 256, [5])
    assert_array_equal(clean_array(x, 256, method(paper=True, threshold=100)), x)


@pytest.mark.parametrize("sfreq", [100, 1000])
@pytest.mark.parametrize("spans", [None, [(8, 10)]])
def test_kurtosis_removes_a_shift(sfreq, spans):
    truth = eeg(20.0, sfreq)
    x = truth + 150e-6 * within(len(truth), sfreq, [(8, 10)])
    assert gain(truth, x, clean_array(x, sfreq, "swt-kurtosis", spans=spans)) > 15


@may_be_unusable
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
