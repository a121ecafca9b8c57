"""The detector's precision, recall and labels."""

import cases
import mne
import numpy as np
import pandas as pd
from sources import SFREQ
from tables import publish

from mne_wavelet_clean import annotate_artifacts

#: The edges of the ranges of confidence whose calibration is shown.
CONFIDENCES = (0, 0.8, 0.95, 0.99, 1)


def found_in(case: cases.Case) -> tuple[np.ndarray, np.ndarray, list[float]]:
    """Give the detected spans in samples, their descriptions and their confidence."""
    raw = mne.io.RawArray(case.mixed[None], mne.create_info(1, SFREQ, "eeg"))
    found = annotate_artifacts(raw)
    spans = np.column_stack([found.onset, found.onset + found.duration]) * SFREQ
    confidence = [extra["confidence"] for extra in found.extras]
    return spans, np.array(found.description.tolist()), confidence


def calibration(found: pd.DataFrame) -> None:
    """Compare the stated confidence with the share of detections that are right."""
    ranges = pd.cut(found.confidence, CONFIDENCES)
    rows = [
        [
            f"{limits.left:g} to {limits.right:g}",
            len(part),
            f"{100 * part.confidence.mean():.1f}",
            f"{100 * part.hit.mean():.1f}",
        ]
        for limits, part in found.groupby(ranges, observed=True)
    ]
    publish("confidence", ["Confidence", "Spans", "Stated (%)", "Right (%)"], rows)


def main() -> None:
    """Count a detection as right if it overlaps an artifact."""
    artifacts, detections, false_alarms = [], [], []
    for case in cases.make_cases(6):
        spans, labels, confidence = found_in(case)
        if case.kind == "none":
            false_alarms.append(len(spans))
            continue
        hits = (spans[:, :1] < case.spans[:, 1]) & (spans[:, 1:] > case.spans[:, 0])
        artifacts += [(case.kind, case.strength, hit) for hit in hits.any(axis=0)]
        right = labels == "BAD_" + case.kind.removesuffix("40")
        detections += [
            (case.kind, *row)
            for row in zip(hits.any(axis=1), right, confidence, strict=True)
        ]
    truth = pd.DataFrame(artifacts, columns=["kind", "strength", "hit"])
    found = pd.DataFrame(detections, columns=["kind", "hit", "right", "confidence"])
    calibration(found)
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


if __name__ == "__main__":
    mne.set_log_level("error")
    main()
