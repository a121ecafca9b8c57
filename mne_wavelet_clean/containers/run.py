"""Step 3 of a call: running the engine, and recording what it did."""

from typing import Any

import numpy as np
from mne.utils import logger

from ..engine.job import Outcome, Store
from ..engine.run import clean_channels
from .baseline import Baseline
from .call import Call
from .cautions import channel_warnings, outcome_warnings, reference_warnings
from .channel_labels import types_of
from .conditions import Trials
from .feedback import progress_bar, warn
from .labels import kinds_of_changes, relabel_or_advise
from .leftovers import leftover_advice
from .log import CleaningLog, channel_log
from .plan import Plan
from .provenance import append_record, checksums, make_record, resolved_params
from .stores import EpochsStore, RawStore


def run_and_record(inst: Any, call: Call, plan: Plan) -> CleaningLog:
    """Clean loaded data in place, add its provenance, and tell the user."""
    job, timeline = call.job, plan.timeline
    baseline = None if timeline.is_raw else Baseline(inst, plan.requests.values())
    store = RawStore(inst) if timeline.is_raw else EpochsStore(inst, baseline)
    outcomes = _clean(inst, store, call, plan)

    channels = {
        name: channel_log(item, kinds_of_changes(call, plan, name, item), job.sfreq)
        for name, item in outcomes.items()
    }
    changed = [name for name, item in outcomes.items() if len(item.changed)]
    warnings = [
        *channel_warnings(inst.info, list(call.channels.values())),
        *plan.warnings,
        *outcome_warnings(outcomes),
        *(baseline.warnings() if baseline else []),
        *(
            []
            if _keeps_ties(inst, call, plan)
            else reference_warnings(inst.info, changed)
        ),
    ]
    advice = []
    if job.method.name == "wiener" and len(channels) > 1:
        kinds = {name: item.kinds for name, item in channels.items()}
        advice = leftover_advice(store, job.sfreq, call.channels, outcomes, kinds)
    trials = Trials(inst, timeline)  # before relabelling, which makes new descriptions
    log = CleaningLog(
        job.method.name,
        resolved_params(job, list(plan.requests.values())),
        job.sfreq,
        timeline.n_times / job.sfreq,
        channels,
        warnings,
        relabel_or_advise(inst, call, plan, outcomes) + advice,
        timeline,
        trials,
    )
    logger.info(repr(log)[1:-1].replace("CleaningLog |", "Cleaned with"))
    for note in log.notes:
        logger.info(note)
    for message in log.warnings:
        warn(message)
    return log


def _keeps_ties(inst: Any, call: Call, plan: Plan) -> bool:
    """Tell whether the engine was free to keep a reference or projector as it was."""
    types = types_of(inst.info)
    picked = {types[name] for name in call.channels}
    tied = {name for name in types if types[name] in picked} - set(inst.info["bads"])
    first, *others = plan.requests.values()
    return (
        call.job.method.pools
        and tied <= set(call.channels)
        and all(
            np.array_equal(getattr(first, role), getattr(other, role))
            for other in others
            for role in ("spans", "protect", "breaks")
        )
    )


def _clean(inst: Any, store: Store, call: Call, plan: Plan) -> dict[str, Outcome]:
    """Run the engine. Even after an error, the finished channels get their record."""
    requests = sorted((plan.requests | plan.guides).values(), key=lambda r: r.channel)
    groups = call.job.groups(requests)
    before, after = checksums(store, call.channels, call.n_threads), None
    done: dict[int, Outcome] = {}
    try:
        with progress_bar("Cleaning") as progress:
            clean_channels(call.job, store, groups, done, call.n_threads, progress)
        after = checksums(store, call.channels, call.n_threads)
    finally:
        outcomes = {inst.ch_names[k]: outcome for k, outcome in done.items()}
        if outcomes:
            record = make_record(inst.info, call, plan, outcomes, before, after)
            append_record(inst.info, record)
    return outcomes
