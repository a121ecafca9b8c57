import mne
import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import WQN, clean_array, clean_epochs, clean_raw, get_provenance
from mne_wavelet_clean.methods.wqn import normalize
from mne_wavelet_clean.transforms.modwt import imodwt
from tests.signals import blinks, eeg, gain, to_raw


@given(st.integers(1, 300), st.integers(2, 300), st.floats(0.01, 100))
def test_no_coefficient_grows_or_changes_sign(size, n_reference, scale):
    rng = np.random.default_rng(size)
    coefs = scale * rng.standard_normal(size)
    result = normalize(coefs, rng.standard_normal(n_reference))
    assert np.all(np.abs(result) <= np.abs(coefs))
    assert np.all(result * coefs >= 0)


@given(st.floats(0.01, 100))
def test_no_coefficient_grows_in_the_default_either(scale):
    seen = {}

    def spy(plane, removed):
        seen.update(coefs=plane.coefs.copy(), removed=removed)
        return np.zeros(2560)

    x = eeg(10)
    x[1024:1536] *= scale
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mne_wavelet_clean.methods._shared.plane.Plane.invert", spy)
        clean_array(x, 256, "wqn", spans=[(4, 6)])
    assert np.all(np.abs(seen["coefs"] - seen["removed"]) <= np.abs(seen["coefs"]))
    assert scale < 3 or np.any(imodwt(seen["removed"], "sym5"))


def test_quantiles_become_those_of_the_reference():
    rng = np.random.default_rng(0)
    reference = rng.standard_normal(2000)
    result = normalize(50 * rng.laplace(size=1000), reference)
    points = [0.1, 0.5, 0.9]
    assert_allclose(
        np.quantile(abs(result), points), np.quantile(abs(reference), points), rtol=0.02
    )


def test_the_published_recipe_with_pywavelets():
    x = eeg(20) + blinks(20 * 256, 256, [10.5])
    x -= np.median(np.delete(x, slice(2560, 2816)))
    levels = pywt.wavedec(x[2304:3072], "sym5", "periodization", 3)
    for coefs in levels:
        before, own, after = np.split(coefs, 3)
        own[:] = normalize(own, np.concatenate([before, after]))
    expected = pywt.waverec(levels, "sym5", "periodization")[256:512]
    cleaned = clean_array(x, 256, "wqn", spans=[(10, 11)], paper=True)[2560:2816]
    assert_allclose(cleaned[30:-30], expected[30:-30], atol=2e-6)  # a blink has 200e-6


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


def test_a_span_longer_than_a_block_borrows_clean_data():
    truth = eeg(1900, 100)
    mixed = truth.copy()
    mixed[1000:] *= 10
    cleaned = clean_array(mixed, 100, "wqn", spans=[(10, 1900)])
    assert cleaned[-30000:].std() == pytest.approx(truth.std(), rel=0.3)


def test_the_patent_notice_is_in_the_docstring():
    assert "EP21306053" in WQN.__doc__
