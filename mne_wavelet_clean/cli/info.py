"""The command ``info``."""

import textwrap
import warnings
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from ..io.read import list_streams, opens_in_place
from ..results.heartbeat_hint import heartbeat_hint
from ..study.clean_file import open_source, recorded_warnings
from ..study.messages import complain, printable
from ..study.overview import channels_to_clean, describe
from ..study.search import bids_root, search
from ..study.settings import Settings, make_settings

#: The characters in a line.
_WIDTH = 88
#: The characters of the column of headings.
_INDENT = 16


def run(arguments: Namespace) -> int:
    """Print what each recording holds, and which other files there are."""
    settings = make_settings(
        picks=arguments.picks,
        sfreq=arguments.sfreq,
        unit=arguments.unit,
        stream=arguments.stream,
    )
    found, root = search(arguments.inputs), bids_root(arguments.inputs)
    status = 0
    for source in found.recordings:
        facts: list[tuple[str, str]] = []
        try:
            with recorded_warnings() as caught:
                facts += [("Stream", text) for text in list_streams(source)]
                facts += _describe(source, settings, root).items()
        except Exception as error:
            if arguments.debug:
                raise
            _print_facts(source, facts)  # the streams to choose from
            complain("error", error, about=source.name)
            status = 1
            continue
        _print_facts(source, facts)
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            complain("warning", message, about=source.name)
    for path, reason in sorted(found.skipped.items()):
        print(printable(f"Skipped {path}: {reason}"))
    if not found.recordings:
        raise FileNotFoundError("Found no recording.")
    return status


def _describe(source: Path, settings: Settings, root: Path | None) -> dict[str, str]:
    inst, _ = open_source(source, settings, root, copies=0, load=False)
    facts = describe(inst, settings)
    names = [inst.ch_names[k] for k in channels_to_clean(inst, settings)]
    # A recording that is too large to load is described without the hint.
    with suppress(MemoryError), warnings.catch_warnings(action="ignore"):
        if not (inst.preload or opens_in_place(source)):
            inst, _ = open_source(source, settings, root)
        # The samples may not be in volts yet, but a heartbeat is found in any unit.
        if hint := heartbeat_hint(inst, names):
            facts["Heartbeat"] = hint
    return facts


def _print_facts(source: Path, facts: list[tuple[str, str]]) -> None:
    if facts:
        print(printable(str(source)))
    for heading, text in facts:
        print(_fill(heading, text), flush=True)


def _fill(heading: str, text: str) -> str:
    return textwrap.fill(
        printable(text),
        _WIDTH,
        initial_indent=f"  {heading}".ljust(_INDENT),
        subsequent_indent=" " * _INDENT,
        break_on_hyphens=False,
    )
