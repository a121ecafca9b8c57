"""Errors and warnings as single lines of text."""

import sys

PROGRAM = "mne-wavelet-clean"
#: Errors of these types are shown by their message alone, and others with the type.
_EXPECTED = (ValueError, TypeError, OSError, MemoryError, ImportError, RuntimeError)


def printable(text: str) -> str:
    """Show control characters and undecodable bytes as escapes."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def one_line(message: str | BaseException) -> str:
    """Return a message or an error as one line."""
    text = str(message)
    if isinstance(message, OSError) and message.strerror and message.filename:
        text = f"{message.filename}: {message.strerror}."
    elif not isinstance(message, (str, Warning, *_EXPECTED)) or not text:
        text = f"{type(message).__name__}: {text}".rstrip(": ")
    return printable(" ".join(text.split()))


def complain(level: str, message: str | BaseException, about: str = "") -> None:
    """Print an error or a warning, with the name of the file that it is ``about``."""
    text = one_line(message)
    if about not in text:
        text = f"{printable(about)}: {text}"
    print(f"{PROGRAM}: {level}: {text}", file=sys.stderr)
