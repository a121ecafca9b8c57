"""Large events that are not repaired: brain activity, or too uncertain to say.

Erasing brain activity is worse than leaving an artifact, and leaving an artifact
unmentioned is worse than marking it. So an event is only called brain activity if the
network is sure, and the recording is known or seen to hold activity of that kind.
"""

from collections.abc import Sequence

import numpy as np

from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Mask
from ..transforms.filters import convolve
from ..transforms.sampling import subsample
from .events import Events
from .features import TICKS_PER_FRAME, TICKS_PER_SECOND, Features
from .network import ARTIFACTS, BRAIN, CLASSES, kept_classes
from .recognition import Recognition, peaks, priors

#: An event is large if it reaches this many times the background's power.
LARGE = 25.0
#: That power is averaged over this many ticks, about a quarter of a second.
_AVERAGED_TICKS = 9
#: The background is at most this many times the power in the quietest tenth.
_OVER_QUIETEST = 5.0
#: What a repair leaves out of an event counts from this share of its peak power.
_LEFT_OUT = 0.04
#: Brain activity is spared without a mark if it is at least this likely.
_SURE = 0.7
#: Sleep waves or bursts are expected if this share of the time looks like their state.
#: Bursts need more, because a headband's faint EEG looks like suppression at times.
_SEEN = {"sleep": 0.15, "burst": 0.5}
#: Only bursts on a flat background reach this many times the background's power.
_TOO_LARGE = 2500.0
#: A long burst looks like a short seizure, so where one is expected both are spared.
_LOOKALIKES = {"burst", "seizure"}


def relative_power(features: Features) -> tuple[Floats, Floats]:
    """Return the power around each tick, divided by two estimates of the background.

    The first is the running quiet level. The second is also capped by the quietest
    tenth of the trace, because an event that lasts raises the running level.
    """
    quiet = features.quiet.sum(axis=0).repeat(TICKS_PER_FRAME)
    taps = np.full(_AVERAGED_TICKS, 1 / _AVERAGED_TICKS)
    power = convolve(features.total_power, taps) * features.live
    sample = np.sort(subsample(power[features.live], 2048))
    cap = _OVER_QUIETEST * sample[len(sample) // 10] + 1e-12
    return power / quiet, power / np.minimum(quiet, cap)


def _unrepaired(sizes: Floats, events: Intervals, repaired: Intervals) -> Intervals:
    """Find the ticks of the large events, or their parts, that no repair covers."""
    parts = iv.subtract(events, repaired)
    # The slow octaves smear an artifact's power beyond the span that repairs it.
    beside = iv.to_mask(iv.widen(repaired, TICKS_PER_SECOND // 2), len(sizes))
    whole = peaks(sizes, events)[events[:, 1].searchsorted(parts[:, 0], "right")]
    return parts[peaks(sizes * ~beside, parts) > np.maximum(LARGE, _LEFT_OUT * whole)]


def _expected(recognition: Recognition, events: Intervals, keep: Sequence[str]) -> Mask:
    """Tell which classes of brain activity the recording is known or seen to hold."""
    names = {"brain", *kept_classes(keep)}
    # One long movement must not itself be the evidence of sleep or of bursts.
    events = iv.close_gaps(events, TICKS_PER_SECOND)
    elsewhere = recognition.features.live.copy()
    elsewhere[slice(*events[iv.lengths(events).argmax()])] = False
    for state, share in _SEEN.items():
        if recognition.chance(state)[elsewhere].sum() > share * elsewhere.sum():
            names.add(state)
    if names & _LOOKALIKES:
        names |= _LOOKALIKES
    return np.array([name in names for name in CLASSES])


def sort_large_events(
    recognition: Recognition,
    sizes: Floats,
    repaired: Intervals,
    suspects: Intervals,
    keep: Sequence[str],
) -> tuple[Events, Events]:
    """Return the large events outside the ``repaired`` ticks: spared, and uncertain.

    ``sizes`` is the second result of :func:`relative_power`. ``suspects`` are all spans
    that may be artifacts, repaired or not.
    """
    raised = iv.runs(sizes > LARGE / 4)  # an event with its flanks
    if not len(ticks := _unrepaired(sizes, raised, repaired)):
        return Events(), Events()
    # An event is judged, and marked, with all of the suspected artifact that it is in.
    suspects = iv.subtract(suspects, repaired)
    ticks = iv.union(ticks, suspects[iv.covered(suspects, ticks) > 0])
    chances = recognition.totals(ticks) * priors(keep=keep)[:, None]
    chances /= chances.sum(axis=0)
    # An event that is partly repaired is as long as all of it.
    whole = iv.merge(np.concatenate([ticks, repaired]))
    lengths = iv.lengths(whole)[whole[:, 1].searchsorted(ticks[:, 0], "right")]
    possible = _expected(recognition, raised, keep)[:, None].repeat(len(ticks), axis=1)
    # Anything longer than a lone spike could as well be rhythmic movement.
    possible[CLASSES.index("spike")] |= lengths < 2 * TICKS_PER_SECOND
    too_large = peaks(sizes, ticks) > _TOO_LARGE
    if "bursts" not in keep:
        possible &= ~too_large
    possible[CLASSES.index("spike")] &= ~too_large
    confidence = (chances * possible).sum(axis=0)
    kinds = [BRAIN[k] for k in chances[len(ARTIFACTS) :].argmax(axis=0)]
    events = Events(recognition.features.to_samples(ticks), kinds, confidence)
    return events.where(confidence >= _SURE), events.where(confidence < _SURE)
