"""Learning the shape, the size and the rhythm of the beats together.

A matched filter proposes candidates, the rhythm weighs them, and their weighted mean
is the next round's filter (expectation-maximisation).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Mask
from ..transforms.filters import convolve
from ..transforms.sampling import subsample
from ..transforms.thresholds import robust_sigma
from .rhythm import Candidates, Rhythm, follow, likeliest_beats, likeliest_rhythm
from .whiten import Whitened

#: Fewer beats than this make no heartbeat.
MIN_BEATS = 10
#: The rounds of matching; the rate is searched afresh in the first two.
_ROUNDS = 4
#: The heights of the beats vary by this share, with breathing for example.
_HEIGHT_SCATTER = 0.2
#: The share of peaks that are artifacts or sharp brain waves, of any height.
_OUTLIERS = 0.002
#: However quiet the channel, no beat counts as more standard deviations than this.
_MAX_SNR = 10.0
#: A candidate less likely than this is not a beat.
_MIN_CERTAINTY = 0.3


@dataclass(frozen=True, eq=False)
class Match:
    """A train of similar peaks, which may or may not come from the heart."""

    #: In samples of the whitened channel.
    times: Floats
    certainty: Floats
    #: The matched filter's output at each peak, in standard deviations of the EEG.
    snr: Floats
    #: The same output, on one scale for all peaks.
    heights: Floats
    #: The seconds between neighbours that no break or silence separates.
    intervals: Floats
    log_likelihood: float


def _peaks(x: Floats, allowed: Mask) -> tuple[Floats, Floats, Floats]:
    """Give the time, height and angular frequency of a cosine through each peak."""
    inner = x[1:-1]
    at = np.flatnonzero((inner > x[:-2]) & (inner >= x[2:]) & allowed[1:-1]) + 1
    before, top, after = x[at - 1], x[at], x[at + 1]
    cosine = np.clip((before + after) / (2 * top), -0.8, 0.99)
    sine_part = (after - before) / (2 * np.sqrt(1 - cosine**2))
    frequency = np.arccos(cosine)
    offset = np.clip(np.arctan(sine_part / top) / frequency, -0.5, 0.5)
    return at + offset, np.sqrt(top**2 + sine_part**2), frequency


def _filter(white: Whitened, template: Floats, searched: Mask) -> Floats:
    """Correlate with a template, and scale the EEG in the result to ``white.level``."""
    matched = convolve(white.signal, template)
    sample = subsample(np.flatnonzero(searched), 4000)
    matched /= robust_sigma(matched[sample] / white.level[sample]) + 1e-30
    return matched


def _likelihood_ratio(z: Floats, expected: Floats) -> Floats:
    """Compare a beat of the ``expected`` height with none, at peaks of ``z``."""
    variance = 1 + (_HEIGHT_SCATTER * expected) ** 2
    beat = np.exp(-((z - expected) ** 2) / (2 * variance)) / np.sqrt(variance)
    outlier = 0.8 / (expected + 1) / (1 + (z / (expected + 1)) ** 2)
    # An artifact can hide a beat, so a huge peak is no evidence either way.
    return (beat + _OUTLIERS * outlier) / (np.exp(-(z**2) / 2) + _OUTLIERS * outlier)


def _mean_complex(white: Whitened, times: Floats, weights: Floats) -> Floats:
    """Average QRS complexes, with less weight on those in an artifact."""
    complexes = white.complexes(times)
    power = np.einsum("ij,ij->i", complexes, complexes)
    weights = weights / np.maximum(power, 1.5 * np.median(power) + 1e-30)
    return weights @ complexes


def _tallest_peaks(white: Whitened, searched: Mask) -> Floats:
    """Find the peak most like an R wave in every 1.5 s, in the clearer polarity."""
    z = convolve(white.signal, white.r_wave) / white.level * searched
    size = round(1.5 * white.sfreq)
    rows = np.pad(z, (0, -len(z) % size)).reshape(-1, size)
    used = np.flatnonzero(rows.any(axis=1))
    rows = rows[used]
    if (
        len(used)
        and np.log(np.abs(rows.max(axis=1) / (rows.min(axis=1) - 1e-30)) + 1e-30).mean()
        < 0
    ):
        rows = -rows
    return (used * size + rows.argmax(axis=1)).astype(float)


def match(
    white: Whitened, stretches: Floats, seeds: Floats | None = None
) -> Match | None:
    """Find the most regular train of sharp peaks.

    ``stretches`` holds the start and stop of each unbroken part to search. ``seeds``
    are the times of some beats, if any are known.
    """
    whole: Intervals = np.ceil(stretches).astype(np.int64)
    searched = white.live & iv.to_mask(whole, len(white.live))
    times = _tallest_peaks(white, searched) if seeds is None else seeds
    if len(times) < 3 or not searched.any():
        return None
    certainty, sfreq = np.ones(len(times)), white.sfreq
    rhythm = Rhythm.steady(1.0)
    for round_ in range(_ROUNDS):
        template = _mean_complex(white, times, certainty)
        matched = _filter(white, template, searched)
        at, height, frequency = _peaks(
            matched, searched & (matched > 0.7 * white.level)
        )
        if len(at) < MIN_BEATS:
            return None
        heights = height[np.minimum(at.searchsorted(times - 1), len(at) - 1)]
        usual = np.median(heights)
        local = np.maximum(ndimage.median_filter(heights, 21, mode="mirror"), usual / 3)
        local = np.interp(at, times, local)
        noise = np.maximum(white.level_at(at), local / _MAX_SNR)
        z, expected = height / noise, local / noise
        # The peak's width, within which the beat may lie, is at most half a cycle.
        width = np.sqrt(2 * np.pi / np.maximum(z * expected, 0.7)) / (frequency * sfreq)
        owner = stretches[:, 1].searchsorted(np.rint(at), "right")
        starts, stops = stretches[np.minimum(owner, len(stretches) - 1)].T / sfreq
        found = Candidates(
            np.clip(at / sfreq, starts, stops),
            _likelihood_ratio(z, expected) * width,
            np.ascontiguousarray(starts),
            np.ascontiguousarray(stops),
        )
        if round_ < 2:
            rhythm = likeliest_rhythm(found)
        probability, log_likelihood = follow(found, rhythm)
        kept = likeliest_beats(found.times, probability, _MIN_CERTAINTY)
        if len(kept) < MIN_BEATS:
            return None
        times, certainty = at[kept], probability[kept]
        intervals = np.diff(found.times[kept])
        linked = (np.diff(owner[kept]) == 0) & (
            intervals < 2.4 * rhythm.at(found.times[kept[1:]])
        )
        if linked.sum() >= MIN_BEATS:
            rhythm = Rhythm.of(found.times[kept[1:]][linked], intervals[linked])
    return Match(
        times, certainty, z[kept], height[kept], intervals[linked], log_likelihood
    )
