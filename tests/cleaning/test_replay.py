import json

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from mne_wavelet_clean import clean_epochs, clean_raw, get_provenance, replay
from mne_wavelet_clean.results.span_text import pack, unpack
from mne_wavelet_clean.transforms.intervals import as_intervals
from tests.signals import eeg, may_be_unusable, to_raw

#: The keys that release 0.1.0 wrote.
OLD_KEYS = [
    *("format", "method", "params", "channels", "complete", "seed", "sfreq"),
    *("selection", "padding", "relabel", "n_spans", "seconds", "versions"),
]


def record_of(cleaned):
    return get_provenance(cleaned)[-1]


@pytest.mark.parametrize(
    "kwargs",
    [
        {},
        {"method": "subar", "rng": None, "picks": ["E1"], "keep": "sleep"},
        {"method": "wqn"},
        {"method": "wqn", "annotations": "BAD_blink", "padding": 0.25},
        {"annotations": "detect", "padding": 0.1, "protect": "spindle"},
        {"annotations": mne.Annotations([3, 13], 2, "x", ch_names=[["E0"], []])},
    ],
)
@pytest.mark.parametrize("as_epochs", [False, True])
@may_be_unusable
def test_repeats_exactly_without_the_annotations(raw, kwargs, as_epochs):
    raw.annotations.append([6, 15, 13.9], [1, 1, 0], ["BAD_jaw", "spindle", "EDGE"])
    raw.annotations.append(10, 0.5, "BAD_ACQ_SKIP", ch_names=[["E1"]])
    inst, clean = raw.crop(1), clean_raw
    if as_epochs:
        inst = mne.make_fixed_length_epochs(raw, 3, True, reject_by_annotation=False)
        clean = clean_epochs
    cleaned = clean(inst, **kwargs)
    assert (cleaned.get_data() != inst.get_data()).any()
    again = replay(inst.set_annotations(None), record_of(cleaned))
    assert_array_equal(again.get_data(), cleaned.get_data())
    assert record_of(again) == record_of(cleaned)


def test_repeats_a_chain_from_anonymised_files_and_relabels(raw, tmp_path):
    raw.set_meas_date(1e9).annotations.append(9, 1, "BAD_jaw")
    raw.save(tmp_path / "a_raw.fif")
    raw = mne.io.read_raw(tmp_path / "a_raw.fif")
    cleaned = clean_raw(raw, annotations=raw.annotations[::2], relabel="ok")
    cleaned = clean_raw(cleaned, "threshold")
    cleaned.copy().anonymize().save(tmp_path / "b_raw.fif")
    for record in get_provenance(mne.io.read_raw(tmp_path / "b_raw.fif")):
        raw = replay(raw, record)
    assert_array_equal(raw.get_data(), cleaned.get_data())
    assert list(raw.annotations.description) == ["ok_blink", "BAD_jaw", "ok_blink"]


@pytest.mark.parametrize(
    ("alter", "match"),
    [
        (lambda raw: raw.crop(1), "5120 samples, but this data has 4864"),
        (lambda raw: raw.resample(128), "at 256 Hz, but this is at 128"),
        (lambda raw: raw.pick([0]), r"lacks the channels \['E1'\]"),
        (lambda raw: mne.make_fixed_length_epochs(raw, 2, True, False), "10 epochs of"),
    ],
)
def test_other_data_is_refused_untouched(raw, alter, match):
    record = record_of(clean_raw(raw))
    inst = alter(raw)
    before = inst.get_data()
    with pytest.raises(ValueError, match=match):
        replay(inst, record, copy=False)
    assert_array_equal(inst.get_data(), before)


def test_what_is_no_record_is_refused(raw):
    records = get_provenance(clean_raw(raw))
    with pytest.raises(TypeError, match=r"one record.*\[-1\]"):
        replay(raw, records)
    with pytest.raises(ValueError, match="lacks method, params"):
        replay(raw, {"format": 1, "provenance": records})
    with pytest.raises(ValueError, match="later release"):
        replay(raw, {**records[0], "format": 2})
    with pytest.raises(ValueError, match="Leave annotations out"):
        replay(raw, records[0], annotations="BAD")


def test_a_result_that_differs_is_explained(raw):
    record = record_of(clean_raw(raw))
    with pytest.warns(RuntimeWarning, match="differs.*samples are not those"):
        replay(raw.copy().filter(1, None), record)
    with pytest.warns(RuntimeWarning, match="differs.*: the detector was old and is"):
        replay(raw, {**record, "crc32_after": "00000000", "detector": "old"})
    record["versions"]["scipy"] = "0.9"
    replay(raw, record)  # the result is the same, so the version does not matter
    with pytest.warns(RuntimeWarning, match="differs.*: scipy was 0.9 and is now"):
        replay(raw, {**record, "crc32_after": "00000000"})


def test_a_reference_is_asked_for_and_checked(raw):
    reference = to_raw([eeg(10, seed=5), eeg(10, seed=6)])
    cleaned = clean_raw(raw, "wqn", reference=reference)
    with pytest.raises(ValueError, match="10 s of reference data"):
        replay(raw, record_of(cleaned))
    with pytest.raises(ValueError, match="hash differs"):
        replay(raw, record_of(cleaned), reference=reference.copy().crop(1))
    again = replay(raw, record_of(cleaned), reference=reference)
    assert_array_equal(again.get_data(), cleaned.get_data())


def test_a_record_of_the_first_release_says_what_it_lacks(raw):
    cleaned = clean_raw(raw, "wqn", padding=0.2)
    old = {key: record_of(cleaned)[key] for key in OLD_KEYS}
    del old["params"]["keep"]
    with pytest.raises(ValueError, match=r"does not say which.*annotations="):
        replay(raw, old)
    with pytest.warns(RuntimeWarning, match="no checksum.*may differ"):
        again = replay(raw, old, annotations="BAD")
    assert_array_equal(again.get_data(), cleaned.get_data())


def test_spans_that_channels_share_are_stored_once():
    shared = 100 + np.arange(10_000).reshape(-1, 2) * 500
    spans = {f"E{k}": np.vstack([[k, k + 1], shared]) for k in range(64)}
    assert len(json.dumps(pack(spans))) < 10 * len(shared)


EDGES = st.lists(st.integers(0, 12) | st.integers(0, 2**40), max_size=12).map(sorted)


@given(st.lists(EDGES, min_size=1, max_size=3))
def test_spans_come_back_from_text(channels):
    spans = {
        str(k): as_intervals(sorted(set(zip(edges[::2], edges[1::2], strict=False))))
        for k, edges in enumerate(channels)
    }
    packed = json.loads(json.dumps(pack(spans)))
    for name, expected in spans.items():
        assert_array_equal(unpack(packed, name), expected)
