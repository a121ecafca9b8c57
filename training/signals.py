"""Random building blocks for the simulations, all at 256 Hz."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import fft, ndimage, signal

SFREQ = 256


class Dice:
    """A seeded generator, with the draws that the simulations need."""

    def __init__(self, *seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        #: The names of the simulations that :meth:`kind` has drawn.
        self.kinds: set[str] = set()

    def chance(self, probability: float) -> bool:
        """Say yes with this probability."""
        return self.rng.random() < probability

    def between(self, low: float, high: float) -> float:
        """Draw uniformly."""
        return self.rng.uniform(low, high)

    def scale(self, low: float, high: float) -> float:
        """Draw uniformly on a log scale."""
        return low * (high / low) ** self.rng.random()

    def jitter(self, spread: float) -> float:
        """Draw a log-normal factor around 1."""
        return float(np.exp(spread * self.rng.standard_normal()))

    def sign(self) -> int:
        """Draw 1 or -1."""
        return 1 if self.chance(0.5) else -1

    def one_of(self, options: Sequence[Any]) -> Any:
        """Draw one of the options."""
        return options[self.rng.integers(len(options))]

    def kind(self, simulations: Sequence[Callable[..., Any]]) -> Callable[..., Any]:
        """Draw one of some simulations, and note its name."""
        simulation = self.one_of(simulations)
        self.kinds.add(simulation.__name__.lstrip("_"))
        return simulation

    def noise(self, n_times: int, power: Callable[..., np.ndarray]) -> np.ndarray:
        """Draw Gaussian noise of unit variance with the spectrum ``power(Hz)``."""
        size = fft.next_fast_len(max(n_times, 2 * SFREQ), real=True)
        freqs = fft.rfftfreq(size, 1 / SFREQ)[1:]
        spectrum = self.rng.standard_normal(2 * len(freqs)).view(complex)
        x = fft.irfft(np.append(0, spectrum * np.sqrt(power(freqs))), size)
        return (x / x.std())[:n_times]

    def rhythm(self, n_times: int, centre: float, width: float) -> np.ndarray:
        """Draw narrow-band noise; its centre and width are in Hz."""
        return self.noise(n_times, lambda f: 1 / (1 + ((f - centre) / width) ** 2) ** 3)

    def wander(self, n_times: int, seconds: float) -> np.ndarray:
        """Draw a smooth curve of about unit variance that turns every few seconds."""
        knots = self.rng.standard_normal(int(n_times / SFREQ / seconds) + 3)
        at = np.arange(n_times) / (SFREQ * seconds) + self.rng.random()
        whole = at.astype(int)
        part = at - whole
        return knots[whole] + np.diff(knots)[whole] * part * part * (3 - 2 * part)

    def waxing(self, n_times: int, seconds: float, depth: float) -> np.ndarray:
        """Draw an amplitude that waxes and wanes around 1."""
        return np.exp(depth * self.wander(n_times, seconds) - depth**2 / 2)

    def onsets(self, n_times: int, interval: float, spread: float = 0.7) -> list[int]:
        """Draw at least one sample, and others about ``interval`` seconds apart."""
        found = [int(self.between(0, min(interval * SFREQ, n_times)))]
        while found[-1] < n_times:
            found.append(found[-1] + 1 + int(interval * SFREQ * self.jitter(spread)))
        return found[:-1]

    def excerpt(self, x: np.ndarray, n_times: int, stretch: float = 1.0) -> np.ndarray:
        """Cut from the last axis, and play it ``stretch`` times as slowly."""
        size = fft.next_fast_len(max(round(n_times / stretch), 4), real=True)
        if size > x.shape[-1]:
            spare = [(0, 0)] * (x.ndim - 1) + [(0, size - x.shape[-1])]
            x = np.pad(x, spare, "reflect")
        start = self.rng.integers(x.shape[-1] - size + 1)
        return resampled(x[..., start : start + size], n_times)


def resampled(x: np.ndarray, n_times: int) -> np.ndarray:
    """Resample the last axis, without ringing from a difference between its ends."""
    if x.shape[-1] == n_times:
        return x.astype(float)
    first, rise = x[..., :1], x[..., -1:] - x[..., :1]
    level = x - first - rise * np.linspace(0, 1, x.shape[-1])
    line = first + rise * np.linspace(0, 1, n_times)
    return signal.resample(level, n_times, axis=-1) + line


def bump(rise: float, fall: float, tail: float = 2.0) -> np.ndarray:
    """Make a peak of height 1. Its fall is Gaussian at ``tail=2``, exponential at 1."""
    before = np.arange(-int(3.2 * rise * SFREQ) - 1, 0) / (rise * SFREQ)
    after = np.arange(int(10 ** (1 / tail) * fall * SFREQ) + 1) / (fall * SFREQ)
    return np.exp(-np.append(before**2, after**tail) / 2)


def lobes(heights: list[float], widths: list[float]) -> np.ndarray:
    """Make Gaussian lobes that follow each other; widths are their σ in seconds."""
    sigmas = np.array(widths)[:, None]
    centres = 2 * sigmas.cumsum(axis=0) - sigmas + 2.5 * sigmas.max()
    times = np.arange(int((centres.max() + 3.5 * sigmas.max()) * SFREQ)) / SFREQ
    wave = heights @ np.exp(-(((times - centres) / sigmas) ** 2) / 2)
    return wave / np.abs(wave).max()


def faded(wave: np.ndarray, seconds: float) -> np.ndarray:
    """Fade a wave in and out, each over this time."""
    ramp = np.arange(len(wave)) / min(seconds * SFREQ, len(wave) / 2)
    return wave * np.sin(np.pi / 2 * np.minimum(ramp, ramp[::-1]).clip(max=1)) ** 2


def add(x: np.ndarray, onset: int, wave: np.ndarray) -> None:
    """Add as much of a wave as fits."""
    x[onset : onset + len(wave)] += wave[: max(len(x) - onset, 0)]


def rms(x: np.ndarray) -> float:
    """Give the root mean square."""
    return float(np.sqrt(np.mean(x**2))) + 1e-30


def local_power(x: np.ndarray, seconds: float) -> np.ndarray:
    """Give the mean square in a triangular window twice this long."""
    width = max(1, round(seconds * SFREQ)) | 1
    return np.abs(
        ndimage.uniform_filter1d(ndimage.uniform_filter1d(x * x, width), width)
    )


def widened(mask: np.ndarray, seconds: float) -> np.ndarray:
    """Extend each run of True by this time on both sides."""
    return ndimage.maximum_filter1d(mask, 2 * round(seconds * SFREQ) + 1)


def band_pass(x: np.ndarray, low: float, high: float) -> np.ndarray:
    """Filter without a shift of phase."""
    sos = signal.butter(4, (low, high), "bandpass", fs=SFREQ, output="sos")
    return signal.sosfiltfilt(sos, x)
