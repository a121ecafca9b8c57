"""Estimating blinks and eye movements on all channels at once.

1. The ocular spans that were found on single electrodes are the examples from which the
   eyes' topographies are learnt.
2. The strongest gives a virtual channel, in which the eyes stand out more than on any
   electrode. It is searched for further spans.
3. Within all these spans, a spatial filter estimates the eyes' signals.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...detection.detrend import Detrended, detrended
from ...detection.events import Events
from ...detection.network import ARTIFACTS
from ...detection.recognition import Recognition, priors
from ...trace import Electrode, Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals
from ...transforms.spans import span_sums
from .blinks import fit_blinks
from .montage import Montage
from .spatial import filter_sources
from .topography import are_shared, learn_sources

#: The name under which examples stay in ``Trace.stream_cache``.
EXAMPLE = "ocular example"
#: How each kind of artifact votes on whether a span is ocular.
_VOTES = {"blink": 1, "eye": 1, "muscle": 0, "motion": -1, "shift": -1}
#: A channel's vote grows with its wave, up to this many standard deviations.
_LOUDEST_VOTE = 5.0
#: A channel is used for learning if this share of the time stays free of gaps with it.
_COMPLETE = 0.8
#: With less common time than this, in seconds, nothing is learnt.
_LEAST_SECONDS = 3.0
#: After this many examples, the topography can overrule the detector's label.
_ENOUGH_EXAMPLES = 3
#: A wave with the field and the shape of the known blinks is this many times as likely
#: to be one. The recogniser sees neither, but can still overrule that where it is sure.
_LOOKALIKE_ODDS = 30.0
#: A stream remembers an example for this many seconds after its samples are gone.
_MEMORY_SECONDS = 120.0


class Ocular(NamedTuple):
    """The eyes' part of the channels, which is ``patterns @ sources``."""

    patterns: Floats
    #: Zero outside the spans.
    sources: Floats
    spans: Intervals


def _classify(trace: Trace, spans: Intervals) -> Events:
    """Label each span with its most probable kind of artifact."""
    if not len(spans):
        return Events()
    recognition = Recognition.of(trace)
    totals = recognition.totals(recognition.features.to_ticks(spans))
    artifacts = totals[: len(ARTIFACTS)]
    kinds = [ARTIFACTS[k] for k in artifacts.argmax(axis=0)]
    return Events(spans, kinds, artifacts.sum(axis=0) / (totals.sum(axis=0) + 1e-30))


def _union(segments: Intervals, *spans: Intervals) -> Intervals:
    return iv.intersect(iv.union(*spans), segments)


def _of_kinds(events: Events, *kinds: str) -> Intervals:
    return events.spans[np.array([kind in kinds for kind in events.kinds], dtype=bool)]


def _channels_with_data(traces: Sequence[Trace]) -> tuple[list[int], Intervals]:
    """Choose the channels that have few gaps, and return their common segments."""
    sizes = np.array([iv.lengths(trace.segments).sum() for trace in traces])
    first, *others = np.argsort(-sizes, kind="stable").tolist()
    chosen, segments = [first], traces[first].segments
    for k in others:
        common = iv.intersect(segments, traces[k].segments)
        if iv.lengths(common).sum() >= _COMPLETE * sizes[first]:
            chosen, segments = [*chosen, k], common
    return sorted(chosen), segments[iv.lengths(segments) >= traces[0].samples(0.1)]


def _ocular_spans(montage: Montage, marked: Sequence[Events]) -> Intervals:
    """Pool the spans that are ocular on the channels where they are largest."""
    own = [_of_kinds(events, "blink", "eye") for events in marked]
    spans, votes = _union(montage.segments, *own), np.zeros(montage.waves.shape[1])
    for wave, events in zip(montage.waves, marked, strict=True):
        frames = montage.frames_touching(events.spans)
        sides = np.array([_VOTES[kind] for kind in events.kinds]) * events.confidence
        at = iv.indices(frames)
        size = np.minimum(np.abs(wave[at]), _LOUDEST_VOTE)
        votes[at] += size * sides.repeat(iv.lengths(frames))
    return spans[span_sums(votes, montage.frames_touching(spans)) > 0]


def _remember(
    traces: Sequence[Trace], spans: Intervals, examples: Sequence[Floats]
) -> None:
    """Store the new, finished examples for a stream's later traces."""
    first, scales = traces[0], np.array([[trace.scale] for trace in traces])
    latest = max((key[2] for key in first.stream_cache if key[0] == EXAMPLE), default=0)
    for (start, stop), example in zip(spans.tolist(), examples, strict=True):
        if first.start + start >= latest and stop + first.sfreq < len(first.data):
            stop += first.start
            key = EXAMPLE, stop + first.samples(_MEMORY_SECONDS), stop
            for trace, row in zip(traces, example * scales, strict=True):
                trace.stream_cache[key] = row


def _recall(traces: Sequence[Trace]) -> list[Floats]:
    """Return the stored examples from before the traces, if all channels have them."""
    keys = [key for key in traces[0].stream_cache if key[0] == EXAMPLE]
    return [
        np.array([trace.stream_cache[key] / trace.scale for trace in traces])
        for key in keys
        if key[2] <= traces[0].start
        and all(key in trace.stream_cache for trace in traces)
    ]


