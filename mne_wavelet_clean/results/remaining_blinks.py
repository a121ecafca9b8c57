"""Noticing blinks that were repaired on one channel and remain on others."""

import numpy as np

from ..engine.job import Outcome, Source
from ..transforms import intervals as iv
from ..transforms.arrays import Ints
from ..transforms.thresholds import robust_sigma
from .wording import listing

#: With fewer blinks than this, no advice is given.
_MIN_BLINKS = 5
#: A blink's height is its peak over the level this many seconds before and after.
_FLANK_SECONDS = 0.25
#: The peak is averaged over these offsets, in seconds, which span a cycle of alpha.
_OFFSETS = np.linspace(-0.04, 0.04, 9)
#: Warn if the remaining blink exceeds this many standard errors and the EEG's own SD.
_STANDARD_ERRORS = 4.0
#: Only this many samples of each channel are read, where the blinks are densest.
_MOST_SAMPLES = 2**18


def _blink_peaks(outcome: Outcome, kinds: list[str]) -> tuple[float, Ints]:
    """Return the energy removed as blinks, and the sample of each one's peak."""
    is_blink = np.array(["blink" in kind.lower() for kind in kinds], dtype=bool)
    inside = iv.between(outcome.peaks, outcome.peaks + 1)
    peaks = outcome.peaks[iv.covered(inside, outcome.changed[is_blink]) > 0]
    energy = (
        float(outcome.removed[is_blink].sum()) if len(peaks) >= _MIN_BLINKS else 0.0
    )
    return energy, peaks


def remaining_blinks_advice(
    source: Source,
    sfreq: float,
    channels: dict[str, int],
    outcomes: dict[str, Outcome],
    kinds: dict[str, list[str]],
) -> list[str]:
    """Name the cleaned channels that still follow the clearest channel's blinks."""
    blinks = {name: _blink_peaks(item, kinds[name]) for name, item in outcomes.items()}
    clearest = max(blinks, key=lambda name: blinks[name][0])
    peaks = blinks[clearest][1]
    # Three groups of samples around each peak: before it, on it and after it.
    lags = np.add.outer([-_FLANK_SECONDS, 0, _FLANK_SECONDS], _OFFSETS)
    lags = np.rint(sfreq * lags).astype(np.int64)
    peaks = peaks[(peaks + lags.min() >= 0) & (peaks + lags.max() < source.n_times)]
    ends = peaks.searchsorted(peaks + _MOST_SAMPLES)
    counts = ends - np.arange(len(peaks))
    if counts.max(initial=0) < _MIN_BLINKS:
        return []
    samples = peaks[counts.argmax() : ends[counts.argmax()], None, None] + lags
    names = [
        name
        for name, index in channels.items()
        if name != clearest and _follows_blinks(source, index, samples)
    ]
    advice = (
        f"The blinks that were repaired on {clearest} remain on {listing(names)}, "
        "where they are too faint to be found channel by channel. Use "
        "method='wiener-joint' to remove them there too."
    )
    return [advice] if names else []


def _follows_blinks(source: Source, index: int, samples: Ints) -> bool:
    """Tell whether a channel is higher or lower at the peaks than on their flanks.

    ``samples`` has the shape (n_blinks, 3, n_offsets).
    """
    first, last = int(samples.min()), int(samples.max()) + 1
    with np.errstate(invalid="ignore"):
        levels = source.read(index, first, last)[samples - first].mean(axis=2)
        heights = levels @ np.array([-0.5, 1, -0.5])
    if len(heights := heights[np.isfinite(heights)]) < _MIN_BLINKS:
        return False
    height = np.median(heights)
    spread = max(robust_sigma(heights - height), heights.std() / 2)
    return bool(abs(height) > spread * max(1, _STANDARD_ERRORS / np.sqrt(len(heights))))
