"""Chavez et al. 2018: SuBAR against wavelet thresholding and CCA-EMD."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import sources
from sources import SFREQ

from mne_wavelet_clean import clean_array, metrics

from .claims import Claim, per_person, tabulate

N_TIMES = int(3.5 * SFREQ)
#: On the paper's scale, 10 log10 of a ratio of RMS values.
SNRS = (-25, -15, -5, 5)
RIVALS = ("Thresholding", "CCA-EMD")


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
    eeg = sources.resting(person)[sources.CHANNELS.index("Cz")]
    for kind, snr, _ in product(("muscle", "ocular"), (*SNRS, np.inf), range(2)):
        truth, wave = sources.excerpt(eeg, N_TIMES, rng), _artifact(kind, rng)
        mixed = truth + wave * sources.rms(truth) / sources.rms(wave) / 10 ** (snr / 10)
        recipes = {
            "SuBAR": {"method": "subar", "paper": True},
            "Thresholding": {"method": "threshold", "paper": True},
            "CCA-EMD": {"method": "emd-cca", "paper": True, "target": kind},
            "subar, default": {"method": "subar"},
            "No cleaning": None,
        }
        for method, recipe in recipes.items():
            cleaned = clean_array(mixed, SFREQ, **recipe) if recipe else mixed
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
    claims = [
        Claim(
            f"{rival} leaves 4 to 5 times the error that SuBAR does",
            mixed[rival] - mixed["SuBAR"],
            "×",
            4,
        )
        for rival in RIVALS
    ]
    # A method that leaves a window alone has an error of 0, which has no logarithm.
    clean = per_person(trials[conditions == "none"], "rrmse")
    claims += [
        Claim(
            f"{rival} distorts clean EEG more than SuBAR does",
            100 * (clean[rival] - clean["SuBAR"]),
            "% of RMS",
        )
        for rival in RIVALS
    ]
    text = "On large ocular artifacts, SuBAR's error is above that of thresholding"
    claims.append(Claim(text, large["SuBAR"] - large["Thresholding"], "×"))
    table = tabulate(trials, "rrmse", "median")
    return table[[*table.columns.drop("none"), "none"]], claims
