"""The figures of the report. None goes through pyplot, so none opens a window."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results.log_figure import VERDICT_COLORS
from ..transforms import intervals as iv
from .before_after import BeforeAfter, ChannelEffect
from .panels import (
    AFTER,
    BEFORE,
    PLAIN_TEXT,
    add_legend,
    draw_spectra,
    draw_traces,
    shorten,
    time_label,
    verdict_handles,
)

#: The width of each figure, in inches.
_WIDTH = 10.0
#: The most repairs or heartbeats that get a close-up.
_N_CLOSE_UPS = 6
#: The most channels that get a spectrum of their own.
_N_SPECTRA = 8
#: A close-up shows this many seconds on each side of a span.
_CONTEXT_SECONDS = 1.5
#: A close-up ends at most this many seconds from the span's peak.
_REACH_SECONDS = 5.0


def overview(pair: BeforeAfter) -> Figure:
    """Map the share of time changed, and the verdicts, by channel and time."""
    edges = np.linspace(0, pair.n_times, min(400, pair.n_times) + 1).astype(np.int64)
    bins = np.column_stack([edges[:-1], edges[1:]])
    shares = [iv.covered(bins, e.spans) / iv.lengths(bins) for e in pair.effects]
    count = len(shares)
    fig = Figure((_WIDTH, 1.8 + 0.2 * min(count, 64)), layout="constrained")
    ax = fig.subplots()
    image = ax.imshow(
        100 * np.array(shares),
        cmap="Blues",
        vmin=0,
        vmax=100,
        aspect="auto",
        interpolation="nearest",
        extent=(0, pair.duration, count - 0.5, -0.5),
    )
    for row, effect in enumerate(pair.effects):
        if unusable := effect.log.unusable:
            bars = [(start, stop - start) for start, stop, _ in unusable]
            colors = [VERDICT_COLORS[verdict] for *_, verdict in unusable]
            ax.broken_barh(bars, (row + 0.1, 0.4), color=colors, lw=0.7, snap=False)
    if handles := verdict_handles(pair.effects):
        fig.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False)
    rows = range(0, count, -(-count // 64))
    names = [shorten(pair.effects[k].name) for k in rows]
    ax.set_yticks(rows, names, fontsize="small", **PLAIN_TEXT)
    ax.set_xlabel(time_label(pair))
    fig.colorbar(image, label="Changed (%)", pad=0.01, fraction=0.02)
    return fig


def largest_repairs(pair: BeforeAfter) -> list[tuple[ChannelEffect, int, int, str]]:
    """Find (channel, start, stop, label) of the largest repairs at different times."""
    removed = np.array([effect.removed_by_bin for effect in pair.effects])
    # Re-baselining moves whole epochs, also outside what the log calls changed.
    removed *= [iv.covered(pair.bins, effect.spans) > 0 for effect in pair.effects]
    context = round(_CONTEXT_SECONDS * pair.sfreq)
    reach = round(_REACH_SECONDS * pair.sfreq)
    repairs: list[tuple[ChannelEffect, int, int, str]] = []
    while len(repairs) < _N_CLOSE_UPS and removed.any():
        row, peak = divmod(int(removed.argmax()), removed.shape[1])
        effect, (low, high) = pair.effects[row], pair.bins[peak]
        span = iv.overlaps(pair.bins[[peak]], effect.spans)[1][0]
        start = max(effect.spans[span, 0] - context, low - reach, 0)
        stop = min(effect.spans[span, 1] + context, high + reach, pair.n_times)
        label = shorten(effect.log.kinds[span])
        if len(effect.log.reliability):
            label += f", reliability {effect.log.reliability[span]:.2f}"
        repairs.append((effect, int(start), int(stop), label))
        removed[:, iv.covered(pair.bins, iv.as_intervals([start, stop])) > 0] = 0
    return repairs


def close_ups(
    pair: BeforeAfter, repairs: list[tuple[ChannelEffect, int, int, str]]
) -> Figure:
    """Show each repair before and after."""
    fig, axes = _grid(len(repairs), 2, time_label(pair))
    for ax, (effect, start, stop, label) in zip(axes, repairs, strict=True):
        draw_traces(pair, effect, start, stop, ax)
        ax.set_title(f"{shorten(effect.name)}: {label}", loc="left", **PLAIN_TEXT)
        ax.set_ylabel(effect.unit)
    add_legend(fig, [effect for effect, *_ in repairs])
    return fig


def spectra(pair: BeforeAfter) -> Figure:
    """Show the mean spectra of each channel type, and the most changed channels'."""
    panels = []
    for kind in dict.fromkeys(effect.type for effect in pair.effects):
        group = [e for e in pair.effects if e.type == kind and e.spectra[0].sum() > 0]
        if len(group) > 1:
            mean = np.mean([effect.spectra for effect in group], axis=0)
            panels.append((f"Mean of {len(group)} {kind.upper()}", mean, group[0].unit))
    panels += [(e.name, e.spectra, e.unit) for e in pair.ranked()[:_N_SPECTRA]]
    fig, axes = _grid(len(panels), 3, "Frequency (Hz)")
    for ax, (title, values, unit) in zip(axes, panels, strict=True):
        draw_spectra(pair.freqs, values, unit, ax)
        ax.set_title(shorten(title), loc="left", **PLAIN_TEXT)
    add_legend(fig)
    return fig


def average_beats(effects: list[ChannelEffect]) -> Figure:
    """Show the average heartbeat before and after, where it was largest."""
    beats = [(e, e.log.heartbeat) for e in effects if e.log.heartbeat]
    beats = sorted(beats, key=lambda item: -item[1].size_before)[:_N_CLOSE_UPS]
    fig, axes = _grid(len(beats), 3, "Time from the R peak (s)")
    for ax, (effect, beat) in zip(axes, beats, strict=True):
        ax.plot(beat.times, effect.scale * beat.before, color=BEFORE, linewidth=0.9)
        ax.plot(beat.times, effect.scale * beat.after, color=AFTER, linewidth=0.9)
        title = f"{shorten(effect.name, 12)}: {beat.rate:.0f} a minute"
        ax.set_title(title, loc="left", **PLAIN_TEXT)
        ax.set_ylabel(effect.unit)
        ax.spines[["top", "right"]].set_visible(False)
    add_legend(fig)
    return fig


def _grid(count: int, n_columns: int, label: str) -> tuple[Figure, list[Axes]]:
    n_columns = min(count, n_columns)
    n_rows = -(-count // n_columns)
    fig = Figure((_WIDTH, 0.7 + 2.1 * n_rows), layout="constrained")
    axes = [fig.add_subplot(n_rows, n_columns, k + 1) for k in range(count)]
    for ax in axes[-n_columns:]:
        ax.set_xlabel(label)
    return fig, axes
