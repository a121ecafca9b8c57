"""The joint method, on channels whose EEG and artifacts are known."""

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import (
    StreamCleaner,
    clean_array,
    clean_raw,
    datasets,
    get_provenance,
    make_report,
    replay,
)
from mne_wavelet_clean.methods.wiener.source_blinks import find_lookalikes
from mne_wavelet_clean.methods.wiener.spatial import filter_sources, robust_covariance
from mne_wavelet_clean.methods.wiener.topography import learn_sources
from tests.signals import blinks, eeg, gain, may_be_unusable, to_raw, within

SFREQ, SECONDS = 128.0, 60.0
N_TIMES = round(SFREQ * SECONDS)
PEAKS = np.arange(2.5, 58, 4.0)
SPANS = np.add.outer(PEAKS, [-0.4, 0.4])
#: From the forehead back. The blink hides in the EEG of the last three.
FIELD = np.array([1.0, 0.9, 0.35, 0.15, 0.12, 0.08])


def head(n_channels=6, seconds=SECONDS, seed=0):
    """EEG that neighbouring channels share in part."""
    own = np.array([eeg(seconds, SFREQ, seed + k) for k in range(n_channels + 2)])
    return (own[:-2] + own[1:-1] + own[2:]) / np.sqrt(3)


def blinking(peaks=PEAKS, n_times=N_TIMES):
    heights = np.random.default_rng(0).uniform(100e-6, 220e-6, len(peaks))
    pairs = zip(peaks, heights, strict=True)
    return sum(blinks(n_times, SFREQ, [peak], height) for peak, height in pairs)


TRUTH = head()
MIXED = TRUTH + np.outer(FIELD, blinking())


def joint(data, **kwargs):
    return clean_array(data, SFREQ, "wiener-joint", verbose="error", **kwargs)


def left(cleaned, truth=TRUTH, mixed=MIXED):
    """The share of each channel's artifact that is still there."""
    artifact = mixed - truth
    return np.nansum((cleaned - truth) * artifact, 1) / np.nansum(artifact**2, 1)


@pytest.mark.parametrize("spans", [None, SPANS], ids=["blind", "guided"])
def test_a_blink_goes_from_channels_that_do_not_show_it(spans):
    cleaned, alone = joint(MIXED, spans=spans), clean_array(MIXED, SFREQ, spans=spans)
    assert np.abs(FIELD * left(cleaned)).max() < 0.07  # of the largest channel's blink
    assert np.abs(left(cleaned)).max() < 0.5 < left(alone).max()
    assert gain(TRUTH, MIXED, cleaned) > gain(TRUTH, MIXED, alone) + 2
    far = ~within(N_TIMES, SFREQ, np.add.outer(PEAKS, [-1, 1]))
    far &= (alone == MIXED).all(axis=0)  # the detector's false alarms are not at issue
    assert_array_equal(cleaned[:, far], MIXED[:, far])


@pytest.mark.parametrize("spans", [None, SPANS], ids=["blind", "guided"])
def test_one_channel_is_cleaned_as_by_wiener(spans):
    expected = clean_array(MIXED[0], SFREQ, spans=spans)
    assert_array_equal(joint(MIXED[0], spans=spans), expected)


@pytest.mark.parametrize("n_channels", [2, 256])
def test_few_and_many_channels(n_channels):
    truth, wave = head(n_channels, 20), blinking(PEAKS[:5], 2560)
    mixed = truth + np.outer(np.geomspace(1, 0.15, n_channels), wave)
    assert gain(truth, mixed, joint(mixed)) > 9


def test_a_response_that_comes_with_each_blink_is_not_taken_for_its_field():
    rng, bell = np.random.default_rng(0), np.exp(-0.5 * (np.arange(-14, 15) / 2.5) ** 2)
    # Plain regression would raise the last three weights by 1 / 16. Half must go.
    examples = [
        np.outer(height * FIELD + [0, 0, 0, 1, 1, 1], bell)
        + rng.normal(0, 0.3, (6, 29))
        for height in rng.uniform(12, 22, 200)
    ]
    # As in EEG, most of the background's power of 1 is slow.
    slow = 1.35 * np.sin(np.outer(np.arange(1, 7), np.arange(5000)) / 100)
    resting = slow + rng.normal(0, 0.3, slow.shape)
    pattern = learn_sources(examples, resting, robust_covariance(resting)).patterns[
        :, 0
    ]
    assert_allclose(pattern / pattern[0], FIELD, atol=1 / 32)


