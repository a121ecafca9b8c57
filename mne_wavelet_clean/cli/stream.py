"""The command ``stream``."""

import threading
from argparse import Namespace
from typing import Any

import mne

from ..live.clean import clean_stream
from ..live.play import play_file
from ..study.settings import make_settings

_METHOD_FLAGS = ("method", "param", "keep")
_CLEANING_FLAGS = ("latency", "picks", "min_reliability", "timeout")
_PLAYING_FLAGS = ("loop", "speed", "sfreq", "unit")


def run(arguments: Namespace) -> int:
    """Clean a stream, or play a file as one, until Ctrl-C."""
    stop = threading.Event()
    try:
        with mne.use_log_level("warning" if arguments.quiet else "info"):
            (_play if arguments.play else _clean)(arguments, stop)
    except KeyboardInterrupt:
        if stop.is_set():  # a second Ctrl-C, which did not wait for the last samples
            raise
    return 0


def _given(arguments: Namespace, *flags: str) -> dict[str, Any]:
    values = {flag: getattr(arguments, flag) for flag in flags}
    return {flag: value for flag, value in values.items() if value not in (None, [])}


def _first_given(arguments: Namespace, *flags: str) -> str | None:
    """Return the first of some flags that was given, as it is typed."""
    given = list(_given(arguments, *flags))
    return "--" + given[0].replace("_", "-") if given else None


def _play(arguments: Namespace, stop: threading.Event) -> None:
    if flag := _first_given(arguments, *_METHOD_FLAGS, *_CLEANING_FLAGS):
        raise ValueError(
            f"{flag} is for cleaning, and --play only publishes the file. Clean its "
            "stream with a second command."
        )
    options = _given(arguments, *_PLAYING_FLAGS)
    play_file(arguments.play, arguments.name, stop=stop, **options)


def _clean(arguments: Namespace, stop: threading.Event) -> None:
    if flag := _first_given(arguments, *_PLAYING_FLAGS):
        raise ValueError(f"{flag} goes with --play FILE.")
    params = dict(arguments.param)
    if "reference" in params:
        raise ValueError("A stream takes no reference file: it learns from its past.")
    method = make_settings(arguments.method, params, keep=arguments.keep).method
    options = _given(arguments, *_CLEANING_FLAGS)
    clean_stream(arguments.name, method, stop=stop, **options)
