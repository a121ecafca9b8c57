"""Bono et al.: WPT-EMD over WPT-ICA over WPT."""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd
import sources
from sources import SFREQ

from mne_wavelet_clean import clean_array, metrics

from .claims import Claim, per_person, tabulate

#: Each kind's length in seconds. Motion stands for shaking the head or moving a hand.
LENGTHS = {"blink": 0.8, "motion": 2.0, "muscle": 2.0}
METHODS = ("WPT", "WPT-ICA", "WPT-EMD")
#: The size of the eye movements that go with a blink, as a share of it.
GAZE = 0.3


def _artifact(kind: str, n_times: int, rng: np.random.Generator) -> np.ndarray:
    """Draw an artifact of several sources, with an RMS of 1 on the worst channel.

    One source for all channels would be the very case that ICA is made for.
    """

    def source(kind: str) -> np.ndarray:
        weights = sources.topography(kind, rng)
        return np.outer(weights, sources.artifact(kind, n_times, rng))

    if kind == "blink":
        waves = source("blink") + GAZE * (source("eye") + source("eye"))
    else:  # half of the power is shared, and half is each electrode's own
        own = [sources.artifact(kind, n_times, rng) for _ in sources.CHANNELS]
        waves = sources.artifact(kind, n_times, rng) + np.array(own)
        waves *= sources.topography(kind, rng)[:, None]
    return waves / max(map(sources.rms, waves))


def trials(person: int, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    """Clean 20 s of 19 channels with an artifact every 4 s, given a minute of rest."""
    rest, task = np.split(sources.resting(person), [60 * SFREQ], axis=1)
    for (kind, length), _ in product(LENGTHS.items(), range(3)):
        truth = sources.excerpt(task, 20 * SFREQ, rng)
        starts = 4 * np.arange(5) + rng.uniform(0.5, 1.5, 5)
        spans = (SFREQ * np.column_stack([starts, starts + length])).astype(int)
        mixed = truth.copy()
        for start, stop in spans:  # 20 dB above the EEG
            wave = _artifact(kind, stop - start, rng)
            mixed[:, start:stop] += 10 * sources.rms(truth) * wave
        for method in METHODS:
            cleaned = clean_array(
                mixed, SFREQ, method.lower(), paper=True, reference=rest
            )
            pair = mixed.ravel(), cleaned.ravel()
            yield {
                "method": method,
                "condition": kind,
                "criterion": metrics.snr_criterion(rest.ravel(), *pair),
                "ΔSNR": metrics.delta_snr(truth.ravel(), *pair),
            }


def judge(trials: pd.DataFrame) -> tuple[pd.DataFrame, list[Claim]]:
    """Test the order by the paper's criterion, where lower is better, and by ΔSNR."""
    claims, tables = [], []
    for measure, sign in (("criterion", -1), ("ΔSNR", 1)):
        merits = sign * per_person(trials, measure)
        by = "the paper's criterion" if sign < 0 else "the true ΔSNR"
        for worse, better in pairwise(METHODS):
            text = f"{better} beats {worse}, by {by}"
            claims.append(Claim(text, merits[better] - merits[worse], "dB"))
        tables.append(tabulate(trials, measure).add_prefix(f"{measure}, "))
    return pd.concat(tables, axis=1), claims