def test_slow_eye_movements_do_not_bend_the_blinks_field():
    rng, lags = np.random.default_rng(0), np.arange(-24, 25)
    blink, glance = np.exp(-0.5 * (lags / 2) ** 2), np.exp(-0.5 * (lags / 10) ** 2)
    # The eyeballs' field is broader than the lids', and one mixture would lie between.
    examples = [
        np.outer(FIELD, height * blink)
        + np.outer(np.sqrt(FIELD), 6 * glance)
        + rng.normal(0, 0.3, (6, 49))
        for height in rng.uniform(20, 40, 40)
    ]
    resting = np.cumsum(rng.normal(0, 0.03, (6, 2000)), 1)
    resting += rng.normal(0, 0.3, resting.shape)
    pattern, *_ = learn_sources(
        examples, resting, robust_covariance(resting)
    ).patterns.T
    average = np.mean(examples, axis=0)
    regression = average @ average[0] / (average[0] @ average[0])
    assert np.abs(regression - FIELD).max() > 0.06
    assert_allclose(pattern / pattern[0], FIELD, atol=0.02)


@pytest.mark.parametrize("sign", [1, -1])
def test_only_waves_of_the_known_blinks_shape_are_their_lookalikes(sign):
    rng, frames = np.random.default_rng(0), np.arange(3000)
    peaks = np.arange(100, 2100, 100)
    wave = 20 * np.exp(-0.5 * ((frames - peaks[:, None]) / 2) ** 2).sum(axis=0)
    wave -= 20 * np.exp(-0.5 * ((frames - 2200) / 2) ** 2)  # the other polarity
    wave += 20 * ((frames > 2300) & (frames < 2400))  # a glance, there and back
    wave[2500:2600] += 20 * np.sin(2 * np.pi * frames[:100] / 5)  # a rhythm
    wave, resting = sign * wave + rng.normal(size=3000), rng.normal(size=3000)
    assert_allclose(find_lookalikes(wave, frames < 1050, resting), peaks, atol=1)
    # A few waves that were taken for blinks do not take all their kind with them.
    assert not len(find_lookalikes(wave, frames < 550, resting))


@pytest.mark.parametrize("sfreq", [100, 256, 1000])
def test_each_band_gets_its_own_spatial_filter(sfreq):
    # Slow noise lies on one channel and fast noise on the other. Any single mixture
    # of the two holds at least half of a channel's noise, whose power is 1.
    rng, t = np.random.default_rng(0), np.arange(40 * sfreq) / sfreq
    noise = [
        np.sin(2 * np.pi * (rng.uniform(*band, (50, 1)) * t + rng.random((50, 1))))
        for band in ((0.3, 0.8), (10, 14))
    ]
    source = 30 * np.exp(-0.5 * ((t - 20) / 0.06) ** 2)
    whole, span = np.array([[0, len(t)]]), np.array([[19.5, 20.5]]) * sfreq
    (found,) = filter_sources(
        [source + waves.sum(axis=0) / 5 for waves in noise],
        sfreq,
        whole,
        whole,
        span.astype(int),
        np.ones((2, 1)),
        headroom=1,
    )
    inside = np.abs(t - 20) <= 0.5
    assert np.mean((found - source)[inside] ** 2) < 0.2
    assert not found[~inside].any()


