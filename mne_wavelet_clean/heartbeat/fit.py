"""Estimating what the heart adds to a channel, given the times of its beats."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from ..trace import Trace
from ..transforms.arrays import Floats, Ints, Singles, median
from ..transforms.sampling import subsample
from ..transforms.thresholds import robust_sigma
from .beats import Beats
from .template import BeatWindows, evident_part, levelled, segment_bounds
from .whiten import Whitened, whitened
from .windows import add

#: The p-value below which the average QRS complex counts as a heartbeat.
_P_HEARTBEAT = 1e-5
#: The p-value below which the waveform counts as having changed from one beat on.
_P_CHANGE = 1e-7
#: The fewest beats on each side of a change of the waveform.
_MIN_RUN = 20
#: The size of the beats is smoothed with a Gaussian of this many beats.
_TREND_BEATS = 10
#: A beat whose probability is below this is subtracted only in part.
_CERTAIN = 0.9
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

    artifact: Singles
    times: Floats
    before: Floats
    after: Floats


def _p_value(power: float, residuals: Floats) -> float:
    """Test whether a mean waveform is larger than noise like ``residuals`` would give.

    ``power`` is the mean's sum of squares, times the number of rows. The noise is not
    quite white, so the F test uses Satterthwaite's degrees of freedom.
    """
    n_free = len(residuals) - 1
    covariance = residuals.T @ residuals / n_free
    total = np.trace(covariance) + 1e-30
    dof = max(total**2 / (np.sum(covariance**2) + 1e-60), 1)
    return float(special.fdtrc(dof, dof * n_free, power / total))


def _is_evident(complexes: Floats) -> bool:
    """Tell whether the complexes have a mean that EEG alone would not explain."""
    if len(complexes) < _MIN_BEATS:
        return False
    mean = complexes.mean(axis=0)
    return _p_value(len(complexes) * mean @ mean, complexes - mean) < _P_HEARTBEAT


def _steady_runs(complexes: Floats, members: Ints) -> list[Ints]:
    """Split the beats wherever their waveform changes, as when a sleeper turns over."""
    n_beats = len(members)
    if n_beats < 2 * _MIN_RUN:
        return [members]
    centred = complexes[members]
    centred -= centred.mean(axis=0)
    counts = np.arange(_MIN_RUN, n_beats - _MIN_RUN + 1)
    sums = centred.cumsum(axis=0)[counts - 1]
    contrast = np.vecdot(sums, sums) * n_beats / (counts * (n_beats - counts))
    if _p_value(contrast.max(), np.diff(centred, axis=0) / np.sqrt(2)) > _P_CHANGE:
        return [members]
    first, second = np.split(members, [counts[contrast.argmax()]])
    return _steady_runs(complexes, first) + _steady_runs(complexes, second)


def _evident_runs(complexes: Floats, members: Ints) -> list[Ints]:
    """Group beats of one shape into runs, and keep those that this channel shows."""
    runs = _steady_runs(complexes, members)
    return [run for run in runs if _is_evident(complexes[run])]


def _gains(white: Whitened, times: Floats, complexes: Floats, mean: Floats) -> Floats:
    """Estimate the factor by which the template is scaled for each beat.

    A slow trend and the change from beat to beat, as with breathing, are each shrunk
    by the share of their variance that the EEG under the beats explains.
    """
    probe = mean / (mean @ mean)
    sizes = complexes @ probe
    # The same measure beside the QRS complexes gives the error that the EEG makes.
    between = subsample(times, 200) + 0.14 * white.sfreq
    noise = robust_sigma(white.complexes(between) @ probe / white.level_at(between))
    residuals = complexes - sizes[:, None] * mean
    unexplained = np.vecdot(residuals, residuals)
    unexplained /= 1.5 * median(unexplained) + 1e-30
    levels = white.level_at(times) ** 2
    noise = noise**2 * np.maximum(levels, unexplained * median(levels)) + 1e-4
    sizes += 1 - np.average(sizes, weights=1 / noise)
    gains = np.ones(len(times))
    for width in (_TREND_BEATS, 0):  # the trend, then single beats
        change, variance = np.clip(sizes - gains, -1, 1), noise
        if width:
            weights = ndimage.gaussian_filter1d(1 / noise, width)
            change = ndimage.gaussian_filter1d(change / noise, width) / weights
            variance = 1 / (2 * np.sqrt(np.pi) * width * weights)
        real = max(np.average(change**2 - 1.3 * variance, weights=1 / variance), 0)
        gains += change * real / (real + variance)
    # To subtract a beat that is plainly not there would be to add one.
    limited: Floats = np.clip(gains, 0, np.maximum(sizes + 4 * np.sqrt(noise), 0))
    return limited


def _limit_artifacts(complexes: Floats) -> Floats:
    """Scale down the complexes that an artifact makes much larger than the rest."""
    power = np.vecdot(complexes, complexes)
    limit = 2.5 * median(power) + 1e-30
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
    at = (beats.times + 0.5) / white.step
    recorded, intervals = white.complexes(at), np.gradient(beats.times) / sfreq
    complexes = _limit_artifacts(recorded)
    # The commonest shape comes first, so that its T waves are not in the others' means.
    shapes = [
        _evident_runs(complexes, np.flatnonzero(beats.shapes == shape))
        for shape in np.argsort(-np.bincount(beats.shapes), kind="stable")
    ]
    if not any(shapes):
        return None
    removed = np.sort(np.concatenate([run for runs in shapes for run in runs]))
    windows = BeatWindows(trace, beats.times)
    artifact = np.zeros(len(trace.data), np.float32)
    overall = windows.average(removed)
    for runs in filter(None, shapes):
        for run in runs:
            times, period = beats.times[run], max(float(median(intervals[run])), 0.3)
            mean = overall if len(run) == len(removed) else windows.average(run)
            mean = mean.within(period, sfreq)
            gains = _gains(white, at[run], recorded[run], complexes[run].mean(axis=0))
            gains *= np.minimum(beats.certainty[run] / _CERTAIN, 1)
            bounds = segment_bounds(trace, times)
            add(artifact, evident_part(mean, sfreq), times - mean.peak, gains, bounds)
        windows.exclude(artifact)
    artifact *= trace.live
    before = levelled(overall.wave, sfreq)
    after = levelled(windows.average(removed).wave, sfreq)
    return HeartbeatFit(artifact, beats.times[removed], before, after)
