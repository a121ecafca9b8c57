"""The safeguards that the defaults of the SWT, EMD, packet and ICA methods share.

They act in artifact regions only and leave the baseline in place. Those that choose
among components compare them with the resting EEG.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np
from scipy.fft import dct

from ...checks import Number
from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals, Mask
from ...transforms.windows import fade_in, overlap_add, tile
from .base import Method
from .params import param
from .regions import find_regions
from .wander import without_baseline

#: Data beside a region that a transform sees with it.
_FLANK_SECONDS = 0.5
_GATE = 6.0
_FADE_SECONDS = 0.05
_LEAST_REST_SECONDS = 0.5
#: The resting EEG is judged from up to this many pieces of this many seconds.
_N_PIECES, _PIECE_SECONDS = 30, 2.0
_OCTAVES = 2.0 ** np.arange(9)
_ramp = lru_cache(maxsize=16)(fade_in)


@dataclass(frozen=True, kw_only=True)
class Guarded(Method):
    """A published method whose default works in artifact regions only."""

    #: Whether a burst of fast activity makes a region, as a slow deflection does.
    _treats_muscle: ClassVar[bool] = True

    gate: float = param(_GATE, Number(1, 100, "standard deviations"))

    def regions(self, traces: Sequence[Trace]) -> Intervals:
        """Give the spans of any channel if they are known, or else look for them."""
        found = [
            t.spans if t.guided else find_regions(t, self.gate, self._treats_muscle)
            for t in traces
        ]
        return iv.intersect(iv.merge(np.concatenate(found)), traces[0].segments)

    def scene(self, trace: Trace) -> "Scene":
        """Set one channel's artifact regions against its resting EEG."""
        return Scene(trace, self.regions([trace]))


class Scene:
    """A trace's artifact regions, and the resting EEG to compare them with."""

    def __init__(self, trace: Trace, regions: Intervals) -> None:
        self.trace, self.all_regions = trace, regions
        #: The regions for which an estimate is wanted.
        self.regions = regions[iv.covered(regions, trace.spans) > 0]

    @cached_property
    def resting(self) -> Mask:
        """The clean samples outside any region, or the best there are instead."""
        trace = self.trace
        n_times, enough = len(trace.data), trace.samples(_LEAST_REST_SECONDS)
        quiet = trace.clean & ~iv.to_mask(self.all_regions, n_times)
        if np.count_nonzero(quiet) < enough:
            own = find_regions(replace(trace, reference=None), _GATE)
            quiet = trace.live & ~iv.to_mask(own, n_times)
        if np.count_nonzero(quiet) < enough:
            quiet = iv.to_mask(trace.segments, n_times)
        return quiet

    @cached_property
    def signal(self) -> Floats:
        """The data less a baseline that follows the resting samples only."""
        return without_baseline(self.trace, self.resting)

    @cached_property
    def rest(self) -> Floats:
        """Samples of resting EEG less their baseline, laid end to end."""
        trace = self.trace
        if trace.reference is not None:
            return Scene(trace.reference, iv.as_intervals()).rest
        return self.signal[self.resting]

    def _pieces(self, seconds: float) -> Floats:
        length = min(len(self.rest), self.trace.samples(seconds))
        return self.rest[: len(self.rest) // length * length].reshape(-1, length)

    def quietest(self, seconds: float) -> Floats:
        """Give the reference, or else the stretch of resting EEG with least power."""
        if self.trace.reference is not None:
            return self.rest
        pieces = self._pieces(seconds)
        return pieces[pieces.var(axis=1).argmin()]

    @cached_property
    def usual(self) -> Floats:
        """Short pieces of resting EEG, one per row, without the unusually strong."""
        pieces = self._pieces(_PIECE_SECONDS)
        powers = np.mean(pieces**2, axis=1)
        pieces = pieces[powers <= 3 * np.median(powers)]
        return pieces[:: -(-len(pieces) // _N_PIECES)]

    @cached_property
    def _rest_spectrum(self) -> tuple[Floats, Floats]:
        """Give frequencies, and the resting power below each."""
        length = self.usual.shape[1]
        powers = np.mean(dct(self.usual, norm="ortho") ** 2, axis=0) / length
        edges = np.maximum(np.arange(length + 1) - 0.5, 0) / (2 * length)
        return edges * self.trace.sfreq, np.append(0.0, powers.cumsum())

    def surplus(self, x: Floats, parts: Floats) -> int:
        """Count how many of ``parts``, in their order, are best taken out of ``x``.

        That many leave its amplitude in each octave closest to the resting EEG's.
        """
        n_times, sfreq = len(x), self.trace.sfreq
        left = x - np.vstack([np.zeros(n_times), parts]).cumsum(axis=0)
        bins = np.ceil(np.append(0, _OCTAVES) * 2 * n_times / sfreq).astype(np.int64)
        bins = np.unique(bins[bins < n_times])
        powers = np.add.reduceat(dct(left, norm="ortho") ** 2, bins, axis=1) / n_times
        edges = (np.append(bins, n_times) - 0.5) * sfreq / (2 * n_times)
        resting = np.diff(np.interp(edges, *self._rest_spectrum))
        return int(((np.sqrt(powers) - np.sqrt(resting)) ** 2).sum(axis=1).argmin())

    def by_region(
        self, seconds: float, estimate: Callable[[int, int, slice], Floats]
    ) -> Floats:
        """Run ``estimate(start, stop, core)`` on each region with its flanks.

        ``core`` is the region within that window, and the estimate is as long as it.
        Regions longer than ``seconds`` go through in pieces.
        """
        trace = self.trace
        length, flank = max(trace.samples(seconds), 16), trace.samples(_FLANK_SECONDS)
        cores = tile(self.regions, length, length // 8)
        owners = trace.segments[iv.overlaps(cores, trace.segments)[1]]
        windows = np.clip(cores + flank * np.array([-1, 1]), *owners.T[..., None])
        jobs = np.hstack([windows, cores - windows[:, :1]]).tolist()
        pieces = trace.map(lambda j: estimate(j[0], j[1], slice(j[2], j[3])), jobs)
        return self.confine(overlap_add(cores, pieces, np.zeros(len(trace.data))))

    def confine(self, artifact: Floats) -> Floats:
        """Fade an estimate out at the regions' edges; the engine does so for spans."""
        trace = self.trace
        if trace.guided:
            return artifact
        out, longest = np.zeros(len(artifact)), trace.samples(_FADE_SECONDS)
        owners = trace.segments[iv.overlaps(self.regions, trace.segments)[1]]
        for (start, stop), (first, last) in zip(
            self.regions.tolist(), owners.tolist(), strict=True
        ):
            out[start:stop] = artifact[start:stop]
            ramp = _ramp(min(longest, (stop - start) // 2))
            if start > first:
                out[start : start + len(ramp)] *= ramp
            if stop < last:
                out[stop - len(ramp) : stop] *= ramp[::-1]
        return out
