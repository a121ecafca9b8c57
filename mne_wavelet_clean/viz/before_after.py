"""A recording before and after cleaning, measured channel by channel."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from mne.defaults import DEFAULTS
from scipy import signal

from ..recording.annotations import Breaks
from ..recording.channel_labels import types_of
from ..recording.picks import pick_channels
from ..recording.stores import EpochsStore, RawStore
from ..recording.timeline import Timeline
from ..results.channel_log import ChannelLog
from ..results.heartbeat_hint import heartbeat_hint
from ..results.log import CleaningLog
from ..results.provenance import get_provenance
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals
from .matching import check_log, match_recordings

#: Differences up to this share of a value are the rounding of a 32-bit file.
_ROUNDING = 2.0**-22
#: Without a log, changes that lie closer than this many seconds are one span.
_MERGE_SECONDS = 0.05
#: The length of a window of the spectra, in seconds.
_WINDOW_SECONDS = 2.0


@dataclass(frozen=True, eq=False)
class ChannelEffect:
    """What cleaning did to one channel."""

    name: str
    type: str
    log: ChannelLog
    #: The changed spans, in samples.
    spans: Intervals
    #: The mean power removed in each half-second, divided by the mean power left.
    removed_by_bin: Floats
    #: Shape (2, n_freqs): the density before and after, in ``unit``²/Hz; or NaN.
    spectra: Floats
    unit: str
    #: Turns the data into ``unit``.
    scale: float


class BeforeAfter:
    """The same Raw or Epochs before and after cleaning; epochs lie end to end.

    Attributes
    ----------
    effects : list of ChannelEffect
        One for each picked channel, in the recording's order.
    records : list of dict
        The provenance that ``after`` has and ``before`` has not.
    n_dropped : int
        The epochs that cleaning dropped as unusable. They are shown as they were.
    bins : ndarray, shape (n_bins, 2)
        Half-seconds that cover the recording, in samples.
    """

    def __init__(
        self, before: Any, after: Any, log: CleaningLog | None = None, picks: Any = None
    ) -> None:
        *self._insts, self.n_dropped = match_recordings(before, after)
        self.is_raw = isinstance(before, mne.io.BaseRaw)
        store = RawStore if self.is_raw else EpochsStore
        self._stores = [store(inst) for inst in self._insts]
        self.timeline = Timeline(self._insts[1])
        self.sfreq, self.n_times = self.timeline.sfreq, self.timeline.n_times
        self.duration = self.n_times / self.sfreq
        self.log = check_log(log, self.duration)
        earlier, self.records = get_provenance(before), get_provenance(after)
        if self.records[: len(earlier)] == earlier:
            self.records = self.records[len(earlier) :]

        starts = np.arange(0, self.n_times, max(1, round(self.sfreq / 2)))
        self.bins = np.column_stack([starts, np.append(starts[1:], self.n_times)])
        self._window = max(
            2, min(round(_WINDOW_SECONDS * self.sfreq), self.timeline.length)
        )
        self.freqs: Floats = np.fft.rfftfreq(self._window, 1 / self.sfreq).astype(float)
        self._breaks = Breaks(self.timeline)
        types = types_of(after.info)
        self.effects = [self._measure(name, types[name]) for name in self._pick(picks)]

    def ranked(self) -> list[ChannelEffect]:
        """List the channels, those that lost most power first."""
        return sorted(self.effects, key=lambda effect: -effect.log.power_removed)

    def read(self, name: str, start: int, stop: int) -> Floats:
        """Return some samples before and after, with NaN where either is not finite."""
        both = np.array(
            [
                store.read(inst.ch_names.index(name), start, stop)
                for inst, store in zip(self._insts, self._stores, strict=True)
            ]
        )
        both[:, ~np.isfinite(both).all(axis=0)] = np.nan
        return both

    def heartbeat_hint(self) -> str:
        """Tell of a heartbeat that the cleaning was not asked to remove."""
        if any(record.get("heartbeat") for record in self.records):
            return ""
        return heartbeat_hint(self._insts[1], [effect.name for effect in self.effects])

    def usable_shares(self) -> dict[str, float]:
        """Return each channel's usable share, from the log or else the provenance."""
        known: dict[str, float] = {}
        for record in self.records:
            known |= record.get("usable_share", {})
        if self.log:
            known |= {name: log.usable_share for name, log in self.log.channels.items()}
        return {e.name: known[e.name] for e in self.effects if e.name in known}

    def breaks(self, name: str) -> Intervals:
        """Return a channel's joins, gaps and ends of epochs."""
        return self._breaks.on(name)

    def _pick(self, picks: Any) -> list[str]:
        before, after = self._insts
        cleaned = {name for record in self.records for name in record["channels"]}
        cleaned = set(self.log.channels) if self.log else cleaned
        names = [name for name in after.ch_names if name in cleaned]
        if picks is not None or not names:
            names = [after.ch_names[k] for k in pick_channels(after.info, picks)]
        if missing := [name for name in names if name not in before.ch_names]:
            raise ValueError(
                f"before has no channel {missing[0]!r}. Rename or add channels in both "
                "recordings, or in neither."
            )
        return names

    def _measure(self, name: str, kind: str) -> ChannelEffect:
        both = self.read(name, 0, self.n_times)
        unbroken = iv.subtract(iv.runs(~np.isnan(both[0])), self.breaks(name))
        scale = DEFAULTS["scalings"].get(kind, 1.0)
        spectra = scale**2 * self._spectra(both, unbroken)

        before, after = np.nan_to_num(both, copy=False)
        removed = before - after
        removed[np.abs(removed) <= _ROUNDING * np.abs(before)] = 0
        energy = removed**2
        left = sum(np.var(after[a:b]) * (b - a) for a, b in unbroken)
        log = self.log.channels.get(name) if self.log else None
        log = log or self._infer_log(energy, left)
        by_bin = np.add.reduceat(energy, self.bins[:, 0]) / iv.lengths(self.bins)
        return ChannelEffect(
            name,
            kind,
            log,
            iv.as_intervals(np.rint(log.spans * self.sfreq)),
            by_bin / (left / self.n_times or 1.0),
            spectra,
            DEFAULTS["units"].get(kind, "AU"),
            scale,
        )

    def _infer_log(self, energy: Floats, left: float) -> ChannelLog:
        """Make a log from the squared differences, and the energy that is left."""
        widen = np.array([0, round(_MERGE_SECONDS * self.sfreq)])
        spans = iv.merge(iv.runs(energy > 0) + widen) - widen
        sums = np.array([energy[a:b].sum() for a, b in spans])
        total = float(sums.sum())
        return ChannelLog(
            spans=spans / self.sfreq,
            kinds=["artifact"] * len(spans),
            removed=np.sqrt(sums / iv.lengths(spans)),
            seconds_changed=float(iv.lengths(spans).sum() / self.sfreq),
            power_removed=total and total / (total + left),
            skipped=[],
            remarks=[],
        )

    def _spectra(self, both: Floats, unbroken: Intervals) -> Floats:
        """Average the periodograms of half-overlapping windows that cross no break."""
        size = self._window
        starts = [k for a, b in unbroken for k in range(a, b - size + 1, size // 2)]
        if not starts:
            return np.full((2, len(self.freqs)), np.nan)
        windows = np.lib.stride_tricks.sliding_window_view(both, size, axis=1)
        total = np.zeros((2, len(self.freqs)))
        # In batches, since all windows of a night would take gigabytes.
        for batch in np.array_split(starts, 1 + len(starts) * size // 2**18):
            part = windows[:, batch]
            part -= part[..., :1]  # so that a flat stretch has no power at all
            total += signal.periodogram(part, self.sfreq, "hann")[1].sum(axis=1)
        return total / len(starts)
