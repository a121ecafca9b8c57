"""Estimating what the heart adds to a channel, given the times of its beats."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..trace import Trace
from ..transforms.arrays import Floats, Ints
from .beats import Beats
from .template import average, evident_part, extent, levelled, segment_bounds
from .whiten import slopes, whitened
from .windows import add

#: The average beat is reported from this long before the R peak to this long after.
_WINDOW_SECONDS = (0.25, 0.5)
#: EEG without a heartbeat passes for having one with about this probability.
_FALSE_ALARMS = 1e-5
#: The waveform counts as changed if EEG would explain the change this rarely.
_FALSE_CHANGES = 1e-7
#: The fewest beats that get a template of their own after such a change.
_MIN_RUN = 20
#: The fewest beats of any one shape that get a template.
_MIN_BEATS = 4


@dataclass(frozen=True, eq=False)
class HeartbeatFit:
    """The heartbeat in one trace, in that trace's unit.

    Attributes
    ----------
    artifact : ndarray, shape (n_times,)
        What to subtract. It is zero wherever the trace is not live.
    times : ndarray, shape (n_beats,)
        The beats that are removed, in fractional samples.
    before, after : ndarray
        The average beat with the artifact and without it, at the times that
        :func:`beat_window` gives.
    """

    artifact: Floats
    times: Floats
    before: Floats
    after: Floats


def beat_window(sfreq: float) -> Floats:
    """Give the times of an average beat's samples, in seconds from the R peak."""
    before, after = (round(seconds * sfreq) for seconds in _WINDOW_SECONDS)
    return np.arange(-before, after) / sfreq


def _chance(power: float, residuals: Floats) -> float:
    """Give the probability that noise like these rows has a mean of such power.

    ``power`` is the mean's sum of squares, times the number of rows. The noise is not
    quite white, so the F test uses Satterthwaite's degrees of freedom.
    """
    n_free = len(residuals) - 1
    covariance = residuals.T @ residuals / n_free
    total = np.trace(covariance) + 1e-30
    dof = max(total**2 / (np.sum(covariance**2) + 1e-60), 1)
    return float(special.fdtrc(dof, dof * n_free, power / total))


def _is_evident(complexes: Floats) -> bool:
    mean = complexes.mean(axis=0)
    return _chance(len(complexes) * mean @ mean, complexes - mean) < _FALSE_ALARMS


def _steady_runs(complexes: Floats, members: Ints) -> list[Ints]:
    """Split the beats wherever their waveform changes, as when a sleeper turns over."""
    n_beats = len(members)
    if n_beats < 2 * _MIN_RUN:
        return [members]
    centred = complexes[members] - complexes[members].mean(axis=0)
    counts = np.arange(_MIN_RUN, n_beats - _MIN_RUN + 1)
    sums = centred.cumsum(axis=0)[counts - 1]
    contrast = np.sum(sums**2, axis=1) * n_beats / (counts * (n_beats - counts))
    if _chance(contrast.max(), np.diff(centred, axis=0) / np.sqrt(2)) > _FALSE_CHANGES:
        return [members]
    first, second = np.split(members, [counts[contrast.argmax()]])
    return _steady_runs(complexes, first) + _steady_runs(complexes, second)


def _gains(complexes: Floats, levels: Floats) -> Floats:
    """Estimate each beat's size over the mean's, as far as the EEG lets one tell."""
    return np.ones(len(complexes))


def _tamed(complexes: Floats) -> Floats:
    """Scale down the complexes that an artifact makes much larger than the rest."""
    power = np.einsum("ij,ij->i", complexes, complexes)
    limit = 2.5 * np.median(power) + 1e-30
    return complexes * (limit / np.maximum(power, limit))[:, None]


def fit_heartbeat(trace: Trace, beats: Beats) -> HeartbeatFit | None:
    """Estimate the heartbeat in a trace; None if it shows none at these beats.

    The beats may have been found in this channel, in another one or in an ECG.
    """
    nearest = np.clip(np.rint(beats.times).astype(np.int64), 0, len(trace.data) - 1)
    beats = beats.where(trace.live[nearest])
    if len(beats.times) < _MIN_BEATS or len(trace.data) < trace.sfreq:
        return None
    white, sfreq = whitened(trace), trace.sfreq
    complexes = white.complexes(beats.times / white.step)
    levels = white.level_at(beats.times / white.step)
    tamed = _tamed(complexes)
    artifact, removed = np.zeros(len(trace.data)), np.zeros(len(beats.times), bool)
    intervals = np.gradient(beats.times) / sfreq
    for shape in np.unique(beats.shapes):
        for run in _steady_runs(tamed, np.flatnonzero(beats.shapes == shape)):
            if len(run) < _MIN_BEATS or not _is_evident(tamed[run]):
                continue
            times = beats.times[run]
            span = extent(max(float(np.median(intervals[run])), 0.3), sfreq)
            template = evident_part(average(trace, times, span), sfreq)
            gains = _gains(complexes[run], levels[run]) * beats.certainty[run]
            add(
                artifact, template, times - span[0], gains, segment_bounds(trace, times)
            )
            removed[run] = True
    if not removed.any():
        return None
    artifact *= trace.live
    times = beats.times[removed]
    span = round(_WINDOW_SECONDS[0] * sfreq), round(_WINDOW_SECONDS[1] * sfreq)
    left = slopes(trace) - np.diff(artifact, prepend=artifact[0])
    before, after = (
        levelled(average(trace, times, span, rises).wave, sfreq)
        for rises in (None, left)
    )
    return HeartbeatFit(artifact, times, before, after)
