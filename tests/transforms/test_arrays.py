"""Statistics of arrays, against NumPy's."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from mne_wavelet_clean.transforms.arrays import median


@given(st.lists(st.integers(1, 9), min_size=1, max_size=3))
def test_the_median_equals_numpys(shape):
    x = np.random.default_rng(0).standard_normal(shape)
    assert_array_equal(median(x), np.median(x, -1))
