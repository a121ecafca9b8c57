"""What ``mark_bad=True`` does: annotations, bad channels and dropped epochs."""

import mne
import numpy as np

from ..recording.channel_labels import types_of
from ..recording.containers import Recording
from ..recording.timeline import Timeline, annotation_keys
from ..results.verdicts import LEAST_USABLE_SHARE, Verdicts
from ..results.wording import listing
from ..transforms import intervals as iv


def channels_to_mark(
    info: mne.Info, timeline: Timeline, verdicts: dict[str, Verdicts]
) -> list[str]:
    """Name the mostly unusable channels of each type that has others left."""

    def usable_share(item: Verdicts) -> float:
        if timeline.is_raw:
            return item.usable_share
        return float(np.mean(iv.covered(timeline.rows(), item.unusable) == 0))

    poor = [
        n for n, item in verdicts.items() if usable_share(item) < LEAST_USABLE_SHARE
    ]
    types, gone = types_of(info), {*poor, *info["bads"]}
    types_left = {kind for name, kind in types.items() if name not in gone}
    return [name for name in poor if types[name] in types_left]


def mark_bad(
    inst: Recording,
    timeline: Timeline,
    verdicts: dict[str, Verdicts],
    bad_channels: list[str],
) -> list[str]:
    """Mark what cannot be used, in place, and return notes on what was done."""
    notes = []
    if new := [name for name in bad_channels if name not in inst.info["bads"]]:
        inst.info["bads"] = [*inst.info["bads"], *new]
        notes.append(f"Added to info['bads'], as mostly unusable: {listing(new)}.")
    verdicts = {name: v for name, v in verdicts.items() if name not in bad_channels}
    if timeline.is_raw:
        return notes + _annotate(inst, timeline, verdicts)
    return notes + _drop_epochs(inst, timeline, verdicts)


def _annotate(
    raw: mne.io.BaseRaw, timeline: Timeline, verdicts: dict[str, Verdicts]
) -> list[str]:
    marks = timeline.annotate(
        [
            (name, spans, [verdict] * len(spans))
            for name, item in verdicts.items()
            for verdict, spans in item.spans.items()
        ],
        "BAD_",
    )
    # Not set_annotations, which would shift onsets on a cropped Raw without a date.
    marks.onset += raw.first_time if marks.orig_time is None else 0.0
    present = set(annotation_keys(raw.annotations))  # from an earlier cleaning
    marks = marks[
        np.array([key not in present for key in annotation_keys(marks)], bool)
    ]
    if not len(marks):
        return []
    raw.annotations.append(
        marks.onset, marks.duration, list(marks.description), list(marks.ch_names)
    )
    return [f"Annotated {len(marks)} unusable stretch(es) as BAD_*."]


def _drop_epochs(
    epochs: mne.BaseEpochs, timeline: Timeline, verdicts: dict[str, Verdicts]
) -> list[str]:
    reasons: dict[int, set[str]] = {}
    for item in verdicts.values():
        for verdict, spans in item.spans.items():
            for row in np.flatnonzero(iv.covered(timeline.rows(), spans)).tolist():
                reasons.setdefault(row, set()).add(f"BAD_{verdict}")
    # Each drop renumbers the rows, but not the epochs' entries in ``selection``.
    numbers: dict[tuple[str, ...], list[int]] = {}
    for row, why in reasons.items():
        numbers.setdefault(tuple(sorted(why)), []).append(epochs.selection[row])
    for reason, chosen in numbers.items():
        epochs.drop(np.isin(epochs.selection, chosen), reason=reason, verbose="error")
    note = f"Dropped {len(reasons)} unusable epoch(s): see drop_log."
    return [note] if reasons else []
