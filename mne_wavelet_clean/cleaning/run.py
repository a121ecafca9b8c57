"""Step 3 of a call: running the engine."""

from dataclasses import dataclass

import mne

from ..engine.job import Outcome, Store
from ..engine.run import clean_channels
from ..recording.baseline import Baseline
from ..recording.stores import EpochsStore, RawStore
from ..results.provenance import append_record
from .check import Call
from .plan import Plan
from .progress import progress_bar
from .provenance_record import checksums, make_record


@dataclass(frozen=True)
class Result:
    """What the engine has done."""

    #: By the name of the channel.
    outcomes: dict[str, Outcome]
    #: The cleaned samples.
    store: Store
    warnings: list[str]


def run_engine(inst: mne.io.BaseRaw | mne.BaseEpochs, call: Call, plan: Plan) -> Result:
    """Clean loaded data in place.

    The provenance is added here, so that it names the finished channels even after an
    error or Ctrl-C.
    """
    is_raw = plan.timeline.is_raw
    baseline = None if is_raw else Baseline(inst, plan.requests.values())
    store = RawStore(inst) if is_raw else EpochsStore(inst, baseline)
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
    return Result(outcomes, store, baseline.warnings() if baseline else [])
