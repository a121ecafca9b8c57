"""The guarantees, for every registered method."""

import json
from datetime import UTC, datetime

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import maximum_filter1d

from mne_wavelet_clean import (
    annotate_artifacts,
    clean_array,
    clean_epochs,
    clean_raw,
    get_provenance,
)
from mne_wavelet_clean.methods._shared.table import METHODS, make_method
from tests.signals import (
    band_passed,
    blinks,
    eeg,
    gain,
    may_be_unusable,
    to_raw,
    within,
)

# Some recipes leave little of the EEG under a blink, and say so.
pytestmark = may_be_unusable
SFREQ = 128.0
SPANS = [(2.6, 3.4), (8.6, 9.4)]
#: Enough to exercise the published recipes that are slow by design.
QUICK = {"subar": {"n_surrogates": 20, "pool": False, "n_iter": 3}}


class Recipe:
    """A method with its parameters, and data with as many channels as it needs."""

    def __init__(self, name, paper):
        self.name = name
        self.params = {"paper": paper, **(QUICK.get(name, {}) if paper else {})}
        self.method = make_method(name, self.params)
        self.n_channels = max(2, self.method.min_channels)

    def data(self, seconds=12.0, sfreq=SFREQ, spans=SPANS):
        truth = np.array([eeg(seconds, sfreq, k) for k in range(self.n_channels)])
        artifact = blinks(truth.shape[1], sfreq, np.mean(spans, axis=1))
        return truth, truth + np.outer(np.linspace(1, 0.5, len(truth)), artifact)

    def raw(self, data=None, sfreq=SFREQ, spans=SPANS, **kwargs):
        raw = to_raw(self.data()[1] if data is None else data, sfreq, **kwargs)
        onsets, ends = np.transpose(spans)
        return raw.set_annotations(mne.Annotations(onsets, ends - onsets, "BAD_blink"))

    def __call__(self, inst, annotations="BAD_blink", **kwargs):
        clean = clean_raw if isinstance(inst, mne.io.BaseRaw) else clean_epochs
        return clean(inst, self.name, annotations=annotations, **self.params, **kwargs)

    def array(self, data, sfreq=SFREQ, spans=SPANS, **kwargs):
        if spans is None and self.name == "wqn":
            spans = "detect"
        return clean_array(data, sfreq, self.name, spans=spans, **self.params, **kwargs)


@pytest.fixture(
    params=[(name, paper) for name in METHODS for paper in (False, True)],
    ids=lambda value: value[0] + "-paper" * value[1],
)
def recipe(request):
    return Recipe(*request.param)


def changed(before, after):
    return before.get_data() != after.get_data()


def test_only_what_was_asked_changes(recipe, tmp_path):
    data = recipe.data()[1]
    types = ["eeg"] * (len(data) + 1) + ["eog", "ecg", "stim"]
    raw = recipe.raw(np.vstack([data, data[[0, 0, 0, 0]]]), types=types)
    raw.info["bads"] = [raw.ch_names[len(data)]]
    raw.annotations.append(5.5, 1.0, "BAD_blink", ch_names=[("E0",)])
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    lazy = mne.io.read_raw(tmp_path / "a_raw.fif")
    for source in (raw, lazy):
        before = source.get_data()
        different = recipe(source, padding=0.125).get_data() != before
        padded = [(start - 0.125, stop + 0.125) for start, stop in SPANS]
        allowed = np.zeros_like(different)
        allowed[: len(data)] = within(raw.n_times, SFREQ, padded)
        allowed[0] |= within(raw.n_times, SFREQ, [(5.375, 6.625)])
        assert different[0].any()
        assert not (different & ~allowed).any()
        assert_array_equal(source.get_data(), before)
        assert get_provenance(source) == []
    assert not lazy.preload


@pytest.mark.parametrize("annotations", ["BAD_blink", "detect", None])
def test_protected_samples_never_change(recipe, annotations):
    # One stretch covers a blink, and the other begins on the peak of the second.
    protected = [(2.0, 4.0), (9.0, 10.0)]
    raw = recipe.raw()
    raw.annotations.append([2.0, 9.0], [2.0, 1.0], "response")
    inside = within(raw.n_times, SFREQ, protected)
    assert changed(raw, recipe(raw, annotations))[0, inside].any()
    cleaned = recipe(raw, annotations, protect="response", relabel="repaired")
    different = changed(raw, cleaned)
    assert not different[:, inside].any()
    assert different[0, within(raw.n_times, SFREQ, [(8.6, 9.0)])].any()
    assert_array_equal(cleaned.annotations.description, raw.annotations.description)
    if annotations == "BAD_blink":
        array = recipe.array(raw.get_data(), protect=protected)
        assert_array_equal(array, cleaned.get_data())


