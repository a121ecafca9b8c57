"""The flags. Nothing slow is imported here, so that ``--help`` is quick."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from .._version import __version__
from ..io import FORMATS
from ..study.messages import PROGRAM, complain
from .flags import add_keep, add_method, add_picks
from .stream_flags import add_stream_flags


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(**options, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        complain("error", f"{message}. See '{self.prog} --help'.")
        self.exit(2)


def make_parser() -> argparse.ArgumentParser:
    """Build the parser of all commands."""
    parser = _Parser(prog=PROGRAM, description="Repair artifacts in EEG recordings.")
    parser.add_argument(
        "--version", action="version", version=f"{PROGRAM} {__version__}"
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=text, description=f"{text[0].upper()}{text[1:]}."
        )
        sub.add_argument(
            "--debug", action="store_true", help="show an error's traceback"
        )
        return sub

    _add_clean(command("clean", "clean files, folders or a BIDS study"))
    info = command("info", "show what recordings hold, and which channels to clean")
    _add_inputs(info.add_argument)
    add_picks(info.add_argument)
    add_stream_flags(
        command("stream", "clean a live LSL stream, or play a file as one")
    )
    demo = command("demo", "clean a simulated recording and draw the result")
    demo.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("demo.png"),
        metavar="FILE",
        help="the figure (default: demo.png)",
    )
    demo.add_argument("-m", "--method", metavar="NAME", help="the method to try")
    demo.add_argument("--overwrite", action="store_true", help="replace another file")
    methods = command("methods", "list the methods and their parameters")
    methods.add_argument("names", nargs="*", metavar="NAME", help="only these methods")
    return parser


def _add_inputs(add: Callable[..., Any]) -> None:
    add(
        "inputs",
        nargs="+",
        type=Path,
        metavar="INPUT",
        help="a file that MNE opens, an -epo.fif, an XDF file, a CSV or text export, "
        "one of these in a .gz or .zip, a folder, or a BIDS root",
    )
    add("--sfreq", type=float, metavar="HZ", help="the rate of a table or XDF file")
    add("--unit", help="V, mV, uV or nV, for a file that does not state its unit")
    add("--stream", metavar="NAME", help="the stream to read from an XDF file")


def _add_clean(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("files").add_argument
    _add_inputs(add)
    add(
        "-o",
        "--output",
        required=True,
        help="a .fif, .edf, .bdf, .vhdr or .set file; for a study, a folder",
    )
    add(
        "--format",
        choices=FORMATS,
        help="the format of a study's outputs (default: fif; for BIDS, brainvision)",
    )
    add(
        "--report",
        nargs="?",
        const=True,
        default=False,
        metavar="FILE",
        help="write an HTML report of each recording, by default beside its output",
    )
    add("--overwrite", action="store_true", help="replace outputs that exist")

    add = parser.add_argument_group("cleaning").add_argument
    add_method(add)
    add("--paper", action="store_true", help="follow the paper, without safeguards")
    add_picks(add)
    add_keep(add)
    add(
        "--annotations",
        nargs="+",
        action="extend",
        metavar="WHICH",
        help="where to repair: descriptions, 'detect', or a file of annotations, "
        "which descriptions may follow",
    )
    add(
        "--protect",
        nargs="+",
        action="extend",
        metavar="WHICH",
        help="what must not change: descriptions or a file, as for --annotations",
    )
    add(
        "--padding",
        type=float,
        default=0.0,
        metavar="SECONDS",
        help="widen each span on both sides",
    )
    add("--relabel", metavar="WORD", help="rename a repaired BAD_blink to WORD_blink")
    add(
        "--mark-bad",
        action="store_true",
        help="annotate what cannot be used as BAD_*, and mark mostly unusable channels",
    )
    add(
        "--min-reliability",
        type=float,
        metavar="R2",
        help="from 0 to 1: a repair below this counts as unusable (default: 0.2)",
    )
    add(
        "--heartbeat",
        nargs="?",
        const=True,
        default=False,
        metavar="NAME",
        help="remove the heartbeat too, timed by the ECG channel NAME if one is given",
    )
    add("--reference", type=Path, metavar="FILE", help="a recording of clean signal")
    add(
        "--seed",
        type=int,
        default=0,
        help="the seed of the methods that use random numbers (default: 0)",
    )

    add = parser.add_argument_group("running").add_argument
    add(
        "-j",
        "--n-jobs",
        type=int,
        metavar="N",
        help="how many cores to use; -1 uses all (default: 1)",
    )
    add("--scheduler", metavar="ADDRESS", help="run a study on this Dask cluster")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")
