"""Artifacts of recordings outside the laboratory, and runs that never pause.

Each function fills a whole example, and returns its waves by the kind of artifact, or
as "drift", which is not to be repaired.
Amplitudes are in standard deviations of the EEG; ``least`` is the weakest slow one.
"""

import artifacts
import numpy as np
import recordings
from scipy import ndimage, signal
from signals import SFREQ, Dice, add, bump, faded, local_power, resampled, rms

Waves = dict[str, np.ndarray]


def _bouts(dice: Dice, n_times: int, shortest: float = 4) -> np.ndarray:
    """Make an envelope that is 1 during bouts of some seconds up to a minute."""
    gate, seconds = np.zeros(n_times), dice.scale(shortest, 50)
    size = min(round(seconds * SFREQ), n_times)
    for onset in dice.onsets(
        n_times - size // 2, 1.5 * seconds + dice.scale(5, 40), 0.2
    ):
        add(gate, onset, faded(np.ones(size), dice.scale(0.03, 0.5)))
    return np.minimum(gate, 1)


def _repeats(dice: Dice, n_times: int, shortest: float, longest: float) -> list[int]:
    """Draw the onsets of something that repeats, within bouts, at such intervals."""
    gate = _bouts(dice, n_times)
    onsets = dice.onsets(n_times, dice.scale(shortest, longest), dice.scale(0.02, 0.3))
    return [onset for onset in onsets if gate[onset] > 0.5]


def _high_passed(dice: Dice, x: np.ndarray, low: float, high: float) -> np.ndarray:
    """Apply a device's causal high-pass filter, with a cutoff between these Hz."""
    order, cutoff = dice.one_of([1, 1, 2, 4]), dice.scale(low, high)
    return signal.sosfilt(
        signal.butter(order, cutoff, "high", fs=SFREQ, output="sos"), x
    )


def _blink(dice: Dice, pace: float) -> np.ndarray:
    if dice.chance(0.5):
        wave = dice.one_of(recordings.blinks())
        return faded(resampled(wave, 8 * round(26 * pace)), 0.07)
    rise = 0.06 * pace * dice.jitter(0.2)
    return bump(rise, rise * dice.scale(1, 2.2), dice.between(1.2, 2.2))


def blinking(dice: Dice, n_times: int, least: float) -> Waves:
    """Make bouts of blinks, about one a second, as people make them on request."""
    x, wave = np.zeros(n_times), _blink(dice, dice.scale(0.6, 1.6))
    height, variety = least * dice.scale(4, 40), dice.between(0.03, 0.3)
    for onset in _repeats(dice, n_times, 0.55, 1.6):
        add(x, onset, height * dice.jitter(variety) * wave)
    return {"blink": _high_passed(dice, x, 0.2, 2) if dice.chance(0.5) else x}


def faint_blinks(dice: Dice, n_times: int, least: float) -> Waves:
    """Make small or quick blinks, as far from the eyes or in a child."""
    x, pace = np.zeros(n_times), dice.scale(0.5, 1.2)
    height = least * dice.scale(2.4, 6)
    for onset in dice.onsets(n_times, dice.scale(2, 9), 0.6):
        add(x, onset, height * dice.jitter(0.15) * _blink(dice, pace))
    return {"blink": x}


def looking_around(dice: Dice, n_times: int, least: float) -> Waves:
    """Make bouts of glances away and back, as in reading or on request."""
    x, hold = np.zeros(n_times), dice.scale(0.2, 0.7)
    alternation = dice.one_of([1, 1, -1])
    for k, onset in enumerate(_repeats(dice, n_times, 1.5 * hold, 2)):
        size = round(hold * dice.jitter(0.2) * SFREQ)
        add(x, onset, alternation**k * dice.jitter(0.2) * np.ones(size))
    x = least * dice.scale(3, 30) * ndimage.gaussian_filter1d(x, dice.scale(2.5, 14))
    return {"eye": _high_passed(dice, x, 0.2, 2) if dice.chance(0.6) else x}


def restless_eyes(dice: Dice, n_times: int, least: float) -> Waves:
    """Make a child's quick blinks and glances, which a high-pass makes biphasic."""
    blinks, gaze, pace = np.zeros(n_times), np.zeros(n_times), dice.scale(0.45, 1.1)
    for onset in dice.onsets(n_times, dice.scale(1.5, 9)):
        add(blinks, onset, dice.jitter(0.3) * _blink(dice, pace * dice.jitter(0.2)))
    for onset in dice.onsets(n_times, dice.scale(1.5, 12), 0.9):
        glance = np.ones(round(dice.scale(0.1, 1) * SFREQ))
        add(gaze, onset, dice.sign() * dice.jitter(0.4) * glance)
    gaze = dice.between(0, 0.9) * ndimage.gaussian_filter1d(gaze, dice.scale(3, 14))
    waves = _high_passed(dice, np.array([blinks, gaze]), 0.5, 2)
    waves *= least * dice.scale(2.5, 12) / np.abs(waves[0]).max().clip(0.5, 1)
    return {"blink": waves[0], "eye": waves[1]}


