"""The command line, and the cleaning of files and studies behind it."""

from .commands import main

__all__ = ["main"]
