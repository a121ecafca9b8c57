"""The account of one cleaning."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..checks import Choice
from ..engine.verdicts.unusable import VERDICTS
from ..recording.timeline import Timeline
from ..transforms.arrays import Intervals
from ..transforms.intervals import as_intervals, lengths, merge
from .average import Gains
from .channel_log import ChannelLog
from .conditions import Trials, count_in_trials
from .verdicts import LEAST_USABLE_SHARE
from .wording import count, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


def _reasons(notes: Sequence[tuple[Any, ...]]) -> str:
    return "; ".join(dict.fromkeys(note[2] for note in notes))


@dataclass(frozen=True, eq=False, repr=False)
class CleaningLog:
    """What one call changed and how far to trust it, from ``return_log=True``.

    Attributes
    ----------
    method : str
        The method's name.
    params : dict
        Its resolved parameters.
    sfreq : float
        The sampling rate in Hz.
    duration : float
        The length of a channel in seconds; for Epochs, of all epochs together.
    channels : dict of str to ChannelLog
        The account of each picked channel.
    warnings : list of str
        The warnings of the call, whatever the log level was.
    notes : list of str
        Advice, such as that MNE will still reject the repaired ``BAD_*`` spans.
    """

    method: str
    params: dict[str, Any]
    sfreq: float
    duration: float
    channels: dict[str, ChannelLog]
    warnings: list[str]
    notes: list[str]
    _timeline: Timeline = field(repr=False)
    _trials: Trials = field(repr=False)
    _gains: Gains = field(repr=False)

    @property
    def unusable_channels(self) -> list[str]:
        """The names of the channels that cannot be used for most of the time."""
        logs = self.channels
        return [name for name in logs if logs[name].usable_share < LEAST_USABLE_SHARE]

    def __repr__(self) -> str:
        return f"<CleaningLog | {describe_log(self)}>"

    def _repr_html_(self) -> str:
        table = self.to_data_frame().to_html(index=False, float_format="{:.3g}".format)
        texts = "".join(f"<p>{escape(text)}</p>" for text in self.warnings + self.notes)
        return f"<p><b>{escape(repr(self)[1:-1])}</b></p>{table}{texts}"

    def _samples(self, spans: Any) -> Intervals:
        """Turn rows that begin with a start and a stop in seconds into samples."""
        return as_intervals(np.round(np.array([s[:2] for s in spans]) * self.sfreq))

    def _seconds(self, spans: Any) -> float:
        return float(lengths(merge(self._samples(spans))).sum() / self.sfreq)

    def to_annotations(self, prefix: str = "repaired_") -> mne.Annotations:
        """Return the changed spans as annotations, each tied to its channel.

        Parameters
        ----------
        prefix : str
            Comes before the kind in each description.

        Returns
        -------
        annotations : Annotations
            Ready for ``set_annotations`` of the cleaned data.
        """
        spans = [
            (name, self._samples(log.spans), log.kinds)
            for name, log in self.channels.items()
        ]
        return self._timeline.annotate(spans, prefix)

    def to_data_frame(self, by: str = "channel") -> DataFrame:
        """Tabulate the log.

        Parameters
        ----------
        by : "channel" | "span"
            One row per channel, or one per changed, spared, skipped, remarked or
            unusable span.

        Returns
        -------
        table : DataFrame
            By channel: ``channel``, ``n_spans``, ``seconds_changed``,
            ``share_changed``, ``power_removed``, ``seconds_skipped``, ``skipped``,
            ``remarks``, ``n_spared``, ``spared`` (their kinds) and
            ``seconds_contaminated`` (muscle that never lets up); then ``usable_share``,
            the mean ``reliability`` of the repairs, and the share of the time that has
            each verdict, as ``share_no_signal`` and so on. With ``heartbeat``, also
            ``n_beats``, ``heart_rate``, and the size of the average beat as
            ``beat_before`` and ``beat_after``. By span: ``channel``,
            ``onset``, ``duration``, ``status``, ``description`` (the kind, the reason
            or the verdict), ``removed``, the ``confidence`` of a spared event and the
            ``reliability`` of a repair.
        """
        from pandas import DataFrame

        if Choice("channel", "span").check("by", by) == "channel":
            return DataFrame([self._summary(name) for name in self.channels])
        rows = [row for name in self.channels for row in self._span_rows(name)]
        columns = ["channel", "onset", "duration", "status", "description"]
        numbers = ["removed", "confidence", "reliability"]
        return DataFrame(rows, columns=columns + numbers)

    def _span_rows(self, name: str) -> Iterator[tuple[Any, ...]]:
        log, none = self.channels[name], np.nan
        repairs = zip(log.spans, log.kinds, log.removed, log.reliability, strict=True)
        for (a, b), kind, rms, reliability in repairs:
            yield name, a, b - a, "changed", kind, rms, none, reliability
        for a, b, kind, confidence in log.spared:
            yield name, a, b - a, "spared", kind, none, confidence, none
        notes = {
            "skipped": log.skipped,
            "remark": log.remarks,
            "unusable": log.unusable,
        }
        for status, stretches in notes.items():
            for a, b, why in stretches:
                yield name, a, b - a, status, why, none, none, none

    def _summary(self, name: str) -> dict[str, Any]:
        log = self.channels[name]
        row = {
            "channel": name,
            "n_spans": len(log.spans),
            "seconds_changed": log.seconds_changed,
            "share_changed": log.seconds_changed / self.duration,
            "power_removed": log.power_removed,
            "seconds_skipped": self._seconds(log.skipped),
            "skipped": _reasons(log.skipped),
            "remarks": _reasons(log.remarks),
            "n_spared": len(log.spared),
            "spared": _reasons(log.spared),
            "seconds_contaminated": self._seconds(log.contaminated),
            "usable_share": log.usable_share,
            "reliability": log.reliability.mean() if len(log.spans) else np.nan,
        }
        # Like the usable share, these leave the recording's marked gaps out.
        unusable = self._seconds(log.unusable) or 1.0
        for verdict in VERDICTS:
            seconds = self._seconds([s for s in log.unusable if s[2] == verdict])
            row[f"share_{verdict}"] = (1 - log.usable_share) * seconds / unusable
        if self._gains.record.get("heartbeat"):
            heart = log.heartbeat
            row["n_beats"] = len(heart.beats) if heart else 0
            row["heart_rate"] = heart.rate if heart else np.nan
            row["beat_before"] = heart.size_before if heart else np.nan
            row["beat_after"] = heart.size_after if heart else np.nan
        return row

    def count_repairs(
        self,
        events: mne.BaseEpochs | mne.Annotations | np.ndarray | None = None,
        event_id: str | int | Sequence[str | int] | dict[str, int] | None = None,
        tmin: float | None = None,
        tmax: float | None = None,
    ) -> DataFrame:
        """Count the repairs in the trials of each condition.

        A repair takes some of the brain's response with it. Conditions that differ in
        how often they were repaired can therefore seem to differ in their response.

        Parameters
        ----------
        events : None | Epochs | Annotations | ndarray, shape (n_events, 3)
            The trials of a Raw: epochs made from it, annotations or events. None, the
            default, takes its own annotations, without breaks and ``BAD_*``. In a log
            of Epochs, each epoch is a trial, and this must be None.
        event_id : None | str | list | dict
            The conditions to count; by default all. For an array of events, a
            dictionary gives names to their codes.
        tmin, tmax : float | None
            The extent of a trial in seconds from its event or onset. By default, an
            annotation with a duration is its own trial, and any other marker's runs
            from -0.2 to 0.5 s, as in :class:`mne.Epochs`. Not for epochs.

        Returns
        -------
        table : DataFrame
            One row per ``condition``: ``n_trials``; ``n_repaired`` and
            ``share_repaired``, the trials in which any channel changed; ``n_spans`` and
            ``seconds_changed``, summed over trials and channels; and
            ``share_changed``, of all their samples.
        """
        from pandas import DataFrame

        changed = [self._samples(log.spans) for log in self.channels.values()]
        conditions = self._trials.by_condition(events, event_id, tmin, tmax)
        return DataFrame(
            {"condition": name, **count_in_trials(trials, changed, self.sfreq)}
            for name, trials in conditions.items()
        )

    def average(
        self, epochs: mne.BaseEpochs, picks: Any = None, by_event_type: bool = False
    ) -> mne.Evoked | list[mne.Evoked]:
        """Average epochs of the cleaned data, with the response at its true size.

        A repair takes some of the brain's response with it, so ``epochs.average()`` is
        too small, and more so in a condition with more blinks. This divides that
        average, in each frequency band and at each time, by the share of the EEG that
        the repairs in these epochs are expected to have left.

        Parameters
        ----------
        epochs : Epochs
            Epochs of the data that this call returned, such as ``epochs["target"]``.
            They or the Raw may have been filtered, cropped or resampled since.
        picks : str | array-like | slice | None
            The channels to average, as in :meth:`mne.Epochs.average`.
        by_event_type : bool
            Whether to return one average for each condition.

        Returns
        -------
        evoked : Evoked | list of Evoked
            The average. Channels that were not cleaned are averaged as usual.

        Raises
        ------
        ValueError
            If the epochs are not of this cleaning.

        Notes
        -----
        The correction scales the noise too, so it removes a bias and adds no precision.
        It goes channel by channel: re-reference the Evoked, not the epochs.
        """
        if not isinstance(epochs, mne.BaseEpochs):
            raise TypeError(
                f"average takes Epochs, got {type(epochs).__name__}. Make them from "
                "the cleaned data, with mne.Epochs."
            )
        if by_event_type:
            return [self._gains.average(epochs[key], picks) for key in epochs.event_id]
        return self._gains.average(epochs, picks)

    def plot(self, show: bool = True) -> Figure:
        """Plot when each channel changed, by kind, and how much of it can be used.

        A strip below each channel shows the verdicts on what cannot be used, and what
        was skipped or kept as brain activity.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : Figure
            The figure.
        """
        import matplotlib.pyplot as plt

        from .log_figure import plot_log

        fig = plot_log(self.channels, self.duration, self.method)
        if show and plt.get_backend().lower() != "agg":
            plt.show()
        return fig


def describe_log(log: CleaningLog) -> str:
    """Sum a log up in one line."""
    items = log.channels.values()
    share = sum(item.seconds_changed for item in items) / (len(items) * log.duration)
    n_spared = sum(len(item.spared) for item in items)
    spared = f", {n_spared} kept as brain" if n_spared else ""
    usable = sum(item.usable_share for item in items) / len(items)
    return (
        f"{log.method}, {count(len(items), 'channel')}, "
        f"{sum(len(item.spans) for item in items)} spans changed ({share:.1%} of the "
        f"time), {sum(len(item.skipped) for item in items)} skipped{spared}, "
        f"{percent(usable)} usable"
    )
