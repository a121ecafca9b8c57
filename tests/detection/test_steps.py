"""The search for steps, against the same rule applied to every sample."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_array_equal

from mne_wavelet_clean.detection import steps


@given(st.integers(0, 999), st.floats(1, 10))
def test_isolated_peaks_follow_the_rule(seed, limit):
    score = np.random.default_rng(seed).standard_t(1.5, 2000).round().astype(np.float32)
    reach, side = steps._AROUND, steps._SIDE
    windows = sliding_window_view(np.abs(score), 2 * reach + 1)
    near = np.abs(np.arange(-reach, reach + 1)) <= side
    surroundings = np.sqrt(np.mean(windows[:, ~near] ** 2, axis=1, dtype=float))
    expected = windows[:, near].argmax(axis=1) == side
    expected &= windows[:, reach] > np.maximum(
        limit, steps._OVER_SURROUNDINGS * surroundings
    )
    found = steps._isolated_peaks(score, limit)
    assert expected.any()
    assert_array_equal(found, reach + np.flatnonzero(expected))
