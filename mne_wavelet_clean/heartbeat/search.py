"""Finding the beats in an ECG, or in the EEG itself."""

from dataclasses import replace

import numpy as np

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals
from ..transforms.thresholds import robust_sigma
from .beats import Beats
from .discharges import looks_like_heartbeat
from .ectopic import ectopic_beats
from .matching import Match, match
from .whiten import whitened

#: A shorter trace holds too few beats to tell.
_MIN_SECONDS = 4.0
#: The fewest beats that are trusted without an ECG.
_MIN_EEG_BEATS = 15
#: In EEG the beats must go on for this long, or for half of the trace.
_LASTING_SECONDS = 45.0
#: The least log-likelihood ratio of the beats as a rhythm against random times.
_LEAST_REGULARITY = 10.0
#: That least ratio grows by this much for each beat.
_REGULARITY_PER_BEAT = 0.2
#: An ECG with peaks of this many standard deviations needs next to no regularity.
_CLEAR_SNR = 8.0
#: In a clear ECG, a peak under this many standard deviations is a loose lead's noise.
_MIN_ECG_SNR = 4.0
#: Where no beat was found for this long, the waveform may have changed.
_SILENT_SECONDS = 20.0
#: The beats' shape is learned from this much EEG on each side of a gap in the ECG.
_LEARNING_SECONDS = 30.0


def _beats(trace: Trace, times: Floats, shape: int) -> Beats:
    """Turn times in the whitened channel into certain beats of one shape."""
    # A slope belongs half a sample before its index.
    times = np.maximum(times * whitened(trace).step - 0.5, 0)
    return Beats(times, np.ones(len(times)), np.full(len(times), shape), 0.0)


def _matched_beats(trace: Trace, found: Match, shape: int) -> Beats:
    beats = _beats(trace, found.times, shape)
    return replace(beats, certainty=found.certainty, clarity=found.log_likelihood)


def _is_regular(found: Match) -> bool:
    least = _LEAST_REGULARITY + _REGULARITY_PER_BEAT * len(found.times)
    return found.regularity > least


def _gaps(trace: Trace, beats: Beats, seconds: float) -> Intervals:
    """Return the parts of the segments that lie in a pause of at least ``seconds``."""
    edges = np.concatenate([[0], beats.times, [len(trace.data)]]).astype(np.int64)
    pauses = iv.between(edges[:-1], edges[1:])
    pauses = pauses[iv.lengths(pauses) >= seconds * trace.sfreq]
    return iv.intersect(pauses, trace.segments)


def _search(
    trace: Trace, stretches: Intervals, is_ecg: bool, shape: int
) -> Beats | None:
    """Find the beats in some stretches, and number their shapes from ``shape`` on."""
    white = whitened(trace)
    if (found := match(white, stretches, thorough=is_ecg)) is None:
        return None
    beats = _matched_beats(trace, found, shape)
    if is_ecg:
        is_clear = np.median(found.snr) >= _CLEAR_SNR
        if not (_is_regular(found) or (is_clear and found.regularity > 0)):
            return None
        if is_clear:
            beats = beats.where(found.snr >= _MIN_ECG_SNR)
    else:
        lasting = min(_LASTING_SECONDS, iv.lengths(stretches).sum() / trace.sfreq / 2)
        if not (
            len(found.times) >= max(_MIN_EEG_BEATS, lasting / found.rhythm.period)
            and _is_regular(found)
            and looks_like_heartbeat(trace, beats.times, found.rhythm.period)
        ):
            return None
    for k, times in enumerate(ectopic_beats(white, found, is_ecg), shape + 1):
        beats = beats.joined(_beats(trace, times, k))
    return beats


def _fill_gaps(trace: Trace, ecg: Beats) -> Beats:
    """Add the beats that the EEG shows where the ECG has none."""
    period = float(np.median(np.diff(ecg.times)))
    gaps = _gaps(trace, ecg, 1.8 * period / trace.sfreq)
    if not len(gaps):
        return ecg
    white, usual = whitened(trace), int(np.bincount(ecg.shapes).argmax())
    around = iv.widen(gaps, trace.samples(_LEARNING_SECONDS))
    around = iv.intersect(around, trace.segments)
    known = ecg.times[ecg.shapes == usual]
    known = known[iv.to_mask(around, len(trace.data))[known.astype(np.int64)]]
    found = match(white, around, (known + 0.5) / white.step)
    if found is None or not _is_regular(found):
        return ecg
    beats = _matched_beats(trace, found, usual)
    # The search must have stayed on the heart's beats where those are known.
    if np.median(beats.distance(known)) > 0.02 * trace.sfreq:
        return ecg
    return ecg.joined(beats.where(ecg.distance(beats.times) > 0.7 * period))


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
        return _fill_gaps(trace, ecg)
    if (beats := _search(trace, trace.segments, is_ecg, 0)) is None:
        return None
    silent = _gaps(trace, beats, _SILENT_SECONDS)
    if len(silent) and (more := _search(trace, silent, is_ecg, beats.shapes.max() + 1)):
        apart = beats.distance(more.times) > 0.25 * trace.sfreq
        beats = beats.joined(more.where(apart))
    return beats


def evident_heartbeat(x: Floats, sfreq: float) -> float | None:
    """Return the heart rate per minute that some EEG shows; None if it shows none."""
    finite = np.isfinite(x)
    still = iv.runs(x[1:] == x[:-1])
    live = finite & ~iv.to_mask(still[iv.lengths(still) >= 0.1 * sfreq], len(x))
    if not live.any():
        return None
    data = np.where(finite, x - np.median(x[live]), 0.0)
    data /= float(robust_sigma(data[live])) or 1.0
    segments = iv.runs(finite)
    beats = find_beats(Trace(data, sfreq, segments, segments, False, live, live))
    if beats is None:
        return None
    return 60 * sfreq / float(np.median(np.diff(beats.times)))
