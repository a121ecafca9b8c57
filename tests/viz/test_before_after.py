import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from mne_wavelet_clean import clean_raw
from mne_wavelet_clean.viz.before_after import BeforeAfter
from tests.signals import eeg, to_raw


def test_without_a_log_the_difference_tells_the_same(cleaning, tmp_path):
    before, after, log = cleaning
    after.save(tmp_path / "after_raw.fif")  # rounds every sample to 32 bits
    untouched, found = BeforeAfter(
        before, mne.io.read_raw(tmp_path / "after_raw.fif")
    ).effects
    assert not len(untouched.spans)
    assert_allclose(found.log.spans, [[9.5, 10.5], [44.5, 45.5]], atol=0.02)
    assert_allclose(
        found.log.power_removed, log.channels["E1"].power_removed, rtol=0.01
    )


def test_spectra_are_welchs(cleaning):
    before, after, log = cleaning
    pair = BeforeAfter(before, after, log)
    data = 1e6 * np.array([before.get_data()[1], after.get_data()[1]])
    freqs, expected = signal.welch(data, 256, nperseg=512)
    assert_allclose(pair.freqs, freqs)
    assert_allclose(pair.effects[1].spectra, expected, rtol=1e-6)


def test_spectra_reach_across_neither_joins_nor_gaps():
    data = eeg(60)
    data[31 * 256 :] += 0.05
    data[1000], data[5000] = np.nan, np.inf
    raw = to_raw(data).set_annotations(mne.Annotations(31, 0, "EDGE"))
    (effect,) = BeforeAfter(raw, raw.copy()).effects
    assert_allclose(effect.spectra.sum(axis=1) * 0.5, 10**2, rtol=0.2)


def test_only_the_cleanings_in_between_count(cleaning):
    _, once, _ = cleaning
    pair = BeforeAfter(once, clean_raw(once, "threshold", picks="E0"))
    assert [record["method"] for record in pair.records] == ["threshold"]
    assert [effect.name for effect in pair.effects] == ["E0"]


def test_channels_are_matched_by_name(cleaning):
    before, after, _ = cleaning
    pair = BeforeAfter(before, after.reorder_channels(["E1", "E0"]))
    assert [len(effect.spans) for effect in pair.effects] == [2, 0]


def test_what_does_not_belong_together_is_refused(cleaning):
    before, after, log = cleaning
    short = after.copy().crop(0, 30)
    for arguments, error, match in [
        ((before, before), ValueError, "same object"),
        ((before, after.get_data()), TypeError, "both be Raw or both be Epochs"),
        ((before, short), ValueError, "15360 samples at 256 Hz, but after has 7681"),
        ((before.copy().crop(0, 30), short, log), ValueError, "log is of 60 s"),
        ((before.copy().pick("E0"), after), ValueError, "no channel 'E1'"),
        ((before, after, "log.txt"), TypeError, "return_log=True"),
        ((before, after.copy().apply_hilbert()), TypeError, "complex"),
    ]:
        with pytest.raises(error, match=match):
            BeforeAfter(*arguments)
