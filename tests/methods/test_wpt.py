import numpy as np
import pytest

from mne_wavelet_clean import WPT, WPTEMD, clean_array
from tests.signals import blinks, eeg, gain, may_be_unusable, within

TIMES = np.arange(5120) / 256


def share(x, tone):
    return x @ tone / (tone @ tone)


@may_be_unusable
def test_published_node_is_the_one_that_varies_across_channels():
    common, local = np.sin(2 * np.pi * np.outer([3.5, 10.5], TIMES))
    x = 5 * common + np.outer([2, 0.5, 0.1], local)
    for row in clean_array(x, 256, "wpt", paper=True):
        assert share(row, common) == pytest.approx(5, rel=0.02)
        assert abs(share(row, local)) < 0.1


@may_be_unusable
def test_with_one_channel_it_is_the_one_that_varies_over_time():
    steady, burst = np.sin(2 * np.pi * np.outer([3.5, 10.5], TIMES))
    burst *= 4 * within(5120, 256, [(8, 12)])
    cleaned = clean_array(steady + burst, 256, "wpt", paper=True)
    assert share(cleaned, steady) > 0.95
    assert share(cleaned, burst) < 0.15


@pytest.mark.parametrize("method", [WPT, WPTEMD])
def test_only_the_published_form_is_joint(method):
    assert method(paper=True).joint
    assert not method().joint


@pytest.mark.parametrize("method", ["wpt-emd", "wpt-ica"])
@may_be_unusable
def test_published_second_step_improves_on_packets_alone(method):
    truth = np.array([eeg(20.0, seed=seed) for seed in range(6)])
    x = truth + np.outer(np.linspace(1, 0.3, 6), blinks(5120, 256, [3, 8, 12, 17]))
    first, both = (
        gain(truth, x, clean_array(x, 256, m, paper=True)) for m in ("wpt", method)
    )
    assert both > first + 1


@pytest.mark.parametrize("method", ["wpt", "wpt-emd", "wpt-ica"])
@may_be_unusable
def test_reference_serves_to_repair_an_artifact_that_never_stops(method):
    truth, rest = (
        np.array([eeg(20.0, seed=first + k) for k in range(3)]) for first in (0, 3)
    )
    x = truth + np.outer([1, 0.8, 0.5], 200e-6 * np.sin(2 * np.pi * 1.5 * TIMES))
    alone, helped = (
        gain(truth, x, clean_array(x, 256, method, spans=[(0, 20)], reference=r))
        for r in (None, rest)
    )
    assert helped > max(10, alone + 3)
    assert (
        gain(truth, x, clean_array(x, 256, method, reference=rest, verbose="error"))
        > 10
    )
