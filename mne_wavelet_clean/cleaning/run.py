"""Step 3 of a call: running the engine."""

from dataclasses import dataclass, replace

import mne

from ..engine.job import Outcome, Store
from ..engine.run import clean_channels
from ..recording.baseline import Baseline
from ..recording.channel_labels import types_of
from ..recording.stores import EpochsStore, RawStore
from ..results.provenance import append_record
from ..results.verdicts import Verdicts, judge_channels
from .check import Call
from .mark_bad import channels_to_mark
from .plan import Plan
from .progress import progress_bar
from .provenance_record import checksums, make_record

#: The checksums of fewer samples are done before joblib's threads would pay off.
_SHORT_CHECKSUM = 2**23


@dataclass(frozen=True)
class Result:
    """What the engine has done."""

    #: By the name of the channel.
    outcomes: dict[str, Outcome]
    #: The cleaned samples.
    store: Store
    warnings: list[str]
    verdicts: dict[str, Verdicts]
    #: The channels that ``mark_bad`` is to add to ``info["bads"]``.
    bad_channels: list[str]


def run_engine(inst: mne.io.BaseRaw | mne.BaseEpochs, call: Call, plan: Plan) -> Result:
    """Clean loaded data in place.

    The provenance is added here, so that it names the finished channels even after an
    error or Ctrl-C.
    """
    is_raw = plan.timeline.is_raw
    baseline = None if is_raw else Baseline(inst, plan.requests.values())
    store = RawStore(inst) if is_raw else EpochsStore(inst, baseline)
    requests = sorted((plan.requests | plan.guides).values(), key=lambda r: r.channel)
    job = replace(call.job, heartbeat=plan.heartbeat)
    groups = job.groups(requests)
    is_short = store.n_times * len(call.channels) < _SHORT_CHECKSUM
    n_threads = 1 if is_short else call.n_threads
    before, after = checksums(store, call.channels, n_threads), None
    done: dict[int, Outcome] = {}
    try:
        with progress_bar("Cleaning") as progress:
            clean_channels(job, store, groups, done, call.n_threads, progress)
        after = checksums(store, call.channels, n_threads)
    finally:
        outcomes = {inst.ch_names[k]: outcome for k, outcome in done.items()}
        verdicts = judge_channels(
            outcomes,
            plan.requests,
            types_of(inst.info),
            plan.timeline.n_times,
            call.min_reliability,
        )
        bads = []
        if call.mark_bad and after:
            bads = channels_to_mark(inst.info, plan.timeline, verdicts)
        if outcomes:
            record = make_record(inst.info, call, plan, outcomes, before, after)
            record["usable_share"] = {
                name: round(item.usable_share, 4) for name, item in verdicts.items()
            }
            record["marked_channels"] = bads
            append_record(inst.info, record)
    warnings = baseline.warnings() if baseline else []
    return Result(outcomes, store, warnings, verdicts, bads)
