"""Repairs with a known truth, to which the reliability is fitted."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import artifacts
import brain
import numpy as np
import recordings
from scipy import signal
from signals import SFREQ, Dice

from mne_wavelet_clean.engine.block import clean_block
from mne_wavelet_clean.engine.job import Block, Job, Request
from mne_wavelet_clean.engine.verdicts.bands import BAND_EDGES
from mne_wavelet_clean.engine.verdicts.reliability import Ratings
from mne_wavelet_clean.methods._shared.table import make_method
from mne_wavelet_clean.recording.stores import ArrayStore
from mne_wavelet_clean.transforms import intervals as iv

RATES = (100, 128, 160, 200, 250, 256, 256, 256, 500)
MAKERS = (
    artifacts.blinks,
    artifacts.eye_movements,
    artifacts.muscle,
    artifacts.motion,
    artifacts.shifts,
)


class Repairs(NamedTuple):
    """The rated stretches of one mixture."""

    features: np.ndarray
    #: Shape (n_spans, 5): the true r², then the true gain in each band.
    targets: np.ndarray
    seconds: np.ndarray
    #: Whether the method was given the spans.
    given: bool


def _band(x: np.ndarray, sfreq: float, low: float, high: float) -> np.ndarray:
    sos = signal.butter(3, (low, high), "bandpass", fs=sfreq, output="sos")
    return signal.sosfiltfilt(sos, x)


def _shallow(dice: Dice, n_times: int) -> brain.Brain:
    """Draw a spectrum from white to 1/f, as on a headband with little EEG in it."""
    exponent = max(dice.between(-0.5, 1), 0)
    return brain.Brain.clean(
        dice.noise(n_times, lambda f: (1 + f) ** -exponent), "brain"
    )


def _eeg(dice: Dice, n_times: int, n_channels: int) -> np.ndarray:
    """Draw channels of unit RMS that share some sources, mostly of real waking EEG."""
    scene = dice.one_of([None] * 8 + [brain.awake, brain.child, brain.asleep, _shallow])
    rows = []
    for _ in range(n_channels):
        if scene is None:
            x = dice.excerpt(dice.one_of(recordings.resting())[0], n_times)
        else:
            x = scene(dice, n_times).data
        rows.append((x - x.mean()) / x.std())
    mixing = np.eye(n_channels) + dice.between(0, 0.6) * dice.rng.random(
        (n_channels,) * 2
    )
    x = mixing @ rows
    x /= x.std(axis=1, keepdims=True)
    if dice.chance(0.5):  # as from an amplifier without a high-pass filter
        corner = dice.scale(0.1, 0.5)
        for row in x:
            drift = dice.noise(n_times, lambda f: 1 / (1 + (f / corner) ** 8))
            row += dice.scale(0.3, 2) * drift
            row += dice.scale(0.03, 0.2) * dice.rng.standard_normal(n_times)
    return x


def _artifacts(dice: Dice, n_times: int, n_channels: int) -> np.ndarray:
    """Draw one or two kinds of artifact, from 3 to about 40 dB above the EEG."""
    added = np.zeros((n_channels, n_times))
    for _ in range(1 + dice.chance(0.2)):
        make = dice.one_of(MAKERS)
        wave = make(dice, n_times, dice.scale(1.4, 4))
        if make is artifacts.muscle:
            wave *= dice.scale(1, 3)
        spread = np.exp(-dice.scale(0.3, 2) * dice.rng.permutation(n_channels))
        added += np.outer(spread, wave)
    return added


def _true_spans(dice: Dice, added: np.ndarray, sfreq: float) -> np.ndarray:
    """Mark the artifacts as a user might, tightly or widely, and not always all."""
    spans = iv.close_gaps(iv.runs(np.abs(added).max(axis=0) > 0.3), round(0.3 * sfreq))
    spans = iv.widen(spans, round(dice.scale(0.02, 0.4) * sfreq))
    overlooked = dice.rng.random(len(spans)) < dice.one_of([0, 0, 0.4])
    return iv.clip(spans[~overlooked], 0, added.shape[1])


def _targets(
    truth: np.ndarray, cleaned: np.ndarray, spans: np.ndarray, sfreq: float
) -> np.ndarray:
    """Measure each span's r², and the share of each band's EEG that is still there."""

    def means(x: np.ndarray) -> np.ndarray:
        sums = np.concatenate([[0], x.cumsum()])
        return (sums[spans[:, 1]] - sums[spans[:, 0]]) / iv.lengths(spans)

    x, y = _band(np.array([truth, cleaned]), sfreq, BAND_EDGES[0], BAND_EDGES[-1])
    shared, first, second = (
        means(a * b) - means(a) * means(b) for a, b in ((x, y), (x, x), (y, y))
    )
    columns = [np.maximum(shared, 0) ** 2 / np.maximum(first * second, 1e-12)]
    for low, high in pairwise(BAND_EDGES):
        eeg = _band(truth, sfreq, low, high)
        # Unfiltered, the error stays within its span. On average, only the part of it
        # that is lost EEG goes with the EEG.
        columns.append(1 - means((truth - cleaned) * eeg) / np.mean(truth * eeg))
    return np.column_stack(columns).clip([0, -2, -2, -2, -2], [1, 3, 3, 3, 3])


def repairs(name: str, paper: bool, seconds: int, *seed: int) -> Repairs:
    """Draw a mixture, clean it with a method, and compare the result with the truth."""
    dice, method = Dice(*seed), make_method(name, {"paper": paper})
    n_channels = dice.one_of([3, 4, 6]) if method.min_channels > 1 else 1
    if method.pools:
        n_channels = dice.one_of([1, 1, 2, 4, 8])
    n_channels = max(n_channels, method.min_channels)
    sfreq, n_times = dice.one_of(RATES), seconds * SFREQ
    truth, added = (
        signal.resample_poly(make(dice, n_times, n_channels), sfreq, SFREQ, axis=1)
        for make in (_eeg, _artifacts)
    )
    if dice.chance(0.25):  # the user's own filter
        truth, added = _band(np.array([truth, added]), sfreq, dice.scale(0.1, 1), 40)
    mixed, given = truth + added, dice.chance(0.3)
    job = Job.unguided(method.resolve(sfreq), sfreq, seed=0)
    spans = iv.as_intervals()
    if given:
        job, spans = replace(job, selection="given"), _true_spans(dice, added, sfreq)
    requests = [Request(k, spans=spans, avoid=spans) for k in range(n_channels)]
    block = Block(0, 0, mixed.shape[1], mixed.shape[1])
    estimates = clean_block(job, ArrayStore(mixed), requests, block)
    ratings: list[Ratings] = [estimate.assessment.ratings for estimate in estimates]
    targets = [
        _targets(truth[k], mixed[k] - estimates[k].artifact, ratings[k].spans, sfreq)
        for k in range(n_channels)
    ]
    return Repairs(
        np.concatenate([item.features for item in ratings]),
        np.concatenate(targets),
        np.concatenate([iv.lengths(item.spans) for item in ratings]) / sfreq,
        given,
    )
