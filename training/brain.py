"""Brain activity to train on: awake, asleep, in bursts, and with spikes or seizures.

Amplitudes are in standard deviations of the ordinary EEG. The families are broader than
any one textbook picture, because the network trusts only what it has seen the like of.
"""

from dataclasses import dataclass

import numpy as np
import recordings
from artifacts import muscle_noise
from labels import ANY_ARTIFACT, label
from signals import (
    SFREQ,
    Dice,
    add,
    band_pass,
    bump,
    faded,
    lobes,
    local_power,
    resampled,
    rms,
    widened,
)


@dataclass
class Brain:
    """Some EEG, and for each sample the set of classes that it may be called."""

    data: np.ndarray
    labels: np.ndarray
    #: Muscle that comes with a seizure. It is an artifact, and not part of ``data``.
    muscle: np.ndarray | None = None
    #: The samples that keep their label under an artifact, as a repair would do harm.
    protected: np.ndarray | None = None

    @classmethod
    def clean(cls, data: np.ndarray, state: str) -> "Brain":
        """Wrap EEG that is known to be free of artifacts."""
        return cls(data, np.full(len(data), label(state)))

    def add(self, events: np.ndarray, state: str) -> None:
        """Add events, and label the samples near them."""
        self.data = self.data + events
        near = widened(np.abs(events) > 0.7, 0.25)
        self.labels[near] = self.labels[near] & ANY_ARTIFACT | label(state)


def aperiodic(dice: Dice, n_times: int, exponent: float, knee: float) -> np.ndarray:
    """Make 1/f noise of unit variance, which is flat below ``knee`` Hz."""
    top = dice.scale(25, 200)
    return dice.noise(
        n_times, lambda f: 1 / (knee**exponent + f**exponent) / (1 + (f / top) ** 4)
    )


def oscillation(dice: Dice, seconds: float, frequency: float) -> np.ndarray:
    """Make a burst of height 1 that waxes and wanes, with a drifting frequency."""
    n_times = max(round(seconds * SFREQ), 8)
    speed = frequency * dice.waxing(n_times, 0.4, 0.05)
    phase = 2 * np.pi * (speed.cumsum() / SFREQ + dice.between(0, 1))
    return faded(np.sin(phase), seconds * dice.between(0.2, 0.5))


def _responses(dice: Dice, n_times: int) -> np.ndarray:
    """Make what an experimenter wants to keep: rhythms, flicker or evoked responses."""
    x, kind = np.zeros(n_times), dice.one_of(["burst", "flicker", "evoked", "evoked"])
    if kind == "evoked":
        # The larger a response, the more it has of the early lobes that a blink lacks.
        widths = [
            dice.scale(0.012, 0.03),
            dice.scale(0.015, 0.05),
            dice.scale(0.04, 0.15),
        ]
        height = dice.between(0.5, 4)
        early = dice.between(max(0, height - 2.5) / 3, 1.1)
        wave = height * lobes([early * dice.between(0, 0.7), -early, 1], widths)
        for onset in dice.onsets(n_times, dice.scale(0.7, 8), dice.between(0, 0.3)):
            add(x, onset, wave)
        return x
    frequency = dice.between(7, 17) if kind == "burst" else dice.scale(4.5, 42)
    height = dice.scale(1.5, 12) if kind == "burst" else dice.scale(1, 4)
    seconds = dice.scale(0.5, 4) if kind == "burst" else dice.scale(2, 8)
    for onset in dice.onsets(n_times, seconds * dice.scale(2, 20), 0.3):
        wave = oscillation(dice, seconds, frequency)
        if kind == "flicker":
            phase = 2 * np.pi * frequency * np.arange(len(wave)) / SFREQ
            wave = np.sin(phase) + dice.between(0, 0.4) * np.sin(2 * phase)
            wave = faded(wave, dice.scale(0.005, 0.3))
        add(x, onset, height * wave)
    return x


