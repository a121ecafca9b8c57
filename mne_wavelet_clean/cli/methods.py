"""The command ``methods``."""

import textwrap
from argparse import Namespace
from dataclasses import Field, fields
from typing import Any

from ..methods._shared.params import RECORDING
from ..methods._shared.table import METHODS, method_class
from ..study.settings import DEFAULT_METHOD


def run(arguments: Namespace) -> int:
    """Print the methods, each with its parameters."""
    for method in [method_class(name) for name in arguments.names or METHODS]:
        title = method.name + (
            " (the default)" if method.name == DEFAULT_METHOD else ""
        )
        print(_fill(f"{title}: {method.summary}", 0, 2))
        if method.citation:
            print(_fill(method.citation, 2, 2))
        for item in fields(method):
            if item.name not in ("paper", "keep"):
                print(_fill(_describe(item), 4, 30))
        print()
    print("Set a parameter with --param NAME=VALUE. --paper takes the published ones.")
    print("Every method takes --keep with any of sleep, bursts, spikes, seizures.")
    return 0


def _describe(item: Field[Any]) -> str:
    if item.metadata["rule"] is RECORDING:
        return f"{'--reference FILE':<25} a recording of clean signal"
    default, published = (
        "auto" if item.metadata.get(key) is None else item.metadata[key]
        for key in ("default", "paper")
    )
    if isinstance(default, tuple):  # as it is typed after --param
        default = ",".join(map(str, default))
    note = f" (--paper: {published})" if "paper" in item.metadata else ""
    return f"{f'{item.name}={default}':<25} {item.metadata['rule']}{note}"


def _fill(text: str, first: int, rest: int) -> str:
    return textwrap.fill(
        text, 88, initial_indent=" " * first, subsequent_indent=" " * rest
    )
