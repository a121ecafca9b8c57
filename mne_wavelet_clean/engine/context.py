"""Cleaning epochs one at a time, each beside the same data from a training set."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..methods.wiener.ocular import EXAMPLE
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Ints
from .block import clean_block, plan_blocks
from .job import Block, Estimate, Job, Request


def _spread(epochs: Floats, n_samples: int) -> list[Floats]:
    """Choose about ``n_samples`` of each channel, evenly over the epochs."""
    count = min(-(-n_samples // epochs.shape[2]), len(epochs))
    chosen = (2 * np.arange(count) + 1) * len(epochs) // (2 * count)
    return [epochs[k, :, :n_samples] for k in chosen]


class _Joined:
    """Pieces of shape (n_channels, n_times) end to end, from sample ``first`` on."""

    def __init__(self, pieces: list[Floats], first: int) -> None:
        self._data, self.first = np.concatenate(pieces, axis=1), first
        self.edges: Ints = first + np.cumsum([0] + [p.shape[1] for p in pieces])
        self.n_times = int(self.edges[-1])

    def read(self, channel: int, start: int, stop: int) -> Floats:
        part = self._data[channel, start - self.first : stop - self.first]
        return np.array(part, dtype=np.float64)


class Context:
    """Cleans each new epoch without a look at the other new ones.

    It holds some training epochs, which give the background. A method that pools
    evidence also keeps the examples of artifacts that it finds in a larger number.
    """

    def __init__(
        self, job: Job, requests: list[Request], epochs: Floats, n_samples: int
    ) -> None:
        self._job, self._requests, self._first = job, requests, 0
        self._pieces = [piece.copy() for piece in _spread(epochs, n_samples)]
        if job.method.pools:
            most = plan_blocks(2**30, job.sfreq, 0, len(requests))[0].stop
            self._learn(_Joined(_spread(epochs, most), 0))

    def _learn(self, training: _Joined) -> None:
        """Run the method on the training epochs, and keep the examples it stores."""
        memories: list[dict[tuple[Any, ...], Any]] = [{} for _ in self._requests]
        pairs = list(zip(self._requests, memories, strict=True))
        requests = [replace(request, stream_cache=memory) for request, memory in pairs]
        self._run(training, requests, training.n_times - 1)
        self._first = training.n_times
        self._requests = [
            replace(
                request,
                stream_cache={k: v for k, v in memory.items() if k[0] == EXAMPLE},
            )
            for request, memory in pairs
        ]

    def _run(
        self, data: _Joined, requests: list[Request], start: int
    ) -> list[Estimate]:
        joins = iv.between(data.edges[1:-1], data.edges[1:-1])
        requests = [replace(request, breaks=joins) for request in requests]
        block = Block(data.first, start, data.n_times, data.n_times)
        groups = self._job.groups(requests)
        return [
            e for group in groups for e in clean_block(self._job, data, group, block)
        ]

    def clean(self, epoch: Floats) -> None:
        """Clean one epoch of shape (n_channels, n_times), in place."""
        data = _Joined([*self._pieces, epoch], self._first)
        requests = [
            replace(r, stream_cache=dict(r.stream_cache or {})) for r in self._requests
        ]
        estimates = self._run(data, requests, int(data.edges[-2]))
        for request, estimate in zip(requests, estimates, strict=True):
            epoch[request.channel] -= estimate.artifact