def test_keep_confines_a_method_to_artifacts_but_not_the_users_spans(recipe):
    # Two blinks, and 3 s of spike-and-wave discharges at 3 Hz.
    discharges = [(13.0, 16.0)]
    data = recipe.data(24.0)[1]
    times = np.arange(data.shape[1]) / SFREQ
    phases = 3 * times % 1
    shape = np.sin(2 * np.pi * phases) + 2 * np.exp(-(((phases - 0.75) / 0.04) ** 2))
    inside = within(len(times), SFREQ, discharges)
    data -= 120e-6 * shape * inside
    raw = recipe.raw(data, spans=discharges)
    blind = "detect" if recipe.name == "wqn" else None
    different = changed(raw, recipe(raw, blind, keep="spikes"))
    if not recipe.method.paper:  # a published recipe may see nothing to remove
        assert different[0, within(len(times), SFREQ, SPANS)].any()
    assert not different[:, inside].any()
    found = annotate_artifacts(raw, keep="spikes")
    spans = zip(found.onset, found.onset + found.duration, strict=True)
    assert not different[:, ~within(len(times), SFREQ, spans)].any()

    # A span of the user's is repaired just as it is without keep.
    raw = recipe.raw(data, spans=[*SPANS, *discharges])
    repaired = recipe(raw, keep="spikes")
    assert changed(raw, repaired)[0, inside].any()
    assert_array_equal(repaired.get_data(), recipe(raw).get_data())


def test_the_container_survives(recipe):
    raw = recipe.raw(first_samp=500)
    raw.set_meas_date(datetime(2020, 1, 2, tzinfo=UTC))
    raw.annotations.append(5, 0, "note", ch_names=[("E1",)], extras=[{"who": "x"}])
    raw.set_eeg_reference(projection=True)
    cleaned = recipe(raw)
    assert cleaned.annotations == raw.annotations
    assert cleaned.annotations.extras == raw.annotations.extras
    assert cleaned.first_samp == 500
    cleaned.info["proc_history"].clear()
    assert mne.utils.object_diff(cleaned.info, raw.info) == ""

    events = mne.make_fixed_length_events(raw, duration=2.0) + np.array([32, 0, 0])
    epochs = mne.Epochs(
        raw,
        events,
        {"tick": 1},
        -0.25,
        1.7,
        metadata=pd.DataFrame({"trial": range(6)}),
        reject_by_annotation=False,
        proj=False,
        preload=True,
    ).drop([2])
    cleaned = recipe(epochs)
    assert changed(epochs, cleaned).any(axis=(1, 2)).tolist() == [0, 1, 0, 1, 0]
    assert_allclose(cleaned.get_data()[..., epochs.times <= 0].mean(-1), 0, atol=1e-18)
    assert_array_equal(cleaned.events, epochs.events)
    assert_array_equal(cleaned.selection, epochs.selection)
    assert (cleaned.event_id, cleaned.drop_log) == (epochs.event_id, epochs.drop_log)
    assert cleaned.metadata.equals(epochs.metadata)
    assert cleaned.annotations == epochs.annotations


@pytest.mark.parametrize("meas_date", [None, 1e9])
def test_spans_land_on_the_right_samples(recipe, meas_date):
    raw = recipe.raw(first_samp=777).set_meas_date(meas_date).crop(1.0)
    spans = np.array(SPANS) - 1
    assert_array_equal(
        recipe(raw).get_data(), recipe.array(raw.get_data(), spans=spans)
    )


def test_awkward_spans_are_repaired_or_reported(recipe):
    spans = [(0, 0.5), (4.0, 4.05), (6, 7), (6.5, 7.5), (11.5, 12)]
    raw = recipe.raw(recipe.data(spans=spans)[1], spans=spans)
    cleaned, log = recipe(raw, return_log=True, verbose="error")
    different = changed(raw, cleaned)
    assert not different[:, ~within(raw.n_times, SFREQ, spans)].any()
    if not recipe.method.paper:  # a published recipe may see nothing to remove
        skipped = [note[:2] for note in log.channels["E0"].skipped]
        handled = different[0] | within(raw.n_times, SFREQ, skipped)
        for span in spans:
            assert handled[within(raw.n_times, SFREQ, [span])].any(), span


