"""The panels that the figure and the report are made of."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..results.log_figure import VERDICT_COLORS
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals
from .before_after import BeforeAfter, ChannelEffect

#: Colours that stay apart under the common kinds of colour blindness.
BEFORE, AFTER, REMOVED = "#D55E00", "#111111", "#0072B2"
CHANGED, SKIPPED, SPARED = "#FBE9B7", "#D9D9D9", "#C9E7F7"
#: Users' text must be read neither as mathtext nor as TeX.
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
#: A longer trace is drawn as its envelope, which looks the same.
_MAX_POINTS = 6000
#: The bottom and the height, in shares of the axes, of the bar over what is unusable.
_VERDICT_STRIP = (0.94, 0.06)


def shorten(text: str, limit: int = 24) -> str:
    """Fit a name into a label of one line."""
    text = " ".join(text.split())
    return text if len(text) <= limit else text[: limit - 1] + "…"


def time_label(pair: BeforeAfter) -> str:
    """Name the time axis."""
    return "Time (s)" if pair.is_raw else "Time (s), epochs end to end"


def draw_traces(
    pair: BeforeAfter,
    effect: ChannelEffect,
    start: int,
    stop: int,
    ax: Axes,
    ax_removed: Axes | None = None,
) -> None:
    """Overlay a channel before and after, and draw the difference on its own axes."""
    both = effect.scale * pair.read(effect.name, start, stop)
    if not np.isnan(both).all():
        both -= np.nanmedian(both[1])
    lines = [(ax, both[0], BEFORE), (ax, both[1], AFTER)]
    if ax_removed is not None:
        lines.append((ax_removed, both[0] - both[1], REMOVED))
    for axes, values, color in lines:
        samples, values = _envelope(values)
        axes.plot((start + samples) / pair.sfreq, values, color=color, linewidth=0.7)
        axes.set_xlim(start / pair.sfreq, stop / pair.sfreq)
        axes.ticklabel_format(useOffset=False)
        axes.spines[["top", "right"]].set_visible(False)
    log = effect.log
    for rows, color in (
        (log.spans, CHANGED),
        (log.spared, SPARED),
        (log.skipped, SKIPPED),
    ):
        seconds = np.array([row[:2] for row in rows])
        spans = iv.merge(iv.as_intervals(np.rint(seconds * pair.sfreq)))
        _shade(ax, iv.clip(spans, start, stop), pair.sfreq, color)
    for verdict, color in VERDICT_COLORS.items():
        seconds = np.array([row[:2] for row in log.unusable if row[2] == verdict])
        spans = iv.as_intervals(np.rint(seconds * pair.sfreq))
        _shade(ax, iv.clip(spans, start, stop), pair.sfreq, color, _VERDICT_STRIP)
    joins = np.unique(pair.breaks(effect.name))
    joins = joins[(joins > start) & (joins < stop)]
    if len(joins) <= 100:  # more would hide the trace
        transform = ax.get_xaxis_transform()
        ax.vlines(joins / pair.sfreq, 0, 1, "0.5", ":", transform=transform, lw=0.8)


def draw_spectra(freqs: Floats, spectra: Floats, unit: str, ax: Axes) -> None:
    """Overlay the spectra before and after, without the mean and the Nyquist bin."""
    shown = spectra[:, 1:-1]
    decibels = 10 * np.log10(np.where(shown > 0, shown, np.nan))
    if np.isnan(decibels).all():
        ax.text(0.5, 0.5, "no spectrum", ha="center", transform=ax.transAxes)
        ax.set_axis_off()
        return
    for values, color in zip(decibels, (BEFORE, AFTER), strict=True):
        ax.semilogx(freqs[1:-1], values, color=color, linewidth=0.9)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    ax.set_ylabel(f"dB re ({unit})²/Hz" if "/" in unit else f"dB re {unit}²/Hz")
    ax.margins(x=0)
    ax.spines[["top", "right"]].set_visible(False)


def add_legend(fig: Figure, effects: list[ChannelEffect] | None = None) -> None:
    """Explain the two lines and, for the traces of ``effects``, the shading."""
    handles: list[Any] = [
        Line2D([], [], color=BEFORE, label="before"),
        Line2D([], [], color=AFTER, label="after"),
    ]
    if effects:
        handles.append(Patch(color=CHANGED, label="changed"))
        if any(effect.log.skipped for effect in effects):
            handles.append(Patch(color=SKIPPED, label="skipped"))
        if any(effect.log.spared for effect in effects):
            handles.append(Patch(color=SPARED, label="kept as brain"))
        handles += verdict_handles(effects)
    fig.legend(handles=handles, loc="outside lower center", ncols=6, frameon=False)


def verdict_handles(effects: list[ChannelEffect]) -> list[Patch]:
    """Return the legend's entries for the verdicts that some channels have."""
    present = {row[2] for effect in effects for row in effect.log.unusable}
    return [
        Patch(color=color, label=verdict.replace("_", " "))
        for verdict, color in VERDICT_COLORS.items()
        if verdict in present
    ]


def _shade(
    ax: Axes,
    spans: Intervals,
    sfreq: float,
    color: str,
    strip: tuple[float, float] = (0, 1),
) -> None:
    bars = [(start / sfreq, (stop - start) / sfreq) for start, stop in spans]
    transform = ax.get_xaxis_transform()
    ax.broken_barh(bars, strip, transform=transform, facecolor=color, zorder=0)


def _envelope(values: Floats) -> tuple[Floats, Floats]:
    """Return sample numbers and values; of a long trace, the extremes of each piece."""
    if len(values) <= _MAX_POINTS:
        return np.arange(len(values), dtype=float), values
    starts = np.linspace(0, len(values), _MAX_POINTS // 2, endpoint=False).astype(int)
    extremes = [np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)]
    return starts.repeat(2).astype(float), np.column_stack(extremes).ravel()
