"""Labelled examples: brain and artifacts, as some amplifier might record them."""

import artifacts
import brain
import numpy as np
from labels import ANYTHING, with_artifacts
from scipy import fft
from signals import SFREQ, Dice, add, lobes, rms

from mne_wavelet_clean.detection.features import Features
from mne_wavelet_clean.engine.prepare import whole_trace

#: Each scene's share of the examples, the least RMS of its slow artifacts, and the
#: chance of each kind in the order of ``ARTIFACTS``. They mix as in life: a sleeper
#: does not blink, and moves rarely but much.
SCENES = {
    brain.awake: (0.425, 1.4, (0.33, 0.3, 0.25, 0.25, 0.2)),
    brain.child: (0.055, 2.0, (0.7, 0.12, 0.3, 0.2, 0.1)),
    brain.frontal: (0.11, 2.0, (0.1, 0.03, 0.1, 0.05, 0.05)),
    brain.asleep: (0.175, 5.0, (0, 0, 0.28, 0.25, 0.2)),
    brain.epileptic: (0.10, 3.0, (0.12, 0.03, 0.3, 0.06, 0.06)),
    brain.discontinuous: (0.09, 10.0, (0, 0, 0.2, 0.03, 0.12)),
    brain.falling_asleep: (0.033, 4.0, (0, 0, 0.3, 0.1, 0.1)),
    brain.unusual: (0.012, 3.0, (0, 0, 0.2, 0, 0.1)),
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
    """Draw what is neither brain nor to be repaired: hiss, muscle tone, heartbeat."""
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
    return x


def _recording(dice: Dice, seconds: int) -> tuple[np.ndarray, float, np.ndarray]:
    """Draw a recording, its sampling rate, and its labels at 256 Hz."""
    n_times = (seconds + 2 * _SPARE_SECONDS) * SFREQ
    shares = [share for share, _, _ in SCENES.values()]
    scene = list(SCENES)[dice.rng.choice(len(SCENES), p=shares)]
    _, least, chances = SCENES[scene]
    eeg, awake = (
        scene(dice, n_times),
        scene in (brain.awake, brain.child, brain.frontal),
    )
    # A headband's channel has been through a high-pass filter already.
    cutoff = 2.5 if awake and scene is not brain.frontal else 1.0
    response = _amplifier(dice, n_times, cutoff)
    spectrum = fft.rfft(eeg.data + _nuisance(dice, n_times, awake)) * response
    x = fft.irfft(spectrum)
    fast = fft.irfft(spectrum * (fft.rfftfreq(n_times, 1 / SFREQ) > 14))
    added = {} if eeg.muscle is None else {"muscle": eeg.muscle}
    for (kind, make), chance in zip(artifacts.MAKERS.items(), chances, strict=True):
        if kind not in added and dice.chance(chance):
            added[kind] = make(dice, n_times, least)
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
    labels = with_artifacts(eeg.labels, x, fast, added)
    return (
        mixed[round(_SPARE_SECONDS * sfreq) :],
        sfreq,
        labels[_SPARE_SECONDS * SFREQ :],
    )


def example(seconds: int, *seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Draw the frames, spectra and labels of an example, ``seconds`` long in all."""
    dice = Dice(*seed)
    x, sfreq, labels = _recording(dice, seconds)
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
