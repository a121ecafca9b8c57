"""Step 4 of a call: recording what was done, in the log and in the annotations."""

import mne
import numpy as np
from mne.utils import logger

from ..engine.job import Outcome
from ..engine.verdicts.reliability import is_calibrated
from ..recording.annotations import without_bad
from ..recording.channel_labels import types_of
from ..recording.containers import Recording
from ..results.average import Gains
from ..results.channel_log import channel_log
from ..results.conditions import Trials
from ..results.log import CleaningLog, describe_log
from ..results.provenance import get_provenance
from ..results.remaining_blinks import remaining_blinks_advice
from ..results.warnings import (
    channel_warnings,
    outcome_warnings,
    reference_warnings,
    unusable_warning,
)
from ..results.wording import listing
from ..transforms import intervals as iv
from .check import Call
from .mark_bad import mark_bad
from .plan import Plan
from .progress import warn
from .provenance_record import describe_job
from .relabel import relabel_or_advise
from .run import Result


def record_result(
    inst: Recording, call: Call, plan: Plan, result: Result
) -> CleaningLog:
    """Make the log, update the annotations, and tell the user."""
    job, timeline, outcomes = call.job, plan.timeline, result.outcomes
    channels = {
        name: channel_log(
            item,
            result.verdicts[name],
            _kinds_of_changes(call, plan, name, item),
            job.sfreq,
        )
        for name, item in outcomes.items()
    }
    warnings = _warnings(inst.info, call, plan, result)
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
    logger.info(f"Cleaned with {describe_log(log)}")
    for note in log.notes:
        logger.info(note)
    for message in log.warnings:
        warn(message)
    return log


def _warnings(info: mne.Info, call: Call, plan: Plan, result: Result) -> list[str]:
    outcomes = result.outcomes
    warnings = [
        *channel_warnings(info, list(call.channels.values())),
        *plan.warnings,
        *outcome_warnings(outcomes),
        *result.warnings,
    ]
    if not call.mark_bad:
        action = "annotate it as BAD_*" if plan.timeline.is_raw else "drop those epochs"
        remedy = f"Pass mark_bad=True (--mark-bad) to {action}."
        warnings += unusable_warning(outcomes, result.verdicts, remedy)
    if not _keeps_reference(info, call, plan, result):
        changed = [
            name
            for name, item in outcomes.items()
            if len(item.changed) or len(item.beats.times)
        ]
        warnings += reference_warnings(info, changed)
    return warnings


def _keeps_reference(info: mne.Info, call: Call, plan: Plan, result: Result) -> bool:
    """Tell whether an average reference or an applied projector still holds.

    That needs a joint method which was free to change all channels of a type alike.
    """
    withheld = any(len(item.assessment.withheld) for item in result.outcomes.values())
    if call.heartbeat or withheld or not call.job.method.pools:
        return False
    types = types_of(info)
    picked_types = {types[name] for name in call.channels}
    good = {name for name in types if types[name] in picked_types} - set(info["bads"])
    first, *others = plan.requests.values()
    return good <= set(call.channels) and all(
        np.array_equal(getattr(first, role), getattr(other, role))
        for other in others
        for role in ("spans", "protect", "breaks")
    )


def _kinds_of_changes(call: Call, plan: Plan, name: str, outcome: Outcome) -> list[str]:
    """Name each changed span after the longest annotation or detection in it."""
    known = np.concatenate([outcome.found.spans, outcome.borrowed.spans])
    labels = outcome.found.kinds + outcome.borrowed.kinds
    if call.repair:
        placed, rows = plan.annotations, plan.annotations.rows(name)
        descriptions = call.repair.annotations.description[placed.sources[rows]]
        known, labels = placed.intervals[rows], list(map(without_bad, descriptions))
    kinds = ["artifact"] * len(outcome.changed)
    sources, targets = iv.overlaps(known, outcome.changed)
    for k in np.argsort(iv.lengths(known)[sources], kind="stable").tolist():
        kinds[targets[k]] = labels[sources[k]] or "artifact"
    return kinds
