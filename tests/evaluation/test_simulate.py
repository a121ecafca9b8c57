import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from mne_wavelet_clean import simulate_artifacts
from mne_wavelet_clean.evaluation.simulate import KINDS, simulate_eeg
from tests.signals import eeg, to_raw


def marked(raw):
    """The samples that MNE itself takes to be bad."""
    return np.isnan(raw.get_data(reject_by_annotation="nan")[0])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sfreq", [100.0, 1000.0])
def test_the_snr_is_as_stated_whatever_the_unit_and_offset(kind, sfreq):
    # Differencing leaves no slow waves, so that the baseline is the offset alone.
    truth = np.diff([eeg(40, sfreq), 1e-8 * eeg(40, sfreq, seed=1)])
    raw = to_raw(truth + np.array([[0.05], [0]]), sfreq)
    mixed = simulate_artifacts(raw, kind, snr=-12)
    added, inside = mixed.get_data() - raw.get_data(), marked(mixed)
    ratio = (truth[:, inside] ** 2).sum(axis=1) / (added**2).sum(axis=1)
    assert_allclose(10 * np.log10(ratio), -12, atol=0.1)
    assert set(mixed.annotations.description) == {f"BAD_{kind}"}
    assert 0.1 < inside.mean() < 0.2


@pytest.mark.parametrize("meas_date", [None, 1e9])
def test_annotations_cover_just_what_changed_after_a_crop(meas_date):
    raw = to_raw(eeg(60), first_samp=1234).set_meas_date(meas_date)
    raw.set_annotations(mne.Annotations(20, 0, "cue")).crop(7.3)
    before = raw.copy()
    mixed = simulate_artifacts(raw)
    changed = mixed.get_data()[0] != raw.get_data()[0]
    assert not changed[~marked(mixed)].any()
    assert changed[marked(mixed)].mean() > 0.99
    assert_array_equal(mne.events_from_annotations(mixed)[0][:, 0], [1234 + 20 * 256])
    assert_array_equal(raw.get_data(), before.get_data())
    assert len(raw.annotations) == 1


@given(st.floats(10, 40), st.floats(0, 0.5), st.integers(0, 1000))
def test_every_kind_occurs_and_none_overlap(seconds, share, seed):
    raw = to_raw(eeg(seconds, 100.0), 100.0)
    found = simulate_artifacts(raw, share=share, rng=seed).annotations
    assert set(found.description) == {f"BAD_{kind}" for kind in KINDS}
    edges = np.column_stack([found.onset, found.onset + found.duration]).ravel()
    assert (np.diff([0, *edges, raw.duration]) > 0.2).all()


def test_gaps_joins_and_bad_spans_are_avoided():
    data = eeg(60)
    data[10 * 256 : 20 * 256] = np.nan
    raw = to_raw(data)
    raw.set_annotations(mne.Annotations([30, 50], [10, 0], ["BAD_old", "EDGE"]))
    new = simulate_artifacts(raw, share=0.5).get_data()[0]
    assert_array_equal(np.isnan(new), np.isnan(data))
    for start, stop in [(30, 40), (49.9, 50.1)]:
        part = slice(round(start * 256), round(stop * 256))
        assert_array_equal(new[part], data[part])


def test_only_good_data_channels_get_artifacts():
    raw = to_raw([eeg(seed=k) for k in range(4)], types=["eeg", "eeg", "eog", "stim"])
    raw.info["bads"] = ["E1"]
    mixed = simulate_artifacts(raw, "blink")
    assert_array_equal(mixed.get_data()[1:], raw.get_data()[1:])
    assert set(mixed.annotations.ch_names) == {("E0",)}


@pytest.mark.parametrize("kind", KINDS)
def test_only_muscle_is_fast(kind):
    raw = to_raw(eeg(60))
    added = (simulate_artifacts(raw, kind).get_data() - raw.get_data())[0]
    freqs, power = signal.periodogram(added, 256)
    fast = power[freqs > 15].sum() / power.sum()
    assert fast > 0.9 if kind == "muscle" else fast < 0.05


def test_the_seed_decides():
    raw = to_raw(eeg())
    first, again, other = (simulate_artifacts(raw, rng=k).get_data() for k in (0, 0, 1))
    assert_array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("arguments", "error", "match"),
    [
        ({"raw": eeg()}, TypeError, "must be a Raw"),
        ({"raw": to_raw(eeg(3))}, ValueError, "no room"),
        ({"raw": to_raw(eeg() * np.nan)}, ValueError, "free of NaN"),
        ({"kinds": ["blink", "sneeze"]}, ValueError, "one of 'blink'.*'sneeze'"),
        ({"kinds": []}, ValueError, "one of 'blink'"),
        ({"snr": np.nan}, ValueError, "snr must be"),
        ({"share": 15}, ValueError, "from 0 to 0.5"),
    ],
)
def test_bad_input(arguments, error, match):
    with pytest.raises(error, match=match):
        simulate_artifacts(**{"raw": to_raw(eeg()), **arguments})


def test_simulated_eeg_has_the_size_and_spectrum_of_eeg():
    raw = simulate_eeg(60, 200, 10, 0)
    assert raw.get_data().shape == (10, 12000)
    assert_allclose(raw.get_data().std(), 12e-6)
    power = signal.welch(raw.get_data(), 200, nperseg=200)[1].mean(axis=0)
    assert power[10] > power[6] > power[20] > power[60]
    assert power[1] > power[6]
