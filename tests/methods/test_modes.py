import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_wavelet_clean import EEMDCCADWT, EMDCCA, clean_array, clean_raw
from mne_wavelet_clean.transforms.emd import DECOMPOSITIONS
from tests.signals import blinks, eeg, gain, may_be_unusable, muscle, to_raw, within

TIMES = np.arange(896) / 256


@pytest.mark.parametrize("method", ["emd-cca", "emd-ica"])
@pytest.mark.parametrize("decomposition", DECOMPOSITIONS)
@may_be_unusable
def test_every_decomposition_repairs_a_blink(method, decomposition):
    truth = eeg(10.0)
    x = truth + blinks(2560, 256, [5])
    params = {"spans": [(4.6, 5.4)], "decomposition": decomposition}
    assert gain(truth, x, clean_array(x, 256, method, **params)) > 10


@pytest.mark.parametrize("method", ["emd-cca", "emd-ica"])
@pytest.mark.parametrize(("target", "kept"), [("ocular", 1), ("muscle", 0)])
@may_be_unusable
def test_published_rules_tell_slow_from_fast(method, target, kept):
    tones = np.sin(2 * np.pi * np.outer([2, 37], TIMES))
    params = {"paper": True, "target": target, "decomposition": "emd"}
    cleaned = clean_array(tones.sum(axis=0), 256, method, **params)
    assert np.std(cleaned - tones[kept]) < 0.1


@pytest.mark.parametrize(("target", "gone"), [("ocular", 0), ("muscle", 1)])
@may_be_unusable
def test_default_removes_its_target_only(target, gone):
    artifacts = [blinks(5120, 256, [5]), muscle(5120, 256, [(12, 14)])]
    x = eeg(20.0) + sum(artifacts)
    removed = x - clean_array(x, 256, EMDCCA(target=target))
    shares = [removed @ a / (a @ a) for a in artifacts]
    assert shares[gone] > 0.8
    assert abs(shares[1 - gone]) < 0.15


@pytest.mark.filterwarnings("ignore:.*invalid escape sequence")  # in EMD-signal
@pytest.mark.parametrize("method", ["emd-cca", "eemd-cca-dwt", "wpt-emd"])
def test_emd_signal_gives_the_same_result(method):
    x = eeg(6.0) + blinks(1536, 256, [3])
    ours, theirs = (
        clean_array(x, 256, method, backend=backend, n_trials=1, n_sifts=4)
        for backend in ("numba", "pyemd")
    )
    assert np.abs(ours - x).max() > 100e-6
    assert_allclose(ours, theirs, atol=1e-11)


@pytest.mark.parametrize("method", ["emd-ica", "wpt-ica", "wica"])
@may_be_unusable
def test_ica_that_does_not_converge_is_logged(method):
    data = [eeg(10.0, seed=k) + blinks(2560, 256, [5]) for k in range(3)]
    raw, log = clean_raw(to_raw(data), method, max_iter=1, return_log=True)
    assert np.isfinite(raw.get_data()).all()
    assert "did not converge" in log.channels["E0"].remarks[0][2]


@may_be_unusable
def test_motion_stays_as_published_and_goes_by_default():
    truth = eeg(20.0)
    inside = within(5120, 256, [(8, 12)])
    x = truth + 8 * inside * eeg(20.0, 64, seed=5).repeat(4)
    assert abs(gain(truth, x, clean_array(x, 256, EEMDCCADWT(paper=True)))) < 1
    assert gain(truth, x, clean_array(x, 256, EEMDCCADWT(), spans=[(8, 12)])) > 10


@may_be_unusable
def test_default_wavelet_step_takes_the_edges_of_a_shift():
    truth = eeg(20.0)
    x = truth + 100e-6 * within(5120, 256, [(8, 10)])
    plain, full = (
        gain(truth, x, clean_array(x, 256, EEMDCCADWT(dwt=dwt), spans=[(7.8, 10.2)]))
        for dwt in (False, True)
    )
    assert full > plain + 0.5


@may_be_unusable
def test_published_wavelet_step_removes_hiss():
    truth = np.sin(2 * np.pi * 2 * TIMES)
    x = truth + 0.2 * np.random.default_rng(0).standard_normal(896)
    plain, full = (
        gain(truth, x, clean_array(x, 256, EEMDCCADWT(paper=True, dwt=dwt)))
        for dwt in (False, True)
    )
    assert full > plain + 2
