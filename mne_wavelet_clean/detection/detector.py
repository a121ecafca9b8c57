"""From the network's probabilities to spans: artifacts, and large brain events."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..checks import Number
from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Mask
from ..transforms.filters import convolve
from ..transforms.sampling import subsample
from .events import Events
from .features import TICKS_PER_FRAME, TICKS_PER_SECOND, Features
from .network import ARTIFACTS, BRAIN, CLASSES, KEEP, weights_name
from .plateaus import find_plateaus
from .recognition import Recognition
from .steps import find_steps

__all__ = ["KEEP", "SENSITIVITY", "Findings", "detect", "weights_name"]

SENSITIVITY = Number(0.1, 10)
#: A span lasts while the probability of an artifact exceeds this.
_LEAST_CHANCE = 0.3
#: Spans that are at most twice this many ticks (0.25 s) apart become one.
_HALF_GAP_TICKS = 4
#: The confidence that a span needs on its own, and with enough clear spans nearby.
#: Artifacts seldom come alone, and a lone, uncertain event is best left.
_NEEDED_ALONE, _NEEDED_WITH_NEIGHBOURS = 0.98, 0.55
#: Enough is this many others that need no neighbours, within this many seconds.
_NEIGHBOURS, _NEIGHBOUR_SECONDS = 2, 45
#: Blinks are the commonest artifact and the safest to repair, so they count this much.
_BLINK_ODDS = 3.0
#: A quick blink looks like a sharp wave, and blinks are far commoner. So the odds of a
#: sharp wave against a blink are multiplied by this, unless spikes are to be kept.
_SHARP_WAVE_ODDS = 1 / 60
#: Brain activity that the user says is there becomes this many times as likely. A span
#: is then repaired only if this share of it still exceeds this probability.
_KEEP_ODDS, _KEEP_SHARE, _KEEP_CHANCE = 30.0, 0.3, 0.8
#: Discontinuous EEG lasts, and its bursts can be further apart than the network sees.
#: A trace that looks so for this share of its time gets ``keep="bursts"``, on top of
#: the user's. Waking channels that we tried stay below 0.07.
_DISCONTINUOUS = 0.15
#: The odds of an artifact grow with these powers of the sensitivity: for the extent of
#: a span, and for its confidence.
_EXTENT_POWER, _CONFIDENCE_POWER = 3, 4
#: A quarter of a second with this many times the quiet power is a large event.
_LARGE, _LARGE_TICKS = 25.0, 9
#: The quiet power is at most this many times that of the quietest tenth of the time.
_OVER_LULLS = 5.0
#: A span with this many times the quiet power needs this confidence, even alone.
_HUGE, _NEEDED_IF_HUGE = 50.0, 0.9
#: At a stream's end, an event of this many times the quiet power counts from this
#: probability on, if sleep, bursts and spikes make less than this share of the past.
_ONSET_SIZE, _ONSET_CHANCE, _AWAKE = 20.0, 0.01, 0.1
#: In EEG, power falls with frequency. Where it rises by this factor, for this many
#: seconds without any burst to repair, the muscle has never stopped.
_RISING, _RISING_SECONDS = 1.5, 16


class Findings(NamedTuple):
    """What the detector has to say about a trace, in samples."""

    artifacts: Events
    #: Large events that were taken for brain activity.
    spared: Events
    #: Stretches of unceasing muscle, which has no clean background to stand out from.
    contaminated: Intervals
    #: Large events that may be either. They stay, and the user is told.
    uncertain: Events = Events()


def _artifact_chance(
    recognition: Recognition,
    artifact: float,
    blink: float = 1,
    keep: Sequence[str] = (),
) -> Floats:
    """Apply Bayes' rule, with factors on the odds of any artifact and of a blink."""
    odds = dict.fromkeys(ARTIFACTS, artifact) | {"blink": artifact * blink}
    odds |= dict.fromkeys(BRAIN, 1.0)
    for name in keep:
        odds[KEEP[name]] *= _KEEP_ODDS
    priors = np.array([odds[name] for name in CLASSES], np.float32)
    count, chances = len(ARTIFACTS), recognition.chances
    of_artifact = priors[:count] @ chances[:count]
    of_brain = priors[count:] @ chances[count:]
    if "spikes" not in keep:
        # Only blinks gain by this, so that a seizure is no likelier to pass for motion.
        discounted = of_brain - (1 - _SHARP_WAVE_ODDS) * recognition.chance("spike")
        of_blink = odds["blink"] * recognition.chance("blink")
        of_artifact = np.maximum(of_artifact, of_blink * of_brain / discounted)
    total = of_artifact + of_brain
    return (of_artifact / total * recognition.features.live).astype(np.float64)


def _peaks(values: Floats, spans: Intervals) -> Floats:
    """Give the largest value in spans of live ticks, which the last tick never is."""
    return np.maximum.reduceat(values, spans.ravel())[::2]


def _events(
    recognition: Recognition, ticks: Intervals, confidence: Floats, is_artifact: bool
) -> Events:
    """Name spans of ticks by the likeliest class on their side."""
    if not len(ticks):
        return Events()
    totals = recognition.totals(ticks, relative=True)
    artifacts, brain = totals[: len(ARTIFACTS)], totals[len(ARTIFACTS) :]
    artifacts[ARTIFACTS.index("blink")] *= _BLINK_ODDS
    names, totals = (ARTIFACTS, artifacts) if is_artifact else (BRAIN, brain)
    kinds = [names[k] for k in totals.argmax(axis=0).tolist()]
    return Events(recognition.features.to_samples(ticks), kinds, confidence)


