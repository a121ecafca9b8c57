"""The figure of :meth:`CleaningLog.plot`."""

from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .channel_log import ChannelLog

#: The changed spans fill a channel's row. What was left as it is gets a thin strip
#: below them, so that neither hides the other. Each is (top, height) in rows.
_CHANGED_STRIP, _LEFT_STRIP = (-0.42, 0.58), (0.2, 0.22)
#: Matplotlib's usual colours, without the grey and the cyan that mean something else.
_KIND_COLORS = ("C0", "C1", "C2", "C3", "C4", "C5", "C6", "C8")
_LEFT_COLORS = {"skipped": "0.75", "still contaminated": "k", "kept as brain": "C9"}


def plot_log(channels: dict[str, ChannelLog], duration: float, method: str) -> Figure:
    """Draw each channel's spans over time, and beside them the power it lost."""
    count = len(channels)
    fig, (left, right) = plt.subplots(
        ncols=2,
        sharey=True,
        width_ratios=(4, 1),
        figsize=(9, min(1.8 + 0.25 * count, 40)),
        layout="constrained",
    )

    def draw(row: int, strip: tuple[float, float], spans: Any, color: Any) -> None:
        if bars := [(span[0], span[1] - span[0]) for span in spans]:
            left.broken_barh(bars, (row + strip[0], strip[1]), color=color, lw=0.3)

    kinds = sorted({kind for item in channels.values() for kind in item.kinds})
    colors = {kind: _KIND_COLORS[k % len(_KIND_COLORS)] for k, kind in enumerate(kinds)}
    shown = {}
    for row, item in enumerate(channels.values()):
        draw(row, _CHANGED_STRIP, item.spans, [colors[kind] for kind in item.kinds])
        untouched = (item.skipped, item.contaminated, item.spared)
        for (label, color), spans in zip(_LEFT_COLORS.items(), untouched, strict=True):
            if spans:
                draw(row, _LEFT_STRIP, spans, color)
                shown[label] = color
        right.barh(row, 100 * item.power_removed, color="0.3")
    # Users' text must not be read as mathtext.
    left.set_yticks(range(count), list(channels), parse_math=False)
    left.set(xlim=(0, duration), ylim=(count - 0.5, -0.5), xlabel="Time (s)")
    left.hlines([row + 0.5 for row in range(count - 1)], 0, duration, "0.85", lw=0.5)
    left.set_title(f"Spans changed by {method}")
    right.set(xlim=(0, 100), xlabel="Power removed (%)")
    if entries := [*colors.items(), *shown.items()]:
        legend = fig.legend(
            [Patch(color=color) for _, color in entries],
            [label for label, _ in entries],
            loc="outside lower center",
            ncols=5,
        )
        plt.setp(legend.get_texts(), parse_math=False)
    return fig