def _recorded(dice: Dice, n_times: int, channels: list[np.ndarray]) -> Brain:
    x, doubtful, certain, blink = dice.excerpt(
        dice.one_of(channels), n_times, dice.jitter(0.1)
    )
    labels = np.where(doubtful > 0.5, label("brain") | ANY_ARTIFACT, label("brain"))
    labels[certain > 0.5] = ANY_ARTIFACT
    labels[blink > 0.5] = label("blink")
    return Brain(x, labels)


def awake(dice: Dice, n_times: int) -> Brain:
    """Draw waking EEG, recorded or simulated."""
    if dice.chance(0.55):
        brain = _recorded(dice, n_times, recordings.resting())
    elif dice.chance(0.05):  # people try a tool on white noise first
        brain = Brain.clean(dice.rng.standard_normal(n_times), "brain")
    else:
        x = aperiodic(dice, n_times, dice.between(0.8, 2.5), dice.scale(0.3, 4))
        x *= dice.waxing(n_times, dice.scale(0.7, 5), dice.between(0, 0.2))
        for chance, low, high, most in (
            (0.7, 7.5, 12, 2),
            (0.3, 4, 8, 1),
            (0.4, 15, 28, 0.7),
        ):
            if dice.chance(chance):
                wave = dice.rhythm(
                    n_times, dice.between(low, high), dice.scale(1, 3) * low / 8
                )
                wave *= dice.waxing(n_times, dice.scale(1, 10), dice.between(0, 0.5))
                x += most * dice.scale(0.15, 1) * wave
        brain = Brain.clean(x / rms(x), "brain")
    if dice.chance(0.27):
        brain.data += _responses(dice, n_times)
    return brain


def child(dice: Dice, n_times: int) -> Brain:
    """Draw a waking child's EEG, which has more delta and theta than an adult's."""
    brain = awake(dice, n_times)
    slow = aperiodic(dice, n_times, dice.between(2.2, 3.6), dice.scale(1.2, 6))
    slow += dice.scale(0.1, 0.9) * dice.rhythm(n_times, dice.between(3.5, 9), 2.5)
    slow *= dice.waxing(n_times, dice.scale(1, 5), dice.between(0, 0.25))
    share = dice.between(0.55, 0.95)
    brain.data = np.sqrt(1 - share) * brain.data + np.sqrt(share) * slow / rms(slow)
    # An adult's small artifacts drown in it.
    brain.labels[brain.labels & ANY_ARTIFACT > 0] |= label("brain")
    return brain


def frontal(dice: Dice, n_times: int) -> Brain:
    """Draw a real forehead or headband channel, with the artifacts that it has."""
    return _recorded(dice, n_times, recordings.frontal())


def sleep_events(dice: Dice, n_times: int) -> np.ndarray:
    """Make K-complexes, vertex waves and runs of slow waves."""
    x, height, pace = np.zeros(n_times), dice.scale(3, 9), dice.scale(0.7, 1.9)
    for onset in dice.onsets(n_times, dice.scale(3, 30)):
        if dice.chance(0.6):
            heights = [
                dice.between(0, 0.8),
                -1,
                dice.scale(0.3, 1.8),
                -dice.between(0, 0.5),
            ]
            widths = [pace * w * dice.jitter(0.3) for w in (0.06, 0.11, 0.18, 0.25)]
            wave = lobes(heights, widths)
        elif dice.chance(0.3):
            widths = [w * dice.jitter(0.25) for w in (0.03, 0.04, 0.06)]
            wave = 0.7 * lobes(
                [dice.between(0.1, 0.6), -1, dice.between(0.2, 0.8)], widths
            )
        else:
            count = dice.rng.integers(3, 9)
            heights = [(-1) ** k * dice.jitter(0.4) for k in range(count)]
            wave = lobes(heights, [pace * 0.17 * dice.jitter(0.4) for _ in heights])
        # Real slow waves carry faster ones.
        wave = wave + dice.between(0, 0.3) * np.abs(wave) * dice.rhythm(len(wave), 4, 5)
        add(x, onset, height * dice.jitter(0.25) * wave)
    return x


