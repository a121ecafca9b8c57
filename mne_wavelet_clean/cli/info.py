"""The command ``info``."""

import textwrap
from argparse import Namespace

from ..study.clean_file import open_source, recorded_warnings
from ..study.messages import complain, printable
from ..study.overview import describe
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
        try:
            with recorded_warnings() as caught:
                inst, _ = open_source(source, settings, root, copies=0, load=False)
                facts = describe(inst, settings)
        except Exception as error:
            if arguments.debug:
                raise
            complain("error", error, about=source.name)
            status = 1
            continue
        print(printable(str(source)))
        for heading, text in facts.items():
            print(_fill(heading, text), flush=True)
        for message in dict.fromkeys(str(warning.message) for warning in caught):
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
