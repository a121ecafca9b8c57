"""The methods that run ICA across channels."""

from types import SimpleNamespace

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import io, signal

from mne_wavelet_clean import WICA, WPTICA, clean_array
from tests.signals import blinks, eeg, gain, may_be_unusable, within

#: A blink's size by the first letters of the electrode.
SPREAD = {"Fp": 1.0, "F": 0.45, "C": 0.2, "T": 0.12, "P": 0.08, "O": 0.04}
PEAKS = [2.5, 5.5, 8.5, 11.5, 14.5, 17.5]


@pytest.fixture(scope="module", params=[0, 5])
def real_mixture(request, real_data):
    """A minute of 19 resting channels, with twelve real blinks of 150 µV."""
    raw = mne.io.read_raw_edf(
        real_data / "eegmat" / f"Subject0{request.param}_1.edf", verbose="error"
    )
    names = [name[4:] for name in raw.ch_names[:19]]
    truth = signal.resample_poly(raw.get_data(range(19), 5000, 35000), 2, 5, axis=1)
    records = io.loadmat(real_data / "klados" / "VEOG.mat")
    veog = np.concatenate([records[f"veog_{i}"].ravel() for i in range(1, 10)])
    peaks = signal.find_peaks(veog, prominence=150, width=(12, 70), wlen=320)[0]
    source, starts = np.zeros(truth.shape[1]), 400 + 1000 * np.arange(12)
    for start, peak in zip(starts, peaks[request.param + 1 :], strict=False):
        wave = veog[peak - 60 : peak + 100]
        wave = wave - np.linspace(wave[0], wave[-1], 160)
        source[start : start + 160] = 150e-6 * wave / np.abs(wave).max()
    spread = [SPREAD.get(name[:2], SPREAD[name[0]]) for name in names]
    return truth, truth + np.outer(spread, source), (starts[:, None] + [0, 160]) / 200


@may_be_unusable
@pytest.mark.parametrize("method", [WPTICA(), WICA(), WICA(variant="awica")])
@pytest.mark.parametrize("guided", [False, True])
def test_real_blinks_on_19_real_channels(real_mixture, method, guided):
    truth, x, spans = real_mixture
    cleaned = clean_array(x, 200, method, spans=spans if guided else None)
    assert gain(truth, x, cleaned) >= 6


@pytest.fixture(scope="module")
def mixture():
    truth = np.array([eeg(20.0, seed=seed) for seed in range(8)])
    return truth, truth + np.outer(0.7 ** np.arange(8), blinks(5120, 256, PEAKS))


@pytest.mark.parametrize("variant", ["awica", "eawica"])
def test_published_wica_reduces_blinks(mixture, variant):
    truth, x = mixture
    assert gain(truth, x, clean_array(x, 256, WICA(variant=variant, paper=True))) > 4


def test_wica_finds_a_blink_in_a_generous_span(mixture):
    truth = mixture[0]
    x = truth + np.outer(0.7 ** np.arange(8), blinks(5120, 256, [10]))
    assert gain(truth, x, clean_array(x, 256, "wica", spans=[(2, 18)])) > 3


@may_be_unusable
def test_awica_drops_a_component_from_all_spans_and_eawica_where_flagged(mixture):
    x = mixture[1]
    between = ~within(5120, 256, [(peak - 1, peak + 1) for peak in PEAKS])
    spans = [(peak - 0.5, peak + 0.5) for peak in PEAKS] + [(0.2, 1.2)]  # a clean one
    whole, partly = (
        clean_array(x, 256, WICA(variant=v), spans=spans) for v in ("awica", "eawica")
    )
    clean_span = within(5120, 256, spans[-1:])
    assert np.all(whole[0, clean_span] != x[0, clean_span])
    assert_array_equal(partly[:, between], x[:, between])


@pytest.mark.parametrize("method", ["wpt-ica", "wica"])
@pytest.mark.parametrize("paper", [False, True])
@may_be_unusable
def test_linearly_dependent_channels(mixture, method, paper):
    truth, x = (data - data.mean(axis=0) for data in mixture)
    assert gain(truth, x, clean_array(x, 256, method, paper=paper)) > 3


@pytest.mark.parametrize("method", ["wpt-ica", "wica"])
def test_too_few_channels_are_refused(mixture, method):
    with pytest.raises(ValueError, match=r"at least 3"):
        clean_array(mixture[1][:2], 256, method)


@pytest.mark.parametrize("method", [WPTICA(), WICA()])
def test_ica_too_large_for_memory_is_refused_at_once(method):
    huge = SimpleNamespace(data=np.broadcast_to(0.0, 10**12))
    with pytest.raises(MemoryError, match="fewer channels"):
        method.estimate_joint([huge] * 256)
