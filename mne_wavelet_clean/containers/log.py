"""The account of one cleaning."""

from __future__ import annotations

from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..checks import Choice
from ..engine.job import Outcome
from ..transforms.arrays import Floats
from ..transforms.intervals import as_intervals, lengths, merge
from .timeline import Timeline

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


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
    """

    spans: Floats
    kinds: list[str]
    removed: Floats
    seconds_changed: float
    power_removed: float
    skipped: list[tuple[float, float, str]]
    remarks: list[tuple[float, float, str]]


def channel_log(outcome: Outcome, kinds: list[str], sfreq: float) -> ChannelLog:
    """Put the engine's outcome in the user's terms."""
    sizes, removed = lengths(outcome.changed), float(outcome.removed.sum())
    notes: dict[bool, list[tuple[float, float, str]]] = {True: [], False: []}
    for start, stop, reason, skipped in outcome.notes:
        notes[skipped].append((start / sfreq, stop / sfreq, reason))
    return ChannelLog(
        spans=outcome.changed / sfreq,
        kinds=kinds,
        removed=np.sqrt(outcome.removed / sizes),
        seconds_changed=float(sizes.sum() / sfreq),
        power_removed=removed and removed / (removed + outcome.kept),
        skipped=notes[True],
        remarks=notes[False],
    )


def _reasons(notes: list[tuple[float, float, str]]) -> str:
    return "; ".join(dict.fromkeys(reason for _, _, reason in notes))


@dataclass(frozen=True, eq=False, repr=False)
class CleaningLog:
    """What one call changed and skipped, as returned with ``return_log=True``.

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

    def __repr__(self) -> str:
        logs = self.channels.values()
        share = sum(log.seconds_changed for log in logs) / (len(logs) * self.duration)
        return (
            f"<CleaningLog | {self.method}, {len(logs)} channels, "
            f"{sum(len(log.spans) for log in logs)} spans changed ({share:.1%} of the "
            f"time), {sum(len(log.skipped) for log in logs)} skipped>"
        )

    def _repr_html_(self) -> str:
        table = self.to_data_frame().to_html(index=False, float_format="{:.3g}".format)
        texts = "".join(f"<p>{escape(text)}</p>" for text in self.warnings + self.notes)
        return f"<p><b>{escape(repr(self)[1:-1])}</b></p>{table}{texts}"

    def to_annotations(self, prefix: str = "repaired_") -> mne.Annotations:
        """Give the changed spans as annotations, each tied to its channel.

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
            (name, as_intervals(np.round(log.spans * self.sfreq)), log.kinds)
            for name, log in self.channels.items()
        ]
        return self._timeline.annotate(spans, prefix)

    def to_data_frame(self, by: str = "channel") -> DataFrame:
        """Tabulate the log.

        Parameters
        ----------
        by : "channel" | "span"
            One row per channel, or one per changed, skipped or remarked span.

        Returns
        -------
        table : DataFrame
            By channel: ``channel``, ``n_spans``, ``seconds_changed``,
            ``share_changed``, ``power_removed``, ``seconds_skipped``, ``skipped`` and
            ``remarks``. By span: ``channel``, ``onset``, ``duration``, ``status``,
            ``description`` (the kind or the reason) and ``removed``.
        """
        from pandas import DataFrame

        if Choice("channel", "span").check("by", by) == "channel":
            return DataFrame([self._summary(name) for name in self.channels])
        rows = []
        for name, log in self.channels.items():
            for (a, b), kind, rms in zip(
                log.spans, log.kinds, log.removed, strict=True
            ):
                rows.append((name, a, b - a, "changed", kind, rms))
            for status, notes in (("skipped", log.skipped), ("remark", log.remarks)):
                rows += [(name, a, b - a, status, why, np.nan) for a, b, why in notes]
        columns = ["channel", "onset", "duration", "status", "description", "removed"]
        return DataFrame(rows, columns=columns)

    def _summary(self, name: str) -> dict[str, Any]:
        log = self.channels[name]
        skipped = np.round(np.array([note[:2] for note in log.skipped]) * self.sfreq)
        return {
            "channel": name,
            "n_spans": len(log.spans),
            "seconds_changed": log.seconds_changed,
            "share_changed": log.seconds_changed / self.duration,
            "power_removed": log.power_removed,
            "seconds_skipped": lengths(merge(as_intervals(skipped))).sum() / self.sfreq,
            "skipped": _reasons(log.skipped),
            "remarks": _reasons(log.remarks),
        }

    def plot(self, show: bool = True) -> Figure:
        """Plot when each channel changed, by kind, and how much power it lost.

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
        from matplotlib.patches import Patch

        count = len(self.channels)
        fig, (left, right) = plt.subplots(
            ncols=2,
            sharey=True,
            width_ratios=(4, 1),
            figsize=(9, min(1.8 + 0.2 * count, 40)),
            layout="constrained",
        )
        kinds = sorted({kind for log in self.channels.values() for kind in log.kinds})
        colors = {kind: f"C{k % 10}" for k, kind in enumerate(kinds)}
        for row, log in enumerate(self.channels.values()):
            spans = [*log.spans, *(note[:2] for note in log.skipped)]
            shades = [colors[kind] for kind in log.kinds] + ["0.75"] * len(log.skipped)
            if bars := [(start, stop - start) for start, stop in spans]:
                left.broken_barh(bars, (row - 0.4, 0.8), color=shades, linewidth=0.3)
            right.barh(row, 100 * log.power_removed, color="0.3")
        if any(log.skipped for log in self.channels.values()):
            colors["skipped"] = "0.75"
        # Users' text must not be read as mathtext.
        left.set_yticks(range(count), list(self.channels), parse_math=False)
        left.set(xlim=(0, self.duration), ylim=(count - 0.5, -0.5), xlabel="Time (s)")
        left.set_title(f"Spans changed by {self.method}")
        right.set(xlim=(0, 100), xlabel="Power removed (%)")
        if colors:
            patches = [Patch(color=color) for color in colors.values()]
            legend = fig.legend(
                patches, list(colors), loc="outside lower center", ncols=6
            )
            plt.setp(legend.get_texts(), parse_math=False)
        if show and plt.get_backend().lower() != "agg":
            plt.show()
        return fig
