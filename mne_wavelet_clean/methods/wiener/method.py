"""The default method: a Wiener gain on the wavelet plane, within detected spans."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...checks import Number
from ...detection.detector import SENSITIVITY
from ...detection.recognition import Recognition
from ...detection.steps import find_steps
from ...trace import Trace
from ...transforms import intervals as iv
from ...transforms.arrays import Floats, Intervals, Mask, Singles
from ...transforms.background import background
from ...transforms.jit import kernel
from ...transforms.modwt import filter_bank, imodwt, join_level, modwt, split_level
from .._shared.base import Method
from .._shared.docs import fill_doc
from .._shared.drift import drift
from .._shared.params import param
from .blinks import fit_blinks
from .excerpts import Excerpts
from .frames import WAVELET, Frames
from .shifts import fit_shifts


class _Recipe(NamedTuple):
    """How the wavelet coefficients of one kind of span are shrunk."""

    wavelet: str
    #: How much more headroom a level gets if, over the span, it is near its background.
    caution: float
    #: The amplitude left however strong the artifact, as a share of the background's.
    #: The least-squares gain alone would leave a hole in the spectrum.
    floor: float
    #: Over how many of a level's half periods the power is smoothed.
    smoothing: float
    #: How many of the slowest levels are left as they are.
    n_spared: int = 0
    #: Whether the octave from 8 to 16 Hz is treated in two halves. Muscle is strong in
    #: the upper one, and would otherwise take the alpha rhythm with it.
    splits_alpha: bool = False


class _Alpha(NamedTuple):
    """The wavelet level that is nearest to 8-16 Hz."""

    level: int
    #: For each span, the share of that level's background that is in its lower half.
    lower: Floats


#: Slow artifacts are compact in time, fast ones in frequency; each gets a wavelet to
#: suit. Muscle has next to nothing below 8 Hz, so a slow wave or a seizure under it
#: stays. The numbers trade SNR against band power in benchmarks/quality.py.
_SLOW = _Recipe(WAVELET, caution=1.5, floor=0.35, smoothing=0.8)
_FAST = _Recipe("sym4", caution=5.0, floor=0.7, smoothing=1.5, splits_alpha=True)
_MUSCLE = _FAST._replace(n_spared=2)
#: A span is fast if it has this many times more energy above 16 Hz than below.
_MOSTLY_FAST = 1.5
#: The least clean data from which to estimate a background.
_LEAST_CLEAN_SECONDS = 0.5


@kernel
def _keep_excess(
    coefs: Singles,
    pieces: Intervals,
    inner: Intervals,
    levels: Floats,
    half: int,
    headroom: float,
    caution: float,
    floor: float,
) -> None:
    """Scale one level's coefficients w to the part of them that is artifact.

    ``power`` is w**2 smoothed by two boxes of ``2 * half + 1`` samples, and ``r`` is
    ``sqrt(background / power)``. The share that stays as EEG is::

        min(1, max(headroom * (1 + caution / excess) * r**2, floor * r))

    ``excess`` is the span's mean power over its background, less 1, and at least 0.1.
    Each piece has its span in ``inner``, and its background in ``levels``.
    """
    width, zero, one = 2 * half + 1, np.float32(0), np.float32(1)
    for k in range(len(pieces)):
        w, span = coefs[pieces[k, 0] : pieces[k, 1]], coefs[inner[k, 0] : inner[k, 1]]
        total = 0.0
        for t in range(len(span)):
            total += span[t] * span[t]
        excess = max(total / (len(span) * levels[k]) - 1, 0.1)

        boxes, power = np.empty(len(w) + width), np.empty(len(w) + width, np.float32)
        box = triangle = 0.0
        for t in range(len(w) + width):
            entering = w[t] if t < len(w) else zero
            leaving = w[t - width] if t >= width else zero
            box += np.float64(entering * entering) - leaving * leaving
            boxes[t] = box
            triangle += box - (boxes[t - width] if t >= width else 0.0)
            power[t] = triangle  # width**2 times the power around t - 2 * half

        centred = power[2 * half :]
        allowed = np.float32(headroom * (1 + caution / excess))
        usual = np.float32(np.sqrt(levels[k]) * width)
        for t in range(len(w)):
            r = usual / np.sqrt(abs(centred[t]))
            stays = r * max(allowed * r, np.float32(floor))
            w[t] *= one - stays if stays < one else zero


@fill_doc
@dataclass(frozen=True, kw_only=True)
class Wiener(Method):
    """Recognise artifacts, and take out the power that they add to the background.

    Parameters
    ----------
    paper : bool
        Has no effect: this is the package's own method.
    %(keep)s
    %(wiener)s

    Notes
    -----
    Drift, mains hum and rhythms are set aside first and come through unchanged. Outside
    the spans, nothing changes. Within them, the EEG that shares its frequencies with
    the artifact is partly lost. See :ref:`method-wiener` and :doc:`/limits`.
    """

    name = "wiener"
    summary = "wavelet-domain Wiener filtering against a running background estimate"
    default_spans = "detect"
    streams = True
    quick = True

    sensitivity: float = param(1.0, SENSITIVITY)
    headroom: float = param(1.7, Number(1, 100))

    @property
    def follows_paper(self) -> bool:
        """False, since this method has no paper."""
        return False

    @property
    def detector_sensitivity(self) -> float:
        """The sensitivity with which spans are detected for this method."""
        return self.sensitivity

    def estimate(self, trace: Trace) -> Floats:
        """Estimate the artifact in a trace."""
        if not len(spans := trace.spans):
            return np.zeros(len(trace.data))
        frames = Frames(trace)
        # Now that the artifacts are known, they can be kept out of the baseline.
        x = drift(trace, frames.residual, frames.drift, trace.known_artifacts())
        np.subtract(frames.drift, x, out=x)
        smooth = frames.smooth + frames.sample(x)
        x += frames.residual
        levels, lower = _background_of_spans(trace, frames, smooth)
        muscle = Recognition.of(trace).is_muscle(spans)

        # First the artifacts that have a model: shifts, and then blinks.
        slow_power = (levels[-3] / 2 + levels[-2] + levels[-1]) / 3
        noise = 2.0**frames.level * frames.unit**2 * slow_power
        steps = find_steps(trace, spans[~muscle])
        artifact = fit_shifts(x, spans, steps, noise)
        x -= artifact
        if (blinks := fit_blinks(trace, x, spans)) is not None:
            artifact += blinks
            x -= blinks
        # Then whatever still exceeds the background, in the wavelet domain.
        for recipe, depth, chosen in _sort_spans(frames, smooth, spans, muscle):
            excerpts = Excerpts(trace, spans[chosen], 2**depth + 2, frames.unit)
            known = levels[: depth + 1].compress(chosen, axis=1)
            known[depth] = levels[depth:, chosen].sum(axis=0)
            alpha = _Alpha(len(frames.fine), lower[chosen])
            excerpts.add_to(artifact, self._shrink(excerpts, x, known, alpha, recipe))
        return artifact

    def _shrink(
        self,
        excerpts: Excerpts,
        x: Floats,
        levels: Floats,
        alpha: _Alpha,
        recipe: _Recipe,
    ) -> Singles:
        """Return the part of the excerpts that exceeds the background ``levels``."""
        depth, pieces = len(levels) - 1, excerpts.pieces
        coefs = modwt(excerpts.cut(x), recipe.wavelet, depth, pieces)
        n_treated = len(coefs) - recipe.n_spared
        coefs[n_treated:] = 0

        def keep_excess(row: Singles, usual: Floats, half_periods: float) -> None:
            half = max(1, round(recipe.smoothing * half_periods))
            gains = self.headroom, recipe.caution, recipe.floor
            _keep_excess(row, pieces, excerpts.inner, usual, half, *gains)

        for j, row in enumerate(coefs[:n_treated]):
            half_periods = 2 ** min(j, depth - 1)
            if recipe.splits_alpha and j == alpha.level < depth:
                lower, upper = _halves(row, recipe.wavelet, j, pieces)
                keep_excess(lower, levels[j] * alpha.lower, 1.5 * half_periods)
                keep_excess(upper, levels[j] * (1 - alpha.lower), 1.5 * half_periods)
                bank = filter_bank(recipe.wavelet, j + 2)
                join_level(lower, upper, bank, j + 1, pieces, row)
            else:
                keep_excess(row, levels[j], half_periods)
        return imodwt(coefs, recipe.wavelet, pieces)


def _halves(
    row: Singles, wavelet: str, j: int, pieces: Intervals
) -> tuple[Singles, Singles]:
    """Split the details of level ``j`` into their lower and upper half octave."""
    lower, upper = np.empty_like(row), np.empty_like(row)
    # In details, the order of frequencies is reversed: high-pass gives the lower half.
    split_level(row, filter_bank(wavelet, j + 2), j + 1, pieces, lower, upper)
    return lower, upper


def _background_of_spans(
    trace: Trace, frames: Frames, smooth: Singles
) -> tuple[Floats, Floats]:
    """Return each wavelet level's power in the clean time around each span.

    Also return the share of the level from 8 to 16 Hz that is in its lower half.
    """
    good = frames.all_of(trace.clean)
    if np.count_nonzero(good & frames.is_inner) < _LEAST_CLEAN_SECONDS * frames.rate:
        good = frames.all_of(trace.live)
        if not np.any(good & frames.is_inner):
            good = frames.is_inner
        for start, stop in trace.spans:
            trace.remark(start, stop, "no clean data: judged against itself")
    # Blanking keeps an artifact from leaking into the slow levels around it.
    smooth = smooth * good
    alpha = modwt(smooth, _FAST.wavelet, 1, frames.pieces)[0]
    halves = np.square(_halves(alpha, _FAST.wavelet, 0, frames.pieces))
    power = np.concatenate([frames.energy(smooth), halves])
    middles = frames.to_frames(trace.spans).sum(axis=1) // 2
    levels = background(power, good & frames.is_inner, frames.rate, middles)
    return levels[:-2], levels[-2] / (levels[-2] + levels[-1])


def _sort_spans(
    frames: Frames, smooth: Singles, spans: Intervals, muscle: Mask
) -> list[tuple[_Recipe, int, Mask]]:
    """Group the spans by their recipe and the depth of their transform.

    Levels that are longer than an artifact would smear it over the EEG beside it.
    """
    own = frames.to_frames(spans)
    at = iv.indices(own)
    slow = gaussian_filter1d(smooth[at], 0.04 * frames.rate).astype(float) ** 2
    rows = np.array([slow, slow**2, frames.fine.sum(axis=0)[at]])
    energy, squares, fast_energy = np.add.reduceat(rows, iv.offsets(own), axis=1)
    # sum(e) ** 2 / sum(e ** 2) is the length of a plateau, and generalises it.
    duration = frames.size * energy**2 / (squares + 1e-200)
    depths = np.rint(np.log2(0.9 * duration + 1))
    depths = np.minimum(np.maximum(depths, len(frames.fine)), frames.level)
    fast = (fast_energy > _MOSTLY_FAST * energy) & ~muscle
    depths[fast | muscle] = 0
    to_4_hz = min(len(frames.fine) + 2, frames.level)
    groups = [(_SLOW, int(d), depths == d) for d in sorted(set(depths.tolist())) if d]
    groups += [(_FAST, to_4_hz, fast), (_MUSCLE, to_4_hz, muscle)]
    return [group for group in groups if group[2].any()]
