from datetime import UTC, datetime

import mne
import numpy as np
import pyedflib
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean.io.edf.fields import labels
from mne_wavelet_clean.io.write import check_writable, write_recording
from tests import signals


def make(n_times=2560, sfreq=256.0):
    data = [signals.eeg(n_times / sfreq, sfreq, seed) for seed in range(2)]
    return signals.to_raw(data, sfreq, first_samp=777)


def round_trip(raw, path):
    write_recording(raw, path)
    return mne.io.read_raw(path, preload=True, verbose="error")


@pytest.mark.parametrize("name", ["o.fif", "o.fif.gz", "o.edf", "o.bdf", "o.vhdr"])
@pytest.mark.parametrize(("n_times", "sfreq"), [(2560, 256), (2604, 256), (2490, 250)])
def test_samples_and_markers_arrive(tmp_path, name, n_times, sfreq):
    raw = make(n_times, sfreq).set_meas_date(1.6e9)
    samples = np.arange(3, n_times, 97)
    raw.set_annotations(mne.Annotations(samples / sfreq, 0, "ü, <b>"))
    back = round_trip(raw, tmp_path / name)
    assert back.info["sfreq"] == sfreq
    assert_allclose(back.get_data(), raw.get_data(), 0, 0 if "fif" in name else 1e-9)
    assert_array_equal(
        np.round((back.annotations.onset - back.first_time) * sfreq), samples
    )
    assert back.annotations.description[0].endswith("ü, <b>")
    start = back.info["meas_date"].timestamp() + back.first_time
    assert abs(start - 1.6e9 - raw.first_time) < 1


@pytest.mark.parametrize("name", ["o.edf", "o.bdf", "o.vhdr"])
def test_trigger_codes_and_other_channels_arrive(tmp_path, name):
    codes = np.tile([0, 0, 3, 0, 255, 7, 0, 4096], 320)
    raw = signals.to_raw(
        [signals.eeg(10), codes, codes / 7], types=["eeg", "stim", "misc"]
    )
    back = round_trip(
        raw.rename_channels({"E1": "Trigger"}), tmp_path / name
    ).get_data()
    assert_array_equal(back[1], codes)
    assert_allclose(back[2], codes / 7, atol=0.01)


def test_an_offset_costs_nothing_but_a_wide_range_is_reported(tmp_path):
    raw = make()
    raw[0] = raw.get_data([0]) + 0.05
    assert_allclose(
        round_trip(raw, tmp_path / "a.edf").get_data(), raw.get_data(), 0, 1e-8
    )
    raw[1] = raw.get_data([1]) + np.linspace(0, 0.05, raw.n_times)
    with pytest.warns(RuntimeWarning, match="EDF loses up to 0.38 µV on E1"):
        write_recording(raw, tmp_path / "b.edf")


@pytest.mark.parametrize(("n_times", "sfreq"), [(2557, 256), (2000, 173.61)])
def test_edf_says_when_it_pads(tmp_path, n_times, sfreq):
    raw = make(n_times, sfreq)
    with pytest.warns(RuntimeWarning, match="added .* samples"):
        back = round_trip(raw, tmp_path / "o.edf")
    assert back.info["sfreq"] == pytest.approx(sfreq, rel=1e-7)
    assert_allclose(back.get_data(stop=n_times), raw.get_data(), 0, 1e-9)
    assert back.annotations[0]["description"] == "BAD_ACQ_SKIP"
    assert round(back.annotations.onset[0] * sfreq) == n_times


def test_gaps_stay_nan_or_are_bridged_and_marked(tmp_path):
    raw = make()
    raw[:, 256:512] = raw[1, 1000:1010] = np.nan
    raw.set_annotations(mne.Annotations(1, 1, "BAD_ACQ_SKIP"))
    for name in ("o.fif", "o.vhdr"):
        assert_allclose(
            round_trip(raw, tmp_path / name).get_data(), raw.get_data(), 1e-6
        )
    with pytest.warns(RuntimeWarning, match="gaps in E0, E1 are bridged"):
        back = round_trip(raw, tmp_path / "o.edf")
    assert_allclose(np.diff(back.get_data()[:, 255:513], 2), 0, atol=1e-8)
    assert_allclose(back.annotations.onset * 256, [256, 1000], atol=0.01)
    assert back.annotations.ch_names.tolist() == [(), ("E1",)]


