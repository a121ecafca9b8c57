import hashlib
import json
import pickle
from pathlib import Path

import mne
import numpy as np
import pytest

import mne_wavelet_clean
from mne_wavelet_clean import clean_epochs, clean_raw, get_provenance
from mne_wavelet_clean.results.provenance import append_record
from tests.signals import eeg, to_raw

#: As format 1 was first written. It has to open unchanged in every later release.
FORMAT_1 = (
    'mne-wavelet-clean {"format": 1, "method": "wiener", "params": {"paper": false, '
    '"sensitivity": 1.0, "headroom": 1.7}, "channels": ["Fp1"], "complete": true, '
    '"seed": 0, "sfreq": 256.0, "selection": "detect", "padding": 0.0, '
    '"relabel": null, "n_spans": 2, "seconds": 2.5, '
    '"versions": {"mne-wavelet-clean": "0.1.0"}}'
)


def test_format_1_opens_and_is_what_is_written(raw):
    (written,) = get_provenance(clean_raw(raw))
    append_record(raw.info, {})
    raw.info["proc_history"][0]["creator"] = FORMAT_1
    (stored,) = get_provenance(raw)
    assert (stored["format"], stored["channels"], stored["seconds"]) == (
        1,
        ["Fp1"],
        2.5,
    )
    assert stored["params"] == {"paper": False, "sensitivity": 1.0, "headroom": 1.7}
    assert written.keys() >= stored.keys()


@pytest.mark.parametrize("meas_date", [None, 1e9])
def test_records_travel_with_the_data(raw, tmp_path, meas_date):
    raw.set_meas_date(meas_date).rename_channels({"E0": 'é"; x'})
    cleaned = clean_raw(clean_raw(raw, "wqn", relabel="ok"), "subar", rng=5)
    records = get_provenance(cleaned)
    assert [(r["method"], r["seed"]) for r in records] == [("wqn", 0), ("subar", 5)]
    assert (records[0]["n_spans"], records[0]["seconds"]) == (4, 4.0)
    assert None not in records[1]["params"].values()
    cleaned.copy().crop(1).pick([1]).anonymize().save(tmp_path / "a_raw.fif")
    loaded = mne.io.read_raw(tmp_path / "a_raw.fif")
    assert get_provenance(loaded) == records
    epochs = mne.make_fixed_length_epochs(loaded, 2.0)
    assert get_provenance(epochs.average()) == records
    clean_epochs(epochs).save(tmp_path / "a-epo.fif")
    assert get_provenance(mne.read_epochs(tmp_path / "a-epo.fif"))[:-1] == records


@pytest.mark.skipif(
    not hasattr(mne.channels, "read_meg_canonical_info"),
    reason="this MNE ships no MEG sensor layout",
)
@pytest.mark.filterwarnings("ignore:Cleaning anything but scalp EEG")
def test_maxwell_filtering_and_rank_accept_the_record(tmp_path):
    info = mne.channels.read_meg_canonical_info("neuromag")
    info = mne.pick_info(info, mne.pick_types(info, meg=True))
    info["dev_head_t"] = mne.transforms.Transform("meg", "head")
    data = 1e-7 * np.array([eeg(1, info["sfreq"], k) for k in range(info["nchan"])])
    clean_raw(mne.io.RawArray(data, info), picks=[0]).save(tmp_path / "a_raw.fif")
    raw = mne.io.read_raw(tmp_path / "a_raw.fif", preload=True)
    assert sum(mne.compute_rank(raw, "info").values()) == 306
    filtered = mne.preprocessing.maxwell_filter(raw, origin=(0, 0, 0), verbose="error")
    assert mne.compute_rank(clean_raw(filtered, picks=[0]), "info")["meg"] <= 80
    assert get_provenance(filtered) == get_provenance(raw)


def test_joining_channels_does_not_repeat_a_record(raw):
    cleaned = clean_raw(clean_raw(raw), "threshold")
    records = get_provenance(cleaned)
    bipolar = mne.set_bipolar_reference(cleaned, "E0", "E1")
    joined = cleaned.copy().pick([0]).add_channels([cleaned.copy().pick([1])])
    assert get_provenance(bipolar) == get_provenance(joined) == records
    assert len(clean_raw(joined).info["proc_history"]) == 3


def test_equal_cleanings_each_keep_their_record():
    raw = to_raw(eeg(5))
    for _ in range(2):  # with nothing to repair, only their order tells them apart
        clean_raw(raw, annotations=mne.Annotations([], [], []), copy=False)
    assert [record["step"] for record in get_provenance(raw)] == [1, 2]
    for entry in raw.info["proc_history"]:
        entry["creator"] = FORMAT_1
    stored = json.loads(FORMAT_1.split(" ", 1)[1])
    assert get_provenance(clean_raw(raw))[:-1] == [stored, stored]


def test_a_record_does_not_pass_for_maxwell_filtering():
    data = np.array([eeg(20, seed=k) for k in range(5)])
    data[:4] *= 1e-8
    raw = to_raw(data, types=["mag", "mag", "grad", "grad", "eeg"])
    epochs = mne.make_fixed_length_epochs(clean_raw(raw, picks="eeg"), 1, preload=True)
    with mne.use_log_level("error"):
        cov = mne.compute_covariance(epochs.apply_baseline((None, None)))
        fig = epochs.average().plot_white(cov, rank={"mag": 2, "grad": 2}, show=False)
    assert len(fig.axes) == 4  # mag and grad are whitened apart


def test_a_pickle_needs_nothing_of_this_package(raw):
    cleaned = clean_raw(raw)
    content = pickle.dumps(cleaned)
    assert b"mne_wavelet_clean" not in content
    assert get_provenance(pickle.loads(content)) == get_provenance(cleaned)


def test_a_record_takes_no_text_or_date_from_the_annotations(raw):
    raw.set_meas_date(1e9).annotations.append(9, 1, "BAD_ Jane Doe coughs")
    for annotations in ("BAD", raw.annotations):
        text = str(get_provenance(clean_raw(raw, annotations=annotations)))
        assert "Jane" not in text
        assert "2001" not in text


@pytest.mark.parametrize(
    ("key", "folder"), [("detector", "detection"), ("reliability", "engine")]
)
def test_a_record_names_the_weights(raw, key, folder):
    (file,) = (Path(mne_wavelet_clean.__file__).parent / folder).rglob("*.npz")
    name = get_provenance(clean_raw(raw))[0][key]
    assert name.endswith(hashlib.sha256(file.read_bytes()).hexdigest()[:12])
