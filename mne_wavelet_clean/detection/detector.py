"""From the network's probabilities to spans: artifacts, and large brain events.

:doc:`/detection` lists the rules that are applied here, each with its reason.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..checks import Number
from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Mask
from ..transforms.spans import span_sums
from .events import Events
from .features import TICKS_PER_FRAME, TICKS_PER_SECOND, Features
from .large_events import LARGE, relative_power, sort_large_events
from .network import ARTIFACTS, BRAIN, CLASSES, KEEP, kept_classes, weights_name
from .plateaus import find_plateaus
from .recognition import Recognition, peaks, priors
from .steps import find_steps
from .tonic_muscle import find_tonic_muscle

__all__ = ["KEEP", "SENSITIVITY", "Findings", "detect", "weights_name"]

SENSITIVITY = Number(0.1, 10)
#: For the extent of a span, the odds of an artifact grow as this power of sensitivity.
_EXTENT_POWER = 3
#: For the confidence in a span, they grow as this power.
_CONFIDENCE_POWER = 4
#: An event is judged as a whole, for as long as an artifact is at least this likely.
_LEAST_CHANCE = 0.3
#: Of that, a repair covers the part in which an artifact is more likely than this.
_REPAIR_CHANCE = 0.45
#: Spans that are fewer than this many ticks apart (at most 0.25 s) become one.
_GAP_TICKS = 9

#: The highest probability in a span overstates its odds by this factor.
_PEAK_ODDS = 6.0
#: A span that is alone is repaired with this confidence.
_NEEDED_ALONE = 0.85
#: Artifacts seldom come alone, so a span among others needs only this.
_NEEDED_WITH_NEIGHBOURS = 0.17
#: That takes this many others. Each counts as the square of its confidence, so that
#: many doubtful ones do not add up.
_NEIGHBOURS = 2
#: They must start within this many seconds of it.
_NEIGHBOUR_SECONDS = 45

#: Blinks are the commonest artifact and the safest to repair, so they count this much.
_BLINK_ODDS = 3.0
#: A span stays if its mean probability of a seizure exceeds this.
_SEIZURE_CHANCE = 0.15
#: It also stays if that of what ``keep=`` names, with its raised odds, exceeds this.
_KEEP_CHANCE = 0.5

#: An event at a stream's end is repaired early from this many times the quiet power.
_ONSET_SIZE = 20.0
#: Its probability of being an artifact must exceed this.
_ONSET_CHANCE = 0.2
#: In someone who is awake, this is enough.
_ONSET_CHANCE_AWAKE = 0.01
#: Awake means that sleep, bursts and spikes make up less than this share of the past.
_AWAKE = 0.1


class Findings(NamedTuple):
    """What the detector has to say about a trace, in samples."""

    artifacts: Events
    #: Large events that were taken for brain activity.
    spared: Events
    #: Stretches of unceasing muscle, which has no clean background to stand out from.
    #: A stream has no log to tell of them, and gets none.
    contaminated: Intervals
    #: Large events that may be either. They stay, and the user is told. Each has the
    #: kind of brain activity that it would be, and the probability that it is.
    uncertain: Events = Events()


def _artifact_chance(
    recognition: Recognition,
    artifact: float,
    blink: float = 1,
    keep: Sequence[str] = (),
) -> Floats:
    """Apply Bayes' rule, with factors on the odds of any artifact and of a blink."""
    odds, count = priors(artifact, blink, keep), len(ARTIFACTS)
    of_artifact = odds[:count] @ recognition.chances[:count]
    of_brain = odds[count:] @ recognition.chances[count:]
    chance = of_artifact / (of_artifact + of_brain)
    return (chance * recognition.features.live).astype(np.float64)


def _confidence(chance: Floats, ticks: Intervals) -> Floats:
    """Return the probability that each span holds an artifact."""
    highest = peaks(chance, ticks)
    return highest / (highest + _PEAK_ODDS * (1 - highest))


def _artifacts(recognition: Recognition, ticks: Intervals, chance: Floats) -> Events:
    """Name spans of ticks by their likeliest kind of artifact."""
    if not len(ticks):
        return Events()
    totals = recognition.totals(ticks, relative=True)[: len(ARTIFACTS)]
    totals[ARTIFACTS.index("blink")] *= _BLINK_ODDS
    kinds = [ARTIFACTS[k] for k in totals.argmax(axis=0).tolist()]
    return Events(
        recognition.features.to_samples(ticks), kinds, _confidence(chance, ticks)
    )


