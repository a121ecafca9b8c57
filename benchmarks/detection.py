"""The detector's precision, recall and labels, and the default on real recordings."""

import cases
import mne
import numpy as np
import pandas as pd
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sources import SFREQ
from tables import publish

from mne_wavelet_clean import annotate_artifacts, clean_raw, datasets


def found_in(case: cases.Case) -> tuple[np.ndarray, np.ndarray]:
    """Give the detected spans in samples, and their descriptions."""
    raw = mne.io.RawArray(case.mixed[None], mne.create_info(1, SFREQ, "eeg"))
    found = annotate_artifacts(raw)
    spans = np.column_stack([found.onset, found.onset + found.duration]) * SFREQ
    return spans, np.array(found.description.tolist())


def detector() -> None:
    """Count a detection as right if it overlaps an artifact."""
    artifacts, detections, false_alarms = [], [], []
    for case in cases.make_cases(6):
        spans, labels = found_in(case)
        if case.kind == "none":
            false_alarms.append(len(spans))
            continue
        hits = (spans[:, :1] < case.spans[:, 1]) & (spans[:, 1:] > case.spans[:, 0])
        artifacts += [(case.kind, case.strength, hit) for hit in hits.any(axis=0)]
        right = labels == "BAD_" + case.kind.removesuffix("40")
        detections += [
            (case.kind, *pair) for pair in zip(hits.any(axis=1), right, strict=True)
        ]
    truth = pd.DataFrame(artifacts, columns=["kind", "strength", "hit"])
    found = pd.DataFrame(detections, columns=["kind", "hit", "right"])
    rows = []
    for kind in cases.LAYOUTS:
        ours, theirs = found[found.kind == kind], truth[truth.kind == kind]
        shares = [
            ours.hit.mean(),
            theirs.hit.mean(),
            *theirs.groupby("strength").hit.mean(),
            ours.right[ours.hit].mean(),
        ]
        name = kind.capitalize().replace("40", " <40 Hz")
        rows.append([name, *(f"{100 * share:.0f}" for share in shares)])
    strengths = [f"at {strength} dB" for strength in cases.STRENGTHS]
    publish(
        "detection", ["Kind", "Precision", "Recall", *strengths, "Label right"], rows
    )
    row = [len(false_alarms), sum(false_alarms), np.count_nonzero(false_alarms)]
    publish(
        "false_alarms",
        ["Minutes of resting EEG", "Spans found", "Minutes with any"],
        [row],
    )


def power_kept(stage: str, low: float, high: float) -> str:
    """Give the share of a band's power that is left in a sleep recording."""
    raw = datasets.load_sleep(stage)
    before, after = (
        inst.copy().filter(low, high, method="iir").get_data().var()
        for inst in (raw, clean_raw(raw))
    )
    return f"{100 * after / before:.0f} %"


def blink_and_p3() -> tuple[str, str]:
    """Give the share left of the average blink and of the average response."""
    raw = datasets.load_eeglab().filter(0.5, None)
    pair = raw, clean_raw(raw)
    slow = raw.copy().filter(1, 10).get_data("FPz")[0]
    around = signal.find_peaks(slow, 100e-6, distance=64)[0][:, None] + np.arange(
        -64, 64
    )
    blinks = [np.ptp(inst.get_data("FPz")[0][around].mean(axis=0)) for inst in pair]
    peaks = [
        mne.Epochs(inst, event_id="square", tmax=0.8).average("Pz").data.max()
        for inst in pair
    ]
    return f"{100 * blinks[1] / blinks[0]:.0f} %", f"{100 * peaks[1] / peaks[0]:.0f} %"


def p300(clean: bool) -> tuple[str, str]:
    """Give the headband trials under 100 µV, and the AUC of all trials."""
    runs = [datasets.load_muse(run).pick("eeg") for run in range(6)]
    raw = mne.concatenate_raws([clean_raw(r) if clean else r for r in runs]).filter(
        1, 30
    )
    epochs = mne.Epochs(raw, None, ["1", "2"], -0.1, 0.8, None, preload=True)
    data, target = epochs.get_data(), epochs.events[:, 2] == epochs.event_id["2"]
    model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    features = data[..., ::4].reshape(len(data), -1)
    auc = cross_val_score(model, features, target, scoring="roc_auc").mean()
    return (
        f"{np.sum(np.ptp(data, axis=-1).max(axis=-1) < 100e-6)} of {len(data)}",
        f"{auc:.3f}",
    )


def recordings() -> None:
    """Measure the default on recordings that have no ground truth."""
    blink, p3 = blink_and_p3()
    trials, auc = zip(p300(False), p300(True), strict=True)
    rows = [
        ["Sleep N2", "11-16 Hz power", "100 %", power_kept("N2", 11, 16)],
        ["Sleep N3", "0.5-4 Hz power", "100 %", power_kept("N3", 0.5, 4)],
        ["EEGLAB", "Average blink on FPz, peak to peak", "100 %", blink],
        ["EEGLAB", "Peak of the average response on Pz", "100 %", p3],
        ["Muse", "Trials under 100 µV", *trials],
        ["Muse", "AUC of target against non-target", *auc],
    ]
    publish("recordings", ["Recording", "Measure", "Before", "After"], rows)


if __name__ == "__main__":
    mne.set_log_level("error")
    detector()
    recordings()
