"""The loop that receives, cleans and publishes."""

import threading
import time
from collections.abc import Mapping
from typing import Any

from . import metadata
from .console import Console
from .discovery import CLEAN, VERDICTS
from .lsl import import_pylsl, let_consumers_finish
from .relay import Relay
from .source import Source
from .status import Status

#: The loop sleeps until the cleaner's next output is due, but for at least this long.
_SHORTEST_SLEEP_SECONDS = 0.02
#: It sleeps no longer than this, since LSL discards what is unread if a source closes.
_LONGEST_SLEEP_SECONDS = 0.1


class Publisher:
    """The two outlets, and the loop that feeds them."""

    def __init__(
        self, source: Source, relay: Relay, record: Mapping[str, Any], console: Console
    ) -> None:
        """Open the outlets, with the provenance ``record`` in their descriptions."""
        self._source, self._relay, self._console = source, relay, console
        self._status = Status(record["channels"])
        self._sfreq, name = source.info.nominal_srate(), source.info.name()
        outlet = import_pylsl().StreamOutlet
        self._verdicts = outlet(metadata.describe_verdicts(source.info, record))
        self._samples = outlet(metadata.describe_cleaned(source.info, record))
        message = f"Cleaning {', '.join(record['channels'])} of {name!r}."
        if others := [item for item in relay.names if item not in record["channels"]]:
            message += f" Unchanged: {', '.join(others)}."
        console.say(message)
        console.say(
            f"Publishing {name + CLEAN!r} and {name + VERDICTS!r}. Ctrl-C stops."
        )

    def run(self, stop: threading.Event) -> None:
        """Work until ``stop`` is set, and then publish all that has arrived."""
        source = self._source
        while not stop.is_set():
            source.receive()
            self._status.count(time.monotonic(), source.n_received)
            self._step()
            if not source.n_waiting:
                due = max(self._relay.seconds_to_output, _SHORTEST_SLEEP_SECONDS)
                time.sleep(min(due, _LONGEST_SLEEP_SECONDS))
        source.close()
        while source.n_waiting or self._relay.n_held:
            self._step(is_ending=True)
        self._console.say(
            f"Stopped after {source.n_received / self._sfreq:.0f} s of samples."
        )
        let_consumers_finish(self._samples, self._verdicts)

    def _step(self, is_ending: bool = False) -> None:
        """Clean one piece of what waits. If no more will come, release the rest."""
        source, relay, began = self._source, self._relay, time.monotonic()
        if source.n_waiting:
            relay.process(*source.take())
        elif (is_ending or source.is_gone) and relay.n_held:
            relay.flush()
        while relay.ready:
            values, stamps = relay.ready.popleft()
            self._samples.push_chunk(values, stamps.tolist())
            # Timestamps cannot give the delay: some devices stamp by another clock.
            now, n_later = time.monotonic(), relay.n_held + source.n_waiting
            delay = (len(stamps) + n_later) / self._sfreq + now - began
            self._status.published(now, delay, relay.n_released / self._sfreq)
        while relay.markers:
            marker = relay.markers.popleft()
            self._verdicts.push_sample([marker.to_json()], marker.stamp)
            self._status.add(marker)
        self._console.draw(time.monotonic(), self._status, source.is_gone)
