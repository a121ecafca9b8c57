from datetime import timedelta

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import clean_epochs, clean_raw
from tests.signals import may_be_unusable, within


def where_changed(before, after):
    return before.get_data() != after.get_data()


@pytest.mark.parametrize("annotations", [None, "bad", "BAD_BL", ["x", "bad_blink"]])
def test_descriptions_match_by_prefix_in_any_case(raw, annotations):
    raw.annotations.append(9, 1, "stimulus")
    changed = where_changed(raw, clean_raw(raw, "wqn", annotations=annotations))
    assert_array_equal(changed[0], within(5120, 256, [(4.5, 5.5), (14.5, 15.5)]))


@may_be_unusable
def test_markers_need_padding(raw):
    expected = clean_raw(raw, "wqn").get_data()
    markers = mne.Annotations([5, 15], 0, "blink")
    with pytest.warns(RuntimeWarning, match="2 of the chosen.*padding="):
        assert not where_changed(raw, clean_raw(raw, annotations=markers)).any()
    cleaned = clean_raw(raw, "wqn", annotations=markers, padding=0.5)
    assert_array_equal(cleaned.get_data(), expected)


def test_annotations_on_another_clock(raw):
    expected = clean_raw(raw, "wqn").get_data()
    earlier = raw.set_meas_date(1e9).info["meas_date"] - timedelta(seconds=100)
    given = mne.Annotations([104.5, 114.5], 1, "x", orig_time=earlier)
    assert_array_equal(clean_raw(raw, "wqn", annotations=given).get_data(), expected)
    with pytest.raises(ValueError, match="no meas_date"):
        clean_raw(raw.set_meas_date(None), annotations=given)


@pytest.mark.parametrize("meas_date", [None, 1e9])
@pytest.mark.parametrize("annotations", ["BAD_blink", None])
def test_relabel_changes_descriptions_and_nothing_else(raw, meas_date, annotations):
    raw.set_meas_date(meas_date).crop(2)
    raw.annotations.append(10, 1, "BAD_other", ch_names=[("E1",)], extras=[{"a": 1}])
    cleaned = clean_raw(raw, annotations=annotations, relabel="repaired")
    new = cleaned.annotations
    assert list(new.description) == ["repaired_blink", "BAD_other", "repaired_blink"]
    assert_array_equal(new.onset, raw.annotations.onset)
    assert (list(new.ch_names), new.extras) == (
        list(raw.annotations.ch_names),
        raw.annotations.extras,
    )
    assert raw.annotations.description[0] == "BAD_blink"


def test_relabel_keeps_what_any_channel_had_to_skip(raw):
    raw[1, 1280:1290] = np.nan
    cleaned = clean_raw(raw, annotations=raw.annotations.copy(), relabel="fixed")
    assert list(cleaned.annotations.description) == ["BAD_blink", "fixed_blink"]
    cleaned = clean_raw(raw, annotations="BAD", relabel="fixed", picks="E0")
    assert list(cleaned.annotations.description) == ["fixed_blink"] * 2


def test_the_log_says_that_bad_spans_are_still_rejected(raw):
    assert "reject" in clean_raw(raw, "wqn", return_log=True)[1].notes[0]
    assert not clean_raw(raw, "wqn", return_log=True, relabel="ok")[1].notes


@pytest.mark.filterwarnings("ignore:The measurement information indicates a low-pass")
@pytest.mark.parametrize("preload", [False, True])
def test_spans_in_overlapping_decimated_epochs(raw, preload):
    raw.crop(1).annotations.append(9.5, 0.5, "BAD_one", ch_names=[("E1",)])
    events = mne.make_fixed_length_events(raw, duration=2, overlap=1)
    epochs = mne.Epochs(
        raw,
        events,
        None,
        -0.5,
        1.5,
        None,
        decim=2,
        reject_by_annotation=False,
        preload=preload,
    )
    cleaned = clean_epochs(epochs, "wqn", relabel="repaired")
    assert epochs.preload == preload
    changed = where_changed(epochs, cleaned)
    times = cleaned.events[:, :1] / 256 + cleaned.times
    in_blink = (times % 10 >= 4.5) & (times % 10 < 5.5)
    assert_array_equal(changed[:, 0], in_blink)
    assert_array_equal(changed[:, 1], in_blink | ((times >= 9.5) & (times < 10)))
    assert all(d.startswith("repaired_") for d in cleaned.annotations.description)


@pytest.mark.parametrize(
    "mark", [(3 - 0.5 / 256, 10, "boundary"), (3, 1 / 256, "New Segment/")]
)
def test_a_join_is_a_break_whatever_its_duration(raw, mark):
    raw.annotations.append(*mark)
    raw[:, 768:] = raw.get_data()[:, 768:] + 0.01
    changed = where_changed(raw, clean_raw(raw))[0]
    assert changed[1280]
    assert not changed[700:840].any()


@pytest.mark.parametrize(
    "shift",
    [
        lambda epochs: epochs.shift_time(0.7),
        lambda epochs: epochs.shift_time(-3, relative=False),
        lambda epochs: epochs.shift_time(0.25).crop(0.5, None),
    ],
)
def test_spans_hit_the_artifact_after_shift_time(epochs, shift):
    epochs = shift(epochs)
    times = epochs.times.copy()
    cleaned = clean_epochs(epochs, "wqn")
    changed = where_changed(epochs, cleaned)[:, 0]
    expected = within(5120, 256, [(4.5, 5.5), (14.5, 15.5)]).reshape(10, -1)
    assert_array_equal(changed, expected[:, -len(times) :])
    assert_array_equal(cleaned.times, times)
    assert_array_equal(epochs.times, times)


def test_the_log_tells_what_changed(raw):
    raw.crop(1).rename_channels({"E1": "<b>$1"})
    raw[1, 100:228] = np.nan
    cleaned, log = clean_raw(raw, annotations="BAD", return_log=True)
    removed = (raw.get_data() - cleaned.get_data())[0]
    assert_allclose(log.channels["E0"].spans, [[3.5, 4.5], [13.5, 14.5]])
    assert log.channels["E0"].kinds == ["blink", "blink"]
    assert log.channels["E0"].removed[0] == pytest.approx(
        np.sqrt(np.mean(removed[896:1152] ** 2))
    )
    share = 1 - cleaned.get_data()[0].var() / raw.get_data()[0].var()
    table = log.to_data_frame()
    assert table["power_removed"][0] == pytest.approx(share, abs=0.02)
    assert table["seconds_changed"].tolist() == [2, 2]
    assert list(log.to_data_frame("span")["status"]) == ["changed"] * 4 + ["unusable"]
    cleaned.set_annotations(log.to_annotations())
    assert_allclose(cleaned.annotations.onset, [4.5, 4.5, 14.5, 14.5])
    assert "&lt;b&gt;$1" in log._repr_html_()
    figure = log.plot(show=False)
    figure.canvas.draw()
    assert [t.get_text() for t in figure.axes[0].get_yticklabels()] == ["E0", "<b>$1"]

    log = clean_raw(raw, return_log=True)[1]
    ((start, stop, reason),) = log.channels["<b>$1"].skipped
    assert (start * 256, stop * 256, "NaN" in reason) == (100, 228, True)