def asleep(dice: Dice, n_times: int) -> Brain:
    """Draw NREM sleep, from light to deep, recorded or simulated."""
    recorded = dice.chance(0.35)
    if recorded:
        x = dice.excerpt(
            dice.one_of(recordings.asleep()), n_times, dice.scale(0.7, 1.5)
        )
        x = (x - x.mean()) / x.std()
        x += dice.scale(0.03, 0.4) * aperiodic(dice, n_times, 1.3, 5)
    else:
        x = aperiodic(dice, n_times, dice.between(1.7, 3.2), dice.scale(0.7, 5))
        x *= dice.waxing(n_times, dice.scale(1, 5), dice.between(0, 0.25))
        x += dice.scale(0.1, 1) * dice.rhythm(n_times, dice.between(4, 11), 3)
        x /= rms(x)
    if dice.chance(0.45):
        slow = dice.rhythm(n_times, dice.scale(0.35, 1.5), dice.scale(0.5, 2))
        slow *= dice.waxing(n_times, dice.scale(1.5, 6), dice.between(0.1, 0.6))
        x += dice.scale(0.4, 1.2 if recorded else 3) * slow
    size = rms(x) ** 0.5
    if dice.chance(0.4 if recorded else 0.85):
        frequency, height = dice.between(11.3, 15), dice.scale(0.8, 3.5)
        for onset in dice.onsets(n_times, dice.scale(3, 20)):
            wave = oscillation(dice, dice.scale(0.5, 2), frequency * dice.jitter(0.03))
            add(x, onset, height * dice.jitter(0.3) * wave)
    if dice.chance(0.4 if recorded else 0.85):
        x += size * (0.7 if recorded else 1) * sleep_events(dice, n_times)
    return Brain.clean(x / rms(x), "sleep")


def sharp_wave(dice: Dice) -> np.ndarray:
    """Make one patient's spike or sharp wave, often with a slow wave after it."""
    rise = dice.scale(0.005, 0.028)
    peak = bump(rise, rise * dice.scale(0.8, 3), dice.between(1, 2))
    wave, at = np.zeros(round(1.6 * SFREQ)), SFREQ // 4
    add(wave, at - peak.argmax(), peak)
    if dice.chance(0.5):  # a lobe of the other sign before or after it
        lobe = dice.between(0.1, 0.9) * bump(rise, rise * dice.scale(1, 2))
        add(
            wave,
            max(at - lobe.argmax() + dice.sign() * round(3 * rise * SFREQ), 0),
            -lobe,
        )
    if dice.chance(0.2):  # a polyspike
        for k in range(1, dice.rng.integers(2, 5)):
            add(
                wave,
                at - peak.argmax() + k * round(5 * rise * SFREQ),
                dice.between(0.4, 1) * peak,
            )
    if dice.chance(0.8):
        width = dice.scale(0.03, 0.14)
        slow = (
            dice.sign() * dice.between(0.1, 0.7) * bump(width, width * dice.scale(1, 2))
        )
        add(wave, max(at - round(dice.between(0, 1.5) * width * SFREQ), 0), slow)
    return faded(wave, 0.05) / np.abs(wave).max()


