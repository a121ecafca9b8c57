"""Taking whole channels through the blocks, the threads and the processes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from itertools import product
from typing import Any

import numpy as np

from ..methods._shared.base import Method
from ..trace import serial_map
from .block import Block, clean_block, detect_block, plan_blocks
from .job import Job, Outcome, Request, Source, Store
from .patches import Condensed, Patches, open_spool, sum_up
from .prepare import MIN_SEGMENT
from .processes import Helpers
from .threads import Workers, one_blas_thread, useful_threads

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


@contextmanager
def _team(
    job: Job, requests: Sequence[Request], blocks: Sequence[Block], n_jobs: int
) -> Iterator[tuple[Workers, Helpers]]:
    """Give threads, and helpers to which all but one of them may hand blocks."""
    n_own = useful_threads(blocks[0].last, n_jobs, job.method.quick)
    helpers = Helpers(job, requests, blocks, n_jobs)
    with (
        nullcontext() if job.method.joint else one_blas_thread(),
        Workers(max(n_own, 1 + len(helpers))) as workers,
        helpers,  # ended first, so that after an error no thread waits for one
    ):
        yield workers, helpers


def _clean(
    job: Job,
    store: Source,
    requests: Sequence[Request],
    block: Block,
    mapper: Callable[..., list[Any]] = serial_map,
) -> list[Condensed]:
    estimates = clean_block(job, store, requests, block, mapper)
    return [Condensed.of(estimate, block) for estimate in estimates]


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
    share = 1 / (len(groups) * len(blocks))

    def work(task: tuple[Sequence[Request], Block]) -> list[Condensed]:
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

        results = helpers.offer(_clean, store, *task) or _clean(
            job, store, *task, mapper
        )
        progress(left)
        return results

    requests = [request for group in groups for request in group]
    with _team(job, requests, blocks, n_jobs) as (workers, helpers):
        results = workers.stream(work, product(groups, blocks))
        for group in groups:
            with open_spool() as spool:
                patches = {
                    r.channel: Patches(r.channel, spool)
                    for r in group
                    if not r.is_guide
                }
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

    def work(task: tuple[Sequence[Request], Block]) -> Outcome:
        outcome = helpers.offer(detect_block, store, *task) or detect_block(
            job, store, *task
        )
        progress(1 / (len(requests) * len(blocks)))
        return outcome

    with _team(job, requests, blocks, n_jobs) as (workers, helpers):
        results = workers.stream(work, product([[item] for item in requests], blocks))
        return [sum_up([next(results) for _ in blocks]) for _ in requests]
