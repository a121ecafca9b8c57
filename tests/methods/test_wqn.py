import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import WQN, clean_array, clean_epochs, clean_raw, get_provenance
from mne_wavelet_clean.methods.wqn import _normalize_columns, normalize
from tests.signals import blinks, eeg, gain, may_be_unusable, to_raw


@given(st.integers(1, 300), st.integers(2, 300), st.floats(0.01, 100))
def test_no_coefficient_grows_or_changes_sign(size, n_reference, scale):
    rng = np.random.default_rng(size)
    coefs = scale * rng.standard_normal(size)
    result = normalize(coefs, rng.standard_normal(n_reference))
    assert np.all(np.abs(result) <= np.abs(coefs))
    assert np.all(result * coefs >= 0)


@given(st.floats(0.01, 100))
def test_the_default_interpolates_quantiles_and_never_amplifies(scale):
    rng = np.random.default_rng(0)
    coefs, spans = scale * rng.standard_normal(500), np.array([[10, 200], [230, 480]])
    own, wanted = np.sort(np.abs(rng.standard_normal((2, 2, 32))))
    expected = np.zeros(500)
    for (start, stop), points, targets in zip(spans, scale * own, wanted, strict=True):
        w = coefs[start:stop]
        left = np.minimum(np.abs(w), np.interp(np.abs(w), points, targets))
        expected[start:stop] = w - np.sign(w) * left
    _normalize_columns(coefs, spans, scale * own, wanted)
    assert_allclose(coefs, expected, atol=1e-10)


def test_quantiles_become_those_of_the_reference():
    rng = np.random.default_rng(0)
    reference = rng.standard_normal(2000)
    result = normalize(50 * rng.laplace(size=1000), reference)
    points = [0.1, 0.5, 0.9]
    assert_allclose(
        np.quantile(abs(result), points), np.quantile(abs(reference), points), rtol=0.02
    )


def test_short_spans_are_skipped_as_published_and_repaired_by_default():
    truth = eeg(10)
    mixed = truth.copy()
    mixed[1280:1305] += 3e-4 * np.hanning(25)
    with pytest.warns(RuntimeWarning, match="40 samples"):
        assert_array_equal(
            clean_array(mixed, 256, "wqn", spans=[(5, 5.1)], paper=True), mixed
        )
    assert gain(truth, mixed, clean_array(mixed, 256, "wqn", spans=[(5, 5.1)])) > 12


@pytest.mark.parametrize("paper", [False, True])
@may_be_unusable
def test_without_neighbours_other_epochs_or_a_reference_serve(paper):
    truth = eeg(10)
    mixed = truth + blinks(len(truth), 256, [4.5])
    raw = to_raw(mixed).set_annotations(mne.Annotations(4, 1, "bad_blink"))
    epochs = mne.make_fixed_length_epochs(raw, reject_by_annotation=False)
    assert (
        gain(truth, mixed, clean_epochs(epochs, "wqn", paper=paper).get_data().ravel())
        > 10
    )

    alone, part = raw.copy().crop(4, 5, include_tmax=False), slice(1024, 1280)
    with pytest.warns(RuntimeWarning, match="no clean data.*reference="):
        assert_array_equal(
            clean_raw(alone, "wqn", paper=paper).get_data(), alone.get_data()
        )
    rest = to_raw(eeg(10, seed=1))
    cleaned = clean_raw(alone, WQN(reference=rest, paper=paper))
    assert gain(truth[part], mixed[part], cleaned.get_data()[0]) > 10
    assert get_provenance(cleaned)[0]["params"]["reference"]["seconds"] == 10


@may_be_unusable
def test_a_span_longer_than_a_block_borrows_clean_data():
    truth = eeg(1900, 100)
    mixed = truth.copy()
    mixed[1000:] *= 10
    cleaned = clean_array(mixed, 100, "wqn", spans=[(10, 1900)])
    assert cleaned[-30000:].std() == pytest.approx(truth.std(), rel=0.3)


def test_the_patent_notice_is_in_the_docstring():
    assert "EP21306053" in WQN.__doc__