def _discharges(dice: Dice, n_times: int) -> np.ndarray:
    """Make a run of unit RMS: an evolving rhythm, spike-and-wave or a real seizure."""
    if dice.chance(0.3):
        wave = dice.excerpt(recordings.seizure(), n_times, dice.scale(0.7, 1.4))
    else:
        speed = dice.scale(1.5, 14) * np.geomspace(1, dice.scale(0.4, 1.2), n_times)
        speed *= dice.waxing(n_times, 0.5, dice.between(0.02, 0.15))
        cycle = speed.cumsum() / SFREQ % 1
        wave = np.sin(2 * np.pi * cycle)
        wave += dice.between(0, 0.5) * np.sin(4 * np.pi * (cycle + dice.between(0, 1)))
        if dice.chance(0.6):
            lag = (cycle - dice.between(0.3, 0.7)) / speed / dice.scale(0.006, 0.025)
            wave += dice.sign() * dice.scale(0.7, 4) * np.exp(-(lag**2) / 2)
        wave = (wave - wave.mean()) * dice.waxing(
            n_times, 0.7, dice.between(0.05, 0.35)
        )
        wave += dice.between(0.05, 0.5) * aperiodic(dice, n_times, 2.5, 2)
    return faded(wave / rms(wave), dice.scale(0.1, 3))


def epileptic(dice: Dice, n_times: int) -> Brain:
    """Draw spikes or seizures on a waking, sleeping or slowed background."""
    if dice.chance(0.45):
        x = aperiodic(dice, n_times, dice.between(2, 3.8), dice.scale(0.7, 7))
        x *= dice.waxing(n_times, dice.scale(1, 4), dice.between(0, 0.3))
        brain = Brain(x, np.full(n_times, label("brain") | label("sleep")))
    else:
        brain = dice.one_of([awake, asleep, asleep])(dice, n_times)
    x, state = np.zeros(n_times), "spike" if dice.chance(0.55) else "seizure"
    if state == "spike":
        shape, height = sharp_wave(dice), dice.scale(3.5, 30)
        for onset in dice.onsets(n_times, dice.scale(0.7, 12), dice.between(0.2, 0.9)):
            wave = resampled(shape, 8 * round(len(shape) * dice.jitter(0.08) / 8))
            add(x, onset, height * dice.jitter(0.25) * wave)
    else:
        seconds = dice.scale(2.5, 50)
        for onset in dice.onsets(n_times, 2 * seconds + 10, 0.2):
            add(x, onset, dice.scale(2, 12) * _discharges(dice, round(seconds) * SFREQ))
        if dice.chance(0.4):  # the body takes part
            tension = np.sqrt(local_power(x, 1.0)) * dice.scale(0.1, 0.8)
            tension *= dice.waxing(n_times, dice.scale(0.3, 3), dice.between(0.3, 1))
            brain.muscle = tension * muscle_noise(dice, n_times)
    brain.add(x, state)
    return brain


