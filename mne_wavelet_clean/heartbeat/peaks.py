"""The peaks of a matched filter, and the evidence that each is a beat.

Times are in samples of the whitened channel.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..transforms.arrays import Floats, Ints, Mask, median
from ..transforms.filters import convolve
from ..transforms.thresholds import robust_sigma
from .whiten import Whitened

#: The heights of the beats vary by this share, with breathing for example.
_HEIGHT_SCATTER = 0.15
#: The limit of a beat's expected height in standard deviations, for quiet channels.
_MAX_SNR = 10.0
#: A peak under this many standard deviations is ignored.
_MIN_HEIGHT = 1.1
#: The share of clear beats that an artifact makes taller than they are.
_UNDER_ARTIFACT = 0.01


class Peaks(NamedTuple):
    """Peaks, with heights in standard deviations of the local background."""

    times: Floats
    heights: Floats
    #: The height that a beat would have.
    expected: Floats
    #: The frequency, in radians per second, of the cosine that fits each peak.
    frequencies: Floats

    def evidence(self, bias: float, stray: float) -> Floats:
        """Return the likelihood ratio of a beat against none, times the peak's width.

        ``bias`` is what noise has added to the square of the expected height. Without a
        beat, the share ``stray`` of the peaks are transients of any height.
        """
        z, usual = self.heights, median(self.expected)
        expected = self.expected * np.sqrt(max(1 - bias / usual**2, 0.3))
        variance = 1 + (_HEIGHT_SCATTER * expected) ** 2
        any_height = 0.8 / (expected + 1) / (1 + (z / (expected + 1)) ** 2)
        beat = np.exp(-((z - expected) ** 2) / (2 * variance)) / np.sqrt(variance)
        beat += _UNDER_ARTIFACT * any_height * ((z > expected) & (expected > 3))
        no_beat = np.exp(-(z**2) / 2) + stray * any_height
        # The beat may lie anywhere within the peak, which is at most half a cycle wide.
        width = np.sqrt(2 * np.pi / np.maximum(z * expected, 0.7)) / self.frequencies
        ratio: Floats = beat / no_beat * width
        return ratio


def apart(times: Floats | Ints, beats: Floats, reach: float) -> Mask:
    """Tell which times are further than ``reach`` from every beat."""
    return beats.searchsorted(times - reach) == beats.searchsorted(times + reach)


def interpolate_peaks(x: Floats, at: Ints) -> tuple[Floats, Floats, Floats]:
    """Return the time, height and angular frequency of a cosine through each peak."""
    before, top, after = x[at - 1], x[at], x[at + 1]
    cosine = np.clip((before + after) / (2 * top), -0.8, 0.99)
    sine_part = (after - before) / (2 * np.sqrt(1 - cosine**2))
    frequency = np.arccos(cosine)
    offset = np.clip(np.arctan(sine_part / top) / frequency, -0.5, 0.5)
    return at + offset, np.sqrt(top**2 + sine_part**2), frequency


def tallest_peaks(white: Whitened, searched: Mask) -> Floats:
    """Find the peak most like an R wave in every 1.5 s, in the clearer polarity."""
    z = convolve(white.signal, white.r_wave) / white.level * searched
    size = round(1.5 * white.sfreq)
    rows = np.pad(z, (0, -len(z) % size)).reshape(-1, size)
    used = np.flatnonzero(rows.any(axis=1))
    up, down = rows.max(axis=1)[used], -rows.min(axis=1)[used]
    sign = 1 if np.sum((up - down) / (np.abs(up) + np.abs(down))) >= 0 else -1
    return (used * size + (sign * rows[used]).argmax(axis=1)).astype(float)


def _matched_filter(white: Whitened, beats: Floats, certainty: Floats) -> Floats:
    """Correlate with the mean of the beats, in which artifacts weigh less."""
    complexes = white.complexes(beats)
    power = np.vecdot(complexes, complexes)
    mean = certainty / np.maximum(power, 1.5 * median(power) + 1e-30) @ complexes
    return convolve(white.signal, mean / (np.linalg.norm(mean) + 1e-30))


def peaks_like(
    white: Whitened, beats: Floats, certainty: Floats, searched: Mask, sample: Ints
) -> Peaks | None:
    """Find the peaks that resemble some beats. The ``sample`` sets the noise level."""
    x = _matched_filter(white, beats, certainty)
    sample = sample[apart(sample, beats, 0.05 * white.sfreq)]
    if not len(sample):
        return None
    levels = white.level[sample]
    sigma = float(robust_sigma(x[sample] / levels)) + 1e-12
    is_tall, inner = searched & (x > _MIN_HEIGHT * sigma * white.level), x[1:-1]
    at = np.flatnonzero((inner > x[:-2]) & (inner >= x[2:]) & is_tall[1:-1]) + 1
    if not len(at):
        return None
    times, heights, frequencies = interpolate_peaks(x, at)
    # The height to expect is the running median of the known beats' heights.
    own = heights[np.minimum(times.searchsorted(beats - 1), len(times) - 1)]
    local = ndimage.median_filter(own, 31, mode="mirror")
    expected = np.interp(times, beats, np.maximum(local, 0.4 * median(own)))
    # A pop, a muscle twitch or a side lobe of a beat leaves much energy unexplained.
    usual = 1.3 * median(white.energy[sample] / levels**2) + 1e-12
    variance = np.maximum(white.level[at] ** 2, (white.energy[at] - heights**2) / usual)
    noise = np.maximum(sigma * np.sqrt(variance), expected / _MAX_SNR)
    return Peaks(times, heights / noise, expected / noise, frequencies * white.sfreq)
