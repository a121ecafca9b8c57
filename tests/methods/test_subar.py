import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import SuBAR, clean_array
from mne_wavelet_clean.methods.subar import _keep_outlying_runs
from mne_wavelet_clean.transforms.surrogates import _give_values, surrogates
from tests.signals import blinks, eeg, gain, muscle


def spectrum_error(rows, x):
    ours, theirs = np.abs(np.fft.rfft(rows)), np.abs(np.fft.rfft(x))
    return np.linalg.norm(ours - theirs, axis=1).mean() / np.linalg.norm(theirs)


@given(st.integers(200, 900), st.integers(0, 99))
def test_surrogates_keep_what_they_promise(n_times, seed):
    x, rng = eeg(n_times / 256, seed=seed), np.random.default_rng(seed)
    made = {
        kind: surrogates(x[None], 8, kind, 20, [rng])[0]
        for kind in ("ft", "aaft", "iaaft")
    }
    assert spectrum_error(made["ft"], x) < 1e-12
    for kind in ("aaft", "iaaft"):
        assert_array_equal(np.sort(made[kind]), np.tile(np.sort(x), (8, 1)))
    assert spectrum_error(made["iaaft"], x) < 0.06
    assert spectrum_error(made["iaaft"], x) < spectrum_error(made["aaft"], x) < 0.3
    for rows in made.values():
        assert np.abs(np.corrcoef(rows, x)[-1, :-1]).mean() < 0.5


@given(st.integers(16, 3000), st.floats(0, 12))
def test_ranks_equal_those_of_numpy(n_times, outlier):
    rng = np.random.default_rng(n_times)
    rows, values = (
        rng.standard_normal((2, 3, n_times)),
        np.sort(rng.random((2, n_times))),
    )
    rows[0, 0, 5] = 10**outlier  # squeezes all others into a few coarse keys
    expected = np.take_along_axis(values[:, None], rows.argsort().argsort(), axis=-1)
    assert_array_equal(_give_values(rows, values), expected)


@pytest.mark.parametrize(
    ("limit", "kept"), [(1, [2, 0.5, -9, 0, 0, 0, 0, 0, 0, 6]), (10, [0] * 10)]
)
def test_a_run_is_kept_through_short_dips_if_it_peaks(limit, kept):
    coefs = np.array([2, 0.5, -9, 0.5, 0.5, 3, 2, 0.5, 0.5, 6])
    _keep_outlying_runs(coefs, np.full(10, limit), ratio=5, gap=1)
    assert_array_equal(coefs, kept)


def test_pooled_thresholds_agree_with_those_point_by_point():
    x, rng = eeg(3.5), np.random.default_rng(0)
    each = SuBAR(paper=True).resolve(256)._describe(x[None], [rng])[0]
    pooled = SuBAR().resolve(256)._describe(x[None], [rng])[0]
    assert (each.shape, pooled.shape) == ((3, 6, 896), (3, 6, 1))
    assert_allclose(pooled[1:, :, 0], each[1:].mean(axis=-1), rtol=0.1)
    assert np.all(each[2].std(axis=-1) < 0.05 * each[2].mean(axis=-1))  # stationary


def test_thresholds_of_white_noise_follow_the_formula():
    rng = np.random.default_rng(0)
    method = SuBAR(surrogate="ft", n_surrogates=50).resolve(256)
    limits = method._describe(rng.standard_normal((1, 8192)), [rng])[0, 2, :, 0]
    assert_allclose(limits, 1.96 / np.sqrt([2, 4, 8, 16, 32, 32]), rtol=0.1)


@pytest.mark.parametrize(
    ("params", "pool", "count"),
    [
        ({}, True, 8),
        ({"pool": False}, False, 1000),
        ({"paper": True}, False, 1000),
        ({"paper": True, "pool": True}, True, 8),
        ({"paper": True, "n_surrogates": 30}, True, 30),
    ],
)
def test_paper_implies_point_by_point(params, pool, count):
    method = SuBAR(**params).resolve(256)
    assert (method.pool, method.n_surrogates, method.level) == (pool, count, 5)


@pytest.mark.parametrize("surrogate", ["iaaft", "aaft", "ft"])
def test_the_default_removes_blinks_and_muscle(surrogate):
    truth = eeg(40)
    mixed = (
        truth + blinks(len(truth), 256, [10, 20]) + muscle(len(truth), 256, [(30, 31)])
    )
    assert (
        gain(truth, mixed, clean_array(mixed, 256, "subar", surrogate=surrogate)) > 12
    )


def test_only_the_published_recipe_cuts_clean_eeg():
    x = eeg(20)
    assert_array_equal(clean_array(x, 256, "subar"), x)
    published = clean_array(x, 256, "subar", paper=True, pool=True)
    assert 0.15 < np.std(published - x) / x.std() < 0.6


def test_surrogates_set_the_thresholds():
    x = eeg(20) + blinks(20 * 256, 256, [10])
    results = [clean_array(x, 256, "subar", rng=seed) for seed in (0, 1)]
    assert 0 < np.std(results[0] - results[1]) < 0.2e-5
