"""What a method that pools evidence is told about each of its channels."""

from collections.abc import Callable
from dataclasses import dataclass

from ...trace import Trace
from ...transforms.arrays import Intervals


@dataclass(frozen=True, eq=False)
class Electrode(Trace):
    """A trace among others of the same time. Each has its own segments.

    A guide, which is evidence only, has no spans. ``clean`` still shows its artifacts.

    Attributes
    ----------
    find : callable | None
        Gives the artifacts of any trace, with the call's sensitivity, ``keep`` and
        padding. None if the user gave the spans, so that no others may change.
    """

    find: Callable[[Trace], Intervals] | None = None
