"""What cleaning did to one channel, in seconds."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..engine.block import CONTAMINATED
from ..engine.job import Outcome
from ..transforms.arrays import Floats
from ..transforms.intervals import lengths


@dataclass(frozen=True, eq=False)
class ChannelLog:
    """What cleaning did to one channel.

    Times are seconds from the first sample. Epochs count as laid end to end.

    Attributes
    ----------
    spans : ndarray, shape (n_spans, 2)
        The start and stop of each stretch that changed.
    kinds : list of str
        The kind of each: the detector's label, the annotation's description without
        ``BAD_``, or else ``"artifact"``.
    removed : ndarray, shape (n_spans,)
        The RMS of what was removed from each, in the unit of the data.
    seconds_changed : float
        Their total length.
    power_removed : float
        The power removed, as a share of the power removed plus the power left.
    skipped : list of tuple
        ``(start, stop, reason)`` for each stretch that could not be repaired.
    remarks : list of tuple
        The same for stretches that were treated, but with a caveat.
    spared : list of tuple
        ``(start, stop, kind, confidence)`` for each large event that the detector took
        for brain activity. The kind is ``"sleep"``, ``"burst"``, ``"spike"`` or
        ``"brain"``, and the confidence runs from 0 to 1.
    """

    spans: Floats
    kinds: list[str]
    removed: Floats
    seconds_changed: float
    power_removed: float
    skipped: list[tuple[float, float, str]]
    remarks: list[tuple[float, float, str]]
    spared: list[tuple[float, float, str, float]] = field(default_factory=list)

    @property
    def contaminated(self) -> list[tuple[float, float]]:
        """The ``(start, stop)`` of each stretch where an artifact never lets up."""
        return [note[:2] for note in self.remarks if note[2] == CONTAMINATED]


def channel_log(outcome: Outcome, kinds: list[str], sfreq: float) -> ChannelLog:
    """Put the engine's outcome in the user's terms."""
    sizes, removed = lengths(outcome.changed), float(outcome.removed.sum())
    notes: dict[bool, list[tuple[float, float, str]]] = {True: [], False: []}
    for start, stop, reason, skipped in outcome.notes:
        notes[skipped].append((start / sfreq, stop / sfreq, reason))
    spared = outcome.spared
    return ChannelLog(
        spans=outcome.changed / sfreq,
        kinds=kinds,
        removed=np.sqrt(outcome.removed / sizes),
        seconds_changed=float(sizes.sum() / sfreq),
        power_removed=removed and removed / (removed + outcome.kept),
        skipped=notes[True],
        remarks=notes[False],
        spared=[
            (start / sfreq, stop / sfreq, kind, float(confidence))
            for (start, stop), kind, confidence in zip(
                spared.spans.tolist(), spared.kinds, spared.confidence, strict=True
            )
        ],
    )
