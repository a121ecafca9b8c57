"""Step 2 of a call: finding, for each channel, which samples to treat and how."""

from dataclasses import dataclass

from ..engine.job import HeartbeatJob, Request
from ..recording.annotations import Breaks, PlacedAnnotations, place_bad
from ..recording.containers import Recording
from ..recording.timeline import Timeline
from ..transforms import intervals as iv
from .check import Call


@dataclass(frozen=True)
class Plan:
    """What the engine is to do."""

    timeline: Timeline
    #: The spans, breaks and protected samples of each picked channel, by name.
    requests: dict[str, Request]
    #: The same for the guides, which have no spans.
    guides: dict[str, Request]
    #: The annotations that a repair may relabel: those that gave the spans, or else
    #: the ``BAD_*`` ones.
    annotations: PlacedAnnotations
    warnings: list[str]
    #: The descriptions by which the spans to repair and to protect were chosen, if any.
    repair_descriptions: list[str] | None
    protect_descriptions: list[str] | None
    heartbeat: HeartbeatJob | None


def plan_spans(inst: Recording, call: Call) -> Plan:
    """Turn the annotations of loaded data into sample intervals for each channel."""
    timeline = Timeline(inst)
    breaks, bad = Breaks(timeline), place_bad(timeline)
    repair = (
        PlacedAnnotations(timeline, call.repair, call.padding) if call.repair else None
    )
    protect = PlacedAnnotations(timeline, call.protect) if call.protect else None
    requests = {}
    for name, index in call.channels.items():
        spans = repair.on(name) if repair else iv.as_intervals()
        requests[name] = Request(
            index,
            breaks=breaks.on(name),
            spans=spans,
            avoid=iv.union(spans, bad.on(name)),
            protect=protect.on(name) if protect else iv.as_intervals(),
            reference=call.references[name],
        )
    guides = {
        name: Request(index, breaks.on(name), avoid=bad.on(name), is_guide=True)
        for name, index in call.guides.items()
    }

    heartbeat = None
    if isinstance(ecg_name := call.heartbeat, str):
        ecg = Request(inst.ch_names.index(ecg_name), breaks.on(ecg_name))
        heartbeat = HeartbeatJob(ecg, f"channel {ecg_name!r}", call.heartbeat_in_spans)
    elif call.heartbeat:
        heartbeat = HeartbeatJob(only_in_spans=call.heartbeat_in_spans)

    warnings = []
    if repair and (count := repair.n_empty()):
        warnings.append(
            f"{count} of the chosen annotations cover no samples (zero duration, or "
            "outside the data) and were not repaired. Pass padding=, in seconds, to "
            "give markers a width."
        )
    if protect and (count := protect.n_empty()):
        warnings.append(
            f"{count} of the annotations to protect cover no samples (zero duration, "
            "or outside the data), so they protect nothing. Give them a duration: "
            "padding= does not widen them."
        )
    return Plan(
        timeline,
        requests,
        guides,
        repair or bad,
        warnings,
        call.repair.descriptions if call.repair else None,
        call.protect.descriptions if call.protect else None,
        heartbeat,
    )