def _virtual(mixture: Floats, like: Trace, segments: Intervals) -> Trace:
    """Make the trace of a mixture of detrended channels."""
    live = iv.to_mask(segments, len(mixture))
    x = mixture * live
    memo = {"detrended": Detrended(x, np.zeros(len(x)))}
    return Trace(x, like.sfreq, segments, segments, False, live, live, memo=memo)


def _favour_blinks(virtual: Trace, spans: Intervals) -> None:
    """Raise the recogniser's odds of a blink within spans, by Bayes' rule."""
    recognition = Recognition.of(virtual)
    at = iv.indices(recognition.features.to_ticks(spans))
    chances = recognition.chances[:, at] * priors(blink=_LOOKALIKE_ODDS)[:, None]
    recognition.chances[:, at] = chances / chances.sum(axis=0)


def _regress(montage: Montage, trace: Trace, sources: Floats) -> Floats:
    """Return the pattern of a channel that has too many gaps to be in the montage."""
    waves = montage.waves_of(sources)
    waves *= montage.frames_within(iv.runs(trace.live))
    (own,) = montage.waves_of([detrended(trace).signal])
    # The ridge keeps the pattern near zero if there is too little data to tell.
    gram = waves @ waves.T + 32 * np.eye(len(waves))
    return np.linalg.inv(gram) @ (waves @ own)


def estimate_ocular(
    traces: Sequence[Electrode], headroom: float, cautious: bool
) -> Ocular | None:
    """Estimate what the eyes add to several channels; None if nothing is shared.

    ``headroom`` is that of :func:`filter_sources`. If ``cautious``, the virtual
    channel adds no span that no electrode shows.
    """
    first = traces[0]
    chosen, segments = _channels_with_data(traces)
    if len(chosen) < 2 or iv.lengths(segments).sum() < first.samples(_LEAST_SECONDS):
        return None
    members = [traces[k] for k in chosen]
    marked = first.map(lambda trace: _classify(trace, trace.known_artifacts()), members)
    earlier = _recall(members)
    if not earlier and not any(len(_of_kinds(e, "blink", "eye")) for e in marked):
        return None

    # 1. Learn the topographies.
    montage = Montage(members, segments)
    known = _ocular_spans(montage, marked)
    examples = montage.examples(known)
    _remember(members, known, examples)
    examples += earlier
    shared = are_shared(examples, montage.background)
    known = known[shared[: len(known)]]
    examples = [examples[k] for k in np.flatnonzero(shared)]
    if not examples or not (
        learnt := learn_sources(examples, montage.resting, montage.background)
    ):
        return None

    # An artifact that has the eyes' topography is ocular, whatever its label.
    slow = [_of_kinds(events, "blink", "eye", "motion", "shift") for events in marked]
    well_learnt, others = len(examples) >= _ENOUGH_EXAMPLES, _union(segments, *slow)
    excess = montage.excess(learnt)
    if well_learnt:
        known = _union(segments, known, others[montage.is_explained(excess, others)])

    # 2. Search the strongest source.
    signals = montage.without_local_artifacts(learnt, [e.spans for e in marked])
    virtual, spans = _virtual(learnt.filters[0] @ signals, first, segments), known
    if not cautious:
        _favour_blinks(virtual, montage.lookalikes(learnt, known))
    if first.find is not None:
        found = _classify(virtual, first.find(virtual))
        # Frontal brain waves stand out here too, so only ocular spans are kept.
        kinds = np.array(found.kinds, str)
        overlaps_known = iv.covered(found.spans, known) > 0
        fits = montage.is_explained(excess, found.spans) & (kinds != "muscle")
        ocular = overlaps_known & (fits | np.isin(kinds, ["blink", "eye"]))
        added = found.spans[ocular | (well_learnt & (kinds == "blink"))]
        if cautious:
            added = iv.intersect(added, iv.union(*(events.spans for events in marked)))
        spans = _union(segments, known, added)
    if not len(spans):
        return None

    # 3. Estimate the sources, and keep the spans that other channels confirm.
    blinks = fit_blinks(virtual, virtual.data, spans)
    if blinks is not None:
        at = np.flatnonzero(blinks)
        for signal, share in zip(signals, learnt.patterns[:, 0], strict=True):
            signal[at] -= share * blinks[at]
    sources = filter_sources(
        signals, first.sfreq, segments, montage.quiet, spans, learnt.patterns, headroom
    )
    if blinks is not None:
        sources[0] += blinks
    confirmed = montage.is_confirmed(learnt.patterns, sources, spans)
    sources[:, iv.indices(spans[~confirmed])] = 0
    spans = spans[confirmed]
    patterns = np.zeros((len(traces), len(sources)))
    patterns[chosen] = learnt.patterns
    for k in set(range(len(traces))) - set(chosen):
        patterns[k] = _regress(montage, traces[k], sources)
    return Ocular(patterns, sources, spans)
