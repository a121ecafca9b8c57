import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import eigh
from sklearn.decomposition import FastICA

from mne_wavelet_clean.transforms.separation import cca, ica


def mixture(n_times=4000):
    rng, t = np.random.default_rng(0), np.arange(n_times)
    sources = [np.sin(t / 40), np.sign(np.sin(t / 9)), rng.laplace(size=n_times)]
    return np.array(sources), rng.standard_normal((3, 3)) @ sources


def matches(first, second):
    return np.abs(np.corrcoef(first, second)[: len(first), len(first) :])


def test_cca_solves_hotellings_eigenproblem():
    sources, x = mixture()
    c = np.cov(x[:, 1:], x[:, :-1])
    weights = eigh(c[:3, 3:] @ np.linalg.solve(c[3:, 3:], c[3:, :3]), c[:3, :3])[1]
    found = cca(x).sources
    assert_allclose(matches(weights.T[::-1] @ x, found).diagonal(), 1, atol=1e-9)
    assert matches(sources, found).diagonal().min() > 0.99


def test_ica_agrees_with_scikit_learn():
    def contrast(u):
        return u / np.sqrt(1 + u**2), np.mean((1 + u**2) ** -1.5, axis=-1)

    sources, x = mixture()
    theirs = FastICA(fun=contrast, random_state=0, tol=1e-8).fit_transform(x.T).T
    found = ica(x)
    assert found.converged
    assert matches(theirs, found.sources).max(axis=1).min() > 0.9999
    assert matches(sources, found.sources).max(axis=1).min() > 0.99


@pytest.mark.parametrize("separate", [cca, ica])
@given(n_signals=st.integers(1, 8), n_times=st.integers(3, 300))
def test_sources_mix_back_even_with_flat_and_repeated_rows(
    separate, n_signals, n_times
):
    x = np.random.default_rng(n_times).standard_normal((n_signals, n_times))
    x = np.vstack([x, x[0], np.full(n_times, 0.1)])
    found = separate(x)
    centred = x - x.mean(axis=1, keepdims=True)
    assert len(found.sources) == min(n_signals, n_times - 1)
    assert_allclose(found.mixing @ found.sources, centred, atol=1e-6)
    assert_allclose(found.shares().sum(axis=0), centred.sum(axis=0), atol=1e-6)


@pytest.mark.parametrize("separate", [cca, ica])
def test_flat_signals_have_no_sources(separate):
    assert separate(np.zeros((3, 20))).shares().shape == (0, 20)


def test_ica_that_does_not_converge_says_so_and_does_not_amplify_rounding():
    x = np.random.default_rng(0).standard_normal((12, 3000))
    found, shifted = (ica(y, max_iter=60) for y in (x, 1e-5 * x + 0.05))
    assert not found.converged
    assert_allclose(shifted.shares() * 1e5, found.shares(), atol=1e-8)


def test_ica_keeps_the_largest_components():
    assert ica(mixture()[1], n_components=2).mixing.shape == (3, 2)
