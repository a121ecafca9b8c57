"""Step 4 of a call: recording what was done, in the log and in the annotations."""

import mne
import numpy as np
from mne.utils import logger

from ..recording.channel_labels import types_of
from ..results.channel_log import channel_log
from ..results.conditions import Trials
from ..results.log import CleaningLog
from ..results.remaining_blinks import leftover_advice
from ..results.warnings import channel_warnings, outcome_warnings, reference_warnings
from .check import Call
from .plan import Plan
from .progress import warn
from .provenance_record import resolved_params
from .relabel import kinds_of_changes, relabel_or_advise
from .run import Result


def record_result(
    inst: mne.io.BaseRaw | mne.BaseEpochs, call: Call, plan: Plan, result: Result
) -> CleaningLog:
    """Make the log, update the annotations, and tell the user."""
    job, timeline, outcomes = call.job, plan.timeline, result.outcomes
    channels = {
        name: channel_log(item, kinds_of_changes(call, plan, name, item), job.sfreq)
        for name, item in outcomes.items()
    }
    warnings = [
        *channel_warnings(inst.info, list(call.channels.values())),
        *plan.warnings,
        *outcome_warnings(outcomes),
        *result.warnings,
    ]
    if not _keeps_reference(inst.info, call, plan):
        changed = [name for name, item in outcomes.items() if len(item.changed)]
        warnings += reference_warnings(inst.info, changed)
    advice = []
    if job.method.name == "wiener" and len(channels) > 1:
        kinds = {name: item.kinds for name, item in channels.items()}
        advice = leftover_advice(
            result.store, job.sfreq, call.channels, outcomes, kinds
        )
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


def _keeps_reference(info: mne.Info, call: Call, plan: Plan) -> bool:
    """Tell whether the engine was free to keep a reference or projector as it was."""
    types = types_of(info)
    picked = {types[name] for name in call.channels}
    tied = {name for name in types if types[name] in picked} - set(info["bads"])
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
