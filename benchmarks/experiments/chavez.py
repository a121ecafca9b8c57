"""Chavez et al. 2018: SuBAR against wavelet thresholding and CCA-EMD."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import sources
from sources import SFREQ

from mne_wavelet_clean import clean_array, metrics

from .claims import Claim, per_person, tabulate
from .rivals import printed_threshold

N_TIMES = int(3.5 * SFREQ)
#: On the paper's scale, 10 log10 of a ratio of RMS values.
SNRS = (-25, -15, -5, 5)
#: Equation 7 as printed, and the authors' program as Dora and Holcman describe it.
READINGS = {"SuBAR, hard": "hard", "SuBAR, soft": "soft"}
THRESHOLDS = ("Thresholding (σ)", "Thresholding (σ²)")
RIVALS = (*THRESHOLDS, "CCA-EMD")
#: The one of our channels that is among those which the paper scores.
SCORED = sources.CHANNELS.index("Cz")


def _artifact(kind: str, rng: np.random.Generator) -> np.ndarray:
    if kind == "ocular":
        wave = sources.artifact("blink", int(0.8 * SFREQ), rng)
    else:
        noise = sources.band_pass(rng.standard_normal(N_TIMES), 20, 60)
        wave = noise[SFREQ:][: int(rng.uniform(0.3, 0.8) * SFREQ)]
    start = rng.integers(N_TIMES - len(wave))
    return np.pad(wave, (start, N_TIMES - len(wave) - start))


def trials(person: int, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    """Clean single windows of Cz, with one artifact or none."""
    for kind, snr, _ in product(("muscle", "ocular"), (*SNRS, np.inf), range(2)):
        eeg = sources.excerpt(sources.resting(person), N_TIMES, rng)
        # Section IV-C: the SNR holds at the electrode where the artifact is largest.
        wave = _artifact(kind, rng)
        wave *= sources.rms(eeg) / sources.rms(wave) / 10 ** (snr / 10)
        weights = sources.topography("blink" if kind == "ocular" else kind, rng)
        truth, mixed = eeg[SCORED], eeg[SCORED] + weights[SCORED] * wave
        published = partial(clean_array, mixed, SFREQ, paper=True)
        results = {
            **{name: published("subar", mode=mode) for name, mode in READINGS.items()},
            THRESHOLDS[0]: published("threshold"),
            THRESHOLDS[1]: printed_threshold(mixed),
            "CCA-EMD": published("emd-cca", target=kind),
            "No cleaning": mixed,
        }
        for method, cleaned in results.items():
            yield {
                "method": method,
                "condition": f"{kind} {snr}" if snr in SNRS else "none",
                "rrmse": metrics.rrmse(truth, cleaned),
            }


def judge(trials: pd.DataFrame) -> tuple[pd.DataFrame, list[Claim]]:
    """Give the median RRMSE, and compare errors by their geometric mean."""
    conditions = trials["condition"]
    mixed = per_person(trials[conditions != "none"], "rrmse", log=True)
    strong = conditions.isin(["ocular -25", "ocular -15"])
    large = per_person(trials[strong], "rrmse", log=True)
    # A method that leaves a window alone has an error of 0, which has no logarithm.
    clean = 100 * per_person(trials[conditions == "none"], "rrmse")
    claims = []
    for subar in READINGS:
        claim = partial(Claim, reading=subar)
        for rival in RIVALS:
            text = f"{rival} leaves 4 to 5 times SuBAR's error"
            claims.append(claim(text, mixed[rival] - mixed[subar], "×", 4))
        for rival in RIVALS:
            text = f"{rival} distorts clean EEG more"
            claims.append(claim(text, clean[rival] - clean[subar], "points"))
        for rival in THRESHOLDS:
            text = f"{rival} does better on large blinks"
            claims.append(claim(text, large[subar] - large[rival], "×"))
    table = tabulate(trials, "rrmse", "median")
    return table[[*table.columns.drop("none"), "none"]], claims
