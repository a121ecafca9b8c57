"""Telling the user what is going on, through MNE's logger."""

import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import mne
from mne.utils import ProgressBar, logger
from numba.core import event

from ..engine.block import FLAT, NO_DATA, PROTECTED
from ..engine.job import Outcome
from ..engine.run import Progress
from ..transforms.intervals import lengths

#: Work that is over sooner than this shows no progress bar.
_PATIENCE_SECONDS = 2.0
#: Beyond this share of a channel marked, the background estimate cannot be trusted.
_CROWDED = 0.5


def warn(message: str) -> None:
    """Warn as MNE does, pointing at the caller's own line."""
    mne.utils.warn(
        message,
        module="mne_wavelet_clean",
        ignore_namespaces=("mne", "mne_wavelet_clean"),
    )


def log_level(verbose: bool | str | int | None) -> AbstractContextManager[Any]:
    """Use a log level for a while. None keeps the present one; MNE 1.11 resets it."""
    return nullcontext() if verbose is None else mne.use_log_level(verbose)


class _CompileNotice(event.Listener):
    """Explains the pause when a kernel is not in Numba's cache yet."""

    told = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__
        if module.startswith("mne_wavelet_clean") and not self.told:
            self.told = True
            logger.info("Compiling for first use; the result is cached for next time.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Show a bar once the work turns out to be long, if MNE's log level allows."""
    began, lock = time.monotonic(), threading.Lock()
    done, bar = 0.0, None

    def advance(share: float) -> None:
        nonlocal done, bar
        with lock:
            done += share
            if (
                bar is None
                and done < 0.9
                and time.monotonic() - began > _PATIENCE_SECONDS
            ):
                bar = ProgressBar(100, initial_value=int(100 * done), mesg=title)
            if bar is not None:
                bar.update(min(round(100 * done), 100))

    yield advance


def _some(names: list[str]) -> str:
    more = f" and {len(names) - 20} more" if len(names) > 20 else ""
    return ", ".join(names[:20]) + more


def warnings_about(outcomes: dict[str, Outcome]) -> list[str]:
    """Word what the user must not miss in the channels' outcomes."""
    messages = []
    if flat := [name for name, outcome in outcomes.items() if not outcome.n_live]:
        messages.append(
            f"Left unchanged because the signal is flat or missing: {_some(flat)}. "
            "Add such channels to info['bads']."
        )
    crowded = [
        f"{name} ({min(marked / outcome.n_live, 1):.0%})"
        for name, outcome in outcomes.items()
        if (marked := lengths(outcome.found.spans).sum())
        > _CROWDED * outcome.n_live
        > 0
    ]
    if crowded:
        messages.append(
            f"So much is marked as artifact on {_some(crowded)} that too little clean "
            "background is left to rely on. Inspect the result, and consider marking "
            "such channels as bad."
        )
    counts: Counter[str] = Counter()
    names: dict[str, dict[str, None]] = {}
    for name, outcome in outcomes.items():
        for note in outcome.notes:
            # Nobody expects missing data to be repaired: the log is enough for that.
            if note.skipped and note.reason not in (NO_DATA, FLAT, PROTECTED):
                counts[note.reason] += 1
                names.setdefault(note.reason, {})[name] = None
    return messages + [
        f"Skipped {count} span(s) on {_some(list(names[reason]))}: {reason}."
        for reason, count in counts.items()
    ]
