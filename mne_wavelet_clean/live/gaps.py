"""Telling lost samples from jitter in timestamps, without seeing the future."""

from ..transforms.arrays import Floats

#: How far a device may be off its nominal rate without seeming to jitter.
_RATE_ERROR = 0.02
#: The largest jitter that was seen counts half after this many seconds.
_HALF_LIFE_SECONDS = 30.0
#: A step is a gap if it is too long by this multiple of the jitter.
_TIMES_JITTER = 3.0
#: With jitter, no shorter gap is believed. It is less than a Muse's packet of 47 ms.
_SHORTEST_GAP_SECONDS = 0.04
#: A gap of this many seconds is believed whatever the jitter.
_CERTAIN_GAP_SECONDS = 2.0


class GapFinder:
    """Find where a stream's timestamps skip samples.

    Many programs stamp samples as they arrive, so a long step may only mean that a
    packet was late. A gap is a step that is much longer than the recent jitter, which
    is the most that an ordinary step was too long, or that a run of short steps made
    up. If timestamps are even, a single lost sample is a gap.
    """

    def __init__(self, sfreq: float) -> None:
        self._sfreq = sfreq
        self._decay = 0.5 ** (1 / (_HALF_LIFE_SECONDS * sfreq))
        self._last: float | None = None
        self._n_seen = 0
        self._caught_up = self._jitter = 0.0
        self._expects_gap = False

    def expect_gap(self) -> None:
        """Put a gap before the next sample, whatever its timestamp."""
        self._expects_gap = True

    def find(self, stamps: Floats) -> list[tuple[int, int]]:
        """Return each gap as the index of the next sample and the number lost."""
        gaps, period = [], 1 / self._sfreq
        for index, stamp in enumerate(stamps.tolist()):
            excess = 0.0 if self._last is None else stamp - self._last - period
            if self._expects_gap or excess > self._tolerance():
                # A broken timestamp can be infinite or NaN.
                lost = round(excess * self._sfreq) if 0 < excess < 1e12 else 1
                gaps.append((index, max(lost, 1)))
                self._caught_up, self._expects_gap = 0.0, False
            else:
                caught_up = max(0.0, self._caught_up - excess - _RATE_ERROR * period)
                self._caught_up = min(caught_up, _CERTAIN_GAP_SECONDS)
                late = excess - _RATE_ERROR * period
                self._jitter = max(self._jitter * self._decay, self._caught_up, late)
            self._last, self._n_seen = stamp, self._n_seen + 1
        return gaps

    def _tolerance(self) -> float:
        """Return by how many seconds a step may exceed the sampling period."""
        half_period = 0.5 / self._sfreq
        # It takes a second of timestamps to know that they are even.
        if not self._jitter and self._n_seen > self._sfreq:
            return half_period
        tolerance = min(_TIMES_JITTER * self._jitter, _CERTAIN_GAP_SECONDS)
        return max(tolerance, _SHORTEST_GAP_SECONDS, half_period)
