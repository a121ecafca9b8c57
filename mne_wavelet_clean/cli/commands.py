"""Running a command, and turning whatever goes wrong into one line."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from io import TextIOWrapper
from typing import Any

from ..study.messages import complain
from .parser import make_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    arguments = make_parser().parse_args(argv)
    os.environ.setdefault("MPLBACKEND", "agg")  # figures go to files only
    try:
        with _console_behaviour():
            status = import_module(f".{arguments.command}", __package__).run(arguments)
            sys.stdout.flush()
            return status
    except KeyboardInterrupt:
        complain("error", "Interrupted. The outputs that exist are whole.")
        return 130
    except BrokenPipeError:  # as after "| head"
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if arguments.debug:
            raise
        complain("error", error)
        return 1


@contextmanager
def _console_behaviour() -> Iterator[None]:
    """Print warnings plainly, and tidy up after ``kill`` as after Ctrl-C."""
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        complain("warning", message)

    is_main = threading.current_thread() is threading.main_thread()
    earlier = is_main and signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = show_warning
            yield
    finally:
        if is_main:
            signal.signal(signal.SIGTERM, earlier or signal.SIG_DFL)
