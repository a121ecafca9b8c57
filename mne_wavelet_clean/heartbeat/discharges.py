"""Telling a heartbeat from brain activity that repeats as regularly.

Periodic discharges and spike-and-wave runs have the rate of a heart, so only the shape
can tell. A QRS complex is narrow, the trace is nearly level after it, and a modest T
wave comes late. A discharge is wider, and a large slow wave follows it at once.
"""

import numpy as np

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats
from ..transforms.sampling import subsample
from .template import BeatWindows, evident_part, levelled, segment_bounds

#: A fast and a slow heart's period, in seconds. Limits are interpolated between them.
_PERIODS = (0.33, 0.6)
#: The widest R wave, at half its height, for a fast and a slow heart.
_MAX_WIDTH_SECONDS = (0.034, 0.042)
#: The furthest that the ST segment lies from the baseline, over the QRS height.
_MAX_ST_LEVEL = 0.27
#: The largest T wave (root of its energy over QRS height), for a fast and a slow heart.
_MAX_T_WAVE = (0.115, 0.21)
#: The height of a low and a tall QRS complex, in standard deviations of the EEG.
_HEIGHTS = (3, 6)
#: Width, ST level and T wave, each divided by its limit and cubed, may add up to this
#: for a low and a tall complex. Discharges tend to be taller than heartbeats.
_ALLOWANCE = (1.3, 0.65)
#: A heart without a pacemaker varies its intervals by more than this.
_METRONOME_SECONDS = 0.002


def _half_width(wave: Floats, peak: int) -> float:
    """Count the samples, with fractions, that a wave stays above half of its peak."""
    total, half = 0.0, wave[peak] / 2
    for side in (wave[peak:], wave[peak::-1]):
        falling = np.minimum.accumulate(side)
        total += float(np.interp(-half, -falling, np.arange(len(side))))
    return total


def _is_locked_to_epochs(trace: Trace, times: Floats) -> bool:
    """Tell whether the peaks have the same latency in each epoch, as responses do."""
    if len(trace.segments) < 8:
        return False
    latencies = np.sort(times - segment_bounds(trace, times)[:, 0])
    near = 0.02 * trace.sfreq
    most = np.max(latencies.searchsorted(latencies + near) - np.arange(len(times)))
    by_chance = len(times) * near / np.median(iv.lengths(trace.segments))
    return bool(most > max(0.6 * len(trace.segments), 4 * by_chance + 5))


def looks_like_heartbeat(trace: Trace, times: Floats, period: float) -> bool:
    """Tell whether the average around these peaks is shaped like a heartbeat."""
    if _is_locked_to_epochs(trace, times):
        return False
    sfreq, some = trace.sfreq, subsample(times, 150)
    mean = BeatWindows(trace, some).average().within(period, sfreq)
    wave = evident_part(mean, sfreq)
    lags = (np.arange(len(wave)) - mean.peak) / sfreq
    wave -= np.median(wave[(lags > -0.14) & (lags < -0.045)])
    qrs = np.flatnonzero(np.abs(lags) <= 0.04)
    peak = qrs[np.abs(wave[qrs]).argmax()]
    height = np.ptp(np.append(wave[qrs], 0)) + 1e-30
    wave *= np.sign(wave[peak]) / height
    # A burst of muscle activity swings to and fro more often than Q, R and S do.
    swings = wave[np.abs(lags) < 0.07]
    if np.count_nonzero(np.diff(swings[np.abs(swings) > wave[peak] / 2] > 0)) > 2:
        return False

    cycle = min(period, 1.0)
    width = _half_width(wave, peak) / sfreq
    st_level = abs(wave[(lags > 0.065) & (lags < 0.065 + 0.1 * cycle)].mean())
    t_wave = np.sqrt(np.sum(wave[lags > 0.06] ** 2) / sfreq / np.sqrt(cycle))
    misfit = (
        (width / np.interp(period, _PERIODS, _MAX_WIDTH_SECONDS)) ** 3
        + (st_level / _MAX_ST_LEVEL) ** 3
        + (t_wave / np.interp(period, _PERIODS, _MAX_T_WAVE)) ** 3
    )

    background = levelled(mean.errors, sfreq).std() * np.sqrt(len(some)) + 1e-30
    allowance = np.interp(height / background, _HEIGHTS, _ALLOWANCE)
    intervals = np.diff(times) / sfreq
    if np.median(np.abs(intervals - np.median(intervals))) < _METRONOME_SECONDS:
        allowance /= 2
    return bool(misfit < allowance)