def chewing(dice: Dice, n_times: int, least: float) -> Waves:
    """Make rhythmic bursts of muscle, with the slow wave of a jaw or an eyebrow."""
    envelope, seconds = np.zeros(n_times), dice.scale(0.15, 0.6)
    for onset in _repeats(dice, n_times, max(0.5, 1.5 * seconds), 1.5):
        size = round(seconds * dice.jitter(0.15) * SFREQ)
        add(envelope, onset, dice.jitter(0.25) * faded(np.ones(size), seconds / 3))
    strength = dice.scale(2, 30)
    waves = {"muscle": strength * envelope * artifacts.muscle_noise(dice, n_times)}
    if dice.chance(0.6):
        slow = ndimage.gaussian_filter1d(envelope, dice.scale(5, 25))
        slow = _high_passed(dice, np.roll(slow, dice.rng.integers(-30, 30)), 0.2, 1.5)
        waves["motion"] = strength * dice.scale(0.5, 4) * slow
    return waves


def walking(dice: Dice, n_times: int, least: float) -> Waves:
    """Make the sway of walking or running, with a jolt at each heel strike."""
    speed = dice.scale(0.7, 3.2) * dice.waxing(n_times, 2, dice.scale(0.005, 0.05))
    steps = speed.cumsum() / SFREQ
    x = np.sin(2 * np.pi * steps)
    for harmonic in (0.5, 2, 3, 4):  # left and right steps differ, hence the half
        phase = 2 * np.pi * (harmonic * steps + dice.between(0, 1))
        x += dice.between(0, 1) / max(harmonic, 2) * np.sin(phase)
    if dice.chance(0.5):
        since = steps % 1 / speed
        ringing = np.sin(2 * np.pi * dice.scale(5, 15) * since)
        x += dice.scale(0.3, 3) * ringing * np.exp(-since / dice.scale(0.03, 0.12))
    x *= dice.waxing(n_times, 1, dice.between(0, 0.25)) * _bouts(dice, n_times) / rms(x)
    return {"motion": least * dice.scale(6, 80) * x}


def loose_lead(dice: Dice, n_times: int, least: float) -> Waves:
    """Make the broad noise, wander and jumps of an electrode that loses contact."""
    exponent = dice.between(1.5, 2.2)
    x = dice.noise(n_times, lambda f: 1 / (0.2**exponent + f**exponent))
    x += dice.scale(0.1, 3) * dice.rng.standard_normal(n_times)
    if dice.chance(0.4):
        jumps = dice.rng.standard_normal(n_times) * (dice.rng.random(n_times) < 0.01)
        x += 2 * _high_passed(dice, jumps.cumsum(), 0.1, 1)
    x *= _bouts(dice, n_times, 1.5) / rms(x)
    return {"motion": least * dice.scale(4, 100) * x}


def restlessness(dice: Dice, n_times: int, least: float) -> Waves:
    """Make recorded muscle or motion that goes on for long, or is very large."""
    kind, low = dice.one_of([("muscle", 10), ("motion", 0.3)])
    x = dice.excerpt(dice.one_of(recordings.noise(kind, low, 100)), n_times)
    x *= _bouts(dice, n_times, 2) / rms(x)
    return {kind: least * dice.scale(2, 80) * x}


def glitches(dice: Dice, n_times: int, least: float) -> Waves:
    """Make errors of a few samples, as from a radio link or a static discharge."""
    x, height = np.zeros(n_times), max(8 * least, dice.scale(12, 5000))
    for onset in dice.onsets(n_times, dice.scale(1.5, 40)):
        size = dice.rng.integers(1, 8)
        add(x, onset, dice.sign() * height * dice.jitter(0.3) * np.ones(size))
    return {"shift": x}


def filtered_pops(dice: Dice, n_times: int, least: float) -> Waves:
    """Make lone electrode pops, rounded and made to ring by a device's filters."""
    x, height = np.zeros(n_times), least * dice.scale(7, 400)
    for onset in dice.onsets(n_times, dice.scale(6, 60)):
        wave = np.exp(-np.arange(8 * SFREQ) / (dice.scale(0.03, 1) * SFREQ))
        add(x, onset, dice.sign() * height * dice.jitter(0.4) * wave)
    smoothing = signal.butter(2, dice.scale(15, 100), fs=SFREQ, output="sos")
    return {"shift": _high_passed(dice, signal.sosfilt(smoothing, x), 0.1, 2.5)}


def enormous(dice: Dice, n_times: int, least: float) -> Waves:
    """Make an ordinary movement or shift at a size that no brain reaches."""
    kind = dice.one_of(["motion", "motion", "shift"])
    return {kind: dice.scale(6, 60) * artifacts.MAKERS[kind](dice, n_times, least)}


def faint(dice: Dice, n_times: int, least: float) -> Waves:
    """Make ordinary artifacts that only just stand out from the EEG."""
    kind = dice.one_of(["blink", "blink", "eye", "eye", "motion", "motion", "shift"])
    x = artifacts.MAKERS[kind](dice, n_times, least)
    power = local_power(x, 0.3)
    size = rms(x[power >= 0.1 * np.quantile(power, 0.98)])
    return {kind: least * dice.scale(1, 2.5) * x / size}


def swaying(dice: Dice, n_times: int, least: float) -> Waves:
    """Make blinks on the slow sway of an amplifier without a high-pass filter."""
    sway = dice.rhythm(n_times, dice.scale(0.1, 0.35), dice.scale(0.03, 0.15))
    return {
        "drift": dice.scale(8, 80) * sway,
        "blink": artifacts.blinks(dice, n_times, 3 * least),
    }


#: These can happen to anyone. Only someone who is awake makes the others.
ANY_TIME = (glitches, filtered_pops, loose_lead, restlessness, enormous)
AWAKE = (
    *ANY_TIME,
    *[blinking, faint_blinks, looking_around, chewing] * 2,
    faint_blinks,
    filtered_pops,
    walking,
)
