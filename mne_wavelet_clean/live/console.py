"""What the user sees: messages, and on a terminal a status line below them."""

import logging
import os
import sys
import time

from mne.utils import logger, warn

from ..study.messages import printable
from .status import Status

#: The status line is drawn at most once in this many seconds.
_REDRAW_SECONDS = 0.5


class Console:
    """Messages with the time of day, and a status line that makes room for them."""

    def __init__(self) -> None:
        is_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._has_line = is_terminal and logger.isEnabledFor(logging.INFO)
        self._length, self._next_time = 0, 0.0

    def say(self, message: str) -> None:
        """Log a message."""
        self.clear()
        logger.info(f"{time.strftime('%H:%M:%S')} {printable(message)}")

    def warn(self, message: str) -> None:
        """Give a warning."""
        self.clear()
        warn(f"{time.strftime('%H:%M:%S')} {printable(message)}")

    def draw(self, now: float, status: Status, is_gone: bool) -> None:
        """Show the status line, unless that was done a moment ago."""
        if self._has_line and now >= self._next_time:
            self._next_time = now + _REDRAW_SECONDS
            # A line that reaches the last column would wrap.
            width = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
            text = "Waiting for the stream" if is_gone else status.text(now, width)
            self._write(text.ljust(self._length)[:width])
            self._length = min(len(text), width)

    def clear(self) -> None:
        """Remove the status line."""
        if self._length:
            self._write(" " * self._length)
            self._length = 0

    @staticmethod
    def _write(text: str) -> None:
        # The cursor goes back to the start, so that liblsl's messages replace the line.
        print(f"\r{text}\r", end="", file=sys.stderr, flush=True)
