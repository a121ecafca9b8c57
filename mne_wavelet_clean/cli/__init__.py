"""The command line: it parses arguments and prints results."""

from .._moved import keep_old_paths
from .commands import main

keep_old_paths(__name__, {"study": "study.run"})

__all__ = ["main"]
