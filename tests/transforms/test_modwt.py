import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean.transforms.intervals import as_intervals
from mne_wavelet_clean.transforms.mirror import Mirror, cut_out
from mne_wavelet_clean.transforms.modwt import (
    filter_bank,
    fine_power,
    imodwt,
    level_for,
    modwt,
)

WAVELETS = ["haar", "db2", "db4", "sym5", "coif3"]


@pytest.mark.parametrize("wavelet", WAVELETS)
@pytest.mark.parametrize("n_times", [7, 101, 2500])
def test_equals_pywavelets_up_to_a_shift(wavelet, n_times):
    # PyWavelets needs a multiple of 2**level; on a circle, repeating changes nothing.
    x = np.random.default_rng(0).standard_normal(n_times)
    expected = pywt.swt(np.tile(x, 16), wavelet, 4, trim_approx=True, norm=True)[::-1]
    for ours, theirs in zip(modwt(x, wavelet, 4), expected, strict=True):
        shift = np.argmax(theirs[:n_times]) - np.argmax(ours)
        assert_allclose(np.roll(ours, shift), theirs[:n_times], atol=1e-10)


@given(st.integers(1, 5), st.sampled_from(WAVELETS))
def test_fine_power_sums_up_the_whole_transform(level, wavelet):
    x = np.random.default_rng(level).standard_normal(640)
    pieces, size = as_intervals([[0, 256], [256, 640]]), 2**level
    coefs = modwt(x, wavelet, level, pieces)
    power, smooth = fine_power(x.copy(), wavelet, level, pieces)
    assert_allclose(power, np.mean(coefs[:-1].reshape(level, -1, size) ** 2, axis=2))
    assert_allclose(smooth, coefs[-1, size // 2 :: size])


@pytest.mark.parametrize("wavelet", WAVELETS)
def test_single_precision_is_kept_and_gives_the_same(wavelet):
    x = np.random.default_rng(0).standard_normal(1500, np.float32)
    coefs = modwt(x, wavelet, 5)
    assert coefs.dtype == imodwt(coefs, wavelet).dtype == np.float32
    assert_allclose(coefs, modwt(x.astype(float), wavelet, 5), atol=2e-6)
    assert_allclose(imodwt(coefs, wavelet), x, atol=2e-6)


@given(st.integers(1, 3000), st.integers(1, 9), st.sampled_from(WAVELETS))
def test_inverts_and_keeps_energy(n_times, level, wavelet):
    x = np.random.default_rng(n_times).standard_normal((2, n_times))
    x.flags.writeable = False
    coefs = modwt(x, wavelet, level)
    assert_allclose(imodwt(coefs, wavelet), x, atol=1e-9)
    assert_allclose(np.sum(coefs**2, axis=(0, 2)), np.sum(x**2, axis=1))


@pytest.mark.parametrize("wavelet", WAVELETS)
def test_coefficients_lie_at_their_samples(wavelet):
    energy = modwt(np.eye(1, 4001, 2000)[0], wavelet, 6) ** 2
    assert_allclose(energy @ np.arange(4001) / energy.sum(axis=1), 2000, atol=0.51)


@pytest.mark.parametrize("n_times", [9, 60, 900])
def test_mirror_equals_symmetric_padding_of_each_segment(n_times):
    x = np.random.default_rng(0).standard_normal(n_times + 50)
    mirror = Mirror(as_intervals([(0, 40), (50, len(x))]), filter_bank("db2", 4).reach)
    coefs = modwt(mirror.extend(x), "db2", 4, mirror.pieces)
    expected = modwt(np.pad(x[50:], 200, "symmetric"), "db2", 4)[:, 200:-200]
    for ours, theirs in zip(coefs, expected, strict=True):
        assert_allclose(mirror.crop(ours, len(x))[50:], theirs, atol=1e-12)


@given(st.integers(16, 300), st.integers(1, 100), st.sampled_from([1, 2, 8, 128]))
def test_mirror_can_thin_out(n_times, reach, step):
    x = np.arange(n_times + 20.0)
    mirror = Mirror(as_intervals([(0, 17), (20, len(x))]), reach, step)
    assert_allclose(mirror.extend(x, step), mirror.extend(x)[step // 2 :: step])
    assert_allclose(mirror.crop(mirror.extend(x), len(x))[20:], x[20:])


def test_depth_follows_the_sampling_rate():
    assert [level_for(sfreq, 4) for sfreq in (100, 250, 256, 5000)] == [4, 5, 5, 9]


@given(st.integers(1, 40), st.integers(-200, 200), st.integers(0, 200))
def test_cut_out_equals_symmetric_padding(size, offset, length):
    x = np.arange(60.0)
    windows = as_intervals([(10 + offset, 10 + offset + length), (0, 5)])
    bounds = as_intervals([(10, 10 + size), (0, 60)])
    expected = np.pad(x[10 : 10 + size], 400, "symmetric")[400 + offset :][:length]
    assert_array_equal(cut_out(x, windows, bounds), [*expected, *x[:5]])
    singles = np.append(expected, x[:5]).astype(np.float32) / 4
    assert_array_equal(cut_out(x, windows, bounds, unit=4.0), singles, strict=True)
    mask = cut_out(x % 3 == 0, windows, bounds)
    assert_array_equal(mask, np.append(expected, x[:5]) % 3 == 0, strict=True)
