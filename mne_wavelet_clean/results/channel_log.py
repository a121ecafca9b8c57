"""What cleaning did to one channel, in seconds."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..engine.channel import CONTAMINATED
from ..engine.job import Outcome, RemovedBeats
from ..heartbeat import beat_window
from ..transforms.arrays import Floats
from ..transforms.intervals import covered, lengths
from .verdicts import Verdicts


@dataclass(frozen=True, eq=False)
class HeartbeatLog:
    """The heartbeat that was removed from one channel.

    Attributes
    ----------
    beats : ndarray, shape (n_beats,)
        The time of each R peak, in seconds from the first sample.
    times : ndarray, shape (n_times,)
        The times of the average beat, in seconds from the R peak.
    before, after : ndarray, shape (n_times,)
        The average beat before and after its removal, in the unit of the data.
    """

    beats: Floats
    times: Floats
    before: Floats
    after: Floats

    @property
    def rate(self) -> float:
        """The beats per minute, from the median interval."""
        intervals = np.diff(self.beats)
        return 60 / float(np.median(intervals)) if len(intervals) else np.nan

    @property
    def size_before(self) -> float:
        """The average beat's peak-to-peak amplitude, in the unit of the data."""
        return float(np.ptp(self.before))

    @property
    def size_after(self) -> float:
        """The same after its removal."""
        return float(np.ptp(self.after))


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
        for brain activity. The kind is ``"sleep"``, ``"burst"``, ``"spike"``,
        ``"seizure"`` or ``"brain"``, and the confidence runs from 0 to 1.
    reliability : ndarray, shape (n_spans,)
        For each of ``spans``, the expected r², from 1 to 30 Hz, between the repair and
        the EEG that was under it. See :doc:`/verdicts`.
    unusable : list of tuple
        ``(start, stop, verdict)`` for each stretch that cannot be used. The verdict is
        ``"no_signal"``, ``"unrecovered"``, ``"contaminated"`` or ``"uncertain"``.
    usable_share : float
        The share of the recorded time that is not among those.
    heartbeat : HeartbeatLog | None
        The heartbeat that was removed; None if none was asked for, or none is evident.
    """

    spans: Floats
    kinds: list[str]
    removed: Floats
    seconds_changed: float
    power_removed: float
    skipped: list[tuple[float, float, str]]
    remarks: list[tuple[float, float, str]]
    spared: list[tuple[float, float, str, float]] = field(default_factory=list)
    reliability: Floats = field(default_factory=lambda: np.zeros(0))
    unusable: list[tuple[float, float, str]] = field(default_factory=list)
    usable_share: float = 1.0
    heartbeat: HeartbeatLog | None = None

    @property
    def contaminated(self) -> list[tuple[float, float]]:
        """The ``(start, stop)`` of each stretch of steady muscle, marked or not."""
        return [note[:2] for note in self.remarks if note[2] == CONTAMINATED]


def channel_log(
    outcome: Outcome, verdicts: Verdicts, kinds: list[str], sfreq: float
) -> ChannelLog:
    """Put the engine's outcome in the user's terms."""
    sizes, removed = lengths(outcome.changed), float(outcome.removed.sum())
    notes = [(a / sfreq, b / sfreq, why, skip) for a, b, why, skip in outcome.notes]
    # An event that is mostly unusable is not brain: saturation can look like a burst.
    events = outcome.spared.spans
    is_usable = 2 * covered(events, verdicts.unusable) < lengths(events)
    spared = outcome.spared.where(is_usable)
    return ChannelLog(
        spans=outcome.changed / sfreq,
        kinds=kinds,
        removed=np.sqrt(outcome.removed / sizes),
        seconds_changed=float(sizes.sum() / sfreq),
        power_removed=removed and removed / (removed + outcome.kept),
        skipped=[note[:3] for note in notes if note[3]],
        remarks=[note[:3] for note in notes if not note[3]],
        spared=[
            (start / sfreq, stop / sfreq, kind, float(confidence))
            for (start, stop), kind, confidence in zip(
                spared.spans.tolist(), spared.kinds, spared.confidence, strict=True
            )
        ],
        reliability=outcome.assessment.ratings.reliability_of(outcome.changed),
        unusable=[(a / sfreq, b / sfreq, why) for a, b, why in verdicts.listed()],
        usable_share=verdicts.usable_share,
        heartbeat=_heartbeat_log(outcome.beats, sfreq),
    )


def _heartbeat_log(beats: RemovedBeats, sfreq: float) -> HeartbeatLog | None:
    if not len(beats.times):
        return None
    before, after = np.divide(beats.sums, len(beats.times))
    return HeartbeatLog(beats.times / sfreq, beat_window(sfreq), before, after)
