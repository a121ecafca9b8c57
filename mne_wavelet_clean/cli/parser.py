"""The flags. Nothing slow is imported here, so that ``--help`` is quick."""

import argparse
import ast
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from .._version import __version__
from ..io import FORMATS
from ..study.messages import PROGRAM, complain

#: The values of ``--param`` that count in any letter case.
_WORDS = {"true": "True", "false": "False", "none": "None"}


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
    _add_picks(info.add_argument)
    _add_stream(command("stream", "clean a live LSL stream, or play a file as one"))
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
    _add_rate_and_unit(add)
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
    _add_method(add)
    add("--paper", action="store_true", help="follow the paper, without safeguards")
    _add_picks(add)
    _add_keep(add)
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


def _add_stream(parser: argparse.ArgumentParser) -> None:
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
    _add_method(add)
    _add_picks(add)
    _add_keep(add)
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
    _add_rate_and_unit(add)


def _add_rate_and_unit(add: Callable[..., Any]) -> None:
    add("--sfreq", type=float, metavar="HZ", help="the rate of a table or XDF file")
    add("--unit", help="V, mV, uV or nV, for a file that does not state its unit")


def _add_picks(add: Callable[..., Any]) -> None:
    add(
        "--picks",
        nargs="+",
        action="extend",
        metavar="CHANNEL",
        help="channel names or types (default: the good data channels)",
    )


def _add_method(add: Callable[..., Any]) -> None:
    add("-m", "--method", metavar="NAME", help=f"see '{PROGRAM} methods'")
    add(
        "--param",
        type=_name_and_value,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter of the method; repeat it for more",
    )


def _add_keep(add: Callable[..., Any]) -> None:
    add(
        "--keep",
        action="append",
        metavar="KINDS",
        help="large brain activity that the recording holds and that must stay: any of "
        "sleep, bursts, spikes and seizures, with commas between them",
    )


def _name_and_value(text: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not name or not equals:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, got {text!r}")
    try:
        parsed = ast.literal_eval(_WORDS.get(value.lower(), value))
    except (ValueError, SyntaxError):
        parsed = value
    return name.replace("-", "_"), parsed
