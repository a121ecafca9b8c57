"""Artifacts to train on, recorded and simulated, in standard deviations of the EEG.

Each function fills a whole example with one kind, at one person's rate and strength.
"""

from collections.abc import Callable

import numpy as np
import recordings
from scipy import ndimage
from signals import SFREQ, Dice, add, bump, faded, lobes, resampled, rms


def blinks(dice: Dice, n_times: int, least: float) -> np.ndarray:
    """Make one person's blinks, from rare ones to several a second."""
    x, height = np.zeros(n_times), 2 * least * dice.scale(1, 4) * dice.one_of([1, 1, 5])
    rise, pace = dice.scale(0.028, 0.1), dice.scale(0.5, 1.3)
    fall, tail = rise * dice.scale(0.9, 2), dice.between(1.2, 2.2)
    recorded, variety = dice.chance(0.45), dice.between(0, 0.4)
    interval = dice.scale(0.8, 20)
    if interval < 1.5:  # small and slow blinks in a row could not be told from delta
        height, pace, rise, fall = (
            2 * height,
            min(pace, 1),
            min(rise, 0.08),
            min(fall, 0.1),
        )
    # Some people blink several times in a row, and then more quickly.
    flutter = dice.between(0.3, 0.9) if dice.chance(0.12) else variety / 4
    for onset in dice.onsets(n_times, interval + 2 * flutter, dice.between(0, 0.8)):
        count = dice.rng.integers(2, 9) if dice.chance(flutter) else 1
        gap = dice.scale(0.19, 0.55)
        for _ in range(count):
            width = dice.jitter(variety / 2)
            if count > 1:
                width *= min(1, gap / (0.4 * pace if recorded else 2.5 * (rise + fall)))
            if recorded:
                wave = dice.one_of(recordings.blinks())
                wave = faded(resampled(wave, 8 * round(26 * pace * width)), 0.07)
            else:
                wave = bump(rise * width, fall * width, tail)
            if dice.chance(variety / 4):  # the eyes stay shut for a moment
                wave = np.insert(
                    wave, wave.argmax(), np.full(dice.rng.integers(10, 70), wave.max())
                )
            add(x, onset, height * dice.jitter(variety) * wave)
            onset += round(gap * dice.jitter(variety / 2) * SFREQ)
    return x


def _scatter(
    dice: Dice,
    n_times: int,
    strength: float,
    seconds: float,
    make: Callable[[int], np.ndarray],
) -> np.ndarray:
    """Spread waves of about this RMS and length over up to two thirds of the time."""
    x, variety = np.zeros(n_times), dice.between(0, 0.5)
    interval = seconds * dice.scale(1.5, 5) + dice.scale(0.3, 30)
    for onset in dice.onsets(n_times, interval, 0.4):
        wave = make(16 * max(2, round(16 * min(seconds * dice.jitter(0.35), 12))))
        add(x, onset, dice.sign() * strength * dice.jitter(variety) * wave / rms(wave))
    return x


def liveliest(dice: Dice, x: np.ndarray, n_times: int, tries: int) -> np.ndarray:
    """Cut some stretches at random, and return the one that varies most."""
    starts = dice.rng.integers(max(len(x) - n_times, 1), size=tries)
    return max((x[start : start + n_times] for start in starts), key=np.var)


def eye_movements(dice: Dice, n_times: int, least: float) -> np.ndarray:
    """Make glances away and back, recorded or simulated."""
    if dice.chance(0.15):  # saccades, as they come through a headband's high-pass
        x, height = np.zeros(n_times), 2 * least * dice.scale(1, 5)
        wave = bump(dice.scale(0.012, 0.03), dice.scale(0.03, 0.12), 1)
        for onset in dice.onsets(n_times, dice.scale(0.8, 6)):
            add(x, onset, dice.sign() * height * dice.jitter(0.4) * wave)
        return x
    recorded = dice.chance(0.75)

    def make(size: int) -> np.ndarray:
        if recorded:
            taken = 16 * round(size / 16 * dice.scale(0.8, 1.4))
            wave = resampled(
                liveliest(dice, dice.one_of(recordings.gaze()), taken, 3), size
            )
            return faded(wave - np.linspace(wave[0], wave[-1], size), 0.075)
        wave = np.ones(size)
        for onset in dice.onsets(size, dice.scale(0.4, 5))[1:]:
            wave[onset:] = dice.between(-1, 1.5)
        return ndimage.gaussian_filter1d(np.pad(wave, 100), dice.scale(3.5, 45))

    return _scatter(dice, n_times, least * dice.scale(1, 10), dice.scale(0.8, 4), make)


