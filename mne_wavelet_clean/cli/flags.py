"""The flags that several commands share."""

import argparse
import ast
from collections.abc import Callable
from typing import Any

from ..study.messages import PROGRAM

#: Python's words, which count in any letter case.
_WORDS = {"true": "True", "false": "False", "none": "None"}


def _name_and_value(text: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not name or not equals:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, got {text!r}")
    try:
        parsed = ast.literal_eval(_WORDS.get(value.lower(), value))
    except (ValueError, SyntaxError):
        parsed = value
    return name.replace("-", "_"), parsed


def add_picks(add: Callable[..., Any]) -> None:
    """Add ``--picks``."""
    add(
        "--picks",
        nargs="+",
        action="extend",
        metavar="CHANNEL",
        help="channel names or types (default: the good data channels)",
    )


def add_method(add: Callable[..., Any]) -> None:
    """Add ``--method`` and ``--param``."""
    add("-m", "--method", metavar="NAME", help=f"see '{PROGRAM} methods'")
    add(
        "--param",
        type=_name_and_value,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter of the method; repeat it for more",
    )


def add_keep(add: Callable[..., Any]) -> None:
    """Add ``--keep``."""
    add(
        "--keep",
        action="append",
        metavar="KINDS",
        help="large brain activity that the recording holds and that must stay: any of "
        "sleep, bursts, spikes and seizures, with commas between them",
    )
