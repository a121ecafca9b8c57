"""The waveforms of simulated artifacts, each of arbitrary size."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..transforms.arrays import Floats


def coloured_noise(
    n_times: int, sfreq: float, gain: Callable[[Floats], Floats], rng: Generator
) -> Floats:
    """Draw Gaussian noise of unit variance with the amplitude ``gain(freqs)``."""
    spectrum = np.fft.rfft(rng.standard_normal(n_times))
    freqs = np.fft.rfftfreq(n_times, 1 / sfreq).astype(float)
    noise = np.fft.irfft(spectrum * gain(freqs), n_times)
    return noise / noise.std()


def _ramp(times: Floats, start: float, seconds: float) -> Floats:
    """Go smoothly from 0 to 1."""
    return np.sin(np.pi / 2 * np.clip((times - start) / seconds, 0, 1)) ** 2


def _gate(times: Floats, rise: float, fall: float) -> Floats:
    return _ramp(times, 0, rise) * _ramp(times[::-1], 0, fall)


def _blink(times: Floats, sfreq: float, rng: Generator) -> Floats:
    """Close the lid fast and open it slowly."""
    phase = times / (rng.uniform(0.22, 0.32) * times[-1])
    return (phase * np.exp(-phase)) ** 3 * _gate(times, 0.01, 0.1)


def _eye(times: Floats, sfreq: float, rng: Generator) -> Floats:
    """Go from one fixation to the next and back, in saccades of 50 ms."""
    jumps = rng.uniform(0.2, 0.8, rng.integers(0, 3)) * times[-1]
    gaze = 1 + sum(rng.normal(0, 0.6) * _ramp(times, jump, 0.05) for jump in jumps)
    return rng.choice([-1, 1]) * gaze * _gate(times, 0.05, 0.06)


def _muscle(times: Floats, sfreq: float, rng: Generator) -> Floats:
    """Draw surface EMG, broad around 50 Hz, under a force that wavers."""
    low, high = rng.uniform(20, 40), rng.uniform(70, 120)

    def gain(f: Floats) -> Floats:
        return f / np.sqrt(f**2 + low**2) / (f**2 + high**2)

    force = coloured_noise(len(times), sfreq, lambda f: f * np.exp(-f / 1.5), rng)
    burst = coloured_noise(len(times), sfreq, gain, rng)
    return burst * np.exp(0.3 * force) * _gate(times, 0.08, 0.2)


def _motion(times: Floats, sfreq: float, rng: Generator) -> Floats:
    """Sway slowly, with jolts after which the lead swings out."""
    wave = coloured_noise(len(times), sfreq, lambda f: f / (1 + f**3), rng)
    for jolt in rng.uniform(0, 0.8, rng.integers(1, 5)) * times[-1]:
        since = np.maximum(times - jolt, 0)
        swing = np.sin(2 * np.pi * rng.uniform(2, 7) * since)
        wave += rng.normal(0, 2.5) * swing * np.exp(-since / rng.uniform(0.1, 0.4))
    return wave * _gate(times, 0.2, 0.4)


def _shift(times: Floats, sfreq: float, rng: Generator) -> Floats:
    """Let the electrode's potential jump, relax and jump back."""
    return np.exp(-times / 10 ** rng.uniform(-0.4, 1.2)) * _gate(times, 0.005, 0.03)


def _trend(times: Floats, sfreq: float, rng: Generator) -> Floats:
    """Run off in a straight line, and recover more quickly."""
    corners = np.array([0, rng.uniform(0.6, 0.95), 1]) * times[-1]
    return np.interp(times, corners, [0, 1, 0])


class Shape(NamedTuple):
    """One kind of artifact."""

    wave: Callable[[Floats, float, Generator], Floats]
    #: The range of its length in seconds.
    shortest: float
    longest: float
    #: How channels differ: not at all ("same"), in "sign", or each with its "own" wave.
    spread: str

    def draw(
        self, n_channels: int, n_times: int, sfreq: float, rng: Generator
    ) -> Floats:
        """Draw one artifact, with an RMS of 1 on each channel."""
        times = (np.arange(n_times) + 0.5) / sfreq
        count = n_channels if self.spread == "own" else 1
        waves = np.array([self.wave(times, sfreq, rng) for _ in range(count)])
        waves /= np.sqrt(np.mean(waves**2, axis=1, keepdims=True))
        signs = [-1, 1] if self.spread == "sign" else [1]
        return waves * rng.choice(signs, (n_channels, 1))


SHAPES = {
    "blink": Shape(_blink, 0.35, 0.6, "same"),
    "eye": Shape(_eye, 0.8, 2.5, "same"),
    "muscle": Shape(_muscle, 0.5, 2.0, "own"),
    "motion": Shape(_motion, 1.5, 4.0, "sign"),
    "shift": Shape(_shift, 1.0, 3.0, "sign"),
    "trend": Shape(_trend, 2.0, 5.0, "sign"),
}
