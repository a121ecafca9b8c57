import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from mne_wavelet_clean import annotate_artifacts, clean_array, clean_raw
from mne_wavelet_clean.methods._shared.table import METHODS, method_class
from tests.signals import blinks, eeg, gain, may_be_unusable, muscle, to_raw, within


def one_of_each(sfreq, sway=8e-5):
    x = eeg(100, sfreq)
    times = np.arange(len(x)) / sfreq
    # A sway with jolts. A smooth one of 1 to 6 Hz could be a seizure, and would stay.
    sos = signal.butter(1, 0.5, "high", fs=sfreq, output="sos")
    jolts = np.random.default_rng(1).standard_normal(800)
    rumble = signal.sosfilt(sos, np.interp(times, np.arange(800) / 8, jolts.cumsum()))
    rumble += 0.15 * rumble.std() * eeg(100, sfreq, 2) / 1e-5
    x += blinks(len(x), sfreq, [10])
    x += 1e-4 * np.exp(-(((times - 30) / 0.9) ** 4))
    x += muscle(len(x), sfreq, [(49, 51)])
    x += sway * rumble / rumble.std() * np.exp(-(((times - 70) / 2) ** 8))
    return x + 1e-4 * within(len(x), sfreq, [(89, 91)])


@pytest.mark.parametrize("sfreq", [100.0, 250.0, 2000.0])
def test_finds_and_labels_each_kind_on_its_own_channel(sfreq):
    x = one_of_each(sfreq, sway=4e-4)  # which no burst on waking EEG reaches
    found = annotate_artifacts(to_raw([eeg(100, sfreq, 1), x], sfreq))
    kinds = ["blink", "eye", "muscle", "motion", "shift"]
    assert list(found.description) == [f"BAD_{kind}" for kind in kinds]
    assert_allclose(found.onset + found.duration / 2, [10, 30, 50, 70, 90], atol=0.5)
    assert set(found.ch_names) == {("E1",)}


@pytest.mark.parametrize("sfreq", [100.0, 250.0, 2000.0])
def test_a_sway_of_the_size_of_a_burst_is_repaired_or_marked(sfreq):
    raw = to_raw(one_of_each(sfreq), sfreq)
    cleaned = clean_raw(raw, mark_bad=True)
    left = cleaned.get_data(reject_by_annotation="NaN")[0]
    during = slice(round(68.5 * sfreq), round(71.5 * sfreq))
    assert (left != raw.get_data()[0])[during].all()


@pytest.mark.parametrize("meas_date", [None, 1e9])
def test_what_is_found_lands_right_both_ways(meas_date):
    raw = to_raw(one_of_each(256.0), first_samp=1234).set_meas_date(meas_date).crop(5)
    expected, found = clean_raw(raw).get_data(), annotate_artifacts(raw)
    assert_allclose(clean_raw(raw, annotations=found).get_data(), expected, atol=1e-12)
    raw.set_annotations(found)
    for annotations in ("BAD", raw.annotations, found):
        assert_allclose(
            clean_raw(raw, annotations=annotations).get_data(), expected, atol=1e-12
        )


@pytest.mark.parametrize("seed", range(4))
def test_a_large_blink_is_one_span(seed):
    x = 1e-5 * np.random.default_rng(seed).standard_normal(30 * 256)
    assert len(annotate_artifacts(to_raw(x + blinks(len(x), 256, [10], 3e-4)))) == 1


def test_higher_sensitivity_marks_more():
    heights = np.geomspace(2e-5, 2e-4, 8)
    x = eeg(400) + sum(
        blinks(400 * 256, 256, [25 + 50 * k], h) for k, h in enumerate(heights)
    )
    counts = [len(annotate_artifacts(to_raw(x), sensitivity=s)) for s in (0.2, 1, 2.5)]
    assert counts[0] < counts[1] < counts[2]
    with pytest.raises(ValueError, match="sensitivity must be a number from"):
        annotate_artifacts(to_raw(x), sensitivity=0)


@may_be_unusable
@pytest.mark.parametrize("name", METHODS)
def test_detect_works_for_every_method(name):
    truth = np.array([eeg(20, 128, k) for k in range(method_class(name).min_channels)])
    mixed = truth + blinks(truth.shape[1], 128, [10])
    cleaned = clean_array(mixed, 128, name, spans="detect")
    assert gain(truth, mixed, cleaned) > 5
    assert_array_equal(cleaned[:, :1024], mixed[:, :1024])
    assert_array_equal(clean_array(truth, 128, name, spans="detect"), truth)


MOSTLY = [(start, start + 4.2) for start in range(1, 60, 6)]


@may_be_unusable
@pytest.mark.parametrize(
    "artifact",
    [
        blinks(60 * 256, 256, np.arange(1, 59, 0.8)),
        muscle(60 * 256, 256, MOSTLY),
    ],
    ids=["blinks", "muscle"],
)
def test_warns_when_too_little_background_is_left(artifact):
    raw = to_raw(eeg(60) + artifact)
    for function in (annotate_artifacts, clean_raw):
        with pytest.warns(RuntimeWarning, match="E0.*too little clean background"):
            function(raw)


def test_loud_eeg_most_of_the_time_is_listed_as_bursts():
    x = eeg(60) + 15 * eeg(60, seed=1) * within(60 * 256, 256, MOSTLY)
    spans = clean_raw(to_raw(x), return_log=True)[1].to_data_frame("span")
    assert set(zip(spans.status, spans.description, strict=True)) == {
        ("spared", "burst")
    }
    assert spans.duration.sum() > 10


def test_joins_and_gaps_are_no_artifacts(tmp_path):
    second = eeg(20, seed=1) + 0.01
    second[1000:1100] = np.nan
    raw = mne.concatenate_raws([to_raw(eeg(20)), to_raw(second)])
    raw.save(tmp_path / "a_raw.fif")
    lazy = mne.io.read_raw(tmp_path / "a_raw.fif")
    assert len(annotate_artifacts(lazy)) == 0
    assert not lazy.preload
