"""Other processes, which take some of the blocks of a large call.

Threads take turns at Python's interpreter, which a method of many small steps needs
most of the time. Processes do not, but take seconds to start. So they are only a help:
nothing waits for them to start, and a block that one fails at is done here instead.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Self

import numpy as np
from joblib.externals.loky.backend import get_context

from ..transforms.arrays import Floats
from ..transforms.modwt import modwt
from .block import Block
from .job import Job, Request, Source
from .threads import one_blas_thread

#: There is at most one process for each so many samples, of a call and the recent ones.
_SAMPLES_EACH = 2**19
#: A helper waits this long for another call, and then ends. Older calls do not count.
_IDLE_SECONDS = 60.0


class _BlockCopy:
    """A source that holds one block of some channels."""

    def __init__(
        self, store: Source, requests: Sequence[Request], block: Block
    ) -> None:
        self.n_times = store.n_times
        places = [(request.channel, block.first, block.last) for request in requests]
        self._rows = {place: store.read(*place) for place in places}

    def read(self, channel: int, start: int, stop: int) -> Floats:
        return self._rows[channel, start, stop]  # anything else fails the block


def _serve(connection: Any) -> None:
    """Answer each function and its arguments with the result, or None if it fails."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    modwt(np.zeros(8, np.float32), "haar", 1)  # the first kernel starts Numba up
    with one_blas_thread(), suppress(EOFError, OSError):
        connection.send("ready")
        while connection.poll(_IDLE_SECONDS):
            function, arguments = connection.recv()
            result = None
            with suppress(Exception):
                result = function(*arguments)
            connection.send(result)


class _Helper:
    """A process that ends with this one, or sooner if it has no work."""

    def __init__(self) -> None:
        context = get_context("loky")  # unlike "spawn", it does not rerun the script
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with theirs:
            self.process.start()
        self.parent, self._has_started = os.getpid(), False

    def is_ready(self) -> bool:
        with suppress(EOFError, OSError):
            if not self._has_started and self.connection.poll():
                self._has_started = self.connection.recv() == "ready"
        return self._has_started


#: The helpers that no call is using.
_resting: list[_Helper] = []
#: When each recent call began, and its number of samples.
_recent: list[tuple[float, int]] = []
_lock = threading.Lock()


def _demand(n_samples: int) -> int:
    """Count a call's samples with the recent ones, so that a loop gets helpers too."""
    now = time.monotonic()
    with _lock:
        _recent[:] = [call for call in _recent if now - call[0] < _IDLE_SECONDS]
        _recent.append((now, n_samples))
        return sum(size for _, size in _recent)


def _hire(count: int) -> list[_Helper]:
    """Take resting helpers, and start more as far as the system allows."""
    with _lock:
        _resting[:] = [
            helper
            for helper in _resting
            if helper.parent == os.getpid() and helper.process.is_alive()
        ]
        hired, _resting[:] = _resting[:count], _resting[count:]
    with suppress(OSError, AssertionError):  # the second, if this process is a daemon
        while len(hired) < count:
            hired.append(_Helper())
    return hired


class Helpers:
    """The helpers of one call. With this process, they are at most ``n_jobs``."""

    def __init__(
        self,
        job: Job,
        requests: Sequence[Request],
        blocks: Sequence[Block],
        n_jobs: int,
    ) -> None:
        count = min(n_jobs, len(requests) * len(blocks))
        # A user's own method may need this process; a reference is much to send.
        suited = (
            type(job.method).__module__.startswith("mne_wavelet_clean.")
            and not job.method.joint
            and all(request.reference is None for request in requests)
            and not getattr(sys, "frozen", False)
        )
        self._job, self._all = job, []
        if suited and count > 1:
            deserved = _demand(len(requests) * blocks[-1].stop) // _SAMPLES_EACH
            self._all = _hire(max(min(count, deserved) - 1, 0))
        self._free = list(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with _lock:
            free, self._free = self._free, []
            _resting.extend(free)
        for helper in set(self._all) - set(free):  # after an error or Ctrl-C
            helper.process.terminate()

    def offer(
        self,
        function: Callable[..., Any],
        store: Source,
        requests: Sequence[Request],
        block: Block,
    ) -> Any:
        """Have a helper run ``function(job, store, requests, block)``.

        The answer is None if no helper is free, or if it fails.
        """
        with _lock:
            helper = next(filter(_Helper.is_ready, self._free), None)
            if helper is None:
                return None
            self._free.remove(helper)
        arguments = self._job, _BlockCopy(store, requests, block), requests, block
        try:
            helper.connection.send((function, arguments))
            result = helper.connection.recv()
        except Exception:  # it has ended, or a module was reloaded and will not pickle
            return None
        with _lock:
            self._free.append(helper)
        return result
