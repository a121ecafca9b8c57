"""Large events that are like no artifact and no brain activity that we know.

A network that has only seen two kinds of event gives one of the two answers to a third,
and as firmly. These examples teach it to give even odds instead, so that the detector
leaves such an event unchanged and marks it. They are spread thinly over very many
shapes, so wherever they resemble a known kind, that kind's examples outweigh them.
"""

import numpy as np
from brain import Brain
from clinical import any_background
from labels import UNKNOWN
from signals import SFREQ, Dice, add, faded, lobes, rms, widened


def _repeated_shape(dice: Dice, n_times: int) -> np.ndarray:
    """Repeat one arbitrary wave, more or less regularly."""
    x, count = np.zeros(n_times), dice.rng.integers(3, 9)
    widths = [dice.scale(0.008, 0.09) for _ in range(count)]
    shape = lobes(list(dice.rng.standard_normal(count)), widths)
    for onset in dice.onsets(n_times, dice.scale(0.1, 1), dice.scale(0.02, 0.6)):
        add(x, onset, dice.jitter(0.25) * shape)
    return x


def _peaked_noise(dice: Dice, n_times: int) -> np.ndarray:
    """Make noise with a few arbitrary peaks in its spectrum."""
    centres = [dice.scale(1.5, 22) for _ in range(dice.rng.integers(1, 4))]
    return sum(
        dice.jitter(0.7) * dice.rhythm(n_times, centre, centre * dice.scale(0.08, 0.8))
        for centre in centres
    )


def _sweep(dice: Dice, n_times: int) -> np.ndarray:
    """Make a tone whose frequency glides or swings widely."""
    speed = np.geomspace(dice.scale(1, 20), dice.scale(1, 20), n_times)
    speed *= dice.waxing(n_times, dice.scale(0.3, 3), dice.between(0, 0.5))
    return np.sin(2 * np.pi * speed.cumsum() / SFREQ)


def _event(dice: Dice, n_times: int) -> np.ndarray:
    """Make an event of unit RMS from one or two of the above, and distort it."""
    x = np.zeros(n_times)
    for _ in range(dice.one_of([1, 1, 2])):
        wave = dice.one_of([_repeated_shape, _peaked_noise, _sweep])(dice, n_times)
        x += dice.jitter(0.5) * wave / rms(wave)
    x /= rms(x)
    if dice.chance(0.5):
        x = dice.one_of([np.abs(x), x * np.abs(x), np.tanh(2 * x), np.exp(x / 2)])
    x = (x - x.mean()) * dice.waxing(n_times, dice.scale(0.2, 3), dice.between(0, 0.7))
    return faded(x / rms(x), dice.scale(0.03, 1))


def unfamiliar(dice: Dice, n_times: int) -> Brain:
    """Draw such events, of 2 to 20 s, on any background."""
    brain, x = any_background(dice, n_times), np.zeros(n_times)
    seconds = dice.scale(2, 20)
    size = min(64 * round(4 * seconds), n_times)
    for onset in dice.onsets(n_times - size // 2, 2 * seconds + dice.scale(5, 30), 0.2):
        add(x, onset, dice.scale(3, 25) * _event(dice, size))
    brain.data = brain.data + x
    brain.protected = widened(np.abs(x) > 1, 0.25)
    brain.labels[brain.protected] = UNKNOWN
    return brain
