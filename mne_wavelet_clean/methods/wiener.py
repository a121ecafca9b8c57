"""The default method: a Wiener gain on the wavelet plane, within detected spans."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..checks import Number
from ..detection.background import background
from ..detection.detector import SENSITIVITY
from ..detection.frames import WAVELET, Frames
from ..detection.steps import find_steps
from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals
from ..transforms.jit import kernel
from ..transforms.modwt import imodwt, modwt
from ._shared.base import Method
from ._shared.blinks import fit_blinks
from ._shared.excerpts import Excerpts
from ._shared.params import param
from ._shared.plane import drift
from ._shared.shifts import fit_shifts


class _Recipe(NamedTuple):
    wavelet: str
    #: Raises the headroom of a level that is, over the span, near its background.
    doubt: float
    #: The amplitude left however strong the artifact, as a share of the background's.
    #: The least-squares gain alone would leave a hole in the spectrum.
    floor: float
    #: Over how many of a level's half periods the energy is smoothed.
    smoothing: float


#: Slow artifacts are compact in time, muscle in frequency; each gets a wavelet to suit.
_SLOW = _Recipe(WAVELET, doubt=1.5, floor=0.35, smoothing=0.8)
_MUSCLE = _Recipe("sym4", doubt=5.0, floor=0.6, smoothing=1.5)
#: The least clean data from which to estimate a background.
_LEAST_CLEAN_SECONDS = 0.5
_TEMPLATE = True


@kernel
def _keep_excess(
    coefs: Floats,
    pieces: Intervals,
    inner: Intervals,
    levels: Floats,
    half: int,
    headroom: float,
    doubt: float,
    floor: float,
    work: Floats,
) -> None:
    """Scale one level's coefficients to the part of them that is artifact."""
    width = 2 * half + 1
    squares, once, twice = work[0], work[1], work[2]
    new_square, new_once, local = squares[width:], once[width:], twice[2 * half :]
    for k in range(len(pieces)):
        w = coefs[pieces[k, 0] : pieces[k, 1]]
        for t in range(len(w)):
            new_square[t] = w[t] * w[t]
        for t in range(len(w), len(w) + width):
            new_square[t] = 0.0
        total = 0.0
        for t in range(np.uint64(inner[k, 0]), np.uint64(inner[k, 1])):
            total += coefs[t] * coefs[t]
        excess = max(total / ((inner[k, 1] - inner[k, 0]) * levels[k]) - 1, 0.1)
        allowed = headroom * (1 + doubt / excess)
        for t in range(width):
            squares[t] = once[t] = 0.0
        first = second = 0.0
        for t in range(len(w) + width):  # two running sums make a triangular window
            first += new_square[t] - squares[t]
            new_once[t] = first
            second += first - once[t]
            twice[t] = second
        usual = np.sqrt(levels[k]) * width
        for t in range(len(w)):
            ratio = usual / np.sqrt(max(local[t], 1e-200))  # of amplitudes
            w[t] *= max(0.0, 1 - ratio * max(allowed * ratio, floor))


@dataclass(frozen=True, kw_only=True)
class Wiener(Method):
    """Find artifacts, and take out the energy that they add to the background.

    Parameters
    ----------
    paper : bool
        Has no effect: this is the package's own method.
    sensitivity : float
        That of the detector, as in :func:`annotate_artifacts`.
    headroom : float
        Within a span, energy up to this multiple of the background stays. More keeps
        band power truer, at some cost in SNR.

    Notes
    -----
    Drift, mains hum and rhythms are set aside first and come through unchanged. Outside
    the spans, nothing changes. Large transients of the brain, such as epileptic spikes
    and K-complexes, are removed like any artifact. See :ref:`method-wiener` and
    :doc:`/limits`.
    """

    name = "wiener"
    summary = "wavelet-domain Wiener filtering against a running background estimate"
    default_spans = "detect"
    streams = True

    sensitivity: float = param(1.0, SENSITIVITY)
    headroom: float = param(1.7, Number(1, 100))

    @property
    def detector_sensitivity(self) -> float:
        """The sensitivity with which spans are detected for this method."""
        return self.sensitivity

    def estimate(self, trace: Trace) -> Floats:
        """Estimate the artifact in a trace."""
        frames, spans = Frames.of(trace), trace.spans
        good = frames.all_of(trace.clean)
        if (
            np.count_nonzero(good & frames.is_inner)
            < _LEAST_CLEAN_SECONDS * frames.rate
        ):
            good = frames.all_of(trace.live)
            if not np.any(good & frames.is_inner):
                good = frames.is_inner
            for start, stop in spans:
                trace.remark(start, stop, "no clean data: judged against itself")
        # Now that the artifacts are known, they can be kept out of the baseline.
        x = frames.drift - drift(trace, frames.residual + frames.drift, frames.drift)
        smooth = frames.smooth + frames.sample(x)
        x += frames.residual
        # Blanking keeps an artifact from leaking into the slow levels around it.
        usual = background(
            frames.energy(smooth * good), good & frames.is_inner, frames.rate
        )
        levels = usual.at(frames.to_frames(spans).sum(axis=1) // 2)

        slow_density = (
            2.0**frames.level * (levels[-3] / 2 + levels[-2] + levels[-1]) / 3
        )
        artifact = fit_shifts(x, spans, find_steps(trace, spans), slow_density)
        x -= artifact
        if _TEMPLATE and (blinks := fit_blinks(trace, x, spans)) is not None:
            artifact += blinks
            x -= blinks
        depths = self._depths(frames, smooth, spans)
        for depth in np.unique(depths).tolist():
            chosen = depths == depth
            recipe = _SLOW if depth else _MUSCLE
            depth = depth or min(len(frames.fine) + 2, frames.level)
            excerpts = Excerpts(trace, spans[chosen], margin=2**depth + 2)
            known = levels[: depth + 1, chosen]
            known[depth] = levels[depth:, chosen].sum(axis=0)
            excerpts.add_to(artifact, self._shrink(excerpts, x, known, recipe))
        return artifact

    @staticmethod
    def _depths(frames: Frames, smooth: Floats, spans: Intervals) -> Intervals:
        """Choose each span's depth, or 0 for muscle.

        Levels that are longer than an artifact would smear it over the EEG beside it.
        """
        at, starts = frames.within(spans)
        slow = frames.blur(smooth, 0.04)[at] ** 2
        rows = np.array([slow, slow**2, frames.fine[:, at].sum(axis=0)])
        energy, squares, fast = np.add.reduceat(rows, starts, axis=1)
        duration = frames.size * energy**2 / (squares + 1e-200)
        depths = np.round(np.log2(0.9 * duration + 1)).clip(
            len(frames.fine), frames.level
        )
        return np.where(fast > 1.5 * energy, 0, depths).astype(np.int64)

    def _shrink(
        self, excerpts: Excerpts, x: Floats, levels: Floats, recipe: _Recipe
    ) -> Floats:
        depth, pieces = len(levels) - 1, excerpts.pieces
        coefs = modwt(excerpts.cut(x), recipe.wavelet, depth, pieces)
        work = np.empty((3, iv.lengths(pieces).max() + 2 ** (depth + 2) + 8))
        for j, row in enumerate(coefs):
            half = max(1, round(recipe.smoothing * 2 ** min(j, depth - 1)))
            _keep_excess(
                row,
                pieces,
                excerpts.inner,
                np.ascontiguousarray(levels[j]),
                half,
                self.headroom,
                recipe.doubt,
                recipe.floor,
                work,
            )
        return imodwt(coefs, recipe.wavelet, pieces)
