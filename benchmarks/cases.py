"""Resting EEG mixed with artifacts, and the scores of a cleaner on it."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import sources
from scipy import stats
from sources import PEOPLE, SFREQ

from mne_wavelet_clean import clean_array, metrics

SECONDS = 60
#: How far the artifacts lie above the EEG within their spans, in dB.
STRENGTHS = (5, 10, 20)
#: For each kind: artifacts per case, and their shortest and longest length in seconds.
#: "muscle40" is muscle as it looks after a 40 Hz low-pass.
LAYOUTS = {
    "blink": (10, 0.8, 0.8),
    "eye": (4, 2.0, 4.0),
    "muscle": (6, 0.4, 2.5),
    "muscle40": (6, 0.4, 2.5),
    "motion": (3, 2.0, 7.0),
    "shift": (4, 1.0, 3.0),
}
KINDS = (*LAYOUTS, "none")
#: The channels that single-channel cases come from: away from the eyes and the jaw.
_CENTRAL = ("F3", "Fz", "C4", "Cz", "P3", "O2")

#: Takes the mixed signal in volts and, if guided, the true spans in seconds.
Cleaner = Callable[[np.ndarray, np.ndarray | None], np.ndarray]


@dataclass(frozen=True)
class Case:
    """A minute of EEG with artifacts of one kind, after ``lead_in`` clean samples."""

    kind: str
    person: int
    strength: float
    #: Shape (n_times,) or (19, n_times), in volts at ``SFREQ``.
    truth: np.ndarray
    mixed: np.ndarray
    #: Shape (n_spans, 2), in samples.
    spans: np.ndarray
    lead_in: int = 0

    @property
    def inside(self) -> np.ndarray:
        """Which samples hold an artifact."""
        edges = self.spans.ravel()
        return np.searchsorted(edges, np.arange(self.truth.shape[-1]), "right") % 2 == 1


def make_cases(
    per_person: int = 3,
    seed: int = 0,
    *,
    kinds: Sequence[str] = KINDS,
    strengths: Sequence[float] = STRENGTHS,
    lead_in: float = 0.0,
    all_channels: bool = False,
) -> list[Case]:
    """Make ``per_person`` cases of each kind for each of the eight people.

    Fewer cases or kinds give a subset of the same cases. ``lead_in`` puts that many
    seconds of the same EEG, without artifacts, before each.
    """
    cases = []
    for kind, person, turn in product(kinds, PEOPLE, range(per_person)):
        rng = np.random.default_rng([seed, KINDS.index(kind), person, turn])
        n_lead = round(lead_in * SFREQ)
        truth = sources.excerpt(sources.resting(person), n_lead + SECONDS * SFREQ, rng)
        if not all_channels:
            truth = truth[sources.CHANNELS.index(rng.choice(_CENTRAL))]
        # With four strengths, each must still meet both kinds of recording.
        if (person + turn + (len(strengths) % 2 == 0) * (person // 4)) % 2:
            truth = _unfiltered(truth, rng)
        strength = strengths[(person + turn) % len(strengths)]
        spans = n_lead + _place(kind, rng)
        mixed = contaminate(truth, kind, spans, strength, rng)
        cases.append(Case(kind, person, strength, truth, mixed, spans, n_lead))
    return cases


def contaminate(
    truth: np.ndarray,
    kind: str,
    spans: np.ndarray,
    strength: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Add an artifact in each span, ``strength`` dB above the EEG on the worst row."""
    mixed = truth.copy()
    for start, stop in spans:
        wave = sources.artifact(kind, stop - start, rng)
        if truth.ndim == 2:
            wave = np.outer(sources.topography(kind, rng), wave)
        mixed[..., start:stop] += sources.rms(truth) * 10 ** (strength / 20) * wave
    return mixed


def _unfiltered(eeg: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Add drift and amplifier noise, which the stored EEG has lost to its filters."""
    slow, hiss = rng.standard_normal((2, *eeg.shape))
    freqs = np.fft.rfftfreq(eeg.shape[-1], 1 / SFREQ)
    drift = np.fft.irfft(
        np.fft.rfft(slow) * ((freqs > 0.05) & (freqs < 0.5)), len(eeg.T)
    )
    return eeg + sources.rms(eeg) * (0.7 * drift / sources.rms(drift) + 0.1 * hiss)


def _place(kind: str, rng: np.random.Generator) -> np.ndarray:
    """Put one span in each equal part of the minute, at least 1 s apart."""
    if kind == "none":
        return np.empty((0, 2), int)
    count, shortest, longest = LAYOUTS[kind]
    part, lengths = SECONDS / count, rng.uniform(shortest, longest, count)
    starts = part * np.arange(count) + rng.uniform(0.5, part - 0.5 - lengths)
    return np.rint(SFREQ * np.column_stack([starts, starts + lengths])).astype(int)


def cleaner(method: str, **params: Any) -> Cleaner:
    """Wrap a method of the package. Blind, WQN is given what the detector finds."""
    blind = "detect" if method == "wqn" else None

    def clean(mixed: np.ndarray, spans: np.ndarray | None) -> np.ndarray:
        where = blind if spans is None else spans
        return clean_array(mixed, SFREQ, method, spans=where, verbose="error", **params)

    return clean


def score(clean: Cleaner, cases: Iterable[Case], guided: bool = False) -> pd.DataFrame:
    """Give one row per case: kind, person, strength, gain, bands, harm and seconds.

    ``gain`` is the rise in SNR over the minute and ``bands`` the band-power error
    within the spans, both in dB. ``harm`` is the RMS change to a case without
    artifacts, in % of its RMS. The lead-in is not scored.
    """
    rows = []
    for case in cases:
        if guided and case.kind == "none":
            continue
        began = time.perf_counter()
        cleaned = clean(case.mixed.copy(), case.spans / SFREQ if guided else None)
        row = {"kind": case.kind, "person": case.person, "strength": case.strength}
        row["seconds"] = time.perf_counter() - began
        x, z, y = (a[..., case.lead_in :] for a in (case.truth, case.mixed, cleaned))
        if case.kind == "none":
            row["harm"] = 100 * metrics.rrmse(x.ravel(), y.ravel())
        else:
            inside = case.inside[case.lead_in :]
            row["gain"] = metrics.delta_snr(x.ravel(), z.ravel(), y.ravel())
            row["bands"] = metrics.band_power_error(x, y, SFREQ, mask=inside).mean()
        rows.append(row)
    columns = ["kind", "person", "strength", "gain", "bands", "harm", "seconds"]
    return pd.DataFrame(rows, columns=columns)


def by_person(scores: pd.DataFrame) -> pd.DataFrame:
    """Give each person's gain per kind, their mean, and bands and harm."""
    table = scores.groupby(["person", "kind"], sort=False)["gain"].mean().unstack()
    table = table[[kind for kind in LAYOUTS if kind in table]]
    table["mean"] = table.mean(axis=1)
    return table.join(scores.groupby("person")[["bands", "harm"]].mean())


def interval(values: pd.Series) -> float:
    """Give half the width of the 95 % confidence interval of a mean (Student's t)."""
    return stats.t.ppf(0.975, values.count() - 1) * values.sem()
