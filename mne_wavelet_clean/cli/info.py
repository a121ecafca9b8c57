"""The command ``info``."""

import textwrap
from argparse import Namespace

from ..study.messages import complain, printable
from ..study.preview import preview
from ..study.search import bids_root, search
from ..study.settings import make_settings

#: Characters: the width of a line, and of the column of headings.
_WIDTH, _INDENT = 88, 16


def run(arguments: Namespace) -> int:
    """Print what each recording holds, and which other files there are."""
    settings = make_settings(
        picks=arguments.picks, sfreq=arguments.sfreq, unit=arguments.unit
    )
    found, root = search(arguments.inputs), bids_root(arguments.inputs)
    status = 0
    for source in found.recordings:
        result = preview(source, settings, root)
        if result.error:
            if arguments.debug:
                raise result.error
            complain("error", result.error, about=source.name)
            status = 1
        if result.overview:
            print(printable(str(source)))
            for heading, text in result.overview.table().items():
                print(_fill(heading, text), flush=True)
        for message in result.warnings:
            complain("warning", message, about=source.name)
    for path, reason in sorted(found.skipped.items()):
        print(printable(f"Skipped {path}: {reason}"))
    if not found.recordings:
        raise FileNotFoundError("Found no recording.")
    return status


def _fill(heading: str, text: str) -> str:
    return textwrap.fill(
        printable(text),
        _WIDTH,
        initial_indent=f"  {heading}".ljust(_INDENT),
        subsequent_indent=" " * _INDENT,
        break_on_hyphens=False,
    )
