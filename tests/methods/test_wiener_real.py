"""The default, with its defaults, on real recordings at their own rates."""

import mne
import numpy as np
import pytest
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score

from mne_wavelet_clean import annotate_artifacts, clean_raw, datasets
from tests.signals import band_power, may_be_unusable, within

pytestmark = pytest.mark.usefixtures("real_data")


@pytest.mark.parametrize(
    ("stage", "band", "kept"),
    [("N2", (11, 16), 0.9), ("N2", (0.5, 4), 0.95), ("N3", (0.5, 4), 0.95)],
)
def test_sleep_survives(stage, band, kept):
    raw = datasets.load_sleep(stage)
    before, after = (
        band_power(r.get_data()[0], raw.info["sfreq"], *band)
        for r in (raw, clean_raw(raw))
    )
    assert after >= kept * before


@may_be_unusable
def test_blinks_go_and_the_p3_stays():
    raw = datasets.load_eeglab().filter(0.5, None)
    cleaned = clean_raw(raw, picks=["FPz", "Pz"])
    slow = raw.copy().filter(1, 10).get_data("FPz")[0]
    peaks = signal.find_peaks(slow, height=100e-6, distance=64)[0]
    assert len(peaks) > 10
    around = peaks[:, None] + np.arange(-64, 64)
    before, after = (
        np.ptp(r.get_data("FPz")[0][around].mean(axis=0)) for r in (raw, cleaned)
    )
    assert after <= 0.15 * before
    before, after = (
        mne.Epochs(r, event_id="square", tmax=0.8, picks="Pz", event_repeated="drop")
        .average()
        .data[0]
        for r in (raw, cleaned)
    )
    assert after @ before >= 0.95 * before @ before


@pytest.mark.parametrize(
    ("channel", "span", "band", "kinds"),
    [
        (0, (4.8, 6.4), (2, 8), None),
        (1, (15.3, 16.6), (2, 8), None),
        (3, (9.9, 11.0), (20, 50), {"BAD_muscle"}),
        (3, (13.0, 14.0), (20, 50), {"BAD_muscle"}),
    ],
)
@may_be_unusable
def test_unfiltered_blinks_and_clenches_are_found_and_reduced(
    channel, span, band, kinds
):
    # The spans are model-labelled, from a plot of the recording.
    raw = datasets.load_openbci().pick([channel])
    found = annotate_artifacts(raw)
    hits = found[
        (found.onset < np.mean(span)) & (found.onset + found.duration > np.mean(span))
    ]
    assert len(hits) == 1
    assert kinds is None or set(hits.description) == kinds
    part = within(raw.n_times, 250, [span])
    before, after = (
        signal.detrend(r.get_data()[0, part]) for r in (raw, clean_raw(raw))
    )
    assert band_power(after, 250, *band) < 0.4 * band_power(before, 250, *band)
    assert band_power(after, 250, 58, 62) == pytest.approx(
        band_power(before, 250, 58, 62), rel=0.02
    )


@may_be_unusable
def test_a_headband_keeps_more_trials_and_its_p300():
    kept, auc = [], []
    recorded = [datasets.load_muse(run) for run in range(6)]
    with pytest.warns(RuntimeWarning, match="still contaminated.*AF"):  # a tense brow
        cleaned = [clean_raw(run) for run in recorded]
    for runs in (recorded, cleaned):
        runs = [run.filter(1, 30) for run in runs]
        epochs = [
            mne.Epochs(
                run,
                event_id=["1", "2"],
                tmin=-0.1,
                tmax=0.8,
                baseline=None,
                preload=True,
            )
            for run in runs
        ]
        data = np.concatenate([e.get_data("eeg") for e in epochs])
        target = np.concatenate([e.events[:, 2] == e.event_id["2"] for e in epochs])
        kept.append(np.sum(np.ptp(data, axis=-1).max(axis=-1) < 100e-6))
        model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
        features = data[..., ::4].reshape(len(data), -1)
        auc.append(cross_val_score(model, features, target, scoring="roc_auc").mean())
    assert kept[1] > kept[0]
    assert auc[1] >= auc[0] - 0.01
    assert auc[0] > 0.6
