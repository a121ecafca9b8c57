"""The flags of ``stream``."""

import argparse
from pathlib import Path

from .flags import add_keep, add_method, add_picks


def add_stream_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags of the command ``stream``."""
    add = parser.add_argument
    add(
        "name",
        nargs="?",
        metavar="NAME",
        help="the name or source ID of the stream to clean (default: list the streams, "
        "and take the only one of EEG); with --play, the name to publish",
    )
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")

    add = parser.add_argument_group("cleaning").add_argument
    add(
        "--latency",
        type=float,
        metavar="SECONDS",
        help="the most that is held back; more repairs better (default: 1)",
    )
    add_method(add)
    add_picks(add)
    add_keep(add)
    add(
        "--min-reliability",
        type=float,
        metavar="R2",
        help="from 0 to 1: a repair below this is marked 'unrecovered' (default: 0.2)",
    )
    add(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help="how long to look for the stream at the start (default: 5)",
    )

    add = parser.add_argument_group("playing a file instead").add_argument
    add("--play", type=Path, metavar="FILE", help="publish a recording at its own pace")
    add("--loop", action="store_true", default=None, help="start again at the end")
    add("--speed", type=float, metavar="FACTOR", help="play faster (default: 1)")
    add("--sfreq", type=float, metavar="HZ", help="the rate of a table or XDF file")
    add("--unit", help="V, mV, uV or nV, for a file that does not state its unit")
