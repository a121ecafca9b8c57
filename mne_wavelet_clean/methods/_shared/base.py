"""What every method is: frozen parameters and a way to estimate the artifact."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from ...checks import Choices, Flag
from ...detection.network import KEEP
from ...trace import Trace
from ...transforms.arrays import Floats
from ...transforms.intervals import covered
from ...transforms.windows import overlap_add, tile
from .params import param


@dataclass(frozen=True, kw_only=True)
class Method:
    """The base of all methods.

    A method estimates the artifact in a :class:`Trace`. The engine subtracts it,
    within the spans only, and keeps every guarantee.
    """

    #: The name for ``method=``.
    name: ClassVar[str]
    #: What the method does, as a phrase that can follow "cleaned with".
    summary: ClassVar[str]
    #: The publication to cite, if there is one.
    citation: ClassVar[str] = ""
    #: Where the spans come from if the user names none: "whole" (the recording),
    #: "bad" (the ``BAD_*`` annotations) or "detect".
    default_spans: ClassVar[str] = "whole"
    #: Whether :class:`StreamCleaner` can run the method.
    streams: ClassVar[bool] = False
    #: The shortest input in seconds. Epochs count together.
    min_duration: ClassVar[float] = 0.5
    #: The fewest channels that the method works on.
    min_channels: ClassVar[int] = 1
    #: Whether an artifact that is found on one channel may be removed from the others.
    #: The method is then given each channel as an ``Electrode``.
    pools: ClassVar[bool] = False
    #: Whether the work is many short steps, between which threads wait for each other.
    quick: ClassVar[bool] = False

    paper: bool = param(False, Flag())
    #: The large brain activity that the recording is known to hold.
    keep: tuple[str, ...] = param((), Choices(*KEEP))

    def __post_init__(self) -> None:
        for item in fields(self):
            value = getattr(self, item.name)
            if value is not None or item.default is not None:
                checked = item.metadata["rule"].check(item.name, value)
                object.__setattr__(self, item.name, checked)

    @property
    def joint(self) -> bool:
        """Whether a channel's result depends on the other channels."""
        return self.pools or self.min_channels > 1

    @property
    def follows_paper(self) -> bool:
        """Whether a published recipe is followed to the letter, for better or worse."""
        return self.paper

    @property
    def detector_sensitivity(self) -> float:
        """The sensitivity with which spans are detected for this method."""
        return 1.0

    def resolve(self, sfreq: float) -> Self:
        """Fill in the parameters that depend on ``paper`` or on the sampling rate."""
        key = "paper" if self.paper else "default"
        return self._fill(
            **{f.name: f.metadata[key] for f in fields(self) if "paper" in f.metadata}
        )

    def _fill(self, **values: Any) -> Self:
        """Give a copy with these values for the parameters that are still None."""
        unset = {k: v for k, v in values.items() if getattr(self, k) is None}
        return replace(self, **unset)

    def estimate(self, trace: Trace) -> Floats:
        """Estimate the artifact in a trace; values outside its spans are ignored."""
        raise NotImplementedError

    def estimate_joint(self, traces: Sequence[Trace]) -> Sequence[Floats] | Floats:
        """Estimate the artifacts of channels that share their segments.

        The engine passes all channels to a :attr:`joint` method, and one to any other.
        """
        return [self.estimate(trace) for trace in traces]


def by_window(
    trace: Trace,
    seconds: float,
    estimate: Callable[[int, int], Floats],
    overlap: float = 0.125,
) -> Floats:
    """Run ``estimate(start, stop)`` on each window that holds a span, and join them.

    ``overlap`` is the share of a window that is cross-faded with its neighbour.
    """
    length = max(trace.samples(seconds), 16)
    windows = tile(trace.segments, length, int(overlap * length))
    windows = windows[covered(windows, trace.spans) > 0]
    pieces = trace.map(lambda window: estimate(*window), windows.tolist())
    return overlap_add(windows, pieces, np.zeros(len(trace.data)))
