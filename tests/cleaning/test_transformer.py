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
from sklearn.utils import estimator_checks, get_tags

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


def test_it_declares_its_input():
    cleaner = EpochCleaner(SFREQ, context=5)
    tags = get_tags(cleaner).input_tags
    assert (tags.two_d_array, tags.three_d_array, tags.allow_nan) == (False, True, True)
    assert not hasattr(cleaner, "n_features_in_")
    data = X[:4].astype(np.float32)
    data[0, 0, 9] = np.nan
    cleaned = cleaner.fit_transform(data)
    assert (cleaner.n_features_in_, cleaned.dtype) == (4, np.float32)
    assert_array_equal(np.isnan(cleaned), np.isnan(data))


@pytest.mark.parametrize(
    "check",
    [
        "check_estimator_cloneable",
        "check_estimator_repr",
        "check_estimator_tags_renamed",
        "check_valid_tag_types",
        "check_mixin_order",
        "check_no_attributes_set_in_init",
        "check_do_not_raise_errors_in_init_or_set_params",
        "check_parameters_default_constructible",
        "check_get_params_invariance",
        "check_set_params",
    ],
)
def test_the_estimator_checks_that_take_no_data(check):
    getattr(estimator_checks, check)("EpochCleaner", EpochCleaner())


class TableCleaner(EpochCleaner):
    """Takes the tables of scikit-learn's checks: each cell is the size of an epoch."""

    def fit(self, X, y=None):
        return super().fit(self._to_epochs(X), y)

    def transform(self, X):
        return super().transform(self._to_epochs(X))[..., 128]

    @staticmethod
    def _to_epochs(table):
        table = np.asarray(table)
        return table[..., None] * (1e5 * X[0, 0]).astype(table.dtype)


@pytest.mark.parametrize(
    "check",
    [
        "check_estimators_fit_returns_self",
        "check_estimators_overwrite_params",
        "check_dont_overwrite_parameters",
        "check_dict_unchanged",
        "check_fit_check_is_fitted",
        "check_transformers_unfitted",
        "check_n_features_in",
        "check_fit_idempotent",
        "check_fit_score_takes_y",
        "check_pipeline_consistency",
        "check_estimators_pickle",
        "check_readonly_memmap_input",
        "check_transformer_preserve_dtypes",
        "check_methods_sample_order_invariance",
        "check_methods_subset_invariance",
    ],
)
def test_the_estimator_checks_that_fit(check):
    cleaner = TableCleaner(SFREQ, "threshold", context=5)
    getattr(estimator_checks, check)("TableCleaner", cleaner)


def test_scikit_learn_is_optional():
    code = "import sys; sys.modules['sklearn'] = None; from mne_wavelet_clean import *"
    subprocess.run([sys.executable, "-c", code], check=True)
