import numpy as np
import pywt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mne_wavelet_clean.transforms.packets import packets, unpack


def test_equals_pywavelets_on_the_mirrored_signal():
    x = np.random.default_rng(0).standard_normal(256)
    tree = pywt.WaveletPacket(np.pad(x, 32, "symmetric"), "db4", "periodization", 3)
    expected = [node.data for node in tree.get_level(3, "natural")]
    assert_allclose(packets(x, "db4", 3), expected)


@given(st.integers(1, 700), st.integers(1, 9))
def test_inverts_at_any_length(n_times, level):
    x = np.random.default_rng(n_times).standard_normal((2, n_times))
    x.flags.writeable = False
    assert_allclose(unpack(packets(x, "db4", level), "db4", n_times), x, atol=1e-9)
