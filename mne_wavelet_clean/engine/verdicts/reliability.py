"""The expected reliability of a repair, from the signal before and after it.

A small network was fitted to mixtures with a known truth. See :doc:`/verdicts`, and
``training/reliability`` in the repository for the script that rebuilds its weights.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from scipy.special import expit

from ...detection.network import weights_name
from ...methods._shared.base import Method
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals, Mask
from ...transforms.background import background
from .bands import Bands

WEIGHTS_FILE = Path(__file__).with_name("reliability_weights.npz")
#: The columns that :func:`describe` gives.
N_FEATURES = 44
#: Power ratios are kept above this before their logarithm is taken.
_LEAST_RATIO = 0.01


@dataclass(frozen=True)
class Ratings:
    """Sorted stretches that held an artifact, and what is left of the EEG in each."""

    spans: Intervals = field(default_factory=iv.as_intervals)
    #: False where the artifact is known, but the samples stayed as they were.
    repaired: Mask = field(default_factory=lambda: np.zeros(0, dtype=bool))
    #: The expected r² with the EEG that was under the artifact.
    reliability: Floats = field(default_factory=lambda: np.zeros(0))
    #: Shape (n_spans, 4): the expected share of the EEG's amplitude left in each band.
    gains: Floats = field(default_factory=lambda: np.zeros((0, 4)))
    #: What these were estimated from: see :func:`describe`.
    features: Floats = field(default_factory=lambda: np.zeros((0, N_FEATURES)))

    def where(self, chosen: Any) -> Self:
        """Keep the stretches that a mask or some indices choose."""
        return type(self)(*(column[chosen] for column in vars(self).values()))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Pool ratings. Where two stretches overlap, the earlier one counts."""
        joined = cls(
            *(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls))
        )
        joined = joined.where(np.argsort(joined.spans[:, 0], kind="stable"))
        starts, stops = joined.spans.T
        np.maximum(starts[1:], np.maximum.accumulate(stops)[:-1], out=starts[1:])
        return joined.where(stops > starts)

    def reliability_of(self, spans: Intervals) -> Floats:
        """Give the r² of whole spans, which may consist of several rated stretches."""
        i, j = iv.overlaps(spans, self.spans)
        sizes = np.minimum(spans[i, 1], self.spans[j, 1])
        sizes -= np.maximum(spans[i, 0], self.spans[j, 0])
        # In units of the EEG's power, a stretch's covariance with the EEG is the root
        # of its r² times its own power. Covariances and powers add up.
        power = np.exp(self.features[j, 0])
        terms = np.sqrt(self.reliability[j] * power), power, 1
        shared, own, eeg = (np.bincount(i, sizes * t, len(spans)) for t in terms)
        return shared**2 / np.maximum(own * eeg, 1e-300)


def describe(bands: Bands, removed: Floats, spans: Intervals, repaired: Mask) -> Floats:
    """Give the features of each span. ``removed`` is the band-passed estimate.

    All powers are divided by the background's, which is that of the clean signal
    around the span. The first column is the logarithm of the power that is left.
    """
    trace, frames = bands.trace, bands.to_frames(spans)
    for usable in (trace.clean, trace.live, np.ones(len(trace.data), dtype=bool)):
        if (good := bands.frames_within(usable)).sum() >= 4:
            break
    rate = trace.sfreq / bands.frame
    usual = background(bands.power, good, rate, frames.sum(axis=1) // 2)
    shares = usual / usual.sum(axis=0)

    at, sizes = iv.indices(frames), iv.lengths(frames)
    taken = bands.spectra(removed, at)
    powers = [
        bands.power[:, at],
        bands.band_power(bands.own_spectra[:, at] - taken),
        bands.band_power(taken),
    ]
    ratios = np.array(powers) / usual.repeat(sizes, axis=1) + _LEAST_RATIO
    # The last is what a Wiener filter would keep, were the estimate the artifact.
    by_frame = np.concatenate([ratios, np.log(ratios), [1 / (1 + ratios[2])]])
    means = np.add.reduceat(by_frame, iv.offsets(frames), axis=2) / sizes
    before, after, lost = means[:3]
    correlation = (before + after - lost) / (2 * np.sqrt(before * after))
    totals = (means[[1, 0, 2, 6]] * shares).sum(axis=1)
    rows = [
        np.log(totals),
        *np.log(means[:3]),
        *means[3:],
        correlation,
        np.log(shares + _LEAST_RATIO),
        _describe_shape(bands, removed, spans, repaired),
    ]
    return np.concatenate(rows).T


def _describe_shape(
    bands: Bands, removed: Floats, spans: Intervals, repaired: Mask
) -> Floats:
    """Give each span's length, and how abrupt and how jagged its artifact is."""
    starts, stops = (spans // bands.factor).T
    short = iv.between(starts, np.maximum(stops, starts + 1))
    at, sizes = iv.indices(short), iv.lengths(short)
    # A span that was not repaired holds only the filter's ringing from those that were.
    wave, before = removed.take([at, at - 1], mode="clip") * repaired.repeat(sizes)
    slopes = np.abs(wave - before)
    squares = slopes**2
    rows = np.array([slopes, squares, squares**2, np.abs(wave)]) + 1e-60
    mean, square, fourth, size = np.add.reduceat(rows, iv.offsets(short), 1) / sizes
    shape = [square / mean**2, fourth / square**2, bands.rate * mean / (10 * size)]
    seconds = iv.lengths(spans) / bands.trace.sfreq
    return np.log(np.clip([seconds, *shape], 0.01, 1000))


@cache
def _weights() -> dict[str, Any]:
    with np.load(WEIGHTS_FILE, allow_pickle=False) as stored:
        return dict(stored)


def model_name() -> str:
    """Name the shipped weights, for the provenance."""
    return weights_name("reliability", WEIGHTS_FILE)


def is_calibrated(method: Method) -> bool:
    """Tell whether the weights were fitted to this method's repairs."""
    is_ours = type(method).__module__.startswith("mne_wavelet_clean.")
    return is_ours and method.name in _weights()["methods"]


def network(weights: Mapping[str, Any], features: Any, setting: Any) -> Any:
    """Give the log odds of the reliability and the four gains, in NumPy or PyTorch."""
    x = (features - weights["mean"]) / weights["scale"]
    x = x.clip(-5, 5) @ weights["first"] + setting @ weights["setting"]
    x = (x + weights["first_bias"]).clip(min=0)
    x = (x @ weights["second"] + weights["second_bias"]).clip(min=0)
    return x @ weights["last"] + weights["last_bias"]


def setting_of(names: Sequence[str], name: str, paper: bool, given: bool) -> Floats:
    """Encode the method, whether it follows its paper, and whether spans were given."""
    return np.array([*(other == name for other in names), paper, given], dtype=float)


def rate(
    bands: Bands,
    removed: Floats,
    spans: Intervals,
    repaired: Mask,
    method: Method,
    given: bool,
) -> Ratings:
    """Estimate what is left of the EEG in each span."""
    if not len(spans):
        return Ratings()
    weights, features = _weights(), describe(bands, removed, spans, repaired)
    name = method.name if is_calibrated(method) else ""
    setting = setting_of(weights["methods"], name, method.follows_paper, given)
    shares = expit(network(weights, features, setting))
    gains = np.where(repaired[:, None], shares[:, 1:], 1.0)
    return Ratings(spans, repaired, shares[:, 0], gains, features)