@pytest.mark.parametrize("mark", ["EDGE boundary", "boundary", "BAD_ACQ_SKIP", "nan"])
def test_no_transform_crosses_a_break(recipe, mark):
    # A transform across the break would see this step, and ring.
    spans, results = [(2.6, 3.4), (5.2, 6.8)], []
    for step in (0.0, 0.05):
        data = recipe.data(spans=spans)[1]
        data[:, 768:] += step
        if mark == "nan":
            data[:, 766:768], data[:, 768:770] = np.nan, np.inf
        raw = recipe.raw(data, spans=spans)
        if mark != "nan":
            raw.annotations.append(6.0, 0.25 * (mark == "BAD_ACQ_SKIP"), mark)
        cleaned = recipe(raw, "BAD", relabel="repaired", verbose="error")
        assert mark == "nan" or mark in cleaned.annotations.description
        assert_array_equal(np.isfinite(cleaned.get_data()), np.isfinite(data))
        assert mark != "BAD_ACQ_SKIP" or not changed(raw, cleaned)[:, 768:800].any()
        results.append(
            np.nan_to_num(cleaned.get_data(), posinf=0) - np.nan_to_num(data, posinf=0)
        )
    assert np.any(results[0])
    assert_allclose(results[1], results[0], atol=1e-9)


def test_no_transform_crosses_the_end_of_an_epoch(recipe):
    raw = recipe.raw(spans=[(2.6, 3.4), (8.6, 9.4)])
    epochs = mne.make_fixed_length_epochs(raw, 1.0, True, reject_by_annotation=False)
    shifted = epochs.copy()
    shifted.get_data(copy=False)[1::2] += 0.01
    first, second = (recipe(e).get_data() - e.get_data() for e in (epochs, shifted))
    assert np.any(first)
    assert_allclose(second, first, atol=1e-9)


@pytest.mark.parametrize("spans", [SPANS, None], ids=["guided", "blind"])
def test_units_and_offset_do_not_matter(recipe, spans):
    data = recipe.data()[1]
    expected = recipe.array(data, spans=spans)
    for factor, offset in ((1e6, 0.0), (1e-8, 0.0), (1.0, 0.05)):
        result = (recipe.array(data * factor + offset, spans=spans) - offset) / factor
        assert_allclose(result, expected, atol=1e-9)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("sfreq", [100.0, 5000.0])
def test_defaults_work_at_any_rate(name, sfreq):
    recipe = Recipe(name, False)
    truth, data = recipe.data(sfreq=sfreq)
    assert gain(truth, data, recipe.array(data, sfreq)) > 5


def test_any_length_works(recipe):
    seconds = 1543 / SFREQ
    spans = [(3, 4), (seconds - 0.8, seconds)]
    truth, data = recipe.data(seconds, spans=spans)
    cleaned = recipe.array(data, spans=spans)
    assert np.isfinite(cleaned).all()
    if not recipe.method.paper:
        assert gain(truth[0, -100:], data[0, -100:], cleaned[0, -100:]) > 3
    with pytest.raises(ValueError, match=r"too short.*minimum of \d+ samples"):
        recipe.array(data[:, :10])


def test_no_step_at_the_edge_of_a_span(recipe):
    # Each span ends on the very peak of its blink.
    data = recipe.data()[1]
    cleaned = recipe.array(data, spans=[(2.0, 3.0), (9.0, 10.0)])
    for edge in (384, 1152):
        around = slice(edge - 3, edge + 3)
        assert (
            np.abs(np.diff(cleaned[:, around])).max()
            < np.abs(np.diff(data)).max() * 1.5
        )


def test_flat_channels_pass_with_a_warning(recipe):
    data = recipe.data()[1]
    raw = recipe.raw(np.vstack([data, np.full(data.shape[1], 0.02)]))
    with pytest.warns(RuntimeWarning, match=f"flat.*E{len(data)}"):
        cleaned = recipe(raw, relabel="repaired")
    assert_array_equal(cleaned.get_data(), [*recipe.array(data), raw.get_data()[-1]])
    assert set(cleaned.annotations.description) == {"BAD_blink"}


