"""The figure of :meth:`CleaningLog.plot`.

It is not in ``viz`` with the other figures, because ``viz`` imports the log.
"""

from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .channel_log import ChannelLog

#: The top and the height, in rows, of the strip that shows a channel's repairs.
_REPAIR_STRIP = (-0.42, 0.46)
#: The same for the strip below it, which shows the verdicts.
_VERDICT_STRIP = (0.08, 0.34)
#: Cool colours for repairs, which leave the warm ones to what cannot be used.
_KIND_COLORS = ("#1f77b4", "#2ca02c", "#17becf", "#9467bd", "#0b3c5d", "#98df8a")
VERDICT_COLORS = {
    "no_signal": "k",
    "unrecovered": "#d62728",
    "contaminated": "#ff7f0e",
    "uncertain": "#e6c700",
}
_REMARK_COLORS = {
    "skipped": "0.75",
    "steady muscle": "#e5d8bd",
    "kept as brain": "#e377c2",
}


def plot_log(channels: dict[str, ChannelLog], duration: float, method: str) -> Figure:
    """Draw each channel's repairs and verdicts over time, and its usable share."""
    count = len(channels)
    fig, (left, right) = plt.subplots(
        ncols=2,
        sharey=True,
        width_ratios=(4, 1),
        figsize=(9, min(2.0 + 0.3 * count, 40)),
        layout="constrained",
    )

    def draw(row: int, strip: tuple[float, float], spans: Any, color: Any) -> None:
        if bars := [(span[0], span[1] - span[0]) for span in spans]:
            left.broken_barh(
                bars, (row + strip[0], strip[1]), color=color, lw=0.7, snap=False
            )

    kinds = sorted({kind for item in channels.values() for kind in item.kinds})
    colors = {kind: _KIND_COLORS[k % len(_KIND_COLORS)] for k, kind in enumerate(kinds)}
    shown = {}
    for row, item in enumerate(channels.values()):
        draw(row, _REPAIR_STRIP, item.spans, [colors[kind] for kind in item.kinds])
        stretches = [item.skipped, item.contaminated, item.spared]
        stretches += [[s for s in item.unusable if s[2] == v] for v in VERDICT_COLORS]
        palette = (_REMARK_COLORS | VERDICT_COLORS).items()
        for (label, color), spans in zip(palette, stretches, strict=True):
            if spans:
                draw(row, _VERDICT_STRIP, spans, color)
                shown[label.replace("_", " ")] = color
        right.barh(row, 100 * item.usable_share, color="0.3")
    # Users' text must not be read as mathtext.
    left.set_yticks(range(count), list(channels), parse_math=False)
    left.set(xlim=(0, duration), ylim=(count - 0.5, -0.5), xlabel="Time (s)")
    left.hlines([row + 0.5 for row in range(count - 1)], 0, duration, "0.85", lw=0.5)
    left.set_title(f"Spans changed by {method}, and the verdicts below them")
    right.set(xlim=(0, 100), xlabel="Usable (%)")
    if entries := [*colors.items(), *shown.items()]:
        legend = fig.legend(
            [Patch(color=color) for _, color in entries],
            [label for label, _ in entries],
            loc="outside lower center",
            ncols=5,
        )
        plt.setp(legend.get_texts(), parse_math=False)
    return fig