def muscle_noise(dice: Dice, n_times: int) -> np.ndarray:
    """Simulate muscle of unit RMS, from single motor units to a dense pattern."""
    low, high = dice.scale(14, 45), dice.scale(50, 150)
    x = dice.noise(n_times, lambda f: 1 / (1 + (low / f) ** 4) / (1 + (f / high) ** 4))
    if dice.chance(0.3):
        units = dice.rng.standard_normal(n_times) * (
            dice.rng.random(n_times) < dice.scale(0.04, 0.3)
        )
        x = 0.1 * x + np.convolve(
            units, lobes([-0.5, 1, -0.5], [dice.scale(0.002, 0.005)] * 3), "same"
        )
    return x / rms(x)


def muscle(dice: Dice, n_times: int, least: float) -> np.ndarray:
    """Make twitches, clenches and chewing."""
    band = dice.one_of([(10, 100), (10, 40), (20, 100), None, None])

    def make(size: int) -> np.ndarray:
        if band:
            wave = liveliest(
                dice, dice.one_of(recordings.noise("muscle", *band)), size, 20
            )
        else:
            wave = muscle_noise(dice, size) * dice.waxing(
                size, dice.scale(0.1, 1), dice.between(0, 0.6)
            )
        return faded(wave, dice.scale(0.01, 0.2))

    return _scatter(dice, n_times, dice.scale(0.6, 16), dice.scale(0.25, 5), make)


def motion(dice: Dice, n_times: int, least: float) -> np.ndarray:
    """Make movements of the head, the cable or the electrode."""
    recorded = dice.chance(0.6)

    def make(size: int) -> np.ndarray:
        if recorded:
            wave = dice.excerpt(
                dice.one_of(recordings.noise("motion", 0.3, 100)),
                size,
                dice.jitter(0.2),
            )
        elif dice.chance(0.3):  # the electrode slips in jerks
            jerks = dice.rng.standard_normal(size) * (dice.rng.random(size) < 0.02)
            jerks[size // 4] += 1
            wave = ndimage.gaussian_filter1d(jerks.cumsum(), dice.scale(0.5, 8))
            wave -= np.linspace(wave[0], wave[-1], size)
        else:
            knee, exponent = dice.scale(0.3, 6), dice.between(1.5, 5)
            low = knee * dice.between(0, 0.3)
            wave = dice.noise(
                size, lambda f: 1 / (1 + (f / knee) ** exponent + (low / f) ** 4)
            )
            wave *= dice.waxing(size, dice.scale(0.3, 2), dice.between(0, 0.7))
        if not recorded and dice.chance(0.5):
            wave = wave + rms(wave) * dice.scale(0.05, 0.6) * muscle_noise(dice, size)
        return faded(wave, dice.scale(0.05, 0.15 if recorded else 0.8))

    strength = least * dice.scale(1, 14) * (1 if recorded else 1.7)
    return _scatter(dice, n_times, strength, dice.scale(1.2, 7), make)


def shifts(dice: Dice, n_times: int, least: float) -> np.ndarray:
    """Make electrode pops that decay, shifts that come back, and brief glitches."""

    def make(size: int) -> np.ndarray:
        if dice.chance(0.04):
            return np.pad(np.ones(dice.rng.integers(1, 3)), 12)
        decay = max(
            size * dice.one_of([dice.scale(0.15, 0.4), dice.scale(0.4, 3), 50]), 40
        )
        wave = np.exp(-np.arange(size) / decay)
        return faded(wave, dice.scale(0.002, 0.016))

    strength = min(least, 2) * dice.scale(1, 4) * dice.one_of([1, 4])
    return _scatter(dice, n_times, strength, dice.scale(0.7, 6), make)


MAKERS = {
    "blink": blinks,
    "eye": eye_movements,
    "muscle": muscle,
    "motion": motion,
    "shift": shifts,
}
