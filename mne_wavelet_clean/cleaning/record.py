"""Step 4 of a call: recording what was done, in the log and in the annotations."""

import mne
import numpy as np
from mne.utils import logger

from ..engine.verdicts.reliability import is_calibrated
from ..recording.channel_labels import types_of
from ..results.average import Gains
from ..results.channel_log import channel_log
from ..results.conditions import Trials
from ..results.log import CleaningLog
from ..results.provenance import get_provenance
from ..results.remaining_blinks import remaining_blinks_advice
from ..results.warnings import (
    channel_warnings,
    outcome_warnings,
    reference_warnings,
    unusable_warning,
)
from ..results.wording import listing
from .check import Call
from .mark_bad import mark_bad
from .plan import Plan
from .progress import warn
from .provenance_record import describe_job
from .relabel import kinds_of_changes, relabel_or_advise
from .run import Result


def record_result(
    inst: mne.io.BaseRaw | mne.BaseEpochs, call: Call, plan: Plan, result: Result
) -> CleaningLog:
    """Make the log, update the annotations, and tell the user."""
    job, timeline, outcomes = call.job, plan.timeline, result.outcomes
    channels = {
        name: channel_log(
            item,
            result.verdicts[name],
            kinds_of_changes(call, plan, name, item),
            job.sfreq,
        )
        for name, item in outcomes.items()
    }
    warnings = [
        *channel_warnings(inst.info, list(call.channels.values())),
        *plan.warnings,
        *outcome_warnings(outcomes),
        *result.warnings,
    ]
    if not call.mark_bad:
        remedy = "annotate it as BAD_*" if timeline.is_raw else "drop those epochs"
        remedy = f"Pass mark_bad=True (--mark-bad) to {remedy}."
        warnings += unusable_warning(outcomes, result.verdicts, remedy)
    by_channel = call.heartbeat or any(
        len(o.assessment.withheld) for o in outcomes.values()
    )
    if by_channel or not _keeps_reference(inst.info, call, plan):
        changed = [
            name
            for name, item in outcomes.items()
            if len(item.changed) or len(item.beats.times)
        ]
        warnings += reference_warnings(inst.info, changed)
    advice = []
    if job.method.name == "wiener" and len(channels) > 1:
        kinds = {name: item.kinds for name, item in channels.items()}
        advice = remaining_blinks_advice(
            result.store, job.sfreq, call.channels, outcomes, kinds
        )
    trials = Trials(inst, timeline)  # before relabelling, which makes new descriptions
    gains = Gains(
        {name: item.assessment.ratings for name, item in outcomes.items()},
        timeline,
        get_provenance(inst)[-1],
        None if timeline.is_raw else inst.selection.copy(),
    )
    notes = relabel_or_advise(inst, call, plan, result) + advice
    if call.mark_bad:
        notes += mark_bad(inst, timeline, result.verdicts, result.bad_channels)
    if call.heartbeat and (none := [n for n in channels if not channels[n].heartbeat]):
        notes.append(
            f"No heartbeat is evident on {listing(none)}, so none was removed."
        )
    if not is_calibrated(job.method):
        notes.append(
            f"The reliability is not calibrated for {type(job.method).__name__}. It is "
            "estimated as for the package's own methods, and may be far off."
        )
    log = CleaningLog(
        job.method.name,
        describe_job(job, call.references.values())["params"],
        job.sfreq,
        timeline.n_times / job.sfreq,
        channels,
        warnings,
        notes,
        timeline,
        trials,
        gains,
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