def _confident(ticks: Intervals, confidence: Floats) -> Mask:
    """Tell which spans are likely enough, given how many artifacts are near."""
    starts, reach = ticks[:, 0], _NEIGHBOUR_SECONDS * TICKS_PER_SECOND
    near = starts.searchsorted(np.add.outer(starts, [-reach, reach]))
    counted = confidence**2
    others = span_sums(counted, near) - counted
    needed = _NEEDED_ALONE, _NEEDED_WITH_NEIGHBOURS
    return confidence > np.interp(others, [0, _NEIGHBOURS], needed)


def _may_be_brain(
    recognition: Recognition, ticks: Intervals, odds: float, keep: Sequence[str]
) -> Mask:
    """Tell which spans are too likely to be a seizure, or what ``keep`` names.

    ``odds`` is the factor on those of any artifact.
    """
    totals = recognition.totals(ticks)
    usual = totals * priors(odds, _BLINK_ODDS)[:, None]
    stays = usual[CLASSES.index("seizure")] / usual.sum(axis=0) > _SEIZURE_CHANCE
    if names := kept_classes(keep):
        told = totals * priors(odds, keep=keep)[:, None]
        kept = told[[name in names for name in CLASSES]].sum(axis=0)
        stays |= kept > _KEEP_CHANCE * told.sum(axis=0)
    return stays


def _without_flanks(recognition: Recognition, chance: Floats) -> Intervals:
    """Find the ticks at which a repair gains more than it costs.

    A shift counts to its end, since its model takes next to no EEG.
    """
    is_shift = recognition.chance("shift") > chance / 2
    return iv.runs(chance > np.where(is_shift, _LEAST_CHANCE, _REPAIR_CHANCE))


def _plateaus(trace: Trace, recognition: Recognition, chance: Floats) -> Intervals:
    """Find the ticks of the plateaus in which the network suspects an artifact."""
    steps = find_steps(trace, recognition.possible_shifts())
    ticks = iv.merge(recognition.features.to_ticks(find_plateaus(trace, steps)))
    return ticks[peaks(chance, ticks) > _LEAST_CHANCE]


def _onsets(recognition: Recognition, chance: Floats, sizes: Floats) -> Intervals:
    """Find the ticks of a large event that is under way at the end of a stream.

    Its first part does not tell an eye movement from a slow wave, but the past does.
    """
    live = recognition.features.live
    is_awake = recognition.share(*(name for name in BRAIN if name != "brain")) <= _AWAKE
    needed = _ONSET_CHANCE_AWAKE if is_awake else _ONSET_CHANCE
    ticks = iv.runs((sizes > _ONSET_SIZE / 4) & (chance > needed))
    recent = ticks[:, 1] > np.flatnonzero(live)[-1] - TICKS_PER_SECOND // 2
    return ticks[recent & (peaks(sizes, ticks) > _ONSET_SIZE)]


def _above_reference(trace: Trace, features: Features) -> Intervals:
    """Find the ticks at which even the quiet level is large beside ``reference=``."""
    if trace.reference is None:
        return iv.as_intervals()
    usual = np.median(Features(trace.reference).quiet.sum(axis=0))
    above = features.quiet.sum(axis=0) > LARGE * usual
    return iv.runs(above.repeat(TICKS_PER_FRAME) & features.live)


def detect(
    trace: Trace, sensitivity: float, keep: Sequence[str] = (), is_stream: bool = False
) -> Findings:
    """Find a trace's artifacts, and what is large but is to stay."""
    recognition = Recognition.of(trace)
    features = recognition.features
    extent = _artifact_chance(recognition, sensitivity**_EXTENT_POWER)
    suspects = iv.runs(extent > _LEAST_CHANCE)
    odds = sensitivity**_CONFIDENCE_POWER
    chance = _artifact_chance(recognition, odds, _BLINK_ODDS)
    ticks = suspects[_confident(suspects, _confidence(chance, suspects))]
    over_quiet, over_background = relative_power(features)
    others = [_plateaus(trace, recognition, chance), _above_reference(trace, features)]
    if is_stream:
        others.append(_onsets(recognition, chance, over_quiet))
    ticks = iv.close_gaps(iv.union(ticks, *others), _GAP_TICKS)
    ticks = iv.intersect(ticks, iv.runs(features.live))
    ticks = ticks[~_may_be_brain(recognition, ticks, odds, keep)]
    likely = iv.union(_without_flanks(recognition, extent), *others)
    ticks = iv.intersect(ticks, iv.close_gaps(likely, _GAP_TICKS))
    spared, uncertain = sort_large_events(
        recognition, over_background, ticks, suspects, keep
    )
    if keep:  # it lowers the confidence in what is repaired all the same
        chance = _artifact_chance(recognition, odds, _BLINK_ODDS, keep)
    clean = features.live & ~iv.to_mask(ticks, len(chance))
    return Findings(
        _artifacts(recognition, ticks, chance),
        spared,
        iv.as_intervals() if is_stream else find_tonic_muscle(features, clean),
        uncertain,
    )
