"""Cleaning whole channels, block by block, and writing each one all at once."""

from collections.abc import Sequence
from contextlib import closing
from functools import partial
from itertools import product

import numpy as np

from ..methods._shared.base import Method
from ..trace import Mapper
from .block import clean_block, detect_block, plan_blocks
from .heartbeat import with_ecg_beats
from .job import Block, Job, Outcome, Request, Source, Store
from .parallel import Progress, run_blocks
from .patches import BlockChanges, Patches, open_spool, sum_up
from .prepare import MIN_SEGMENT

#: How long one block's result takes to fade into the next one's.
_SEAM_SECONDS = 1.0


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


def _clean(
    job: Job, store: Source, requests: Sequence[Request], block: Block, mapper: Mapper
) -> list[BlockChanges]:
    estimates = clean_block(job, store, requests, block, mapper)
    return [BlockChanges.of(estimate, block) for estimate in estimates]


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
    job = with_ecg_beats(job, store, blocks)
    work, tasks = partial(_clean, job, store), list(product(groups, blocks))
    shape = len(groups[0]), blocks[0].last
    results = run_blocks(work, tasks, job.method, shape, n_jobs, progress)
    with closing(results):
        for group in groups:
            with open_spool() as spool:
                written = (r.channel for r in group if not r.is_guide)
                patches = {channel: Patches(channel, spool) for channel in written}
                for block in blocks:
                    for request, result in zip(group, next(results), strict=True):
                        if not request.is_guide:
                            patches[request.channel].add(block.start, result)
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
    work, tasks = partial(detect_block, job, store), list(product(requests, blocks))
    shape = 1, blocks[0].last
    found = list(run_blocks(work, tasks, job.method, shape, n_jobs, progress))
    return [
        sum_up(found[k : k + len(blocks)]) for k in range(0, len(found), len(blocks))
    ]
