import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from mne_wavelet_clean import clean_array, clean_epochs, clean_raw, make_report
from tests.signals import blinks, eeg, may_be_unusable, within

# An artifact that is protected stays, and the user is told.
pytestmark = may_be_unusable


@pytest.mark.parametrize("annotations", [None, "detect", "BAD"])
def test_protected_samples_never_change(raw, annotations):
    raw.crop(1).annotations.append(4, 1, "Spindle", ch_names=[("E0",)])
    cleaned, log = clean_raw(
        raw, annotations=annotations, protect="spin", return_log=True
    )
    changed = cleaned.get_data() != raw.get_data()
    protected = within(raw.n_times, 256, [(3, 4)])
    assert not changed[0, protected].any()
    assert changed[0, 1030:1040].all()
    assert changed[1, protected].any()
    assert [reason for *_, reason in log.channels["E0"].skipped] == ["protected"]
    assert all("cannot be used" in text for text in log.warnings)


def test_the_baseline_does_not_move_protected_samples(raw):
    events = np.array([[1408, 0, 1], [3968, 0, 1]])  # each just after a blink
    epochs = mne.Epochs(raw, events, None, -1, 2, reject_by_annotation=False)
    protect = mne.Annotations(7, 0.25, "response")
    with pytest.warns(RuntimeWarning, match="1 epoch.*not baseline-corrected again"):
        cleaned = clean_epochs(epochs, annotations="BAD", protect=protect)
    late = (epochs.times >= 1.5) & (epochs.times < 1.75)
    before, after = epochs.get_data()[..., late], cleaned.get_data()[..., late]
    assert_array_equal(after[0], before[0])
    assert (after[1] != before[1]).all()


def test_a_partly_protected_span_is_not_relabelled(raw):
    raw.annotations.append(5.4, 1, "spindle")
    cleaned = clean_raw(raw, annotations="BAD", protect="spindle", relabel="ok")
    assert list(cleaned.annotations.description) == ["BAD_blink", "spindle", "ok_blink"]


def test_protecting_no_samples_is_told(raw):
    assert_array_equal(clean_raw(raw, protect=[]).get_data(), clean_raw(raw).get_data())
    with pytest.warns(RuntimeWarning, match="1 of the annotations to protect cover no"):
        clean_raw(raw, protect=mne.Annotations(5, 0, "marker"))
    with pytest.warns(RuntimeWarning, match="not protected. Spans are in seconds"):
        clean_array(raw.get_data(), 256, protect=[(1024, 1280)])


def test_arrays_are_protected_like_raw(raw):
    expected = clean_raw(raw, protect=mne.Annotations(4, 1, "x")).get_data()
    assert_array_equal(clean_array(raw.get_data(), 256, protect=[(4, 5)]), expected)
    assert_array_equal(expected[:, 1024:1280], raw.get_data()[:, 1024:1280])


@pytest.mark.parametrize("method", ["wiener", "wqn", "threshold"])
@settings(max_examples=10)
@given(st.lists(st.tuples(st.integers(0, 1279), st.integers(1, 300)), max_size=4))
def test_any_protected_samples_stay_bit_for_bit(method, pairs):
    x = eeg(10, 128) + blinks(1280, 128, [1, 3, 5, 7, 9])
    protect = [(start / 128, (start + length) / 128) for start, length in pairs]
    cleaned = clean_array(x, 128, method, spans=[(0, 3.5), (6.5, 10)], protect=protect)
    assert not (cleaned != x)[within(1280, 128, protect)].any()


def test_the_methods_paragraph_tells_of_keep_and_protect(raw):
    cleaned = clean_raw(
        raw, "threshold", keep="sleep", protect=mne.Annotations(1, 1, "x")
    )
    html = "".join(make_report(raw, cleaned).html)
    assert "keep=[&quot;sleep&quot;]" in html
    assert "detected automatically" in html
    assert "protected were left unchanged" in html
