import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mne_wavelet_clean
from mne_wavelet_clean import (
    StreamCleaner,
    SuBAR,
    Wiener,
    annotate_artifacts,
    clean_array,
    clean_epochs,
    clean_raw,
    get_provenance,
)
from tests.signals import eeg, to_raw


@pytest.mark.parametrize(
    ("kwargs", "error", "match"),
    [
        ({"method": "ica"}, ValueError, "Unknown method 'ica'.*wiener, subar, wqn"),
        ({"method": SuBAR}, TypeError, "instance such as"),
        ({"method": "subar", "windw": 2}, TypeError, "'windw'.*window, surrogate"),
        ({"method": "subar", "window": -1}, ValueError, "window must be a number from"),
        ({"method": "subar", "window": np.nan}, ValueError, "window must be"),
        ({"method": "subar", "n_surrogates": 10**9}, ValueError, "from 2 to 20000"),
        ({"method": "subar", "n_surrogates": 2.5}, TypeError, "an integer"),
        ({"method": "subar", "wavelet": "bior2.2"}, ValueError, "orthogonal"),
        ({"method": "threshold", "mode": "firm"}, ValueError, "'hard', 'soft'"),
        ({"paper": "no"}, TypeError, "True or False"),
        ({"picks": "Oz"}, ValueError, "No channel picked"),
        ({"picks": "meg"}, ValueError, "No channel picked"),
        ({"picks": []}, ValueError, "No channel picked"),
        ({"picks": [7]}, ValueError, "No channel picked"),
        ({"picks": ["E0", "Oz"]}, ValueError, "Oz"),
        ({"padding": -1}, ValueError, "padding must be"),
        ({"relabel": True}, TypeError, "relabel must be"),
        ({"rng": "x"}, TypeError, "rng must be"),
        ({"n_jobs": 0}, ValueError, "n_jobs cannot be 0"),
        ({"annotations": 3}, TypeError, "annotations must be"),
        ({"annotations": "BAD_jaw"}, ValueError, "present: 'BAD_blink'.*\"detect\""),
        ({"keep": "dreams"}, ValueError, "any of 'sleep', 'bursts', 'spikes'"),
        ({"protect": 3}, TypeError, "protect must be None, a description"),
        ({"protect": "spindle"}, ValueError, "to protect.*present: 'BAD_blink'"),
        ({"method": "wica"}, ValueError, "at least 3 channels.*'wiener'"),
        ({"method": "wqn", "reference": np.ones((2, 999))}, ValueError, "flat"),
        ({"method": "wqn", "reference": np.eye(3, 999)}, ValueError, "3 channels"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(raw, kwargs, error, match):
    before = raw.get_data()
    with pytest.raises(error, match=match):
        clean_raw(raw, copy=False, **kwargs)
    assert_array_equal(raw.get_data(), before)
    assert get_provenance(raw) == []


def test_the_wrong_container_is_told_where_to_go(raw, epochs):
    for function, inst, match in (
        (clean_raw, epochs, "Use clean_epochs"),
        (clean_epochs, raw, "Use clean_raw"),
        (clean_raw, epochs.average(), "before averaging"),
        (clean_raw, raw.get_data(), "Use clean_array"),
        (clean_raw, "a.fif", "Open the file"),
        (lambda inst: clean_array(inst, 256), raw, "Use clean_raw"),
        (clean_raw, raw.copy().apply_hilbert(), "complex"),
        (clean_epochs, epochs.copy().apply_hilbert(), "complex"),
    ):
        with pytest.raises(TypeError, match=match):
            function(inst)


@pytest.mark.parametrize(
    ("kwargs", "match"),
    [
        ({"sfreq": 0}, "sfreq must be"),
        ({"method": "wqn"}, 'spans="detect"'),
        ({"spans": [(2, 1)]}, "start <= stop"),
        ({"spans": [(1, np.nan)]}, "pairs in seconds"),
        ({"protect": "detect"}, "protect must be None or"),
        ({"keep": ["sleep", 1]}, "keep must be any of"),
        ({"spans": "all"}, "pairs in seconds"),
    ],
)
def test_bad_array_arguments(kwargs, match):
    with pytest.raises(ValueError, match=match):
        clean_array(eeg(5), **{"sfreq": 256, **kwargs})


def test_spans_in_samples_by_mistake_get_a_warning():
    with pytest.warns(RuntimeWarning, match="Spans are in seconds"):
        clean_array(eeg(5), 256, spans=[(300, 600)])


@pytest.mark.parametrize(
    ("picks", "expected"),
    [
        (None, ["E0", "E4"]),
        ("eeg", ["E0"]),
        (["eeg", "eog"], ["E0", "E2"]),
        ("E1", ["E1"]),
        ([2, 1], ["E1", "E2"]),
        (np.array([1]), ["E1"]),
        (0, ["E0"]),
        (slice(2), ["E0", "E1"]),
    ],
)
@pytest.mark.filterwarnings("ignore:Cleaning anything but scalp EEG")
def test_picks(picks, expected):
    raw = to_raw([eeg(3)] * 5, types=["eeg", "eeg", "eog", "stim", "mag"])
    raw.info["bads"] = ["E1"]
    assert get_provenance(clean_raw(raw, picks=picks))[0]["channels"] == expected


def test_a_recording_too_large_for_memory_is_refused(raw, monkeypatch):
    monkeypatch.setattr(type(raw), "n_times", 10**13)
    with pytest.raises(MemoryError, match=r"GB of memory.*copy=False"):
        clean_raw(raw)


def test_an_instance_equals_its_name_with_parameters(raw):
    expected = clean_raw(raw, "subar", window=2.0, alpha=0.1).get_data()
    assert_array_equal(
        clean_raw(raw, SuBAR(window=2.0), alpha=0.1).get_data(), expected
    )


def test_keep_reaches_the_method_and_an_instance_holds_its_own(raw, epochs):
    def kept(cleaned):
        return get_provenance(cleaned)[0]["params"]["keep"]

    assert kept(clean_raw(raw, keep=["spikes", "sleep"])) == ["sleep", "spikes"]
    assert kept(clean_epochs(epochs, keep="bursts")) == ["bursts"]
    assert kept(clean_raw(raw, Wiener(keep="sleep"))) == ["sleep"]
    assert kept(clean_raw(raw, Wiener(keep="sleep"), keep=[])) == []
    with pytest.raises(ValueError, match="keep must be any of"):
        annotate_artifacts(raw, keep="dreams")
    with pytest.raises(ValueError, match="keep must be any of"):
        StreamCleaner(256, 1, keep="dreams")


def test_apply_function(raw, epochs):
    kwargs = {"picks": "eeg", "sfreq": 256.0, "method": "subar"}
    expected = clean_raw(raw, "subar").get_data()
    assert_array_equal(raw.apply_function(clean_array, **kwargs).get_data(), expected)
    expected = clean_array(epochs.get_data(), 256, "subar")
    assert_array_equal(
        epochs.apply_function(clean_array, **kwargs).get_data(), expected
    )


def test_array_types_and_layouts(raw):
    data = np.round(raw.get_data() * 1e7)
    expected = clean_array(data, 256)
    frozen = np.asfortranarray(data)
    frozen.flags.writeable = False
    for same in (data.astype(np.int16), data.tolist(), frozen):
        assert_array_equal(clean_array(same, 256), expected)
    assert_array_equal(
        clean_array(data.astype("f4"), 256), expected.astype("f4"), strict=True
    )


def test_register_adds_chainable_methods(raw, epochs, monkeypatch):
    for cls in (mne.io.BaseRaw, mne.BaseEpochs):
        monkeypatch.setattr(cls, "wavelet_clean", None, raising=False)
    mne_wavelet_clean.register()
    for inst, clean in ((raw, clean_raw), (epochs, clean_epochs)):
        expected = clean(inst, "threshold").get_data()
        assert inst.wavelet_clean("threshold") is inst
        assert_array_equal(inst.get_data(), expected)


@pytest.mark.parametrize("name", ["data", "eeg", "all"])
def test_a_channel_may_be_named_like_a_type(name):
    raw = to_raw(np.array([eeg(5), eeg(5, seed=1)])).rename_channels({"E0": name})
    for picks, expected in ((None, [name, "E1"]), (name, [name])):
        _, log = clean_raw(raw, picks=picks, return_log=True)
        assert list(log.channels) == expected
