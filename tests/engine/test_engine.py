import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import (
    Threshold,
    annotate_artifacts,
    clean_array,
    clean_epochs,
    clean_raw,
    get_provenance,
)
from mne_wavelet_clean.engine import patches
from mne_wavelet_clean.engine.block import plan_blocks
from mne_wavelet_clean.engine.prepare import survey
from mne_wavelet_clean.recording.stores import RawStore
from mne_wavelet_clean.transforms.intervals import as_intervals, runs
from tests.signals import blinks, eeg, gain, to_raw

#: Long enough for three blocks, with a blink on each seam.
TRUTH = eeg(1500, 100)
MIXED = TRUTH + blinks(len(TRUTH), 100, [100, 500, 1000.5, 1499])


@pytest.mark.parametrize("method", ["wiener", "threshold", "subar"])
def test_artifacts_on_the_seams_of_blocks(method):
    assert [block.start for block in plan_blocks(len(TRUTH), 100, 100)] == [
        0,
        50000,
        100000,
    ]
    cleaned = clean_array(MIXED, 100, method)
    for peak in (10000, 50000, 100050, 149900):
        part = slice(peak - 100, peak + 100)
        assert gain(TRUTH[part], MIXED[part], cleaned[part]) > 12
    assert_array_equal(clean_array(MIXED, 100, method, n_jobs=2), cleaned)


def test_a_span_across_a_seam_counts_once():
    raw = to_raw(MIXED, 100)
    found = annotate_artifacts(raw)
    log = clean_raw(raw, return_log=True)[1]
    assert list(found.description) == ["BAD_blink"] * 4
    assert_allclose(log.channels["E0"].spans[:, 0], found.onset, atol=0.2)


def test_epochs_across_blocks():
    epochs = mne.make_fixed_length_epochs(to_raw(MIXED, 100), 3.0, preload=True)
    assert gain(TRUTH, MIXED, clean_epochs(epochs).get_data().ravel()) > 12


def test_changes_that_wait_on_disk_give_the_same(monkeypatch):
    expected = clean_array(MIXED, 100)
    monkeypatch.setattr(patches, "_SPOOL_BYTES", 100)
    assert_array_equal(clean_array(MIXED, 100), expected)


def test_a_memory_mapped_raw_is_cleaned_in_place(tmp_path):
    to_raw(MIXED, 100).save(tmp_path / "a_raw.fif", fmt="double")
    raw = mne.io.read_raw(tmp_path / "a_raw.fif", preload=tmp_path / "map.dat")
    assert clean_raw(raw, copy=False) is raw
    assert_array_equal(
        np.memmap(tmp_path / "map.dat", float, "r"), clean_array(MIXED, 100)
    )


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_while_a_channel_is_written(monkeypatch, n_jobs):
    raw, write, calls = to_raw([MIXED] * 3, 100), RawStore.write, []

    def interrupted(store, channel, *args):
        write(store, channel, *args)
        calls.append(channel)
        if calls.count(1) == 2:  # in the middle of the second channel
            raise KeyboardInterrupt

    monkeypatch.setattr(RawStore, "write", interrupted)
    with pytest.raises(KeyboardInterrupt):
        clean_raw(raw, copy=False, n_jobs=n_jobs)
    assert_array_equal(raw.get_data(), [*clean_array([MIXED] * 2, 100), MIXED])
    assert get_provenance(raw)[0]["channels"] == ["E0", "E1"]


def test_a_method_that_yields_nan_changes_nothing(monkeypatch):
    monkeypatch.setattr(Threshold, "estimate", lambda self, trace: trace.data * np.nan)
    with pytest.warns(RuntimeWarning, match="no finite result"):
        assert_array_equal(clean_array(MIXED[:999], 100, "threshold"), MIXED[:999])


@pytest.mark.parametrize("shape", [(), (10,), (2, 3000), (3001,)])
def test_an_estimate_of_the_wrong_shape_is_refused(monkeypatch, shape):
    monkeypatch.setattr(Threshold, "estimate", lambda self, trace: np.ones(shape))
    raw = to_raw(MIXED[:3000], 100)
    before = raw.get_data()
    with pytest.raises(ValueError, match=r"Threshold gave .* for 3000 samples"):
        clean_raw(raw, "threshold", copy=False)
    assert_array_equal(raw.get_data(), before)


@pytest.mark.parametrize("convert", [list, np.float32, lambda x: x.repeat(2)[::2]])
def test_an_estimate_may_be_any_sequence_of_numbers(monkeypatch, convert):
    expected = clean_array(MIXED[:12000], 100, "threshold")
    estimate = Threshold.estimate
    monkeypatch.setattr(Threshold, "estimate", lambda *args: convert(estimate(*args)))
    cleaned = clean_array(MIXED[:12000], 100, "threshold")
    assert_allclose(cleaned, expected, atol=1e-6 * abs(MIXED).max())


def test_scraps_between_gaps_are_reported():
    x = eeg(10)
    x[[1000, 1005]] = np.nan
    with pytest.warns(RuntimeWarning, match="too few samples between two breaks"):
        clean_array(x, 256)


def test_a_signal_that_is_mostly_one_value():
    # The tails of the blink are the smallest numbers that there are.
    steps = np.round(0.4 * np.random.default_rng(0).standard_normal(2560))
    x = 1e-5 * steps + blinks(2560, 256, [5])
    assert abs(clean_array(x, 256)[1280]) < 3e-5


def test_flat_and_clipped_samples_are_not_live():
    x = eeg(10)
    x[100:110], x[500:540], x[1000:1300] = 1e-3, 1e-6, 0
    x[1000:1300] += 1e-20 * np.sin(np.arange(300))  # as a filter leaves it
    found = survey(x, 256, as_intervals())
    assert runs(~found.live).tolist() == [[100, 110], [500, 540], [1000, 1300]]
    assert found.dead.tolist() == [[1000, 1300]]
