"""Automatic wavelet ICA (Mammone et al.), the baseline of Shahbakhti 2020."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..checks import Choice, Number
from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Mask
from ..transforms.modwt import level_for
from ..transforms.moments import entropy
from ..transforms.segmented import SegmentedMODWT
from ._shared.docs import fill_doc
from ._shared.params import WAVELET, param
from ._shared.resting import RestingEEG
from ._shared.safeguards import share_spans
from ._shared.sources import Unmixing, keep_in, stand_out

#: Delta, theta, alpha and all that is faster.
_N_RHYTHMS = 4
#: With ``paper=True``, components are flagged in epochs of this length.
_EPOCH_SECONDS = 1.0
#: The flags are smoothed by a Gaussian of this width, so that they leave no step.
_EASING_SECONDS = 0.015
#: AWICA drops a component if more than this share of its stretches is flagged.
_FLAGGED_SHARE = 0.2
#: The kurtosis and the entropy of Gaussian noise.
_GAUSSIAN = np.array([0.0, np.log(8 * np.sqrt(np.pi))])
#: The default measures a rhythm's distance from Gaussian noise in these units.
_MARKER_UNITS = np.array([0.5, 0.05])


def _markers(rows: Floats) -> Floats:
    """Return the kurtosis and the Rényi entropy of standardised rows."""
    kurtosis = np.mean(np.square(rows**2), axis=1) - 3
    return np.column_stack([kurtosis, entropy(rows, order=2)])


def _epochs(trace: Trace) -> Intervals:
    """Cut each segment into equal epochs of about a second."""
    sizes = iv.lengths(trace.segments)
    counts = np.rint(sizes / trace.samples(_EPOCH_SECONDS)).astype(np.int64).clip(1)
    k, rank = iv.members(counts)
    edges = iv.between(rank, rank + 1) * sizes[k, None] // counts[k, None]
    return trace.segments[k, :1] + edges


@fill_doc
@dataclass(frozen=True, kw_only=True)
class WICA(Unmixing):
    """Drop the artifact components of the channels' wavelet rhythms.

    Parameters
    ----------
    %(paper)s
    %(keep)s
    %(gate)s
    %(n_components)s
    %(max_iter)s
    variant : "awica" | "eawica"
        ``"eawica"``, the default, drops a component where it is flagged. ``"awica"``
        drops one that is often flagged from all spans, which removes more.
    threshold : float
        How far a rhythm's kurtosis or entropy must lie from that of Gaussian noise for
        it to go into the ICA, in steps of 0.5 and 0.05. The default is 1.5; lower it if
        rare artifacts stay. With ``paper=True`` it is in standard deviations of all the
        values, and flags the components too.
    wavelet : str
    %(wavelet)s
        The default is ``"db4"``.
    %(level)s

    Notes
    -----
    AWICA is from :footcite:t:`MammoneEtAl2012`, and EAWICA from
    :footcite:t:`MammoneMorabito2014`. Both follow the outline in
    :footcite:t:`Shahbakhti2020`, so the thresholds are this package's choice. They need
    three channels or more. See :ref:`method-wica`.

    References
    ----------
    .. footbibliography::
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
        transform = SegmentedMODWT(x, trace.segments, self.wavelet, self.level)
        rhythms = np.empty((_N_RHYTHMS, len(x)))
        for k in range(_N_RHYTHMS - 1):
            band = np.zeros_like(transform.coefs)
            band[-1 - k] = transform.coefs[-1 - k]
            rhythms[k] = transform.invert(band)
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
        return np.any(
            np.abs(markers - _GAUSSIAN) > self.threshold * _MARKER_UNITS, axis=-1
        )

    def _weights(self, sources: Floats, stretches: Intervals, flags: Mask) -> Floats:
        """Return the weight with which each sample of each source is removed."""
        if self.variant == "awica":
            return 1.0 * (flags.mean(axis=1, keepdims=True) > _FLAGGED_SHARE)
        return keep_in(np.ones_like(sources), stretches, flags)

    def _published_weights(self, sources: Floats, trace: Trace) -> Floats:
        epochs = _epochs(trace)
        markers = np.array([_markers(sources[:, start:stop]) for start, stop in epochs])
        weights = self._weights(sources, epochs, self._outliers(markers).T)
        if self.variant == "eawica":
            for start, stop in trace.segments.tolist():
                part = weights[:, start:stop]
                part[:] = gaussian_filter1d(part, _EASING_SECONDS * trace.sfreq)
        return weights

    def estimate_joint(self, traces: Sequence[Trace]) -> Sequence[Floats] | Floats:
        """Estimate the artifacts from the flagged components of flagged rhythms."""
        self._require_memory(traces)
        first = traces[0]
        artifacts = np.zeros((len(traces), len(first.data)))
        rests = [] if self.paper else [RestingEEG(t) for t in share_spans(traces)]
        signals = [rest.signal for rest in rests] or [trace.data for trace in traces]
        rhythms = first.map(lambda x: self._rhythms(x, first), signals)
        channels, bands = np.nonzero(self._critical(rhythms, first))
        if not len(channels):
            return artifacts
        critical = [rhythms[c][b] for c, b in zip(channels, bands, strict=True)]
        sources, mixing, _ = self._unmix(np.array(critical), traces)
        if not len(sources):
            return artifacts
        to_channels = (np.arange(len(traces))[:, None] == channels) @ mixing
        if self.paper:
            weights = self._published_weights(sources, first)
        else:
            flags = stand_out(sources, rests[0])
            weights = self._weights(sources, rests[0].trace.spans, flags)
        return to_channels @ (sources * weights)
