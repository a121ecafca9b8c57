"""What ``relabel=`` does: renaming the annotations that were repaired."""

import numpy as np

from ..recording.annotations import is_bad, relabel_in_place
from ..recording.containers import Recording
from ..recording.timeline import annotation_keys
from ..results.verdicts import NO_EEG_LEFT
from ..transforms import intervals as iv
from ..transforms.arrays import Mask
from .check import Call
from .plan import Plan
from .run import Result

#: Without given spans, an annotation counts as repaired if this share of it changed.
#: People mark a blink about twice as widely as the detector does.
_LEAST_CHANGED = 1 / 3


def _repaired(call: Call, plan: Plan, result: Result) -> Mask:
    """Tell which of the data's own annotations were repaired on all their channels."""
    placed, chosen = plan.annotations, plan.annotations.chosen
    touched = np.zeros(len(chosen.annotations), dtype=bool)
    failed = touched.copy()
    for name, outcome in result.outcomes.items():
        rows = placed.rows(name)
        spans, sources = placed.intervals[rows], placed.sources[rows]
        skipped = [note[:2] for note in outcome.notes if note.skipped]
        unusable = iv.union(iv.as_intervals(skipped), result.verdicts[name].unusable)
        missed = iv.covered(spans, unusable) > 0
        changed = iv.covered(spans, outcome.changed)
        if call.repair:  # in a replay, an annotation need not be among the spans
            missed |= iv.covered(spans, plan.requests[name].spans) < iv.lengths(spans)
        else:  # nobody told the method that this is an artifact
            missed |= changed < _LEAST_CHANGED * iv.lengths(spans)
        touched[sources[changed > 0]] = True
        failed[sources[missed]] = True
    # What an earlier cleaning has lost looks clean now, but no repair brings it back.
    failed |= np.array(
        [str(d) in NO_EEG_LEFT for d in chosen.annotations.description], bool
    )
    done = touched & ~failed
    if not call.repair or chosen.descriptions is not None:
        return done
    # The annotations came as an object, so look for them among the data's own.
    keys = annotation_keys(chosen.annotations, chosen.offset)
    wanted = {keys[k] for k in np.flatnonzero(done)}
    return np.array([key in wanted for key in annotation_keys(plan.timeline.own)], bool)


def relabel_or_advise(
    inst: Recording, call: Call, plan: Plan, result: Result
) -> list[str]:
    """Relabel the repaired annotations in place; without ``relabel``, suggest it."""
    repaired = _repaired(call, plan, result)
    if not repaired.any():
        return []
    if call.relabel is None:
        count = np.count_nonzero(repaired & is_bad(inst.annotations))
        advice = (
            f"{count} repaired span(s) are still annotated BAD_*, so MNE will reject "
            "them when epoching. Pass relabel='repaired' to keep them."
        )
        return [advice] if count and plan.timeline.is_raw else []
    relabel_in_place(inst.annotations, repaired, call.relabel)
    return []