@pytest.mark.parametrize("name", METHODS)
def test_flat_stretches_are_no_reference(name):
    # Were they, the background would be zero and the EEG would go with the blink.
    recipe, spans = Recipe(name, False), [(14.0, 16.0)]
    truth, data = recipe.data(30.0, spans=spans)
    data[:, within(data.shape[1], SFREQ, [(4, 14), (16, 26)])] = 0.0
    cleaned = recipe.array(data, spans=spans, verbose="error")
    inside = within(data.shape[1], SFREQ, spans)
    assert cleaned[0, inside].std() > 0.4 * truth[0, inside].std()
    assert_array_equal(cleaned[:, ~inside], data[:, ~inside])


def test_repeatable(recipe):
    raw = recipe.raw()
    state = np.random.get_state()  # noqa: NPY002
    expected = recipe(raw, rng=3).get_data()
    assert_array_equal(recipe(raw, rng=3, n_jobs=3).get_data(), expected)
    assert_array_equal(recipe.array(raw.get_data(), rng=3), expected)
    assert mne.utils.object_diff(np.random.get_state(), state) == ""  # noqa: NPY002
    if not recipe.method.joint:
        assert_array_equal(recipe(raw, rng=3, picks="E1").get_data()[1], expected[1])


def test_provenance_repeats_the_call(recipe):
    raw = recipe.raw()
    cleaned = recipe(raw, rng=np.random.default_rng(1))
    (record,) = json.loads(json.dumps(get_provenance(cleaned)))
    assert (record["method"], record["channels"]) == (recipe.name, raw.ch_names)
    assert record["seconds"] == pytest.approx(
        changed(raw, cleaned).sum() / SFREQ, abs=0.1
    )
    again = clean_raw(
        raw, record["method"], annotations="BAD", rng=record["seed"], **record["params"]
    )
    assert_array_equal(again.get_data(), cleaned.get_data())


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_failure_loses_nothing(recipe, monkeypatch, error):
    raw = recipe.raw()
    before, expected = raw.get_data(), recipe(raw).get_data()
    estimate, calls = type(recipe.method).estimate_joint, []

    def fail_late(self, traces):
        calls.extend(traces)
        if len(calls) > 1:
            raise error
        return estimate(self, traces)

    monkeypatch.setattr(type(recipe.method), "estimate_joint", fail_late)
    with pytest.raises(error):
        recipe(raw, copy=False)
    done = [] if recipe.method.joint else ["E0"]
    assert [name for r in get_provenance(raw) for name in r["channels"]] == done
    assert not any(record["complete"] for record in get_provenance(raw))
    assert_array_equal(raw.get_data(), [*expected[: len(done)], *before[len(done) :]])


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("spans", [[(5, 9)], None], ids=["guided", "blind"])
@pytest.mark.parametrize("jump", [0.002, 0.05])
def test_a_repair_never_adds_a_peak(name, spans, jump):
    # A level that settles after a jump, as on an amplifier without a high-pass filter.
    recipe = Recipe(name, False)
    truth = recipe.data(16.0)[0]
    since = np.maximum(np.arange(truth.shape[1]) / SFREQ - 6, 0)
    data = truth + jump * (1 - np.exp(-since / 0.3))
    cleaned = recipe.array(data, spans=spans, verbose="error")
    before, after = (np.abs(band_passed(x, SFREQ)) for x in (data, cleaned))
    new = after - maximum_filter1d(before, round(SFREQ / 2))
    assert new.max() < 4 * band_passed(truth, SFREQ).std()


def test_a_jump_is_repaired_if_it_can_be_and_else_contaminated():
    truth, since = eeg(40), np.maximum(np.arange(40 * 256) / 256 - 20, 0)
    data = [truth + jump * (1 - np.exp(-since / 0.2)) for jump in (0.002, 0.2)]
    cleaned, log = clean_raw(to_raw(data), mark_bad=True, return_log=True)
    before, after = band_passed(data[0]), band_passed(cleaned.get_data()[0])
    assert gain(band_passed(truth), before, after) > 10
    assert_array_equal(cleaned.get_data()[1], data[1])
    assert [v for a, b, v in log.channels["E1"].unusable if a < 20.1 < b] == [
        "contaminated"
    ]
