"""What the default does to brain events, and to artifacts that never stop.

Each waveform is simulated and added to a minute of each person's resting EEG on Cz.
"""

from collections.abc import Callable

import numpy as np
import sources
from sources import PEOPLE, SFREQ
from tables import publish

from mne_wavelet_clean import clean_array
from mne_wavelet_clean.detection.detector import KEEP

TIMES = np.arange(60 * SFREQ) / SFREQ
ONSETS = (10, 25, 40)
Wave = Callable[[np.random.Generator], np.ndarray]


def bump(centre: float, width: float) -> np.ndarray:
    """Return a Gaussian of height 1."""
    return np.exp(-(((TIMES - centre) / width) ** 2) / 2)


def during(start: float, seconds: float) -> np.ndarray:
    """Return a gate with soft ends."""
    return np.clip(np.minimum(TIMES - start, start + seconds - TIMES) / 0.2, 0, 1)


def spike_and_wave(at: float) -> np.ndarray:
    """Return a spike of about 50 ms and the slow wave after it."""
    return -bump(at, 0.012) + 0.3 * bump(at + 0.04, 0.02) - 0.5 * bump(at + 0.18, 0.06)


def bursts(frequency: float, envelope: Callable[[float], np.ndarray]) -> Wave:
    """Return an oscillation under an envelope at each onset."""
    return lambda _: np.sin(2 * np.pi * frequency * TIMES) * sum(map(envelope, ONSETS))


def seizure(seconds: float) -> Wave:
    """Return spike-and-wave discharges at 3 Hz."""
    return lambda _: sum(map(spike_and_wave, np.arange(15, 15 + seconds, 1 / 3)))


def noise(low: float, high: float, gate: np.ndarray | float = 1.0) -> Wave:
    """Return noise in a band, with an RMS of 1 where the gate is open."""

    def draw(rng: np.random.Generator) -> np.ndarray:
        x = sources.band_pass(rng.standard_normal(len(TIMES)), low, high)
        return gate * x / x.std()

    return draw


def pulses(interval: float) -> Wave:
    """Return a bump of a blink's width at regular intervals."""
    return lambda _: sum(bump(at, 0.08) for at in np.arange(1, 59, interval))


#: A name, the size in µV (the peak, or the RMS of noise) and the waveform.
BRAIN: list[tuple[str, float, Wave]] = [
    ("Alpha bursts", 80, bursts(10, lambda at: bump(at, 0.5))),
    ("Spindles", 60, bursts(13, lambda at: bump(at, 0.25))),
    ("Steady-state response at 6 Hz, 4 s", 15, bursts(6, lambda at: during(at, 4))),
    ("Steady-state response at 20 Hz, 4 s", 15, bursts(20, lambda at: during(at, 4))),
    ("Evoked response every 3 s", 20, pulses(3)),
    ("Evoked response every 10 s", 20, pulses(10)),
    ("Evoked response every 10 s", 40, pulses(10)),
    ("Slow waves for 40 s", 50, noise(0.5, 3, during(10, 40))),
    ("Slow waves for 15 s", 50, noise(0.5, 3, during(20, 15))),
    ("Slow waves for 4 s", 50, noise(0.5, 3, during(20, 4))),
    (
        "K-complexes",
        120,
        lambda _: sum(0.5 * bump(at + 0.45, 0.2) - bump(at, 0.13) for at in ONSETS),
    ),
    (
        "Epileptic spikes with slow waves",
        150,
        lambda _: sum(map(spike_and_wave, ONSETS)),
    ),
    ("Spike-and-wave seizure, 5 s", 300, seizure(5)),
    ("Spike-and-wave seizure, 30 s", 300, seizure(30)),
    (
        "Bursts, as in burst suppression",
        80,
        noise(1, 15, sum(during(at, 2) for at in ONSETS)),
    ),
]
ARTIFACTS: list[tuple[str, float, Wave]] = [
    ("Muscle for 10 s", 40, noise(20, 100, during(15, 10))),
    ("Muscle for 18 s", 40, noise(20, 100, during(15, 18))),
    ("Muscle for 30 s", 40, noise(20, 100, during(15, 30))),
    ("Muscle throughout", 40, noise(20, 100)),
    ("Motion throughout", 60, noise(0.5, 8)),
    ("A blink every 3 s", 200, pulses(3)),
    ("A blink every 2 s", 200, pulses(2)),
    ("A blink every second", 200, pulses(1)),
]


def share_left(size: float, wave: Wave, keep: tuple[str, ...] = ()) -> str:
    """Return the amplitude of the waveform that is left, as a mean over people."""
    shares = []
    for person in PEOPLE:
        rng = np.random.default_rng(person)
        eeg = sources.resting(person)[sources.CHANNELS.index("Cz")]
        eeg, added = sources.excerpt(eeg, len(TIMES), rng), 1e-6 * size * wave(rng)
        cleaned = clean_array(eeg + added, SFREQ, keep=keep, verbose="error")
        shares.append((cleaned - eeg) @ added / (added @ added))
    return f"{100 * np.mean(shares):z.0f}"


if __name__ == "__main__":
    columns = ["Added", "Size (µV)", "Left (%)"]
    rows = [[title, size, share_left(size, wave)] for title, size, wave in ARTIFACTS]
    publish("limits_artifacts", columns, rows)
    rows = [
        [title, size, share_left(size, wave), share_left(size, wave, tuple(KEEP))]
        for title, size, wave in BRAIN
    ]
    publish("limits_brain", [*columns, "With ``keep`` (%)"], rows)
