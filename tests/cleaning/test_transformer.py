"""The scikit-learn transformer."""

import pickle
import subprocess
import sys

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from mne_wavelet_clean import EpochCleaner
from mne_wavelet_clean.methods._shared.table import METHODS
from tests.signals import blinks, eeg, gain

SFREQ = 128.0


def cut(x):
    return x.reshape(len(x), -1, 256).swapaxes(0, 1)


TRUTH = cut(np.array([eeg(80, SFREQ, seed) for seed in range(4)]))
#: Every second epoch has a blink in its middle.
BLINKS = cut(np.outer([1, 0.8, 0.3, 0.12], blinks(10240, SFREQ, np.arange(1, 80, 4))))
X = TRUTH + BLINKS


def as_epochs(data, types="eeg", sfreq=SFREQ):
    return mne.EpochsArray(data, mne.create_info(data.shape[1], sfreq, types))


@pytest.mark.parametrize("method", METHODS)
def test_any_method_cleans_each_epoch_by_itself(method):
    cleaner = EpochCleaner(SFREQ, method, context=12).fit(X[1:31])
    cleaned = cleaner.transform(X[32:35])
    assert gain(TRUTH[32, 0], X[32, 0], cleaned[0, 0]) > 3
    assert_array_equal(cleaner.transform(X[34:35]), cleaned[2:])


def test_fit_learns_the_topography_beyond_its_context():
    # The three epochs that make this context have no blink.
    cleaner = EpochCleaner(SFREQ, "wiener-joint", context=6).fit(X[:30])
    error, blink = (cleaner.transform(X[30:]) - TRUTH[30:])[:, 3], BLINKS[30:, 3]
    assert abs(np.sum(error * blink) / np.sum(blink**2)) < 0.35


def test_it_clones_and_pickles_and_leaves_its_input():
    data = X.copy()
    cleaner = EpochCleaner(SFREQ, "wiener-joint", params={"headroom": 2}).fit(data)
    expected = cleaner.transform(data[:4])
    assert_array_equal(data, X)
    data[:] = 0
    assert_array_equal(pickle.loads(pickle.dumps(cleaner)).transform(X[:4]), expected)
    twin = clone(cleaner).set_params(n_jobs=2)
    with pytest.raises(NotFittedError):
        twin.transform(X)
    assert_array_equal(twin.fit(X).transform(X[:4]), expected)


def test_epochs_bring_their_rate_and_their_channel_types():
    epochs = as_epochs(X[:16], ["eog", "eeg", "eeg", "misc"])
    cleaned = EpochCleaner(method="wiener-joint").fit_transform(epochs)
    assert (cleaned != X[:16]).any(axis=(0, 2)).tolist() == [0, 1, 1, 0]


@pytest.mark.parametrize("wrap", [np.asarray, as_epochs])
def test_in_a_pipeline_it_uncovers_a_class_that_blinks_hide(wrap):
    labels = np.arange(40) // 2 % 2
    data = wrap(TRUTH * (1 + 0.5 * labels[:, None, None]) + BLINKS)
    pipeline = make_pipeline(
        EpochCleaner(SFREQ, "wiener-joint", context=10),
        FunctionTransformer(lambda x: np.log(x[:, :2].var(axis=2))),
        StandardScaler(),
        LogisticRegression(),
    )
    assert cross_val_score(pipeline, data, labels, cv=2).mean() > 0.75


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="Pass sfreq"):
        EpochCleaner().fit(X)
    with pytest.raises(ValueError, match="n_epochs, n_channels, n_times"):
        EpochCleaner(SFREQ).fit(X[0])
    cleaner = EpochCleaner().fit(as_epochs(X))
    with pytest.raises(ValueError, match="3 channels, but fit was given 4"):
        cleaner.transform(X[:, :3])
    with pytest.raises(ValueError, match="at 100 Hz"):
        cleaner.transform(as_epochs(X, sfreq=100))
    with pytest.raises(ValueError, match="same order"):
        cleaner.transform(as_epochs(X).reorder_channels(["1", "0", "2", "3"]))
    with pytest.raises(ValueError, match="too short"):
        cleaner.transform(X[..., :8])


def test_scikit_learn_is_optional():
    code = "import sys; sys.modules['sklearn'] = None; from mne_wavelet_clean import *"
    subprocess.run([sys.executable, "-c", code], check=True)
