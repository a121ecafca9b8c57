"""The status line: the rate, the delay, and how much of each channel is usable."""

from collections import deque
from collections.abc import Sequence

from ..study.messages import printable
from .relay import Marker

#: The figures are those of the last this many seconds.
_WINDOW_SECONDS = 10.0
#: A stretch that goes on is reported in pieces of up to this many seconds.
_VERDICT_LAG_SECONDS = 3.0
#: A wait for samples that lasts more than this many seconds lowers the rate.
_PACKET_SECONDS = 0.5


class Status:
    """The figures of the last 10 s. ``now`` is always a time of ``time.monotonic``."""

    def __init__(self, channels: Sequence[str]) -> None:
        self._channels = channels
        #: Pairs of a time and the number of samples that had arrived by then.
        self._counts: deque[tuple[float, int]] = deque()
        #: Pairs of a time and the delay of the oldest sample that was published then.
        self._delays: deque[tuple[float, float]] = deque()
        self._unusable: deque[Marker] = deque()
        self._judged_until = 0.0

    def count(self, now: float, n_received: int) -> None:
        """Note how many samples have arrived in all."""
        if not self._counts or n_received > self._counts[-1][1]:
            self._counts.append((now, n_received))
        for recent in (self._counts, self._delays):
            while len(recent) > 1 and recent[0][0] < now - _WINDOW_SECONDS:
                recent.popleft()

    def published(self, now: float, delay: float, position: float) -> None:
        """Note that samples went out, up to ``position`` on the cleaner's clock."""
        self._delays.append((now, delay))
        # Later samples may be in a piece that is not reported yet.
        self._judged_until = max(position - _VERDICT_LAG_SECONDS, 0.0)
        oldest = self._judged_until - _WINDOW_SECONDS
        while self._unusable and self._unusable[0].stop < oldest:
            self._unusable.popleft()

    def add(self, marker: Marker) -> None:
        """Note a verdict."""
        if marker.verdict != "repaired":
            self._unusable.append(marker)

    def usable_shares(self) -> dict[str, float]:
        """Return each channel's usable share, or nothing if it is too early to say."""
        stop = self._judged_until
        start = max(stop - _WINDOW_SECONDS, 0.0)
        if stop == start:
            return {}
        shares = dict.fromkeys(self._channels, 1.0)
        for marker in self._unusable:
            overlap = max(min(marker.stop, stop) - max(marker.start, start), 0.0)
            shares[marker.channel] -= overlap / (stop - start)
        return {name: max(share, 0.0) for name, share in shares.items()}

    def text(self, now: float, width: int) -> str:
        """Word the status. If not all channels fit in ``width``, show the worst."""
        if not self._delays:
            return "Waiting for samples"
        # The first samples may have piled up, so the count starts after them.
        began, first = self._counts[1 if len(self._counts) > 2 else 0]
        latest, last = self._counts[-1]
        until = now if now - latest > _PACKET_SECONDS else latest
        rate = (last - first) / max(until - began, 1e-3)
        delay = max(delay for _, delay in self._delays)
        head = f"{rate:.0f} Hz | delay {delay:.2f} s"
        shares = self.usable_shares()
        if not shares:
            return head
        cells = {name: f"{printable(name)} {shares[name]:.0%}" for name in shares}
        line = f"{head} | usable: {', '.join(cells.values())}"
        worst = sorted(shares, key=shares.__getitem__)
        for count in range(min(len(worst) - 1, width // 6), 0, -1):
            if len(line) <= width:
                break
            shown = ", ".join(cells[name] for name in worst[:count])
            others = f"{len(worst) - count} more >= {shares[worst[count]]:.0%}"
            line = f"{head} | usable: {shown}, {others}"
        return line
