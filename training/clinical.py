"""Large brain activity that few public recordings hold: seizures, anaesthesia, coma.

Amplitudes are in standard deviations of the ordinary EEG. The background is drawn
independently of the event, so that the network cannot tell one from the other.
"""

import numpy as np
import recordings
from artifacts import muscle_noise
from brain import (
    Brain,
    aperiodic,
    asleep,
    awake,
    bursts,
    child,
    oscillation,
    sharp_wave,
    sleep_events,
)
from labels import label
from scipy import fft
from signals import SFREQ, Dice, add, bump, faded, lobes, rms


def _rederived(dice: Dice, x: np.ndarray) -> np.ndarray:
    """Show a wave as another montage would, at unit RMS.

    A wave that travels over the scalp reaches the two electrodes at different times.
    """
    size = fft.next_fast_len(len(x) + SFREQ, real=True)
    delay = np.exp(
        -2j * np.pi * fft.rfftfreq(size, 1 / SFREQ) * dice.scale(0.004, 0.08)
    )
    response = 1 - dice.one_of([0, 0, dice.between(0.3, 1)]) * delay
    response *= np.exp(1j * dice.one_of([0, dice.between(0, np.pi)]))
    x = fft.irfft(fft.rfft(x - x.mean(), size) * response, size)[: len(x)]
    return x / rms(x)


def any_background(dice: Dice, n_times: int) -> Brain:
    """Draw waking, sleeping or slowed EEG, whose amplitude waxes and wanes."""
    if dice.chance(0.3):  # slowed, as in many patients
        x = aperiodic(dice, n_times, dice.between(1.5, 3.5), dice.scale(0.7, 7))
        x += dice.scale(0.1, 1) * dice.rhythm(n_times, dice.scale(3, 22), 3)
        brain = Brain(x / rms(x), np.full(n_times, label("brain") | label("sleep")))
    else:
        brain = dice.one_of([awake, awake, child, asleep])(dice, n_times)
    brain.data *= dice.waxing(n_times, dice.scale(2, 10), dice.between(0, 0.4))
    return brain


def _cycles(dice: Dice, n_times: int, low: float, high: float) -> np.ndarray:
    """Count the cycles of a rhythm whose frequency drifts and wavers."""
    speed = dice.scale(low, high) * np.geomspace(1, dice.scale(0.5, 1.3), n_times)
    speed *= dice.waxing(n_times, 1 / speed[0], dice.scale(0.03, 0.4))
    return speed.cumsum() / SFREQ


def _rhythmic(dice: Dice, n_times: int) -> np.ndarray:
    """Make rhythmic delta, theta or alpha: round, arched or like a saw."""
    phase = 2 * np.pi * _cycles(dice, n_times, 1.5, 13)
    sharpness, skew = dice.between(0, 0.65), dice.between(0, 2 * np.pi)
    return sum(sharpness**k * np.cos((k + 1) * phase + k * skew) for k in range(4))


def _spike_and_wave(dice: Dice, n_times: int) -> np.ndarray:
    """Make spikes, polyspikes or sharp waves, each followed by a slow wave."""
    cycles = _cycles(dice, n_times, 1.5, 6)
    onsets = np.flatnonzero(np.diff(cycles.astype(int), prepend=-1))
    x, variety = np.zeros(n_times), dice.between(0.05, 0.5)
    width, most = dice.scale(0.006, 0.035), dice.one_of([1, 1, 1, 2, 3, 6])
    spike = lobes([-dice.between(0, 0.5), 1, -dice.between(0, 1)], [width] * 3)
    if dice.chance(0.4):
        spike = bump(width, width * dice.scale(1, 2.5))
    slow, lag = dice.sign() * dice.scale(0.2, 1.6), dice.between(0.05, 0.3)
    for onset, period in zip(onsets, np.diff(onsets, append=n_times), strict=True):
        for k in range(dice.rng.integers(1, most + 1)):
            add(x, onset + round(5 * k * width * SFREQ), dice.jitter(variety) * spike)
        dome = np.sin(np.linspace(0, np.pi, round(period * (1 - lag)) + 2))
        at = onset + spike.argmax() + round(lag * period)
        add(x, at, slow * dice.jitter(variety) * dome)
    return x


