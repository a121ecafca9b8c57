"""Telling the user what is going on, through MNE's logger."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from typing import Any

import mne
from mne.utils import ProgressBar, logger

from ..engine.parallel import Progress
from ..transforms import jit

#: Work that is over sooner than this shows no progress bar.
_BAR_DELAY_SECONDS = 2.0


def warn(message: str) -> None:
    """Warn as MNE does, pointing at the caller's own line."""
    mne.utils.warn(
        message,
        module="mne_wavelet_clean",
        ignore_namespaces=("mne", "mne_wavelet_clean"),
    )


def log_level(verbose: bool | str | int | None) -> AbstractContextManager[Any]:
    """Use a log level for a while. None keeps the present one, unlike in MNE 1.11."""
    return nullcontext() if verbose is None else mne.use_log_level(verbose)


@cache  # once is enough
def _announce_compilation() -> None:
    logger.info("Compiling for first use; the result is cached for next time.")


jit.on_compiling.append(_announce_compilation)


def is_interactive() -> bool:
    """Tell whether standard error is a terminal or a notebook, and not a log file."""
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # it is missing or closed
        return False


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Show a bar once the work turns out to be long, if MNE's log level allows."""
    if not is_interactive():
        yield lambda share: None
        return
    began, lock = time.monotonic(), threading.Lock()
    done, bar = 0.0, None

    def advance(share: float) -> None:
        nonlocal done, bar
        with lock:
            done += share
            is_long = time.monotonic() - began > _BAR_DELAY_SECONDS and done < 0.9
            if bar is None and is_long:
                bar = ProgressBar(100, initial_value=int(100 * done), mesg=title)
            if bar is not None:
                bar.update(min(round(100 * done), 100))

    yield advance
