"""The command line: it parses arguments and prints results."""

from .commands import main

__all__ = ["main"]