def test_what_an_edf_header_cannot_hold(tmp_path):
    raw = make().rename_channels({"E0": "Digital Channel 0 (D11)", "E1": "Schläfe"})
    raw.set_meas_date(datetime(1920, 1, 1, tzinfo=UTC))
    raw.info["subject_info"] = {"his_id": "patient é", "sex": 2}
    with pytest.warns(RuntimeWarning) as caught:
        back = round_trip(raw, tmp_path / "o.edf")
    assert ["16 ASCII" in str(w.message) for w in caught] == [True, False]
    assert back.ch_names == ["Digital Channel", "Schlafe"]
    assert back.info["subject_info"]["his_id"] == "patient_e"


@given(
    n_times=st.integers(30, 7000),
    sfreq=st.sampled_from([100, 128, 173.61, 200, 250, 256, 500, 512.5, 1000, 2048]),
    microsecond=st.sampled_from([0, 1, 750_000, 999_999]),
    suffix=st.sampled_from([".edf", ".bdf"]),
    size=st.sampled_from([1e-13, 1e-5, 40, 1e12]),
)
@example(n_times=6240, sfreq=250, microsecond=0, suffix=".edf", size=1e-5)
@settings(max_examples=60)
def test_edflib_opens_every_file(
    tmp_path_factory, n_times, sfreq, microsecond, suffix, size
):
    path = tmp_path_factory.mktemp("any") / f"o{suffix}"
    data = size * np.random.default_rng(0).normal(size=(1, n_times))
    raw = signals.to_raw(data, sfreq)
    raw.set_meas_date(datetime(2020, 5, 1, 10, 0, 0, microsecond, UTC))
    raw.annotations.append(7 / sfreq, 0, "Tür")
    with mne.use_log_level("error"):
        write_recording(raw, path)
    with pyedflib.EdfReader(str(path)) as file:
        assert file.getSampleFrequency(0) == pytest.approx(sfreq, rel=1e-6)
        assert file.starttime_subsecond == 10 * microsecond
        volts = {"uV": 1e-6, "V": 1}[file.getPhysicalDimension(0)]
        assert_allclose(file.readSignal(0)[:n_times] * volts, data[0], 0, size / 1e3)
        onsets, _, texts = file.readAnnotations()
    assert onsets[list(texts).index("Tür")] == pytest.approx(7 / sfreq, abs=2e-7)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda raw: raw.rename_channels({"E0": "Électrode 1"}), "so Électrode 1 can"),
        (lambda raw: raw.set_meas_date(datetime(2050, 1, 1, tzinfo=UTC)), "dated 2050"),
    ],
)
def test_what_fif_cannot_hold_is_refused_and_the_remedy_works(tmp_path, spoil, cause):
    spoil(raw := make())
    with pytest.raises(ValueError, match=f"{cause}.*\\.vhdr"):
        check_writable(raw, tmp_path / "o_raw.fif")
    check_writable(raw, tmp_path / "o.vhdr")
    assert round_trip(raw, tmp_path / "o.vhdr").ch_names == raw.ch_names


def test_fif_warns_of_letters_that_it_will_respell(tmp_path):
    (raw := make()).annotations.append([4, 5], [0, 0], ["Tür", "瞬き"])
    with pytest.warns(RuntimeWarning, match="such as '瞬き'"):
        check_writable(raw, tmp_path / "o_raw.fif")


def test_new_brainvision_markers_keep_their_types(tmp_path):
    names = ["New Segment/", "Stimulus/S1001", "Bad Interval/User, 1", "Optic/O  1"]
    raw = make().set_annotations(mne.Annotations(range(1, 6), 0, [*names, "a/b"]))
    back = round_trip(raw, tmp_path / "o.vhdr")
    assert list(back.annotations.description) == [*names, "Comment/a/b"]


@given(st.lists(st.text("aä ~1", min_size=1, max_size=18), unique=True))
def test_edf_labels_are_valid_and_distinct(names):
    result = labels(names)
    assert len(set(result)) == len(names)
    assert all(0 < len(label) <= 16 and label.isascii() for label in result)
