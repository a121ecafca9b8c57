"""Labelled examples: brain and artifacts, as some amplifier might record them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import artifacts
import brain
import clinical
import numpy as np
from disturbances import (
    ANY_TIME,
    AWAKE,
    faint,
    faint_blinks,
    filtered_pops,
    restless_eyes,
    swaying,
)
from labels import ANYTHING, with_artifacts
from scipy import fft
from signals import SFREQ, Dice, add, lobes, rms
from unfamiliar import unfamiliar

from mne_wavelet_clean.detection.features import Features
from mne_wavelet_clean.engine.prepare import whole_trace


class Scene(NamedTuple):
    """A state of the brain, and the artifacts that go with it."""

    draw: Callable[[Dice, int], brain.Brain]
    #: How many hours of it are trained on.
    hours: int
    #: The least RMS of its slow artifacts.
    least: float
    #: The chance of each kind, in the order of ``ARTIFACTS``.
    chances: tuple[float, ...]
    #: The chance of one of ``others``.
    disturbed: float = 0
    others: Sequence[Callable[[Dice, int, float], dict[str, np.ndarray]]] = ANY_TIME


#: Brain and artifacts mix as in life: a sleeper does not blink, and moves rarely but
#: much. The faint scenes lie near the limit of what can be told, where there is most to
#: learn.
SCENES = {
    "awake": Scene(brain.awake, 280, 1.4, (0.33, 0.3, 0.25, 0.25, 0.2)),
    "child": Scene(brain.child, 44, 2.0, (0.7, 0.12, 0.3, 0.2, 0.1)),
    "frontal": Scene(brain.frontal, 80, 2.0, (0.1, 0.03, 0.1, 0.05, 0.05)),
    "asleep": Scene(brain.asleep, 132, 5.0, (0, 0, 0.28, 0.25, 0.2)),
    "falling asleep": Scene(brain.falling_asleep, 24, 4.0, (0, 0, 0.3, 0.1, 0.1)),
    "unusual": Scene(brain.unusual, 10, 3.0, (0, 0, 0.2, 0, 0.1)),
    "epileptic": Scene(brain.epileptic, 68, 3.0, (0.12, 0.03, 0.3, 0.06, 0.06)),
    "discontinuous": Scene(brain.discontinuous, 96, 10.0, (0, 0, 0.2, 0.03, 0.12)),
    "seizures": Scene(clinical.seizures, 84, 3.0, (0.1, 0.03, 0.1, 0.03, 0.03), 0.04),
    "periodic": Scene(clinical.periodic, 10, 3.0, (0, 0, 0.2, 0.03, 0.05), 0.1),
    "anaesthesia": Scene(clinical.anaesthesia, 44, 6.0, (0, 0, 0.1, 0.04, 0.06), 0.1),
    "suppression": Scene(clinical.burst_suppression, 20, 15, (0, 0, 0.1, 0, 0.05), 0.1),
    "large waves": Scene(clinical.large_waves, 12, 3.0, (0, 0, 0.2, 0, 0.05), 0.1),
    "unfamiliar": Scene(unfamiliar, 24, 3.0, (0.1, 0, 0.1, 0, 0)),
    "busy": Scene(brain.awake, 108, 1.4, (0.1, 0.1, 0.1, 0.15, 0.1), 0.9, AWAKE),
    "busy child": Scene(brain.child, 26, 2.0, (0.4, 0.05, 0.2, 0.1, 0.05), 0.9, AWAKE),
    "busy frontal": Scene(brain.frontal, 16, 2.0, (0, 0, 0, 0, 0), 0.9, AWAKE),
    "restless": Scene(brain.asleep, 56, 5.0, (0, 0, 0.3, 0.55, 0.3), 0.2),
    "faint": Scene(brain.awake, 112, 1.5, (0, 0, 0.08, 0, 0), 0.8, [faint]),
    "faint blinks": Scene(brain.awake, 20, 1.5, (0, 0, 0.08, 0, 0), 1, [faint_blinks]),
    "faint child": Scene(
        brain.child, 24, 2.0, (0.6, 0, 0.2, 0, 0), 0.5, [faint_blinks]
    ),
    "swaying": Scene(brain.awake, 10, 1.5, (0, 0, 0.2, 0, 0.1), 1, [swaying]),
    "pops": Scene(brain.frontal, 14, 2.0, (0, 0, 0, 0, 0), 0.3, [filtered_pops]),
}
#: These join the others for the last steps.
LATE_SCENES = {
    "restless eyes": Scene(
        brain.child, 60, 2, (0, 0, 0.3, 0.1, 0), 0.8, [restless_eyes]
    ),
}
RATES = (100, 125, 128, 128, 160, 173.5, 200, 250, 256, 256, 256, 256, 500)
#: Simulated on each side of an example and cut off, so that events straddle its ends.
_SPARE_SECONDS = 4


def _amplifier(dice: Dice, n_times: int, highest_cutoff: float) -> np.ndarray:
    """Draw the frequency response of an amplifier and of its user's filters."""
    freqs = fft.rfftfreq(n_times, 1 / SFREQ) + 1e-9
    response = np.ones(len(freqs), complex)
    if dice.chance(0.45):
        s = 1j * freqs / dice.scale(0.1, highest_cutoff)
        second = s * s / (s * s + 2**0.5 * s + 1)
        causal, zero_phase = [s / (1 + s), second], np.abs(second) ** 2
        response *= dice.one_of([*causal, causal[0], zero_phase, zero_phase])
    if dice.chance(0.45):
        response /= 1 + (freqs / dice.scale(28, 80)) ** dice.one_of([4, 8, 24])
    if dice.chance(0.15):
        response *= 1 - np.exp(
            -(((freqs - dice.one_of([50, 60])) / dice.scale(1, 5)) ** 2)
        )
    return response


