"""Dora and Holcman 2022: the ranking of WQN in Table I."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import sources
from sources import SFREQ

from mne_wavelet_clean import clean_array, metrics
from mne_wavelet_clean.transforms.emd import decompose
from mne_wavelet_clean.transforms.separation import cca, ica

from .claims import Claim, per_person, tabulate
from .rivals import dwt_threshold

METHODS = ("WQN", "WT-hard", "WT-soft", "SuBAR", "EMD-ICA", "EMD-CCA")


class DataSet(NamedTuple):
    """Our stand-in for one of the paper's data sets."""

    kinds: tuple[str, ...]
    seconds: int
    span: tuple[int, int]
    #: The SNR before cleaning, which is -(NMSE + ΔSNR) in Table I.
    snr: float
    per_person: int
    #: The ΔSNR of each of ``METHODS`` in Table I.
    published: tuple[float, ...]


DATA_SETS = {
    "motion": DataSet(
        ("motion",), 30, (10, 20), -17.2, 2, (16.57, 13.25, 7.60, 0.94, 5.91, 5.56)
    ),
    "long EOG": DataSet(
        ("eye",), 30, (10, 20), -0.3, 2, (6.13, 3.32, 1.55, 1.72, 2.08, 2.35)
    ),
    "EMG": DataSet(
        ("muscle",), 2, (1, 2), -20.5, 4, (17.84, 13.90, 8.28, 2.44, 3.16, 5.36)
    ),
    "EOG": DataSet(
        ("blink",), 2, (1, 2), -22.9, 4, (12.48, 7.81, 3.08, 0.66, 4.36, 6.00)
    ),
    "EOG + EMG": DataSet(
        ("blink", "muscle"), 2, (1, 2), -22.7, 4, (13.47, 8.46, 4.05, 1.24, 2.22, 2.95)
    ),
}


def _by_truth(separate: Any, truth: np.ndarray, mixed: np.ndarray) -> np.ndarray:
    """Drop each source whose removal raises the correlation with the truth."""
    shares = separate(decompose(mixed, "emd", max_modes=10)).shares()
    before = metrics.correlation(truth, mixed)
    harmful = [metrics.correlation(truth, mixed - share) > before for share in shares]
    return mixed - shares[harmful].sum(axis=0)


def trials(person: int, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    """Clean one known span, and score that span alone."""
    eeg = sources.resting(person)[sources.CHANNELS.index("Fz")]
    for condition, data in DATA_SETS.items():
        inside = slice(*SFREQ * np.array(data.span))
        for _ in range(data.per_person):
            truth = sources.excerpt(eeg, data.seconds * SFREQ, rng)
            wave = sum(sources.artifact(k, len(truth[inside]), rng) for k in data.kinds)
            mixed = truth.copy()
            mixed[inside] += (
                wave * truth[inside].std() / wave.std() / 10 ** (data.snr / 20)
            )

            given = {"sfreq": SFREQ, "spans": [data.span], "paper": True}
            results = (
                clean_array(mixed, method="wqn", **given),
                dwt_threshold(mixed, "hard"),
                dwt_threshold(mixed, "soft"),
                clean_array(mixed, method="subar", window=30, mode="soft", **given),
                _by_truth(ica, truth, mixed),
                _by_truth(cca, truth, mixed),
            )
            for method, cleaned in zip(METHODS, results, strict=True):
                # The paper's SNR is of variances.
                parts = (a[inside] - a[inside].mean() for a in (truth, mixed, cleaned))
                gain = metrics.delta_snr(*parts)
                yield {"method": method, "condition": condition, "gain": gain}


def judge(trials: pd.DataFrame) -> tuple[pd.DataFrame, list[Claim]]:
    """Give our ΔSNR with the paper's in brackets, and test the ranking."""
    table, claims = tabulate(trials, "gain"), []
    for condition, data in DATA_SETS.items():
        gains = per_person(trials[trials["condition"] == condition], "gain")
        rival = gains.drop(columns="WQN").mean().idxmax()
        text = f"WQN comes first on {condition} (its lead over {rival})"
        claims.append(Claim(text, gains["WQN"] - gains[rival], "dB"))
        pairs = zip(table.loc[list(METHODS), condition], data.published, strict=True)
        table[condition] = pd.Series([f"{a:.1f} ({b:.1f})" for a, b in pairs], METHODS)
    gains = per_person(trials, "gain")
    text = "Hard thresholding beats soft"
    claims.append(Claim(text, gains["WT-hard"] - gains["WT-soft"], "dB"))
    rival = gains.drop(columns="SuBAR").mean().idxmin()
    text = f"SuBAR comes last overall (the lead of {rival} over it)"
    claims.append(Claim(text, gains[rival] - gains["SuBAR"], "dB"))
    return table, claims
