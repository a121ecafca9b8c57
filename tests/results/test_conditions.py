import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_wavelet_clean import clean_epochs, clean_raw

#: The blinks are annotated from 4.5 to 5.5 s, and from 14.5 to 15.5 s.
TRIALS = {"left": [5.0, 8.0, 14.0, 17.0], "right": [3.0, 11.0]}
#: With trials of 1 s: half a second in each of two trials, on two channels.
EXPECTED = [[4, 2, 0.5, 4, 2.0, 0.25], [2, 0, 0, 0, 0, 0]]
WINDOW = {"tmin": 0, "tmax": 255 / 256}


def figures(table, conditions=("left", "right")):
    assert tuple(table["condition"]) == conditions
    return table.drop(columns="condition").to_numpy()


@pytest.fixture(params=[None, 1e9])
def marked(raw, request):
    for name, onsets in TRIALS.items():
        raw.annotations.append(onsets, [0] * len(onsets), [name] * len(onsets))
    return raw.set_meas_date(request.param).crop(2)


def test_every_way_to_give_trials_counts_alike(marked):
    events, event_id = mne.events_from_annotations(marked)
    epochs = mne.Epochs(
        marked, events, event_id, **WINDOW, baseline=None, reject_by_annotation=False
    )
    cleaned, log = clean_raw(marked, "wqn", relabel="repaired", return_log=True)
    cleaned.set_annotations(None)
    for table in (
        log.count_repairs(**WINDOW),
        log.count_repairs(marked.annotations, **WINDOW),
        log.count_repairs(events, event_id, **WINDOW),
        log.count_repairs(epochs),
        clean_epochs(epochs, annotations="BAD", return_log=True)[1].count_repairs(),
    ):
        assert_allclose(figures(table), EXPECTED)
    assert_allclose(
        figures(log.count_repairs(events, 2, **WINDOW), ("2",)), [EXPECTED[1]]
    )


def test_a_block_is_its_own_trial_and_a_marker_gets_the_window_of_mne(raw):
    raw.annotations.append([0, 10, 5.6], [10, 4, 0], ["open", "closed", "tone"])
    log = clean_raw(raw, "wqn", return_log=True)[1]
    table = log.count_repairs().set_index("condition")
    assert table["share_changed"].to_dict() == pytest.approx(
        {"closed": 0, "open": 0.1, "tone": 0.1 / 0.7}, abs=0.005
    )
    assert figures(log.count_repairs(event_id="open"), ("open",))[0, 0] == 1


def test_what_cannot_be_counted_is_refused(raw, epochs):
    log = clean_raw(raw, "wqn", return_log=True)[1]
    events = np.array([[100, 0, 1]])
    for kwargs, error, match in (
        ({}, ValueError, "no events or annotations"),
        ({"events": [1.5, 3.0]}, TypeError, "integer array of shape"),
        ({"events": events, "event_id": "up"}, ValueError, "no condition 'up'.*'1'"),
        ({"events": events, "tmin": 1}, ValueError, "tmin must come before"),
        ({"events": epochs, "tmax": 1}, ValueError, "leave tmin and tmax out"),
    ):
        with pytest.raises(error, match=match):
            log.count_repairs(**kwargs)
    with pytest.raises(ValueError, match="their own events"):
        clean_epochs(epochs, return_log=True)[1].count_repairs(events)