def _sizes(features: Features) -> tuple[Floats, Floats]:
    """Give the power around each tick, over the quiet power and over the lulls'."""
    quiet = features.quiet.sum(axis=0).repeat(TICKS_PER_FRAME)
    taps = np.full(_LARGE_TICKS, 1 / _LARGE_TICKS)
    power = convolve(features.total_power, taps) * features.live
    # Bursts that fill most of the time raise the quiet level, but leave some lulls.
    sample = np.sort(subsample(power[features.live], 2048))
    lulls = _OVER_LULLS * sample[len(sample) // 10] + 1e-12
    return power / quiet, power / np.minimum(quiet, lulls)


def _contaminated(features: Features, clean: Mask) -> Intervals:
    """Find the ticks of long stretches whose spectrum rises towards 25 Hz."""
    half_second = TICKS_PER_SECOND // 2
    rows = np.flatnonzero(clean.reshape(-1, half_second).all(axis=1))
    count = len(rows) // (2 * _RISING_SECONDS)
    if not count:
        return iv.as_intervals()
    edges = np.arange(count + 1) * len(rows) // count
    theta, alpha, muscle = (
        np.add.reduceat(features.density(*band)[rows], edges[:-1])
        for band in ((3, 8), (8, 15), (21, 29))
    )
    stretches = half_second * iv.between(rows[edges[:-1]], rows[edges[1:] - 1] + 1)
    return stretches[muscle > _RISING * np.minimum(theta, alpha)]


def _confident(ticks: Intervals, confidence: Floats) -> Mask:
    """Tell the spans that are likely enough, given how many others are near."""
    starts, reach = ticks[:, 0], _NEIGHBOUR_SECONDS * TICKS_PER_SECOND
    clear = confidence > _NEEDED_ALONE
    first, last = starts[clear].searchsorted([starts - reach, starts + reach])
    others = last - first - clear
    return confidence > np.interp(
        others, [0, _NEIGHBOURS], [_NEEDED_ALONE, _NEEDED_WITH_NEIGHBOURS]
    )


def _plateaus(trace: Trace, recognition: Recognition, chance: Floats) -> Intervals:
    """Find the ticks of the plateaus in which the network suspects an artifact."""
    steps = find_steps(trace, recognition.possible_shifts())
    ticks = iv.merge(recognition.features.to_ticks(find_plateaus(trace, steps)))
    return ticks[_peaks(chance, ticks) > _LEAST_CHANCE]


def _onsets(recognition: Recognition, chance: Floats, sizes: Floats) -> Intervals:
    """Find the ticks of a large event that is under way at the end of a stream.

    Its first part does not tell an eye movement from a slow wave, but the past does.
    """
    live = recognition.features.live
    if recognition.share(*KEEP.values()) > _AWAKE:
        return iv.as_intervals()
    ticks = iv.runs((sizes > _ONSET_SIZE / 4) & (chance > _ONSET_CHANCE))
    recent = ticks[:, 1] > np.flatnonzero(live)[-1] - TICKS_PER_SECOND // 2
    return ticks[recent & (_peaks(sizes, ticks) > _ONSET_SIZE)]


def _above_reference(trace: Trace, features: Features) -> Intervals:
    """Find the ticks at which even the quiet level is large beside ``reference=``."""
    if trace.reference is None:
        return iv.as_intervals()
    usual = np.median(Features(trace.reference).quiet.sum(axis=0))
    above = features.quiet.sum(axis=0) > _LARGE * usual
    return iv.runs(above.repeat(TICKS_PER_FRAME) & features.live)


def detect(
    trace: Trace, sensitivity: float, keep: Sequence[str] = (), is_stream: bool = False
) -> Findings:
    """Find a trace's artifacts, and what is large but is to stay."""
    recognition = Recognition.of(trace)
    features = recognition.features
    ticks = iv.runs(
        _artifact_chance(recognition, sensitivity**_EXTENT_POWER) > _LEAST_CHANCE
    )
    odds = sensitivity**_CONFIDENCE_POWER, _BLINK_ODDS
    chance = _artifact_chance(recognition, *odds)
    confidence = _peaks(chance, ticks)
    sizes, over_lulls = _sizes(features)
    huge = (confidence > _NEEDED_IF_HUGE) & (_peaks(sizes, ticks) > _HUGE)
    ticks = ticks[huge | _confident(ticks, confidence)]
    others = [_plateaus(trace, recognition, chance), _above_reference(trace, features)]
    if is_stream:
        others.append(_onsets(recognition, chance, sizes))
    ticks = iv.widen(np.concatenate([ticks, *others]), _HALF_GAP_TICKS)
    ticks += np.array([_HALF_GAP_TICKS, -_HALF_GAP_TICKS])
    ticks = iv.intersect(ticks, iv.runs(features.live))
    if recognition.share("burst") > _DISCONTINUOUS:
        keep = (*keep, "bursts")
    if keep:
        chance = _artifact_chance(recognition, *odds, keep)
        sure = iv.covered(ticks, iv.runs(chance > _KEEP_CHANCE))
        ticks = ticks[sure > _KEEP_SHARE * iv.lengths(ticks)]
    large = iv.runs(over_lulls > _LARGE / 4)
    large = large[
        (_peaks(over_lulls, large) > _LARGE) & (iv.covered(large, ticks) == 0)
    ]
    clean = features.live & ~iv.to_mask(ticks, len(chance))
    return Findings(
        _events(recognition, ticks, _peaks(chance, ticks), is_artifact=True),
        _events(recognition, large, 1 - _peaks(chance, large), is_artifact=False),
        features.to_samples(_contaminated(features, clean)),
    )