@pytest.mark.parametrize("channel", [0, 3])
@pytest.mark.parametrize("shape", ["pop", "like a blink"])
@pytest.mark.parametrize("at", [20.5, 22.5], ids=["alone", "during a blink"])
def test_one_electrodes_artifact_does_not_spread(channel, shape, at):
    popped = MIXED.copy()
    if shape == "pop":
        popped[channel] += 1e-3 * within(N_TIMES, SFREQ, [(at - 0.2, at + 0.6)])
    else:
        popped[channel] += blinks(N_TIMES, SFREQ, [at], 1e-3)
    near = within(N_TIMES, SFREQ, [(at - 0.5, at + 1)])
    error = np.delete(joint(popped) - TRUTH, channel, axis=0)[:, near]
    before = np.delete(joint(MIXED) - TRUTH, channel, axis=0)[:, near]
    # Spread by the blink's topography, it would be over 100 µV.
    assert np.abs(error).max() < np.abs(before).max() + 20e-6


def test_blinks_of_one_electrode_leave_the_others_alone():
    mixed = TRUTH + np.outer([1, 0, 0, 0, 0, 0], blinking())
    assert_array_equal(joint(mixed)[1:], clean_array(mixed, SFREQ)[1:])


def test_an_average_reference_still_sums_to_zero():
    mixed = MIXED.copy()
    mixed[4] += 3e-4 * within(N_TIMES, SFREQ, [(20, 21)])
    raw = to_raw(mixed, SFREQ).set_eeg_reference()
    cleaned = clean_raw(raw, "wiener-joint").get_data()  # and there is no warning
    assert_allclose(cleaned.sum(axis=0), 0, atol=1e-15)
    assert gain(TRUTH - TRUTH.mean(axis=0), raw.get_data(), cleaned) > 10
    with pytest.warns(RuntimeWarning, match="average reference"):
        clean_raw(raw, "wiener-joint", picks=[0, 1, 2])


@settings(max_examples=5)
@given(st.integers(0, 100), st.integers(2, 5))
def test_rank_deficient_data_keep_their_rank(seed, rank):
    mixing = np.random.default_rng(seed).normal(size=(6, rank))
    data = mixing @ MIXED[:rank]
    cleaned = joint(data)
    assert np.any(cleaned != data)
    assert np.linalg.matrix_rank(cleaned, tol=1e-10) == rank


