"""Surrogate-based artifact removal (Chavez et al. 2018)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..checks import Choice, Flag, Number, require_memory
from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Mask
from ..transforms.modwt import level_for, modwt
from ..transforms.sampling import subsample
from ..transforms.segmented import SegmentedMODWT
from ..transforms.spans import span_sums
from ..transforms.surrogates import surrogates
from ..transforms.thresholds import excess
from ..transforms.windows import tile
from ._shared.base import Method
from ._shared.docs import fill_doc
from ._shared.drift import without_drift
from ._shared.params import LEVEL, WAVELET, WINDOW, param

#: Surrogate samples made at a time, which keeps a batch in the processor's cache.
_BATCH = 2**16
#: Thresholds are the median of those of the quieter windows within this long a time.
_NEIGHBOURHOOD_SECONDS = 35.0
#: The default rounds a window to this many bits of its largest value.
_GRID_BITS = 14
#: A flat or clipped stretch of this length ends a window. A few samples must not.
_HOLE_SECONDS = 0.1
#: The shortest window: it must hold some cycles of the slowest level.
_SHORTEST_SECONDS = 0.4


def _keep_outlying_runs(
    coefs: Floats, thresholds: Floats, ratio: float, gap: int
) -> None:
    """Zero all but the runs above the threshold that peak above ``ratio`` times it.

    A run goes on through dips of up to ``gap`` samples, as where a burst crosses zero.
    """
    sizes = np.abs(coefs)
    above = np.flatnonzero(sizes > thresholds)
    firsts = np.flatnonzero(np.diff(above, prepend=-gap - 2) > gap + 1)
    runs = iv.between(above[firsts], above[np.roll(firsts, -1) - 1] + 1)
    outlying = np.logical_or.reduceat(sizes[above] > ratio * thresholds[above], firsts)
    coefs *= iv.to_mask(runs[outlying], len(coefs))


def _in_single_precision(x: Floats) -> Floats:
    """Round rows to a grid far finer than their size, and to 32 bits.

    IAAFT magnifies the least difference. The grid gives it the same numbers whatever
    unit and offset the data came with.
    """
    sizes = np.abs(x).max(axis=1, keepdims=True) + 1e-12
    grid = 2.0 ** (np.ceil(np.log2(sizes)) - _GRID_BITS)
    return (np.rint(x / grid) * grid).astype(np.float32)


@fill_doc
@dataclass(frozen=True, kw_only=True)
class SuBAR(Method):
    """Remove the wavelet coefficients that stationary surrogates cannot explain.

    Parameters
    ----------
    %(paper)s
    %(keep)s
    window : float
        The seconds over which the EEG is taken to be stationary. The default is 3.5, as
        in the paper, which advises 1 to 5. Lengthen it for slow artifacts.
    surrogate : "iaaft" | "aaft" | "ft"
        The kind of surrogate. The default, ``"iaaft"``, is the paper's. ``"ft"`` is
        faster, but keeps only a window's spectrum and not its amplitudes.
    n_surrogates : int | None
        The surrogates of a window: by default 8 if they are pooled, and else 1,000.
        More make the result depend less on ``rng``, and take longer.
    n_iter : int | None
        The iterations of each IAAFT surrogate: 10, or 20 with ``paper=True``. More
        bring its spectrum closer to the window's.
    pool : bool | None
        Whether all time points of a window share one threshold, which needs far fewer
        surrogates. By default they do, unless ``paper=True`` comes without
        ``n_surrogates``.
    alpha : float
        The share of the surrogates' coefficients that lies above the threshold. The
        default is 0.05, as in the paper. Raise it to remove more of each artifact.
    bound : float
        A run of coefficients above the threshold is removed only if one of them lies
        this many standard deviations out. The default is 6.5; raise it if brain
        activity goes. It is halved within spans, and ignored with ``paper=True``.
    mode : "hard" | "soft"
        ``"hard"``, the default, replaces a coefficient by the surrogates' mean, as the
        paper prints it. ``"soft"`` clips it to the threshold, as
        :footcite:t:`DoraHolcman2022` describe the authors' program. That leaves more of
        both the artifact and the EEG.
    wavelet : str
    %(wavelet)s
        The default is ``"sym5"``.
    %(level)s

    Notes
    -----
    The method is from :footcite:t:`ChavezEtAl2018`. Any large transient counts as an
    artifact, and an artifact that never stops counts as EEG. See :ref:`method-subar`.

    References
    ----------
    .. footbibliography::
    """

    name = "subar"
    summary = "surrogate-based artifact removal (SuBAR)"
    citation = (
        "Chavez M, Grosselin F, Bussalb A, De Vico Fallani F, Navarro-Sune X (2018). "
        "Surrogate-based artifact removal from single-channel EEG. IEEE Trans Neural "
        "Syst Rehabil Eng 26(3), 540-550. doi:10.1109/TNSRE.2018.2794184"
    )
    streams = True

    window: float = param(3.5, WINDOW)
    surrogate: str = param("iaaft", Choice("iaaft", "aaft", "ft"))
    n_surrogates: int = param(None, Number(2, 20_000, whole=True))
    n_iter: int = param(10, Number(1, 1000, whole=True), paper=20)
    pool: bool = param(None, Flag())
    alpha: float = param(0.05, Number(1e-4, 0.5))
    bound: float = param(6.5, Number(0, 1000))
    mode: str = param("hard", Choice("hard", "soft"))
    wavelet: str = param("sym5", WAVELET)
    level: int = param(None, LEVEL)

    def resolve(self, sfreq: float) -> Self:
        """Fill in the parameters that depend on ``paper`` or on the sampling rate."""
        pool = not self.paper or self.n_surrogates is not None
        method = super().resolve(sfreq)._fill(level=level_for(sfreq, 4.0), pool=pool)
        method = method._fill(n_surrogates=8 if method.pool else 1000)
        size = method.n_surrogates * method.window * sfreq * (method.level + 1)
        require_memory(32 * size, "SuBAR", "Lower n_surrogates or window.")
        return method

    def _describe(self, x: Floats, rngs: list[np.random.Generator]) -> Floats:
        """Describe the wavelet coefficients of the surrogates of some windows.

        For windows of shape (n_windows, n_times), the result has shape (n_windows, 3,
        level + 1, n_times): the mean (equation 5), the standard deviation (equation 6)
        and the threshold on the distance from the mean. Pooling makes n_times 1.
        """
        if not self.paper:
            x = _in_single_precision(x)
        shape = self.level + 1, len(x), self.n_surrogates, x.shape[1]
        coefs = np.empty(shape, x.dtype)
        step = max(1, _BATCH // x.size)
        for batch in np.split(coefs, range(step, self.n_surrogates, step), axis=2):
            made = surrogates(x, batch.shape[2], self.surrogate, self.n_iter, rngs)
            batch[:] = modwt(made, self.wavelet, self.level)
        if self.pool:
            # Neighbours in time say much the same, so half of them are enough.
            coefs = subsample(coefs, x.shape[1] // 2).reshape(*coefs.shape[:2], -1, 1)
        mean, count = coefs.mean(axis=2), coefs.shape[2]
        coefs -= mean[:, :, None]
        sigma = np.sqrt(np.einsum("jwkt,jwkt->jwt", coefs, coefs) / count)
        rank = min(int((1 - self.alpha) * count), count - 1)
        np.abs(coefs, out=coefs).partition(rank, axis=2)
        return np.array([mean, sigma, coefs[:, :, rank]], float).transpose(2, 0, 1, 3)

    def _statistics(
        self, trace: Trace, data: Floats, windows: Intervals
    ) -> list[Floats]:
        """Describe each window, in batches of windows of one length."""
        # A stream meets each window many times, each time on another scale.
        cache = trace.stream_cache

        def keys(windows: Intervals) -> list[tuple[str, int, int]]:
            return [("subar", trace.start + a, b - a) for a, b in windows.tolist()]

        def describe(batch: Intervals) -> None:
            x = np.array([data[start:stop] for start, stop in batch])
            rngs = [np.random.default_rng(trace.seed_at(t)) for t in batch[:, 0]]
            found = self._describe(x, rngs) * trace.scale
            cache.update(zip(keys(batch), found, strict=True))

        new, batches = windows[[key not in cache for key in keys(windows)]], []
        for size in np.unique(iv.lengths(new)).tolist():
            alike = new[iv.lengths(new) == size]
            step = max(1, _BATCH // (size * self.n_surrogates))
            batches += np.split(alike, range(step, len(alike), step))
        trace.map(describe, batches)
        return [cache[key] / trace.scale for key in keys(windows)]

    def estimate(self, trace: Trace) -> Floats:
        """Estimate the artifact in a trace."""
        return self._as_published(trace) if self.paper else self._safeguarded(trace)

    def _as_published(self, trace: Trace) -> Floats:
        transform = SegmentedMODWT(trace.data, trace.segments, self.wavelet, self.level)
        windows = tile(trace.segments, max(16, trace.samples(self.window)))
        windows = windows[iv.covered(windows, trace.spans) > 0]
        means = np.zeros((self.level + 1, len(trace.data)))
        limits = np.full(means.shape, np.inf)
        statistics = self._statistics(trace, trace.data, windows)
        for (start, stop), (mean, _, limit) in zip(windows, statistics, strict=True):
            means[:, start:stop], limits[:, start:stop] = mean, limit
        for coefs, mean, limit in zip(transform.coefs, means, limits, strict=True):
            coefs -= transform.spread(mean)
            coefs[:] = excess(coefs, transform.spread(limit), self.mode)  # equation 7
        return transform.invert(transform.coefs)

    def _windows(self, trace: Trace, usable: Mask) -> Intervals:
        """Cut what is usable into windows, and drop those far shorter than the rest."""
        length = max(16, trace.samples(self.window))
        holes = iv.runs(~usable)
        pieces = iv.subtract(
            trace.segments, holes[iv.lengths(holes) >= trace.samples(_HOLE_SECONDS)]
        )
        # Cutting on the channel's own grid lets a stream reuse its windows.
        grid = np.arange(-trace.start % length, len(usable), length)
        long = iv.lengths(pieces) >= 2 * length
        cut = iv.subtract(pieces[long], iv.between(grid, grid))
        windows = np.concatenate(
            [cut[iv.lengths(cut) == length], tile(pieces[~long], length)]
        )
        sizes = iv.lengths(windows)
        shortest = min(
            trace.samples(_SHORTEST_SECONDS), iv.lengths(trace.segments).max()
        )
        windows = windows[sizes >= max(shortest, sizes.max(initial=0) / 3)]
        return windows[windows[:, 0].argsort()]

    def _quieter_windows(self, trace: Trace, data: Floats) -> Intervals:
        """Choose one of the quieter windows in every two windows' time."""
        windows = self._windows(trace, trace.clean)
        if not len(windows):
            windows = self._windows(trace, trace.live)
        power = span_sums(data**2, windows) / iv.lengths(windows)
        groups = (trace.start + windows[:, 0]) // (2 * trace.samples(self.window))
        _, firsts, counts = np.unique(groups, return_index=True, return_counts=True)
        return windows[np.lexsort([power, groups])[firsts + counts // 3]]

    def _safeguarded(self, trace: Trace) -> Floats:
        data = without_drift(trace)
        windows = self._quieter_windows(trace, data)
        if not len(windows):
            for start, stop in trace.spans:
                trace.skip(start, stop, "no stretch to make surrogates of")
            return np.zeros(len(data))
        statistics = self._statistics(trace, data, windows)
        own = np.array([found[1:].mean(axis=-1) for found in statistics])
        count = round(_NEIGHBOURHOOD_SECONDS / (2 * self.window))
        count = min(max(count, 3), len(windows))
        first = np.clip(np.arange(len(windows)) - count // 2, 0, len(windows) - count)
        around = np.sort(own[first[:, None] + np.arange(count)], axis=1)
        sigmas, limits = around[:, (count - 1) // 2].transpose(1, 2, 0)

        transform = SegmentedMODWT(data, trace.segments, self.wavelet, self.level)
        edges = [0, *transform.columns(windows[1:, 0]), transform.coefs.shape[1]]
        bound = self.bound / 2 if trace.guided else self.bound
        for j, coefs in enumerate(transform.coefs):
            # The surrogates' mean is zero once the drift is gone.
            ratio = bound * sigmas[j].sum() / max(limits[j].sum(), 1e-300)
            limit = np.repeat(limits[j], np.diff(edges))
            _keep_outlying_runs(coefs, limit, ratio, 2**j)
            if self.mode == "soft":
                coefs[:] = excess(coefs, limit, "soft")
        return transform.invert(transform.coefs)
