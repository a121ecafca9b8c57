"""One figure of a recording before and after cleaning."""

import matplotlib.pyplot as plt
import mne
import numpy as np
from matplotlib.figure import Figure

from ..checks import Flag, Number
from ..cleaning.arguments import Picks
from ..results.log import CleaningLog
from .before_after import BeforeAfter, ChannelEffect
from .panels import (
    PLAIN_TEXT,
    add_legend,
    draw_spectra,
    draw_traces,
    shorten,
    time_label,
)

_DEFAULT_CHANNELS, _MOST_CHANNELS = 4, 16
_DEFAULT_SECONDS = 20.0


def plot_cleaning(
    before: mne.io.BaseRaw | mne.BaseEpochs,
    after: mne.io.BaseRaw | mne.BaseEpochs,
    *,
    log: CleaningLog | None = None,
    picks: Picks = None,
    start: float | None = None,
    duration: float | None = None,
    show: bool = True,
) -> Figure:
    """Plot the traces before and after cleaning, what was removed, and the spectra.

    Parameters
    ----------
    before, after : Raw | Epochs
        The same data, before and after cleaning. Epochs are laid end to end.
    log : CleaningLog | None
        The log of the cleaning, which also knows the verdicts and what was spared.
        Without it, the changed spans are read off the difference.
    picks : str | array-like | slice | None
        The channels to show, as in MNE. Of more than 16, those that lost most power
        are shown. None shows the four that lost most.
    start : float | None
        Where the traces start, in seconds from the first sample. None goes to where
        most was removed.
    duration : float | None
        How many seconds of them to show, at most. None means 20.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : Figure
        For each channel, the traces less their median, the removed signal below them,
        and the spectra of the whole recording beside them.

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> from mne_wavelet_clean import clean_raw, plot_cleaning, simulate_artifacts
    >>> data = np.random.default_rng(0).normal(0, 1e-5, (1, 30 * 256))
    >>> raw = mne.io.RawArray(data, mne.create_info(["Fp1"], 256, "eeg"))
    >>> raw = simulate_artifacts(raw, "blink")
    >>> cleaned, log = clean_raw(raw, mark_bad=True, return_log=True)
    >>> fig = plot_cleaning(raw, cleaned, log=log, start=5, duration=10, show=False)
    """
    show = Flag().check("show", show)
    duration = _DEFAULT_SECONDS if duration is None else duration
    duration = Number(0.01, unit="seconds").check("duration", duration)
    pair = BeforeAfter(before, after, log, picks)
    most = pair.ranked()[: _DEFAULT_CHANNELS if picks is None else _MOST_CHANNELS]
    effects = [effect for effect in pair.effects if effect in most]
    first, last = _window(pair, effects, start, duration)

    fig = plt.figure(figsize=(11, 1 + 2 * len(effects)), layout="constrained")
    grid = fig.add_gridspec(
        2 * len(effects), 2, width_ratios=(4, 1), height_ratios=(2, 1) * len(effects)
    )
    for k, effect in enumerate(effects):
        traces = fig.add_subplot(grid[2 * k, 0], sharex=fig.axes[0] if k else None)
        removed = fig.add_subplot(grid[2 * k + 1, 0], sharex=traces)
        spectra = fig.add_subplot(grid[2 * k : 2 * k + 2, 1])
        draw_traces(pair, effect, first, last, traces, removed)
        draw_spectra(pair.freqs, effect.spectra, effect.unit, spectra)
        traces.set_ylabel(f"{shorten(effect.name, 16)}\n({effect.unit})", **PLAIN_TEXT)
        removed.set_ylabel("removed", fontsize="small")
        traces.tick_params(labelbottom=False)
        removed.tick_params(labelbottom=effect is effects[-1])
    removed.set_xlabel(time_label(pair))
    spectra.set_xlabel("Frequency (Hz)")

    methods = [log.method] if log else [record["method"] for record in pair.records]
    title = "Before and after " + (" and ".join(methods) or "cleaning")
    if len(effects) < len(pair.effects):
        title += f": the {len(effects)} most changed of {len(pair.effects)} channels"
    fig.axes[0].set_title(title, **PLAIN_TEXT)
    fig.axes[2].set_title("Whole recording")
    fig.align_ylabels()
    add_legend(fig, effects)
    if show and plt.get_backend().lower() != "agg":
        plt.show()
    return fig


def _window(
    pair: BeforeAfter,
    effects: list[ChannelEffect],
    start: float | None,
    duration: float,
) -> tuple[int, int]:
    """Return the first sample to show and the one after the last."""
    size = max(2, round(min(duration, pair.duration) * pair.sfreq))
    if start is None:
        removed_by_bin = np.sum([effect.removed_by_bin for effect in effects], axis=0)
        centre = int(pair.bins[removed_by_bin.argmax()].mean())
        first = max(0, min(centre - size // 2, pair.n_times - size))
    else:
        latest = (pair.n_times - 2) / pair.sfreq
        first = round(Number(0, latest, "seconds").check("start", start) * pair.sfreq)
    return first, min(first + size, pair.n_times)
