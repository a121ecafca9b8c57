"""Electrodes that are off, and muscle that drowns the EEG, told by their spectrum.

An electrode without contact records noise that is as strong at 20 Hz as at 5 Hz. Weak
EEG with some muscle in it can look so too, so the noise must also be far larger than
the channel is at other times, or far from the size of the other channels.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals, Mask, median
from .bands import BINS_PER_BAND, FRAME_SECONDS, Bands

#: A spectrum is judged as the mean of this many seconds.
_SMOOTHING_SECONDS = 3
#: A spectrum is white if the densities of its three bands lie within this factor.
_WHITE_WITHIN = 4.0
#: The channel's own EEG has the density of this quantile of its seconds.
_QUIET_QUANTILE = 0.2
#: Noise exceeds the EEG's density by these factors in theta, alpha and beta.
_OVER_EEG = np.array([12.0, 5.0, 40.0])
#: A white channel with this many times less theta than the others is disconnected.
_UNDER_OTHERS = 100.0
#: In V² per bin, white noise that no scalp EEG reaches: from about 50 µV at 256 Hz.
#: Above the second bound, which is 10 mV, the data is more likely not in volts.
_NOISE_IN_VOLTS = (4e-11, 2e-6)
#: Muscle drowns the EEG if its density in beta is this many times that of theta.
_DROWNED = 10.0
#: Noise or muscle goes on through a lull of less than this.
_LULL_SECONDS = 3
#: The shortest stretch of noise.
_SHORTEST_SECONDS = 3
#: The shortest stretch of drowning muscle. A shorter one is the detector's to find.
_SHORTEST_MUSCLE_SECONDS = 10


@dataclass(frozen=True)
class Spectra:
    """A channel's theta, alpha and beta, about once a second where it has signal."""

    spans: Intervals = field(default_factory=iv.as_intervals)
    #: Shape (n_spans, 3): the power per bin, in the square of the data's unit.
    density: Floats = field(default_factory=lambda: np.zeros((0, 3)))

    @classmethod
    def of(cls, bands: Bands, start: int, stop: int, silent: Intervals) -> Self:
        """Measure the samples from ``start`` to ``stop``, but not the ``silent``."""
        trace, count = bands.trace, round(1 / FRAME_SECONDS)
        first, last = start // bands.frame, -(-stop // bands.frame)
        firsts = np.arange(first, last, count)
        sizes = np.minimum(count, last - firsts)
        power = np.add.reduceat(bands.power[1:, first:last], firsts - first, 1) / sizes
        spans = (iv.between(firsts, firsts + sizes) * bands.frame).clip(start, stop)
        signal = iv.covered(spans, iv.subtract(trace.segments, silent))
        kept = 2 * signal > iv.lengths(spans)
        return cls(spans[kept], power.T[kept] * (trace.scale**2 / BINS_PER_BAND[1:]))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Put the spectra of successive stretches together."""
        return cls(
            np.concatenate([part.spans for part in parts]),
            np.concatenate([part.density for part in parts]),
        )

    @cached_property
    def smoothed(self) -> Floats:
        """Give the density as a running mean."""
        logs = np.log(self.density + 1e-300)  # a mean of these resists a single pop
        return np.exp(uniform_filter1d(logs, _SMOOTHING_SECONDS, axis=0))

    def lasting(self, chosen: Mask, seconds: int) -> Intervals:
        """Give the samples of the runs of chosen seconds that last long enough."""
        runs = iv.close_gaps(iv.runs(chosen), _LULL_SECONDS)
        return iv.merge(self.spans[iv.indices(runs[iv.lengths(runs) >= seconds])])


def _is_white(density: Floats) -> Mask:
    """Tell the rows whose three bands are about equally strong."""
    return density.max(axis=-1) < _WHITE_WITHIN * density.min(axis=-1)


def find_loose(channels: Sequence[Spectra], in_volts: bool = False) -> list[Intervals]:
    """Find where the electrode was off, for channels that have the same unit.

    For scalp EEG ``in_volts``, the size alone can tell that of a whole channel.
    """
    smoothed = [spectra.smoothed for spectra in channels]
    medians = {k: median(rows.T) for k, rows in enumerate(smoothed) if len(rows)}
    found = [iv.as_intervals() for _ in channels]
    for k in medians:
        if not (white := _is_white(density := smoothed[k])).any():
            continue
        eeg = np.quantile(density, _QUIET_QUANTILE, axis=0)
        low, high = _NOISE_IN_VOLTS
        throughout = in_volts and _is_white(medians[k]) and low < medians[k][2] < high
        if others := [levels for other, levels in medians.items() if other != k]:
            usual = np.quantile(others, 0.5, axis=0, method="lower")
            # Only if it is noise for the most part: suppressed EEG is faint too.
            if _is_white(medians[k]):
                eeg = np.minimum(eeg, usual)
                throughout |= _UNDER_OTHERS * medians[k][0] < np.min(others, axis=0)[0]
        loud = np.all(density > _OVER_EEG * eeg, axis=1)
        found[k] = channels[k].lasting(white & (loud | throughout), _SHORTEST_SECONDS)
    return found


def find_drowned(spectra: Spectra) -> Intervals:
    """Find the long stretches of muscle that is far larger than the EEG."""
    theta, alpha, beta = spectra.smoothed.T
    drowned = (beta > _DROWNED * theta) & (beta > alpha)
    return spectra.lasting(drowned, _SHORTEST_MUSCLE_SECONDS)
