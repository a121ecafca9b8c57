"""Shahbakhti 2020: the two SWT methods against AWICA and EAWICA."""

import time
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import sources
from scipy import signal
from sources import SFREQ

from mne_wavelet_clean import clean_array, metrics

from .claims import Claim, per_person

N_TIMES = 10 * SFREQ
#: The thesis's four sizes of an artifact, dealt out over the channels.
SIZES = np.resize([0.75, 1.0, 1.5, 2.0], len(sources.CHANNELS))
SWT = {"blinks": "swt-skewness", "shifts": "swt-kurtosis"}
#: How many times as long each rival takes, at 256 Hz.
SLOWER = {"AWICA": 12, "EAWICA": 10}


def _artifact(kind: str, turn: int, rng: np.random.Generator) -> np.ndarray:
    """Draw two blinks of about 200 µV, or one step or triangle of 100 µV."""
    wave = np.zeros(N_TIMES)
    if kind == "shifts":
        length = int(rng.uniform(1, 4) * SFREQ)
        shape = signal.windows.triang(length) if turn % 2 else np.ones(length)
        wave[rng.integers(N_TIMES - length) :][:length] = 100e-6 * shape
        return wave
    for earliest in (1, 6):
        blink = sources.artifact("blink", int(0.8 * SFREQ), rng)
        wave[int((earliest + rng.uniform(0, 2)) * SFREQ) :][: len(blink)] = blink
    return sources.band_pass(200e-6 * wave / wave.max(), 0.1, 3)


def trials(person: int, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    """Clean 10 s of 19 channels, and average each measure over them."""
    for kind, turn in product(SWT, range(4)):
        truth = sources.excerpt(sources.resting(person), N_TIMES, rng)
        mixed = truth + np.outer(SIZES, _artifact(kind, turn, rng))
        recipes = {
            "SWT": {"method": SWT[kind]},
            "AWICA": {"method": "wica", "variant": "awica"},
            "EAWICA": {"method": "wica", "variant": "eawica"},
        }
        for method, recipe in recipes.items():
            seconds = np.inf
            for _ in range(2):  # the first run may load or compile code
                began = time.process_time()
                cleaned = clean_array(mixed, SFREQ, paper=True, **recipe)
                seconds = min(seconds, time.process_time() - began)
            yield {
                "method": method,
                "condition": kind,
                "NRMSE (%)": metrics.nrmse(truth, cleaned).mean(),
                "PSNR (dB)": metrics.psnr(truth, cleaned).mean(),
                "Correlation": metrics.correlation(truth, cleaned).mean(),
                "PSD correlation": metrics.psd_correlation(
                    truth, cleaned, SFREQ
                ).mean(),
                "seconds": seconds,
            }


def judge(trials: pd.DataFrame) -> tuple[pd.DataFrame, list[Claim]]:
    """Give the mean of each measure, and compare errors and times."""
    claims = []
    for kind, rival in product(SWT, SLOWER):
        errors = per_person(trials[trials["condition"] == kind], "NRMSE (%)", log=True)
        text = f"On {kind}, {rival} leaves a larger error than {SWT[kind]}"
        claims.append(Claim(text, errors[rival] - errors["SWT"], "×"))
    times = per_person(trials, "seconds", log=True)
    for rival, factor in SLOWER.items():
        text = f"{rival} takes {factor} times as long"
        claims.append(Claim(text, times[rival] - times["SWT"], "×", factor))
    labels = (trials["method"] + ", " + trials["condition"]).rename("method")
    measures = trials.drop(columns=["person", "method", "condition", "seconds"])
    return measures.groupby(labels, sort=False).mean(), claims
