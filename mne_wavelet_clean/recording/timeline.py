"""Where the annotations of a Raw or Epochs fall among its samples."""

from copy import copy
from typing import Any

import mne
import numpy as np

from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Ints
from .containers import Recording


def to_samples(times: Floats, sfreq: float, n_times: int) -> Ints:
    """Round times to the nearest of the samples from 0 to ``n_times``."""
    # Halves go up: EEGLAB puts a boundary half a sample before the first new one.
    return np.floor(times * sfreq + 0.5001).clip(0, n_times).astype(np.int64)


def annotation_keys(
    annotations: mne.Annotations, offset: float = 0.0
) -> list[tuple[Any, ...]]:
    """Return each annotation's onset, description and channels, to compare them by."""
    onsets = np.round(annotations.onset + offset, 5).tolist()
    descriptions = map(str, annotations.description)
    return list(zip(onsets, descriptions, annotations.ch_names, strict=True))


def own_annotations(inst: Recording) -> mne.Annotations:
    """Return the data's annotations, which Epochs may lack altogether."""
    annotations = inst.annotations
    return mne.Annotations([], [], []) if annotations is None else annotations


def unshifted_times(epochs: mne.BaseEpochs) -> Floats:
    """Return the time of each sample from its event, as before any ``shift_time``."""
    if not epochs.preload:  # only loaded epochs can be shifted
        return epochs.times
    # MNE keeps the original times private, but goes back to them when it decimates.
    probe = copy(epochs)
    probe.info = epochs.info.copy()
    return probe.decimate(1, verbose="error").times


def _epoch_starts(epochs: mne.BaseEpochs) -> Floats:
    """Return the time of each epoch's first sample on the annotations' clock."""
    # After decimation, events still count in a rate that MNE keeps private. It does
    # tell where one all-covering annotation lies relative to each epoch.
    reach = 2.0**20
    probe = copy(epochs)
    span = float(np.abs(epochs.events[:, 0]).max()) + reach
    with mne.use_log_level("error"):
        probe.set_annotations(mne.Annotations(-reach, reach + span, "probe"))
    onsets = np.array([found[0][0] for found in probe.get_annotations_per_epoch()])
    return -reach - onsets + unshifted_times(epochs)[0]


class Timeline:
    """The clock of a Raw, which is one row of samples, or of Epochs, one row each.

    Samples are counted through all rows, as if the epochs lay end to end.

    Attributes
    ----------
    own : Annotations
        The data's own annotations.
    length, n_times : int
        The samples in one row, and in all.
    starts : ndarray, shape (n_rows,)
        The time of each row's first sample, on the clock of ``own``.
    """

    def __init__(self, inst: Recording) -> None:
        self.sfreq = float(inst.info["sfreq"])
        self.meas_date = inst.info["meas_date"]
        self.own = own_annotations(inst)
        self.is_raw = isinstance(inst, mne.io.BaseRaw)
        if self.is_raw:
            self.length, self.starts = int(inst.n_times), np.array([inst.first_time])
        else:
            self.length, self.starts = len(inst.times), _epoch_starts(inst)
        self.n_times = self.length * len(self.starts)

    def epoch_ends(self) -> Intervals:
        """Return the joins between epochs, as empty intervals."""
        joins = np.arange(self.length, self.n_times, self.length)
        return iv.between(joins, joins)

    def rows(self) -> Intervals:
        """Return the samples of each epoch, or of the whole Raw."""
        return iv.in_a_row(np.full(len(self.starts), self.length))

    def offset_of(self, annotations: mne.Annotations) -> float:
        """Return what to add to onsets to put them on the instance's own clock.

        This is what ``set_annotations`` does, but for one trap: without a
        ``meas_date``, it would shift a cropped Raw's own annotations once more.
        """
        if annotations.orig_time is not None:
            if self.meas_date is None:
                raise ValueError(
                    "The annotations have an orig_time but the data has no meas_date, "
                    "so they cannot be placed. Call set_meas_date, or make them with "
                    "orig_time=None."
                )
            return float((annotations.orig_time - self.meas_date).total_seconds())
        if not self.is_raw or not self.starts[0]:
            return 0.0
        are_own = set(annotation_keys(annotations)) <= set(annotation_keys(self.own))
        return 0.0 if are_own and self.meas_date is None else float(self.starts[0])

    def place(self, onsets: Floats, ends: Floats) -> tuple[Intervals, Ints]:
        """Find the samples between pairs of times, in every row that they touch.

        Returns the intervals, and for each the index of the pair that it comes from.
        """
        order = np.argsort(self.starts, kind="stable")
        starts = self.starts[order]
        half = 0.5 / self.sfreq
        low = np.searchsorted(starts + self.length / self.sfreq, onsets - half, "left")
        high = np.maximum(np.searchsorted(starts, ends + half, "right"), low)
        sources = np.repeat(np.arange(len(onsets)), high - low)
        rows = order[iv.indices(iv.between(low, high))]
        times = np.column_stack([onsets, ends])[sources] - self.starts[rows, None]
        samples = to_samples(times, self.sfreq, self.length)
        return samples + self.length * rows[:, None], sources

    def annotate(
        self,
        spans: list[tuple[str, Intervals, list[str]]],
        prefix: str,
        extras: dict[str, list[dict[str, Any]]] | None = None,
    ) -> mne.Annotations:
        """Turn each channel's (name, spans, kinds) into annotations.

        They land on the right samples through ``set_annotations``. ``extras`` has, by
        channel, one dictionary for each span.
        """
        # Without a meas_date, a Raw counts new annotations from its first sample.
        relative = self.is_raw and self.meas_date is None
        starts = np.zeros(1) if relative else self.starts
        onsets, durations = [np.zeros(0)], [np.zeros(0)]
        descriptions: list[str] = []
        ch_names: list[tuple[str]] = []
        details: list[dict[str, Any]] = []
        rows = self.rows()
        for name, intervals, kinds in spans:
            sources, row = iv.overlaps(intervals, rows)
            parts = iv.intersect(intervals, rows)
            onsets.append(starts[row] + (parts[:, 0] - rows[row, 0]) / self.sfreq)
            durations.append(iv.lengths(parts) / self.sfreq)
            descriptions += [prefix + kinds[k] for k in sources]
            ch_names += [(name,)] * len(sources)
            details += [extras[name][k] for k in sources] if extras else []
        return mne.Annotations(
            np.concatenate(onsets),
            np.concatenate(durations),
            descriptions,
            orig_time=self.meas_date,
            ch_names=ch_names,
            extras=details or None,
        )
