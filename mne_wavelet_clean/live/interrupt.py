"""Ending a loop with Ctrl-C between two of its steps, and not in the middle of one."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def stop_on_interrupt(stop: threading.Event) -> Iterator[None]:
    """Let the first Ctrl-C set ``stop``. A second one interrupts as usual.

    This applies to the signals that would raise ``KeyboardInterrupt``; a program's own
    handlers are left alone. Poll ``stop.is_set()``: ``stop.wait()`` holds a lock that
    the handler needs.
    """
    signals = [
        number
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is signal.default_int_handler
        and threading.current_thread() is threading.main_thread()
    ]

    def restore() -> None:
        for number in signals:
            signal.signal(number, signal.default_int_handler)

    def handle(*_: object) -> None:
        restore()
        stop.set()

    for number in signals:
        signal.signal(number, handle)
    try:
        yield
    finally:
        restore()


def check_stop(stop: threading.Event | None) -> threading.Event:
    """Return the event that ends a loop, which is a new one if ``stop`` is None."""
    if stop is None:
        return threading.Event()
    if not isinstance(stop, threading.Event):
        raise TypeError(f"stop must be None or a threading.Event, got {stop!r}.")
    return stop
