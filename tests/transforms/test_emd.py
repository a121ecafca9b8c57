import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean.transforms.emd import DECOMPOSITIONS, decompose
from mne_wavelet_clean.transforms.sifting import find_extrema
from tests.signals import eeg

# Python warns of a docstring in EMD-signal when it first compiles that package.
pytestmark = pytest.mark.filterwarnings("ignore:.*invalid escape sequence")


def pyemd(x, n_sifts):
    from PyEMD import EMD

    emd = EMD(FIXE=n_sifts, range_thr=0, total_power_thr=0)
    emd.emd(x)
    return np.vstack(emd.get_imfs_and_residue())


@given(st.integers(8, 400), st.integers(1, 10))
def test_equals_emd_signal(n_times, n_sifts):
    x = np.random.default_rng(n_times).standard_normal(n_times).cumsum()
    assert_allclose(decompose(x, n_sifts=n_sifts), pyemd(x, n_sifts), atol=1e-8)


def test_equals_emd_signal_on_plateaus():
    x = np.round(eeg(2.0) * 3e5)
    x[:3] = 0, 1, 2  # EMD-signal overlooks a plateau that begins at the second sample
    assert np.count_nonzero(np.diff(x) == 0) > 100
    assert_allclose(decompose(x), pyemd(x, 10), atol=1e-8)


def test_a_plateau_is_one_extremum_and_a_terrace_none():
    found = np.zeros(12, np.int64)
    x = np.array([0, 1, 1, 2, 2, 2, 0, 1e-13, 0, 3, 3, 3], float)
    assert found[: find_extrema(x, 1e-11, found)].tolist() == [4, 7]


@pytest.mark.parametrize("kind", DECOMPOSITIONS)
def test_backends_agree_on_volts(kind):
    x = eeg(1.0)
    theirs = decompose(x, kind, n_trials=1, n_sifts=3, backend="pyemd")
    assert len(theirs) > 3
    assert_allclose(decompose(x, kind, n_trials=1, n_sifts=3), theirs, atol=1e-13)


@pytest.mark.parametrize("kind", DECOMPOSITIONS)
def test_two_tones_come_apart(kind):
    tones = np.sin(2 * np.pi * np.outer([30, 3], np.arange(1024) / 256))
    modes = decompose(tones.sum(axis=0), kind, n_trials=16)
    assert np.corrcoef(tones, modes)[:2, 2:].max(axis=1).min() > 0.9


@pytest.mark.parametrize("kind", ["eemd", "ceemdan"])
def test_noise_cures_mode_mixing(kind):
    t = np.arange(1000)
    slow = np.sin(2 * np.pi * t / 125)
    x = slow + 0.3 * np.sin(2 * np.pi * t / 8) * (np.abs(t - 500) < 100)
    plain, assisted = (
        np.corrcoef(slow, decompose(x, k, n_trials=16)[0])[0, 1] for k in ("emd", kind)
    )
    assert plain > 0.8  # the first mode holds the burst here and the slow wave there
    assert abs(assisted) < 0.1


@given(st.integers(1, 600), st.sampled_from(DECOMPOSITIONS))
def test_modes_sum_to_the_signal_in_any_unit(n_times, kind):
    x = np.random.default_rng(n_times).standard_normal(n_times)
    modes = decompose(x, kind)
    assert_allclose(modes.sum(axis=0), x, atol=1e-10)
    assert_allclose(decompose(1e-5 * x + 0.05, kind)[:-1] * 1e5, modes[:-1], atol=1e-7)


@pytest.mark.parametrize("kind", ["eemd", "ceemdan"])
def test_each_trial_has_its_own_repeatable_noise(kind):
    x, seed = eeg(1.0), np.random.SeedSequence(3)
    first = decompose(x, kind, seed=seed)
    assert_array_equal(decompose(x, kind, seed=seed), first)
    for other in {"seed": 4}, {"seed": seed, "n_trials": 1}:
        assert np.std(decompose(x, kind, **other)[0] - first[0]) > 0.01 * x.std()


@pytest.mark.parametrize("x", [np.full(50, 0.05), np.arange(50.0)])
def test_a_trend_is_all_residue(x):
    assert_array_equal(decompose(x), [x])


def test_max_modes_and_unknown_names():
    assert len(decompose(eeg(4.0), max_modes=2)) == 3
    with pytest.raises(ValueError, match="ceemdan"):
        decompose(eeg(1.0), "vmd")
