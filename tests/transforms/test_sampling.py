import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_wavelet_clean.transforms.intervals import as_intervals
from mne_wavelet_clean.transforms.sampling import spread_over, subsample


@given(st.integers(1, 3000), st.integers(1, 3000))
def test_a_subsample_is_in_order_and_repeats_nothing(n_all, most):
    taken = subsample(np.arange(n_all)[:, None], most, axis=0)[:, 0]
    assert len(taken) == min(n_all, most)
    assert np.all(np.diff(taken) > 0)


@given(st.integers(1, 3000), st.integers(1, 300))
def test_positions_fall_one_in_each_equal_part(size, count):
    positions = spread_over(as_intervals([(0, 1), (70, 70 + size)]), count)[1] - 70
    assert np.all(positions >= np.arange(count) * size // count)
    assert np.all(positions < np.arange(1, count + 1) * size / count)


@pytest.mark.parametrize("period", [2, 4, 5, 8, 10, 20])
def test_a_subsample_does_not_lock_on_to_hum(period):
    hum = np.cos(2 * np.pi * np.arange(20_000) / period)
    assert abs(subsample(hum, 1000).mean()) < 0.1  # a stride of 20 gives 1
