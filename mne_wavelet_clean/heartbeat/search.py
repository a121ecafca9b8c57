"""Finding the beats in an ECG, or in the EEG itself."""

import numpy as np

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats
from ..transforms.thresholds import robust_sigma
from .beats import Beats
from .matching import Match, match
from .whiten import whitened

#: A shorter trace holds too few beats to tell.
_MIN_SECONDS = 5.0


def _as_beats(found: Match, step: int) -> Beats:
    # A slope belongs half a sample before its index.
    times = found.times * step - 0.5
    return Beats(
        times, found.certainty, np.zeros(len(times), int), found.log_likelihood
    )


def _is_train(found: Match) -> bool:
    return found.log_likelihood > 20 + 1.0 * len(found.times)


def find_beats(
    trace: Trace, *, is_ecg: bool = False, ecg: Beats | None = None
) -> Beats | None:
    """Find the heartbeats in a trace; None if no heartbeat is evident.

    Parameters
    ----------
    trace : Trace
        One channel.
    is_ecg : bool
        Whether it is an ECG, whose beats may have any shape.
    ecg : Beats | None
        The beats of an ECG of the same samples. They are returned, along with those
        that this trace shows while the ECG shows none.
    """
    if np.count_nonzero(trace.live) < _MIN_SECONDS * trace.sfreq:
        return ecg
    if ecg is not None:
        return ecg
    white = whitened(trace)
    found = match(white, trace.segments / white.step)
    if found is None or not _is_train(found):
        return None
    return _as_beats(found, white.step)


def evident_heartbeat(x: Floats, sfreq: float) -> float | None:
    """Give the heart rate per minute that some EEG shows; None if it shows none."""
    live = np.isfinite(x)
    if not live.any():
        return None
    data = np.where(live, x - np.median(x[live]), 0.0)
    live[1:] &= (data[1:] != data[:-1]) | np.roll(data[1:] != data[:-1], 1)
    scale = float(robust_sigma(data[live])) or 1.0
    segments = iv.runs(np.isfinite(x))
    trace = Trace(data / scale, sfreq, segments, segments, False, live, live)
    beats = find_beats(trace)
    return (
        None if beats is None else 60 * sfreq / float(np.median(np.diff(beats.times)))
    )