def test_duplicated_flat_and_missing_channels():
    data = np.vstack([MIXED, MIXED[0], np.zeros(N_TIMES), np.full(N_TIMES, np.nan)])
    data[3, : N_TIMES // 2] = data[1, 2000:2100] = np.nan
    cleaned = joint(data)
    assert_array_equal(np.isnan(cleaned), np.isnan(data))
    assert_array_equal(cleaned[7:], data[7:])
    assert np.abs(left(cleaned[:6], mixed=data[:6])).max() < 0.35


def test_each_channel_may_have_its_own_unit():
    units = np.array([1, 1e6, 1e-8, 1, 1e-6, 1])[:, None]
    assert_allclose(joint(MIXED * units) / units, joint(MIXED), atol=1e-9)


def test_a_topography_that_changes():
    truth, wave = head(seconds=120), blinking(np.arange(2.5, 118, 4), 2 * N_TIMES)
    fields = np.repeat([FIELD, [0.4, 1, 0.1, 0.4, 0.1, 0.2]], N_TIMES, axis=0).T
    mixed = truth + fields * wave
    together, alone = joint(mixed), clean_array(mixed, SFREQ)
    for half in (np.s_[:, :N_TIMES], np.s_[:, N_TIMES:]):
        ours, wieners = (
            gain(truth[half], mixed[half], x[half]) for x in (together, alone)
        )
        assert ours > wieners + 1


@may_be_unusable
def test_annotations_with_channels_and_protection_hold():
    raw = to_raw(MIXED, SFREQ)
    marks = mne.Annotations(
        SPANS[:, 0], 0.8, "BAD", ch_names=[["E2", "E3"]] * len(SPANS)
    )
    cleaned = clean_raw(raw.set_annotations(marks), "wiener-joint", annotations="BAD")
    assert (cleaned.get_data() != MIXED).any(axis=1).tolist() == [0, 0, 1, 1, 0, 0]
    assert_array_equal(joint(MIXED, protect=[(0, 30)])[:, :3840], MIXED[:, :3840])


def test_eog_channels_guide_and_do_not_change():
    raw = to_raw(MIXED[[0, 3, 4, 5]], SFREQ, ["eog", "eeg", "eeg", "eeg"])
    cleaned, log = clean_raw(raw, "wiener-joint", return_log=True)
    data, (record,) = cleaned.get_data(), get_provenance(cleaned)
    assert_array_equal(data[0], MIXED[0])
    assert np.abs(left(data[1:], TRUTH[3:], MIXED[3:])).max() < 0.35
    assert (record["guides"], list(log.channels)) == (["E0"], ["E1", "E2", "E3"])
    assert "blink" in log.channels["E3"].kinds
    assert_array_equal(replay(raw, record).get_data(), data)

    unguided = clean_raw(raw, "wiener-joint", guides=None).get_data()
    assert_array_equal(unguided[1:], joint(MIXED[3:]))
    named = clean_raw(to_raw(raw.get_data(), SFREQ), "wiener-joint", guides="E0")
    assert_array_equal(named.get_data(), data)
    assert_array_equal(joint(raw.get_data(), guides=0), data)


@pytest.mark.parametrize(
    ("guides", "error", "words"),
    [
        ("VEOG", ValueError, "neither the name nor the type"),
        (9, ValueError, "there are 6 channels"),
        (list(range(6)), ValueError, "Every channel"),
        (1.5, TypeError, "guides must be"),
    ],
)
def test_bad_guides_are_refused(guides, error, words):
    with pytest.raises(error, match=words):
        clean_raw(to_raw(MIXED, SFREQ), "wiener-joint", guides=guides)


def test_wiener_says_when_blinks_remain_on_other_channels():
    mixed = TRUTH + np.outer([1.0, 0.9, 0.35, 0.14, 0.12, 0.08], blinking())
    raw = to_raw(mixed, SFREQ)
    cleaned, log = clean_raw(raw, return_log=True)
    (note,) = log.notes
    assert "wiener-joint" in note
    named = [k for k in range(6) if f"E{k}" in note.partition("remain on")[2]]
    assert len(named) >= 2
    assert left(cleaned.get_data(), mixed=mixed)[named].min() > 0.5
    assert "wiener-joint" in "".join(make_report(raw, cleaned, log=log).html)
    assert not clean_raw(raw, "wiener-joint", return_log=True)[1].notes
    local = to_raw(TRUTH + np.outer([1, 0, 0, 0, 0, 0], blinking()), SFREQ)
    assert not clean_raw(local, return_log=True)[1].notes


def stream(data, n_chunks, **kwargs):
    cleaner = StreamCleaner(SFREQ, len(data), "wiener-joint", **kwargs)
    parts = [cleaner.process(chunk) for chunk in np.array_split(data, n_chunks, 1)]
    return np.hstack([*parts, cleaner.flush()])


def test_a_stream_learns_the_topography_however_it_is_cut():
    cleaned = stream(MIXED, 7)
    late = np.s_[:, N_TIMES // 3 :]
    assert np.abs(left(cleaned[late], TRUTH[late], MIXED[late])).max() < 0.45
    assert_array_equal(stream(MIXED[:, :2560], 41)[:, :2400], cleaned[:, :2400])


def test_a_stream_keeps_an_average_reference_and_its_guides():
    data = MIXED[:, :2560].copy()
    data[1:] -= data[1:].mean(axis=0)
    cleaned = stream(data, 5, guides=0)
    assert_array_equal(cleaned[0], data[0])
    assert np.any(cleaned != data)
    assert_allclose(cleaned[1:].sum(axis=0), 0, atol=1e-15)


def test_real_blinks_go_from_the_central_channels(real_data):
    raw = datasets.load_eeglab().pick(["FPz", "F3", "Fz", "F4", "Cz", "Pz"])
    events = mne.preprocessing.find_eog_events(raw, ch_name="FPz", thresh=150e-6)

    def height(data):
        average = data[:, events[:, :1] + np.arange(-38, 39)].mean(axis=1)
        return np.abs(average[:, 36:41].mean(axis=1) - average[:, [0, -1]].mean(axis=1))

    after = height(clean_raw(raw, "wiener-joint").get_data())
    assert np.all(after[:4] < 0.25 * height(raw.get_data())[:4])
