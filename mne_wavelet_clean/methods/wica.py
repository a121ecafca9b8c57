"""Automatic wavelet ICA (Mammone et al.), the baseline of Shahbakhti 2020."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..checks import Choice, Number
from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Mask
from ..transforms.modwt import level_for
from ..transforms.moments import entropy
from ._shared.guard import Scene
from ._shared.params import WAVELET, param
from ._shared.plane import Plane
from ._shared.regions import smooth
from ._shared.sources import Unmixing, only, stand_out

_N_RHYTHMS = 4
_EPOCH_SECONDS = 1.0
#: AWICA drops a component if more than this share of its stretches is flagged.
_FLAGGED_SHARE = 0.2
#: The markers of Gaussian noise, and the default's unit of straying from them.
_GAUSSIAN = np.array([0.0, np.log(8 * np.sqrt(np.pi))])
_STRAY = np.array([0.5, 0.05])


def _markers(rows: Floats) -> Floats:
    """Give the kurtosis and the Rényi entropy of standardised rows, or of a stretch."""
    kurtosis = np.mean(np.square(rows**2), axis=1) - 3
    return np.column_stack([kurtosis, entropy(rows, order=2)])


def _epochs(trace: Trace) -> Intervals:
    """Cut each segment into equal epochs of about a second."""
    epochs = []
    for start, stop in trace.segments.tolist():
        count = max(round((stop - start) / trace.samples(_EPOCH_SECONDS)), 1)
        edges = start + np.arange(count + 1) * (stop - start) // count
        epochs.append(np.column_stack([edges[:-1], edges[1:]]))
    return np.concatenate(epochs)


@dataclass(frozen=True, kw_only=True)
class WICA(Unmixing):
    """Drop the artifact components of the channels' wavelet rhythms.

    Parameters
    ----------
    paper : bool
        Flag by kurtosis and entropy alone, without safeguards.
    gate : float
        Without annotations, how many standard deviations of the background make an
        artifact region. Lower values find more, and harm more.
    n_components : int
        The most principal components that go into the ICA. The rest stay as they are.
    max_iter : int
        The most iterations of FastICA. The log says where they were not enough.
    variant : "awica" | "eawica"
        Drop flagged components whole, or only their flagged stretches.
    threshold : float
        How far kurtosis or entropy must stray for a flag. As published, in standard
        deviations of all the values. By default, in steps of 0.5 and 0.05 from those of
        Gaussian noise.
    wavelet : str
        The wavelet.
    level : int | None
        The depth. By default the approximation, the delta rhythm, ends near 4 Hz.

    Notes
    -----
    It needs three channels or more. The thresholds are this package's choice. See
    :ref:`method-wica`.

    References
    ----------
    Mammone N, La Foresta F, Morabito FC (2012). Automatic artifact rejection from
    multichannel scalp EEG by wavelet ICA. IEEE Sensors Journal 12(3), 533-542.

    Mammone N, Morabito FC (2014). Enhanced automatic wavelet independent component
    analysis for electroencephalographic artifact removal. Entropy 16, 6553-6572.
    """

    name = "wica"
    summary = "independent component analysis of wavelet rhythms"
    citation = (
        "Mammone N, La Foresta F, Morabito FC (2012). Automatic artifact rejection "
        "from multichannel scalp EEG by wavelet ICA. IEEE Sensors Journal 12(3), "
        "533-542. Mammone N, Morabito FC (2014). Enhanced automatic wavelet "
        "independent component analysis for electroencephalographic artifact removal. "
        "Entropy 16, 6553-6572."
    )

    variant: str = param("eawica", Choice("awica", "eawica"))
    threshold: float = param(1.5, Number(0, 100))
    wavelet: str = param("db4", WAVELET)
    level: int = param(None, Number(3, 16, whole=True))

    def resolve(self, sfreq: float) -> Self:
        """Choose the depth at which the approximation is the delta rhythm."""
        return super().resolve(sfreq)._fill(level=max(level_for(sfreq, 4.0), 3))

    def _rhythms(self, x: Floats, trace: Trace) -> Floats:
        """Split a channel into delta, theta, alpha and all that is faster."""
        plane = Plane(trace, x, self.wavelet, self.level)
        rhythms = np.empty((_N_RHYTHMS, len(x)))
        for k in range(_N_RHYTHMS - 1):
            band = np.zeros_like(plane.coefs)
            band[-1 - k] = plane.coefs[-1 - k]
            rhythms[k] = plane.invert(band)
        rhythms[-1] = x - rhythms[:-1].sum(axis=0)
        return rhythms

    def _outliers(self, markers: Floats) -> Mask:
        """Flag what has a marker, along the last axis, far from the mean of all."""
        pooled = markers.reshape(-1, 2)
        limit = self.threshold * pooled.std(axis=0) + 1e-9
        return np.any(np.abs(markers - pooled.mean(axis=0)) > limit, axis=-1)

    def _critical(self, rhythms: Sequence[Floats], trace: Trace) -> Mask:
        """Flag the rhythms of each channel that go into the ICA."""
        inside = iv.indices(trace.segments)
        cut = (rows[:, inside] for rows in rhythms)
        markers = np.array(
            [_markers(r / np.maximum(r.std(axis=1)[:, None], 1e-6)) for r in cut]
        )
        if self.paper:
            return self._outliers(markers)
        return np.any(np.abs(markers - _GAUSSIAN) > self.threshold * _STRAY, axis=-1)

    def _flagged(self, sources: Floats, scene: Scene) -> Floats:
        """Keep of the sources what counts as artifact."""
        trace = scene.trace
        if self.paper:
            stretches = _epochs(trace)
            markers = [_markers(sources[:, start:stop]) for start, stop in stretches]
            flags = self._outliers(np.array(markers)).T
        else:
            stretches = scene.all_regions
            flags = stand_out(sources, stretches, scene)
        if self.variant == "awica":
            return sources * (flags.mean(axis=1, keepdims=True) > _FLAGGED_SHARE)
        weights = only(np.ones_like(sources), stretches, flags)
        if self.paper:  # no steps between epochs
            weights = np.array([smooth(weight, trace, 0.05) for weight in weights])
        return sources * weights

    def estimate_joint(self, traces: Sequence[Trace]) -> Sequence[Floats] | Floats:
        """Estimate the artifacts from the flagged components of flagged rhythms."""
        self._require_memory(traces)
        first = traces[0]
        artifacts = np.zeros((len(traces), len(first.data)))
        regions = first.segments if self.paper else self.regions(traces)
        if not len(regions):
            return artifacts
        scenes = [Scene(trace, regions) for trace in traces]
        signals = [s.trace.data if self.paper else s.signal for s in scenes]
        rhythms = first.map(lambda x: self._rhythms(x, first), signals)
        channels, bands = np.nonzero(self._critical(rhythms, first))
        if not len(channels):
            return artifacts
        critical = [rhythms[c][b] for c, b in zip(channels, bands, strict=True)]
        sources, mixing, _ = self._unmix(np.array(critical), traces)
        if not len(sources):
            return artifacts
        to_channels = (np.arange(len(traces))[:, None] == channels) @ mixing
        artifacts = to_channels @ self._flagged(sources, scenes[0])
        if self.paper or self.variant == "awica":
            return artifacts
        return [s.confine(a) for s, a in zip(scenes, artifacts, strict=True)]