def _transients(dice: Dice, n_times: int) -> np.ndarray:
    """Make a few large slow waves with a run of sharp ones, as in a newborn's burst."""
    slow, sharp, sign = np.zeros(n_times), np.zeros(n_times), dice.sign()
    for onset in dice.onsets(n_times // 3, dice.scale(0.5, 2)):
        heights = [-dice.between(0, 0.7), 1, -dice.between(0.2, 1.2)]
        wave = lobes(heights, [dice.scale(0.08, 0.4) for _ in heights])
        add(slow, onset, sign * dice.jitter(0.4) * wave[len(wave) // 8 :])
    width = dice.scale(0.015, 0.06)
    for onset in dice.onsets(round(n_times * dice.between(0.3, 0.9)), 8 * width, 0.6):
        rise = width * dice.jitter(0.35)
        add(sharp, onset, dice.jitter(0.6) * bump(rise, rise * dice.scale(0.7, 2)))
    sharp -= dice.between(0, 1) * sharp.mean()
    return slow / rms(slow) + dice.sign() * dice.scale(0.2, 2) * sharp / rms(sharp)


def _burst(dice: Dice, n_times: int) -> np.ndarray:
    """Make one burst of unit RMS: slow waves with faster and sharper ones on them."""
    if dice.chance(0.35):
        wave = _transients(dice, n_times)
    elif dice.chance(0.25):
        wave = dice.excerpt(
            dice.one_of(recordings.asleep()), n_times, dice.scale(0.5, 1.5)
        )
    elif dice.chance(0.15):
        wave = _discharges(dice, n_times)
    else:
        wave = aperiodic(dice, n_times, dice.between(1.5, 3.5), dice.scale(0.6, 6))
    wave = wave / rms(wave)
    if dice.chance(0.6):  # a newborn's theta and delta brushes, or propofol's alpha
        fast = dice.rhythm(n_times, dice.scale(4, 18), dice.scale(1.5, 6))
        wave += dice.scale(0.08, 1) * fast * dice.waxing(n_times, 0.5, 0.6)
    if dice.chance(0.4):
        for onset in dice.onsets(n_times, dice.scale(0.3, 2)):
            add(
                wave,
                onset,
                dice.sign() * dice.scale(1, 4) * sharp_wave(dice)[SFREQ // 6 :],
            )
    wave *= dice.waxing(n_times, dice.scale(0.3, 1.5), dice.between(0.1, 0.7))
    if dice.chance(0.4):  # it begins abruptly, and dies away
        wave *= np.geomspace(1, dice.scale(0.05, 0.5), n_times)
    wave = faded(wave, dice.scale(0.03, 1))
    return wave / rms(wave)


def bursts(dice: Dice, n_times: int) -> np.ndarray:
    """Make bursts that are rare, or that fill most of the time."""
    x, height, seconds = np.zeros(n_times), dice.scale(3, 40), dice.scale(1, 6)
    for onset in dice.onsets(
        n_times, seconds + dice.scale(0.8, 40), dice.between(0.15, 0.8)
    ):
        size = 32 * max(4, round(8 * seconds * dice.jitter(0.5)))
        add(x, onset, height * dice.jitter(0.5) * _burst(dice, size))
    return x


def discontinuous(dice: Dice, n_times: int) -> Brain:
    """Draw bursts on a suppressed background, as in newborns and deep anaesthesia."""
    x = aperiodic(dice, n_times, dice.between(1.3, 3), dice.scale(0.1, 1.5))
    x *= dice.waxing(n_times, dice.scale(1, 6), dice.between(0, 0.4))
    x += dice.scale(0.05, 0.8) * aperiodic(dice, n_times, dice.between(0, 0.7), 1)
    x = x / rms(x) + bursts(dice, n_times)
    if dice.chance(0.35):  # lone sharp or slow waves between the bursts
        for onset in dice.onsets(n_times, dice.scale(4, 25)):
            heights = [-dice.between(0, 0.4), 1, -dice.between(0.15, 0.8)]
            widths = dice.scale(0.03, 0.2) * np.array([1, 1, dice.scale(1, 3)])
            add(x, onset, dice.sign() * dice.scale(3, 15) * lobes(heights, widths))
    return Brain.clean(x, "burst")


def unusual(dice: Dice, n_times: int) -> Brain:
    """Draw sleep waves or bursts on waking EEG, so that neither is ever ruled out."""
    brain = awake(dice, n_times)
    if dice.chance(0.6):
        brain.add(1.3 * sleep_events(dice, n_times), "sleep")
    else:
        brain.add(bursts(dice, n_times), "burst")
    return brain


def falling_asleep(dice: Dice, n_times: int) -> Brain:
    """Draw a change from waking to sleep, or back."""
    first, second = awake(dice, n_times), asleep(dice, n_times)
    if dice.chance(0.3):  # slow waves set in, and the rest goes on
        slow = band_pass(dice.rng.standard_normal(n_times), 0.5, dice.scale(1.5, 4))
        second.data = first.data + dice.scale(1.5, 7) * slow / rms(slow)
    else:
        second.data *= dice.scale(1, 6)
    late = dice.sign() * (np.arange(n_times) / n_times - dice.between(0.25, 0.75))
    share = np.clip(0.5 + late * n_times / SFREQ / dice.scale(0.01, 5), 0, 1)
    data = first.data + share * (second.data - first.data)
    labels = np.where(
        share > 0, second.labels | first.labels & ANY_ARTIFACT, first.labels
    )
    return Brain(data / rms(data), labels)
