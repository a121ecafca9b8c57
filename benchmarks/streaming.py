"""The quality and cost of ``StreamCleaner`` with the settings that live.py omits."""

import time

import cases
import numpy as np
from sources import SFREQ
from tables import publish

from mne_wavelet_clean import StreamCleaner

RUNS = [("wiener", 2.0), ("wqn", 1.0), ("subar", 1.0)]
QUALITY_COLUMNS = ["Mean gain (dB)", "Bands (dB)", "Harm (%)"]


def make_trials() -> list[cases.Case]:
    """Make one case of every second kind for each person, so four of each kind."""
    return [
        case
        for case in cases.make_cases(per_person=1, lead_in=20)
        if (cases.KINDS.index(case.kind) + case.person // 2) % 2
    ]


def quality(method: str, latency: float, trials: list[cases.Case]) -> list[str]:
    """Give the mean gain, the band-power error and the harm."""

    def clean(mixed: np.ndarray, spans: None) -> np.ndarray:
        cleaner = StreamCleaner(SFREQ, 1, method, latency)
        return np.hstack([cleaner.process(mixed[None]), cleaner.flush()])[0]

    means = cases.by_person(cases.score(clean, trials)).mean()
    return [f"{means[column]:.1f}" for column in ("mean", "bands", "harm")]


def cost(method: str, latency: float, data: np.ndarray) -> list[str]:
    """Give the share of a core, and the 99th percentile of a 32-sample chunk's time."""
    cleaner, seconds = StreamCleaner(SFREQ, len(data), method, latency), []
    for chunk in np.split(data, data.shape[1] // 32, axis=1):
        began = time.process_time()
        cleaner.process(chunk)
        seconds.append(time.process_time() - began)
    steady = np.array(seconds[20 * SFREQ // 32 :])
    return [
        f"{100 * steady.mean() * SFREQ / 32:.1f}",
        f"{1e3 * np.quantile(steady, 0.99):.0f}",
    ]


if __name__ == "__main__":
    trials = make_trials()
    order = np.random.default_rng(0).permutation(len(trials))[:16]
    eight = np.array([trials[k].mixed for k in order]).reshape(8, -1)
    rows = [
        [
            f"``{method}``",
            latency,
            *quality(method, latency, trials),
            *cost(method, latency, eight),
        ]
        for method, latency in RUNS
    ]
    columns = ["Method", "Latency (s)", *QUALITY_COLUMNS]
    publish(
        "streaming",
        [*columns, "Load (% of a core)", "Chunk, 99th percentile (ms)"],
        rows,
    )
