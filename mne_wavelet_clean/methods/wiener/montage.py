"""The slow waves of all channels, and checks of the eyes' topography against them."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...detection.detrend import detrended
from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals, Mask, block_means
from ...transforms.filters import gaussian_high_pass
from ...transforms.spans import span_sums
from .source_blinks import find_lookalikes
from .spatial import robust_covariance
from .topography import Sources

#: Topographies are learnt from about this many frames a second.
_FRAME_RATE = 32
#: The standard deviation of the Gaussian high-pass that removes each electrode's drift.
_HIGH_PASS_SECONDS = 0.75
#: Each example has this much on both sides of its span, in seconds.
_MARGIN_SECONDS = 0.1
#: A blink lasts from the first to the second of these times after its peak.
_BLINK_SECONDS = (-0.25, 0.55)
#: The least time from which to estimate the EEG's covariance, in seconds.
_LEAST_CLEAN_SECONDS = 5.0
#: A channel has an artifact of its own if its residual, given the other channels, has
#: this many times its resting variance.
_LOCAL_ARTIFACT = 12.0
#: That limit rises by this share of the sources' power, as no topography fits exactly.
_MISFIT = 0.1
#: The other channels must show at least this share of the artifact predicted for them.
_CONFIRMED = 0.3
#: Sources explain a span if they leave this share of its excess power at most.
_UNEXPLAINED = 0.2


class Montage:
    """Channels within their common ``segments``, in frames of about 1/32 s.

    Attributes
    ----------
    waves : ndarray, shape (n_channels, n_frames)
        Each channel from about 0.25 to 14 Hz.
    quiet : ndarray, shape (n_stretches, 2)
        The samples in which the fewest channels have an artifact.
    resting : ndarray, shape (n_channels, n_quiet_frames)
        The waves there.
    background : ndarray, shape (n_channels, n_channels)
        Their covariance.
    """

    def __init__(self, traces: Sequence[Trace], segments: Intervals) -> None:
        self.traces, self.segments = traces, segments
        self._size = max(1, round(traces[0].sfreq / _FRAME_RATE))
        self._rate = traces[0].sfreq / self._size
        self._n_frames = len(traces[0].data) // self._size
        levels = self._means(detrended(trace).signal for trace in traces)
        self.waves = self._high_pass(levels)
        self._live = self.frames_within(segments)
        quiet = self._quietest()
        self.quiet = iv.intersect(self._size * iv.runs(quiet), segments)
        self.resting = self.waves.compress(quiet, axis=1)
        self.background = robust_covariance(self.resting)
        # The high-pass hides all but the ends of a lasting shift, so the checks look at
        # the channels both with and without it.
        self._versions = (
            (self.waves, self.background),
            (levels, robust_covariance(levels.compress(quiet, axis=1))),
        )

    def _means(self, rows: Iterable[Floats]) -> Floats:
        n_samples = self._n_frames * self._size
        return np.array([block_means(row[:n_samples], self._size) for row in rows])

    def waves_of(self, rows: Iterable[Floats]) -> Floats:
        """Turn rows of samples into frames, as in ``waves``."""
        return self._high_pass(self._means(rows))

    def _high_pass(self, rows: Floats) -> Floats:
        sigma = _HIGH_PASS_SECONDS * self._rate
        return np.array([gaussian_high_pass(row, sigma, 3) for row in rows])

    def frames_touching(self, spans: Intervals) -> Intervals:
        """Return the frames that spans of samples touch."""
        frames = (spans + np.array([0, self._size - 1])) // self._size
        return np.minimum(frames, self._n_frames)

    def frames_within(self, spans: Intervals) -> Mask:
        """Mark the frames that lie wholly within spans of samples."""
        frames = (spans + np.array([self._size - 1, 0])) // self._size
        return iv.to_mask(frames, self._n_frames)

    def _quietest(self) -> Mask:
        """Choose the frames in which the fewest channels have an artifact."""
        n_marked = np.sum(
            [~self.frames_within(iv.runs(t.clean)) for t in self.traces], 0
        )
        ranked = np.sort(n_marked[self._live])
        wanted = max(round(_LEAST_CLEAN_SECONDS * self._rate), len(ranked) // 5)
        return self._live & (n_marked <= ranked[:wanted][-1])

    def examples(self, spans: Intervals) -> list[Floats]:
        """Cut out the waves of each span."""
        margin = round(_MARGIN_SECONDS * self._rate)
        frames = (self.frames_touching(spans) + np.array([-margin, margin])).clip(0)
        return [self.waves[:, a:b] * self._live[a:b] for a, b in frames.tolist()]

    def lookalikes(self, sources: Sources, spans: Intervals) -> Intervals:
        """Find the samples of all blinks that resemble those within some spans."""
        weights, known = sources.filters[0], self.frames_within(spans)
        if not known.any():
            return iv.as_intervals()
        wave = weights @ self.waves * self._live
        peaks = find_lookalikes(wave, known, weights @ self.resting)
        around = np.rint(np.multiply(_BLINK_SECONDS, self._rate)).astype(np.int64)
        blinks = iv.merge(self._size * (peaks[:, None] + around))
        return iv.intersect(blinks, self.segments)

    def without_local_artifacts(
        self, sources: Sources, marked: Sequence[Intervals]
    ) -> Floats:
        """Return the detrended channels, without artifacts that only one of them has.

        Within such a span, of those ``marked`` on it, a channel is replaced by its
        prediction from the other channels.
        """
        filters, precision = sources.filters, np.linalg.inv(self.background)
        # Row k gives the residual of channel k, given the other channels.
        residual = precision - filters.T @ filters
        usual = np.diag(residual) + 1e-9 * np.diag(precision)
        owners = np.repeat(np.arange(len(usual)), list(map(len, marked)))
        spans = np.concatenate(marked)
        frames, each = self.frames_touching(spans), np.arange(len(spans))
        scores = span_sums((residual @ self.waves) ** 2, frames) / usual[:, None]
        shared = span_sums(np.sum((filters @ self.waves) ** 2, axis=0), frames)
        power = span_sums(self.waves**2, frames) / np.diag(self.background)[:, None]
        # With few channels, all residuals are alike. The largest channel is taken then.
        worst = np.argmax(power * (scores >= 0.8 * scores.max(axis=0)), axis=0)
        limits = _LOCAL_ARTIFACT * iv.lengths(frames) + _MISFIT * shared
        local = each[(worst == owners) & (scores[owners, each] > limits)]
        places = [(owners[j], slice(*spans[j])) for j in local]
        cleaned = np.array([detrended(trace).signal for trace in self.traces])
        artifacts = [residual[k] / usual[k] @ cleaned[:, part] for k, part in places]
        for place, artifact in zip(places, artifacts, strict=True):
            cleaned[place] -= artifact
        return cleaned

    def excess(self, sources: Sources) -> Floats:
        """Return the power above the background, before and after removing the sources.

        Its shape is (2, 2, n_frames). The second axis is with and without high-pass.
        """
        views = []
        for rows, covariance in self._versions:
            mixed = sources.filters @ rows
            # It is where the sources are large that a repair would change much.
            rest, weights = rows - sources.patterns @ mixed, np.sum(mixed**2, axis=0)
            per_power = 1 / np.diag(covariance)
            views.append([weights * (per_power @ x**2 - len(x)) for x in (rows, rest)])
        return np.stack(views, axis=1)

    def is_explained(self, excess: Floats, spans: Intervals) -> Mask:
        """Tell in which spans the sources account for most of the :meth:`excess`."""
        before, after = span_sums(excess, self.frames_touching(spans))
        return np.all((before > 0) & (after < _UNEXPLAINED * before), axis=0)

    def is_confirmed(self, patterns: Floats, removed: Floats, spans: Intervals) -> Mask:
        """Tell in which spans channels besides the largest show the removed sources."""
        frames, support = self.frames_touching(spans), np.zeros(len(spans))
        levels = self._means(removed)
        models = patterns @ self._high_pass(levels), patterns @ levels
        for model, (rows, covariance) in zip(models, self._versions, strict=True):
            expected, found, power = (
                span_sums(a * b, frames)
                for a, b in ((model, model), (model, rows), (rows, rows))
            )
            usual = np.diag(covariance)[:, None] * np.maximum(iv.lengths(frames), 1)
            weights = 1 / np.maximum(power - found**2 / (expected + 1e-24), 0.3 * usual)
            weights[np.argmax(power / usual, axis=0), np.arange(len(spans))] = 0
            support += (weights * (found - _CONFIRMED * expected)).sum(axis=0)
        return support > 0
