"""What is large and is not repaired is either spared as brain, or called uncertain."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_wavelet_clean import clean_array, clean_raw, get_provenance
from mne_wavelet_clean.detection.detector import detect
from mne_wavelet_clean.engine.prepare import whole_trace
from mne_wavelet_clean.transforms import intervals as iv
from tests.signals import blinks, eeg, to_raw, within

TIMES = np.arange(60 * 256) / 256


def masks(x, keep=()):
    """Mask the samples that are repaired, spared and uncertain."""
    found = detect(whole_trace(x, 256), 1.0, keep)
    parts = found.artifacts, found.spared, found.uncertain
    return [iv.to_mask(events.spans, len(x)) for events in parts]


def absence(start, stop):
    """Spike-and-wave at 3 Hz."""
    cycle = TIMES * 3 % 1
    wave = np.exp(-(((cycle - 0.1) / 0.04) ** 2) / 2) - 0.6 * np.cos(2 * np.pi * cycle)
    return 150e-6 * wave * within(len(TIMES), 256, [(start, stop)])


@pytest.mark.parametrize("keep", ["seizures", "spikes", "bursts"])
def test_a_seizure_that_is_announced_is_spared(keep):
    x = eeg(60) + absence(20, 28)
    repaired, spared, uncertain = masks(x, (keep,))
    assert spared[21 * 256 : 27 * 256].mean() > 0.9
    assert not repaired.any()
    assert not uncertain.any()
    assert_array_equal(clean_array(x, 256, keep=keep), x)


def test_a_seizure_that_is_not_announced_stays_and_is_uncertain():
    repaired, _, uncertain = masks(eeg(60) + absence(20, 28))
    assert uncertain[21 * 256 : 27 * 256].mean() > 0.9
    assert not repaired.any()


def test_seizures_come_last_in_a_record():
    cleaned = clean_raw(to_raw(eeg(5)), keep=["seizures", "sleep"])
    assert list(get_provenance(cleaned)[0]["params"]["keep"]) == ["sleep", "seizures"]


@pytest.mark.parametrize("rate", [2.0, 4.5, 7.0, 11.0])
def test_a_short_abrupt_rhythm_is_not_repaired(rate):
    phase = 2 * np.pi * rate * (TIMES - 0.02 * (TIMES - 20) ** 2)
    wave = 120e-6 * (np.sin(phase) + 0.3 * np.sin(2 * phase))
    x = eeg(60) + (wave + 2 * eeg(60, seed=1)) * within(len(TIMES), 256, [(20, 25)])
    assert not masks(x)[0].any()


def test_slow_waves_that_carry_alpha_are_left_alone():
    slow = np.sin(2 * np.pi * 0.4 * TIMES + 2 * np.sin(TIMES / 1.7))
    slow *= 1 + 0.7 * np.sin(TIMES / 2.9)
    alpha = np.sin(2 * np.pi * 10 * TIMES + 3 * np.sin(TIMES * 2)) * (2 + slow)
    repaired, _, uncertain = masks(eeg(60) + 70e-6 * slow + 6e-6 * alpha)
    assert not (repaired | uncertain).any()


def test_a_run_of_one_blink_a_second_is_repaired():
    peaks = np.arange(20, 40)
    repaired = masks(eeg(60) + blinks(len(TIMES), 256, peaks))[0]
    assert repaired[256 * peaks].all()


@pytest.mark.parametrize("seconds", [6, 35])
@pytest.mark.parametrize("rate", [0.9, 1.7, 2.6])
def test_walking_is_repaired_or_uncertain(rate, seconds):
    during = within(len(TIMES), 256, [(12, 12 + seconds)])
    sway = np.sin(2 * np.pi * rate * TIMES) + 0.3 * np.cos(4 * np.pi * rate * TIMES)
    repaired, _, uncertain = masks(eeg(60) + 300e-6 * sway * during)
    assert (repaired | uncertain)[during].mean() > 0.95


@pytest.mark.parametrize("keep", [(), ("spikes",), ("sleep",)])
def test_a_glitch_of_millivolts_is_never_brain(keep):
    x = eeg(60)
    x[7000:7003] += 0.02
    repaired, _, uncertain = masks(x, keep)
    assert (repaired | uncertain)[7000:7003].all()


@pytest.mark.parametrize("width", [1, 2, 4])
def test_a_rise_within_one_sample_is_not_spared_as_a_spike(width):
    x = eeg(60)
    x[7000 : 7000 + width] += 8e-4
    repaired, _, uncertain = masks(x)
    assert (repaired | uncertain)[7000]


def test_ordinary_eeg_and_repaired_blinks_leave_nothing_uncertain():
    x = eeg(60) + blinks(len(TIMES), 256, [10, 20, 30, 45], 400e-6)
    repaired, spared, uncertain = masks(x)
    assert len(iv.runs(repaired)) == 4
    assert not (spared | uncertain).any()


def test_one_long_movement_is_no_evidence_of_sleep_or_bursts():
    during = within(len(TIMES), 256, [(18, 42)])
    for seed in range(1, 6):
        repaired, spared, uncertain = masks(eeg(60) + 40 * eeg(60, seed=seed) * during)
        assert (repaired | uncertain)[during].mean() > 0.9
        assert spared.mean() < 0.02
