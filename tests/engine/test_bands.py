"""The band in which repairs are judged, against SciPy's filters."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from mne_wavelet_clean.engine.prepare import whole_trace
from mne_wavelet_clean.engine.verdicts.bands import Bands, _low_pass_taps
from mne_wavelet_clean.engine.verdicts.reliability import describe
from mne_wavelet_clean.transforms import intervals as iv


@pytest.mark.parametrize(("sfreq", "factor"), [(100.0, 1), (256.0, 4), (5000.0, 80)])
def test_the_low_pass_is_scipys_design(sfreq, factor):
    taps = _low_pass_taps(sfreq, factor)
    assert_allclose(taps, signal.firwin(len(taps), 30, fs=sfreq), atol=1e-14)


@pytest.mark.parametrize("sfreq", [100.0, 173.61, 256.0, 1000.0])
def test_filtering_near_the_spans_alone_gives_the_same(sfreq):
    trace = whole_trace(np.random.default_rng(0).standard_normal(5000), sfreq)
    bands, whole = Bands(trace), trace.segments
    assert_allclose(bands.band_pass(trace.data, whole), bands.wave)
    spans = iv.as_intervals([(0, 90), (1001, 1002), (2000, 2399), (4900, 5000)])
    x = trace.data * iv.to_mask(spans, 5000)
    assert_allclose(bands.band_pass(x, spans), bands.band_pass(x, whole), atol=1e-14)


def test_a_distant_repair_does_not_change_how_an_unrepaired_span_is_described():
    trace = whole_trace(np.random.default_rng(0).standard_normal(10_000), 256.0)
    bands, spans = Bands(trace), iv.as_intervals([(1000, 1300), (6000, 6300)])
    removed = bands.band_pass(trace.data * iv.to_mask(spans[:1], 10_000), spans[:1])
    beside = describe(bands, removed, spans, np.array([True, False]))
    alone = describe(bands, 0 * removed, spans, np.array([False, False]))
    assert_allclose(beside[1], alone[1], atol=1e-5)
    assert not np.allclose(beside[0], alone[0], atol=0.1)