def _nuisance(dice: Dice, n_times: int, awake: bool) -> np.ndarray:
    """Draw what is neither brain nor to be repaired: hiss, tones, heartbeat."""
    x = dice.scale(0.005, 0.2) * dice.rng.standard_normal(n_times)
    if dice.chance(0.25 if awake else 0.1):
        tone = artifacts.muscle_noise(dice, n_times) * dice.waxing(n_times, 5, 0.15)
        x += dice.scale(0.15, 2 if awake else 0.5) * tone
    if dice.chance(0.05 if awake else 0.2):
        beat = dice.scale(0.3, 3) * lobes(
            [-0.2, 1, -0.4], [dice.scale(0.005, 0.014)] * 3
        )
        for onset in dice.onsets(n_times, dice.between(0.35, 1.1), 0.02):
            add(x, onset, beat)
    if dice.chance(0.06):  # aliased mains, a stimulator, or the response to flicker
        phase = 2 * np.pi * dice.scale(6, 48) * np.arange(n_times) / SFREQ
        x += dice.scale(0.3, 10) * np.cos(phase) * dice.waxing(n_times, 5, 0.05)
    return x


def recording(
    dice: Dice, seconds: int, scene: Scene
) -> tuple[np.ndarray, float, np.ndarray]:
    """Draw a recording, its sampling rate, and its labels at 256 Hz."""
    n_times = (seconds + 2 * _SPARE_SECONDS) * SFREQ
    eeg = dice.kind([scene.draw])(dice, n_times)
    awake = scene.draw in (brain.awake, brain.child, brain.frontal)
    # A headband's channel has been through a high-pass filter already.
    cutoff = 2.5 if awake and scene.draw is not brain.frontal else 1.0
    response = _amplifier(dice, n_times, cutoff)
    spectrum = fft.rfft(eeg.data + _nuisance(dice, n_times, awake)) * response
    x = fft.irfft(spectrum)
    fast = fft.irfft(spectrum * (fft.rfftfreq(n_times, 1 / SFREQ) > 14))
    added = {} if eeg.muscle is None else {"muscle": eeg.muscle}
    makers = artifacts.MAKERS.items()
    for (kind, make), chance in zip(makers, scene.chances, strict=True):
        if kind not in added and dice.chance(chance):
            added[kind] = make(dice, n_times, scene.least)
    if scene.disturbed and dice.chance(scene.disturbed):
        added |= dice.kind(scene.others)(dice, n_times, scene.least)
        if dice.chance(0.4):  # artifacts can arise after the filters, too
            response = np.ones(len(response))
    for kind, wave in added.items():
        part = fft.rfft(wave) * response
        spectrum, added[kind] = spectrum + part, fft.irfft(part)
    sfreq = dice.one_of(RATES)
    mixed = fft.irfft(spectrum, round(n_times * sfreq / SFREQ)) * sfreq / SFREQ
    if dice.chance(0.4):
        corner = dice.scale(0.05, 0.5) * SFREQ / sfreq
        drift = dice.noise(len(mixed), lambda f: 1 / (1 + (f / corner) ** 6))
        mixed += dice.scale(0.3, 1.5) * min(rms(x), 1.5) * drift
        mixed += dice.scale(0.1, 30) * dice.wander(len(mixed), 30 * sfreq / SFREQ)
    if dice.chance(0.08):  # sweat and breathing bend the baseline within seconds
        corner = dice.scale(0.04, 0.12) * SFREQ / sfreq
        sweat = dice.noise(len(mixed), lambda f: 1 / (1 + (f / corner) ** 12))
        mixed += dice.scale(2, 15) * sweat
    if dice.chance(0.2):
        phase = 2 * np.pi * dice.one_of([50, 60]) * np.arange(len(mixed)) / sfreq
        mixed += dice.scale(0.1, 40) * np.cos(phase) * dice.waxing(len(mixed), 3, 0.1)
    added.pop("drift", None)
    labels = with_artifacts(eeg.labels.copy(), x, fast, added)
    if eeg.protected is not None:
        labels[eeg.protected] = eeg.labels[eeg.protected]
    return (
        mixed[round(_SPARE_SECONDS * sfreq) :],
        sfreq,
        labels[_SPARE_SECONDS * SFREQ :],
    )


def example(
    dice: Dice, seconds: int, scene: Scene
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Draw the frames, spectra and labels of an example, ``seconds`` long in all."""
    x, sfreq, labels = recording(dice, seconds, scene)
    length = seconds - dice.between(0.3, 2.2)
    if dice.chance(0.1):  # epochs; the network sees blank frames between them
        epoch = dice.scale(0.6, 4)
        count = max(1, int((seconds - 0.1) / (np.ceil(8 * epoch) / 8 + 0.25)))
        length, size = count * epoch, int(epoch * sfreq)
        x = x[: count * size]
        x[::size] = np.nan
    x = x[: int(length * sfreq)]
    features = Features(whole_trace(x, sfreq))
    at = (features.samples.mean(axis=1) * SFREQ / sfreq).astype(int)
    labels = np.where(features.live, labels[at], ANYTHING).astype(np.int16)

    def filled(rows: np.ndarray, per_second: int, value: int) -> np.ndarray:
        spare = [(0, seconds * per_second - len(rows))] + [(0, 0)] * (rows.ndim - 1)
        return np.pad(rows, spare, constant_values=value)

    return (
        filled(features.frames, 8, 0).astype(np.float16),
        filled(features.spectra, 2, 0).astype(np.float16),
        filled(labels, 32, ANYTHING),
    )
