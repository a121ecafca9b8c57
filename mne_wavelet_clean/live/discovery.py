"""Finding the streams on the network, and choosing the one to clean."""

import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..study.messages import printable
from .lsl import import_pylsl

if TYPE_CHECKING:
    from pylsl import StreamInfo

#: How long streams get to answer, in seconds.
_SEARCH_SECONDS = 1.0
#: What is added to a stream's name and source ID for each of the two outputs.
CLEAN, VERDICTS = "-clean", "-verdicts"


def describe(stream: "StreamInfo") -> str:
    """Sum up a stream in one line."""
    count, sfreq = stream.channel_count(), stream.nominal_srate()
    facts = [
        stream.type() or "no type",
        f"{count} channel{'s' * (count != 1)}",
        f"{sfreq:g} Hz" if sfreq else "irregular",
        f"on {stream.hostname()}",
    ]
    facts += [f"source ID {stream.source_id()!r}"] if stream.source_id() else []
    return printable(f"{stream.name()!r} ({', '.join(facts)})")


def output_id(stream: "StreamInfo", suffix: str) -> str:
    """Return an output's source ID, by which its consumers find it after a restart."""
    return (stream.source_id() or f"{stream.name()}@{stream.hostname()}") + suffix


def search(name: str | None, timeout: float) -> list["StreamInfo"]:
    """List all streams, as soon as the wanted one is among them or the time is up."""
    deadline = time.monotonic() + timeout
    while True:
        streams = import_pylsl().resolve_streams(_SEARCH_SECONDS)
        if _matching(name, streams) or time.monotonic() >= deadline:
            return sorted(streams, key=describe)


def choose(name: str | None, streams: Sequence["StreamInfo"]) -> "StreamInfo":
    """Return the one stream that ``name`` stands for, if it can be cleaned."""
    found = _matching(name, streams)
    if not found:
        wanted = "of type EEG" if name is None else f"named {name!r}"
        if not streams:
            raise ConnectionError(
                f"There is no stream {wanted}, nor any other. Start the device's LSL "
                "program, and check that no firewall blocks it."
            )
        raise ConnectionError(
            f"There is no stream {wanted}. Name one of these: {_listing(streams)}."
        )
    # A Muse gives one name to its EEG, its accelerometer and its other streams.
    found = [stream for stream in found if _is_eeg(stream)] or found
    if len(found) > 1:
        remedy = "Close or rename all but one."
        if len({stream.name() for stream in found}) == len(found):
            remedy = "Name the one to clean."
        elif len({stream.source_id() for stream in found} - {""}) == len(found):
            remedy = "Give the source ID of one in place of the name."
        which = "of type EEG" if name is None else f"named {name!r}"
        raise ValueError(
            f"There are {len(found)} streams {which}: {_listing(found)}. {remedy}"
        )
    _check_usable(found[0], streams)
    return found[0]


def _check_usable(stream: "StreamInfo", streams: Sequence["StreamInfo"]) -> None:
    if stream.channel_format() == import_pylsl().cf_string:
        raise ValueError(
            f"The stream {stream.name()!r} carries strings, such as markers, and not "
            "a signal. Name a stream of EEG."
        )
    if not stream.nominal_srate():
        raise ValueError(
            f"The stream {stream.name()!r} has an irregular rate, and cleaning needs a "
            "regular one. Have its program state the sampling rate."
        )
    if any(_is_output(other, of=stream) for other in streams):
        raise ValueError(
            f"The stream {stream.name()!r} is being cleaned already: "
            f"{stream.name() + CLEAN!r} exists. Use that, or stop its program first."
        )


def _matching(name: str | None, streams: Sequence["StreamInfo"]) -> list["StreamInfo"]:
    if name is None:
        return [
            stream
            for stream in streams
            if _is_eeg(stream) and not any(_is_output(stream, of=s) for s in streams)
        ]
    named = [stream for stream in streams if stream.name() == name]
    return named or [stream for stream in streams if stream.source_id() == name]


def _is_eeg(stream: "StreamInfo") -> bool:
    return stream.type().lower() in ("eeg", "exg")


def _is_output(stream: "StreamInfo", of: "StreamInfo") -> bool:
    same_name = stream.name() == of.name() + CLEAN
    return same_name and stream.source_id() == output_id(of, CLEAN)


def _listing(streams: Sequence["StreamInfo"]) -> str:
    return "; ".join(map(describe, streams))
