"""The flags of ``stream``."""

import argparse

from .flags import add_keep, add_method, add_picks


def add_stream_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags of the command ``stream``."""
    add = parser.add_argument
    add("name", nargs="?", metavar="NAME", help="the stream to clean")
    add_method(add)
    add_picks(add)
    add_keep(add)
