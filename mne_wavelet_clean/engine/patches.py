"""Collecting a channel's changes, so that they are written all together or not."""

from dataclasses import replace
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple, Self

import numpy as np

from ..detection.events import Events
from ..trace import Note
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals
from ..transforms.windows import fade_in
from .job import Block, Estimate, Outcome, RemovedBeats, Store
from .verdicts.assess import Assessment

#: Changes waiting to be written move from memory to a temporary file at this size.
_SPOOL_BYTES = 2**26


def open_spool() -> IO[bytes]:
    """Open a place for changes that wait to be written."""
    return SpooledTemporaryFile(_SPOOL_BYTES)


def cross_fade(old: Floats, new: Floats) -> None:
    """Let ``new`` start as ``old`` does, in place."""
    n = min(len(old), len(new))
    new[:n] = old[:n] + fade_in(len(old))[:n] * (new[:n] - old[:n])


def _merge_notes(notes: list[Note]) -> list[Note]:
    groups: dict[tuple[str, bool], list[tuple[int, int]]] = {}
    for start, stop, reason, skipped in notes:
        groups.setdefault((reason, skipped), []).append((start, stop))
    return sorted(
        Note(start, stop, *key)
        for key, pairs in groups.items()
        for start, stop in iv.merge(iv.as_intervals(pairs)).tolist()
    )


def sum_up(parts: list[Outcome]) -> Outcome:
    """Join the outcomes of a channel's blocks."""
    if len(parts) == 1:
        return replace(parts[0], notes=_merge_notes(parts[0].notes))
    runs = np.concatenate([part.changed for part in parts])
    changed = iv.merge(runs)
    owners = np.searchsorted(changed[:, 1], runs[:, 0], side="right")
    removed = np.concatenate([part.removed for part in parts])
    return Outcome(
        changed,
        np.bincount(owners, removed, len(changed)).astype(float),
        sum(part.kept for part in parts),
        sum(part.n_live for part in parts),
        Events.join([part.found for part in parts]),
        Events.join([part.spared for part in parts]),
        _merge_notes([note for part in parts for note in part.notes]),
        Events.join([part.borrowed for part in parts]),
        np.concatenate([part.peaks for part in parts]),
        Assessment.join([part.assessment for part in parts]),
        RemovedBeats.join([part.beats for part in parts]),
    )


class Patch(NamedTuple):
    """What changes in a stretch of a channel."""

    outcome: Outcome
    #: The samples to write: the spans, or all if a heartbeat is removed.
    written: Intervals
    #: Their new values.
    values: Floats

    @classmethod
    def of(cls, estimate: Estimate, start: int) -> Self:
        """Subtract the artifact from samples that begin at ``start``."""
        runs = iv.runs(estimate.artifact != 0)
        changed, firsts = iv.indices(runs), iv.offsets(runs)
        taken = estimate.artifact[changed]
        power = taken**2
        tops = np.maximum.reduceat(power, firsts).repeat(iv.lengths(runs))
        highest = np.flatnonzero(power == tops)
        left = estimate.scale * estimate.centred
        left -= estimate.artifact
        outcome = Outcome(
            runs + start,
            np.add.reduceat(power, firsts),
            float(left @ left),
            int(iv.lengths(iv.clip(estimate.live, start, start + len(left))).sum()),
            estimate.found,
            estimate.spared,
            estimate.notes,
            estimate.borrowed,
            start + changed[highest[highest.searchsorted(firsts)]],
            estimate.assessment,
            estimate.beats,
        )
        if estimate.heartbeat.any():  # most samples change, so all are written
            whole = iv.as_intervals([start, start + len(left)])
            values = estimate.values - estimate.heartbeat - estimate.artifact
            return cls(outcome, whole, values)
        return cls(outcome, runs + start, estimate.values[changed] - taken)


class BlockChanges(NamedTuple):
    """A block's result, small enough to wait for its neighbours: only what changes."""

    #: Its first samples, into which the block before it fades.
    head: Estimate
    body: Patch
    #: The artifact and the heartbeat beyond its own samples, which fade into the next.
    tail: Floats

    @classmethod
    def of(cls, estimate: Estimate, block: Block) -> Self:
        """Turn all of a block's estimate into a patch, but for its seams."""
        first, last = block.seams[0], len(estimate.values) - block.seams[1]
        names = ("values", "centred", "artifact", "heartbeat")
        rows = {name: getattr(estimate, name) for name in names}
        # Copies, so that the whole block need not stay in memory.
        heads = {name: row[:first].copy() for name, row in rows.items()}
        head = Estimate(**heads, live=estimate.live, notes=[], scale=estimate.scale)
        body = replace(
            estimate, **{name: row[first:last] for name, row in rows.items()}
        )
        tail = np.array([estimate.artifact[last:], estimate.heartbeat[last:]])
        return cls(head, Patch.of(body, block.start + first), tail)


class Patches:
    """The changes to one channel, block after block."""

    def __init__(self, channel: int, spool: IO[bytes]) -> None:
        self._channel, self._spool = channel, spool
        self._parts: list[Outcome] = []
        #: For each part, its samples and the place of their values in the spool.
        self._waiting: list[tuple[Intervals, int]] = []
        self._tail = np.zeros((2, 0))

    def add(self, start: int, block: BlockChanges) -> None:
        """Take the result of the next block, which begins at ``start``."""
        if start:
            cross_fade(self._tail[0], block.head.artifact)
            cross_fade(self._tail[1], block.head.heartbeat)
            self._keep(Patch.of(block.head, start))
        self._keep(block.body)
        self._tail = block.tail

    def _keep(self, patch: Patch) -> None:
        self._parts.append(patch.outcome)
        self._waiting.append((patch.written, self._spool.tell()))
        self._spool.write(patch.values.data)

    def outcome(self) -> Outcome:
        """Sum up the blocks."""
        return sum_up(self._parts)

    def write(self, store: Store, changed: Intervals) -> None:
        """Write the new samples. Doing so twice does no harm."""
        for runs, offset in self._waiting:
            if len(runs):
                start, stop = int(runs[0, 0]), int(runs[-1, 1])
                values = store.read(self._channel, start, stop)
                self._spool.seek(offset)
                new = self._spool.read(8 * iv.lengths(runs).sum())
                values[iv.to_mask(runs - start, len(values))] = np.frombuffer(new)
                store.write(self._channel, start, values)
        store.finish(self._channel, changed)
