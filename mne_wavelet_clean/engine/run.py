"""Taking whole channels through the blocks and the threads."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np

from ..methods._shared.base import Method
from .block import Block, Estimate, clean_block, detect_block, plan_blocks
from .job import Job, Outcome, Request, Store
from .patches import Patches, open_spool, sum_up
from .prepare import MIN_SEGMENT
from .threads import Workers

#: How long one block's result takes to fade into the next one's.
_SEAM_SECONDS = 1.0

#: Called, from any thread, with the share of the whole work that was just done.
Progress = Callable[[float], None]


def check_size(
    method: Method, sfreq: float, n_channels: int, n_times: int, n_epochs: int = 1
) -> None:
    """Refuse data that is too short, or has too few channels, for the method."""
    needed = max(MIN_SEGMENT, int(np.ceil(method.min_duration * sfreq)))
    if n_times * n_epochs < needed or n_times < MIN_SEGMENT:
        epochs = f", and {MIN_SEGMENT} in each epoch" if n_epochs > 1 else ""
        raise ValueError(
            f"The data is too short: {n_times} samples ({n_times / sfreq:.3g} s). "
            f"Method {method.name!r} needs a minimum of {needed} samples "
            f"({needed / sfreq:.3g} s){epochs}. Clean before you crop or epoch."
        )
    if n_channels < method.min_channels:
        raise ValueError(
            f"Method {method.name!r} needs at least {method.min_channels} channels, "
            f"got {n_channels}. Pick more, or use a method that works on single "
            "channels, such as 'wiener' or 'wpt-emd'."
        )


def _commit(
    store: Store, patches: dict[int, Patches], outcomes: dict[int, Outcome]
) -> None:
    results = {channel: item.outcome() for channel, item in patches.items()}

    def write() -> None:
        for channel, item in patches.items():
            item.write(store, results[channel].changed)
        outcomes.update(results)

    try:
        write()
    except BaseException:  # above all Ctrl-C, which must not leave half a channel
        write()
        raise


def clean_channels(
    job: Job,
    store: Store,
    groups: Sequence[Sequence[Request]],
    outcomes: dict[int, Outcome],
    n_jobs: int,
    progress: Progress,
) -> None:
    """Clean channels in place, adding each to ``outcomes`` once it is written.

    A group holds one channel, or all that a joint method is to see together. After an
    error, the channels in ``outcomes`` are fully cleaned and the others untouched.
    """
    seam = round(_SEAM_SECONDS * job.sfreq)
    n_pooled = len(groups[0]) if job.method.pools else 1
    blocks = plan_blocks(store.n_times, job.sfreq, seam, n_pooled)
    stops = [block.start for block in blocks[1:]] + [store.n_times]
    share = 1 / (len(groups) * len(blocks))

    def work(task: tuple[Sequence[Request], Block]) -> list[Estimate]:
        left = share

        def mapper(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
            nonlocal left
            portion = 0.9 * left if len(items) else 0.0
            left -= portion

            def counted(item: Any) -> Any:
                result = function(item)
                progress(portion / len(items))
                return result

            return workers.share(counted, items)

        estimates = clean_block(job, store, *task, mapper)
        progress(left)
        return estimates

    with Workers(n_jobs) as workers:
        results = workers.stream(work, product(groups, blocks))
        for group in groups:
            with open_spool() as spool:
                patches = {
                    r.channel: Patches(r.channel, spool)
                    for r in group
                    if not r.is_guide
                }
                for block, stop in zip(blocks, stops, strict=True):
                    for request, estimate in zip(group, next(results), strict=True):
                        if not request.is_guide:
                            patches[request.channel].add(block.start, stop, estimate)
                _commit(store, patches, outcomes)


def detect_channels(
    job: Job,
    store: Store,
    requests: Sequence[Request],
    n_jobs: int,
    progress: Progress,
) -> list[Outcome]:
    """Find the artifacts of each channel, and change nothing."""
    blocks = plan_blocks(store.n_times, job.sfreq, 0)

    def work(task: tuple[Request, Block]) -> Outcome:
        estimate = detect_block(job, store, *task)
        progress(1 / (len(requests) * len(blocks)))
        n_live = int(np.diff(estimate.live).sum())
        return Outcome(
            n_live=n_live,
            found=estimate.found,
            spared=estimate.spared,
            notes=estimate.notes,
        )

    with Workers(n_jobs) as workers:
        results = workers.stream(work, product(requests, blocks))
        return [sum_up([next(results) for _ in blocks]) for _ in requests]