def _fast(dice: Dice, n_times: int) -> np.ndarray:
    """Make paroxysmal fast activity, which slows down and grows."""
    wave = np.sin(2 * np.pi * _cycles(dice, n_times, 10, 26))
    return wave * np.geomspace(dice.scale(0.2, 1), 1, n_times)


def _irregular(dice: Dice, n_times: int) -> np.ndarray:
    """Make a discharge without a steady rhythm: sharp waves among theta and delta."""
    x = dice.rhythm(n_times, dice.scale(2, 9), dice.scale(2, 7))
    x += dice.between(0, 0.6) * (x * x - 1) * dice.sign()
    if dice.chance(0.6):
        shape, height = sharp_wave(dice)[SFREQ // 6 :], dice.scale(1.5, 6)
        for onset in dice.onsets(n_times, dice.scale(0.15, 0.8), 0.5):
            add(x, onset, height * dice.jitter(0.4) * shape)
    return x


def _recorded(dice: Dice, n_times: int) -> np.ndarray:
    """Cut from the real seizure, or speed up real slow waves."""
    if dice.chance(0.6):
        return dice.excerpt(recordings.seizure(), n_times, dice.scale(0.45, 1.6))
    return dice.excerpt(dice.one_of(recordings.asleep()), n_times, dice.scale(0.3, 1))


_DISCHARGES = (*[_rhythmic, _spike_and_wave, _irregular, _recorded] * 2, _fast)


def _seizure(dice: Dice, n_times: int) -> np.ndarray:
    """Make a seizure of unit RMS, which may turn from one pattern into another."""
    wave = _rederived(dice, dice.kind(_DISCHARGES)(dice, n_times))
    if dice.chance(0.4):
        later = _rederived(dice, dice.kind(_DISCHARGES)(dice, n_times))
        wave += np.linspace(dice.between(0, 1), 1, n_times) * (later - wave / 2)
    wave *= dice.waxing(n_times, dice.scale(0.2, 2), dice.between(0.05, 0.45))
    wave /= rms(wave)
    wave += dice.scale(0.1, 0.9) * aperiodic(
        dice, n_times, dice.between(1.3, 3), dice.scale(0.7, 5)
    )
    if dice.chance(0.3):  # taking this muscle out would take the discharge with it
        tension = dice.waxing(n_times, dice.scale(0.2, 3), dice.between(0.2, 0.8))
        wave += dice.scale(0.05, 0.5) * tension * muscle_noise(dice, n_times)
    return faded(wave / rms(wave), dice.scale(0.02, 2))


def seizures(dice: Dice, n_times: int) -> Brain:
    """Draw seizures of 3 s to more than the example, with spikes between them."""
    brain, x = any_background(dice, n_times), np.zeros(n_times)
    if dice.chance(0.3):
        shape, height = sharp_wave(dice), dice.scale(3, 12)
        spikes = np.zeros(n_times)
        for onset in dice.onsets(n_times, dice.scale(1, 10)):
            add(spikes, onset, height * dice.jitter(0.3) * shape)
        brain.add(spikes, "spike")
    seconds = dice.scale(3, 12) if dice.chance(0.7) else dice.scale(12, 70)
    size = min(64 * round(4 * seconds), n_times)
    for onset in dice.onsets(n_times - size // 2, 2 * seconds + dice.scale(6, 40), 0.2):
        add(x, onset, dice.scale(1.8, 16) * _seizure(dice, size))
    brain.add(x, "seizure")
    brain.protected = brain.labels & label("seizure") > 0
    brain.labels[brain.protected] = label("seizure")
    return brain


def periodic(dice: Dice, n_times: int) -> Brain:
    """Draw periodic discharges or triphasic waves, as in coma."""
    brain, x = any_background(dice, n_times), np.zeros(n_times)
    if dice.chance(0.5):
        shape = sharp_wave(dice)
    else:
        heights = [-dice.between(0.25, 0.7), 1, -dice.between(0.4, 0.9)]
        shape = lobes(heights, [w * dice.jitter(0.25) for w in (0.025, 0.045, 0.09)])
    for onset in dice.onsets(n_times, dice.scale(0.4, 2.5), dice.between(0.05, 0.3)):
        add(x, onset, dice.jitter(0.25) * shape)
    brain.add(dice.scale(3, 15) * x, "spike")
    return brain


def _carried_rhythm(dice: Dice, slow: np.ndarray) -> np.ndarray:
    """Make an anaesthetic's alpha or beta, which follows the phase of slow waves."""
    fast = dice.rhythm(len(slow), dice.scale(7.5, 17), dice.scale(1.5, 6))
    fast *= np.exp(dice.between(-0.8, 0.8) * np.tanh(slow))
    return fast * dice.waxing(len(slow), dice.scale(0.5, 4), dice.between(0, 0.5))


def anaesthesia(dice: Dice, n_times: int) -> Brain:
    """Draw slow waves that carry alpha: steady, in groups, or one at a time."""
    slow = dice.rhythm(n_times, dice.scale(0.15, 1.2), dice.scale(0.4, 2))
    slow += dice.between(0, 0.4) * (slow * slow - 1)
    slow *= dice.waxing(n_times, dice.scale(1, 6), dice.between(0.1, 0.8))
    if dice.chance(0.5):  # the cortex falls silent for about a second
        width, height = dice.scale(0.12, 0.5), dice.scale(1.5, 6)
        for onset in dice.onsets(n_times, dice.scale(2, 15)):
            heights = [-dice.between(0, 0.6), 1, -dice.between(0.1, 0.9)]
            wave = lobes(heights, [width * dice.jitter(0.4) for _ in heights])
            add(slow, onset, height * dice.jitter(0.3) * wave)
    slow /= rms(slow)
    x = aperiodic(dice, n_times, dice.between(1.5, 3), dice.scale(0.5, 3))
    x += dice.scale(0.3, 2) * _carried_rhythm(dice, slow) + dice.scale(0.8, 7) * slow
    return Brain.clean(x / rms(x), "sleep")


def burst_suppression(dice: Dice, n_times: int) -> Brain:
    """Draw anaesthesia that is interrupted by flat stretches."""
    gate = np.zeros(n_times)
    seconds = dice.scale(1, 8)
    for onset in dice.onsets(n_times, seconds + dice.scale(1.5, 25), 0.4):
        size = round(seconds * dice.jitter(0.4) * SFREQ)
        add(gate, onset, dice.jitter(0.3) * faded(np.ones(size), dice.scale(0.05, 0.6)))
    x = aperiodic(dice, n_times, dice.between(0.8, 2.5), dice.scale(0.2, 2))
    if dice.chance(0.5):
        return Brain.clean(x + bursts(dice, n_times), "burst")
    active = dice.scale(3, 25) * anaesthesia(dice, n_times).data
    return Brain.clean(x + gate * active, "burst")


def large_waves(dice: Dice, n_times: int) -> Brain:
    """Draw K-complexes, or a drowsy child's runs of theta, on any background."""
    brain = any_background(dice, n_times)
    if dice.chance(0.6):
        brain.add(sleep_events(dice, n_times), "sleep")
        return brain
    x, frequency, height = np.zeros(n_times), dice.scale(2, 7), dice.scale(3, 10)
    for onset in dice.onsets(n_times, dice.scale(6, 30)):
        add(x, onset, height * oscillation(dice, dice.scale(1.5, 5), frequency))
    brain.add(x, "sleep")
    return brain
