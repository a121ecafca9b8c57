"""Satpathy and Gavaskar: what the wavelet step adds to EEMD-CCA."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import sources
from cases import contaminate
from sources import SFREQ

from mne_wavelet_clean import clean_array, metrics

from .claims import Claim, per_person, tabulate

STRENGTHS = (5, 10, 15, 20, 25)
RECIPES = {
    "EEMD-CCA": {"paper": True, "dwt": False},
    "EEMD-CCA-DWT": {"paper": True},
    "default, dwt=False": {"dwt": False},
    "default": {},
}


def trials(person: int, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    """Clean 10 s of Fz with three motion artifacts of up to a second."""
    eeg = sources.resting(person)[sources.CHANNELS.index("Fz")]
    for strength, _ in product(STRENGTHS, range(4)):
        truth = sources.excerpt(eeg, 10 * SFREQ, rng)
        starts = rng.uniform(0.5, 2, 3) + np.array([0, 3, 6])
        spans = SFREQ * np.column_stack([starts, starts + rng.uniform(0.2, 1, 3)])
        mixed = contaminate(truth, "motion", spans.astype(int), strength, rng)
        truth, mixed = sources.band_pass(np.array([truth, mixed]), 0.5, 99)
        for method, recipe in RECIPES.items():
            cleaned = clean_array(mixed, SFREQ, "eemd-cca-dwt", **recipe)
            yield {
                "method": method,
                "condition": f"{strength} dB",
                "gain": metrics.delta_snr(truth, mixed, cleaned),
                "lambda": metrics.artifact_reduction(truth, mixed, cleaned),
            }


def judge(trials: pd.DataFrame) -> tuple[pd.DataFrame, list[Claim]]:
    """Give the mean ΔSNR, and test the step's effect in dB, not in % of about zero."""
    gains, shares = per_person(trials, "gain"), per_person(trials, "lambda")
    # The sizes are from Table I, whose first row gives about these percentages.
    return tabulate(trials, "gain"), [
        Claim("EEMD-CCA gains 17 dB or more", gains["EEMD-CCA"], "dB", 16.7),
        Claim(
            "The wavelet step raises ΔSNR by 28 %, which is 7 dB",
            gains["EEMD-CCA-DWT"] - gains["EEMD-CCA"],
            "dB",
            7,
        ),
        Claim(
            "It raises λ by 17 %, which is 11 points",
            shares["EEMD-CCA-DWT"] - shares["EEMD-CCA"],
            "points",
            11,
        ),
    ]
