"""What the recogniser is shown: a trace at a fixed rate, relative to its quiet level.

Time is counted in ticks of 1/32 s. Four ticks make a frame, which is one row of the
network's input. The segments of a trace follow each other with blank frames between
them, so that the network can use its neighbours as context and still sees each break.
"""

from functools import cache

import numpy as np

from ..trace import Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Mask, Singles, block_means
from ..transforms.jit import kernel
from ..transforms.modwt import fine_power, modwt
from ..transforms.windows import fourier_basis, sine_window
from .detrend import detrended

#: Every recording is resampled to this rate, in Hz.
RATE = 256
TICKS_PER_SECOND, TICKS_PER_FRAME = 32, 4
_TICK = RATE // TICKS_PER_SECOND
_FRAME = _TICK * TICKS_PER_FRAME
#: The network's coarsest level takes this many frames at a time.
_FRAME_MULTIPLE = 16
#: The quiet level is this quantile of the power in cells. It is low enough to lie
#: between the blinks of someone who blinks every second.
_QUIET_QUANTILE = 0.3
#: A cell lasts this many ticks (0.5 s).
_CELL_TICKS = 16
#: The quantile is taken over this many cells (32 s).
_N_CELLS = 64
#: It is taken anew after this many cells (4 s).
_CELL_HOP = 8
#: Power below this share of the quiet 4-32 Hz power counts as none.
_NEGLIGIBLE = 0.003
_THETA_TO_BETA = slice(2, 5)
#: The edges, in Hz, of the bands of the short-time spectrum. They are narrow where
#: alpha and sleep spindles must be told apart.
_SPECTRUM_EDGES = (1, 2, 3, 4, 6, 8, 10, 11, 12, 13, 14, 15, 17, 21, 29)
#: The first columns of a frame change their sign with the signal's.
N_SIGNED = 20


@kernel
def _average_boxes(x: Floats, first: float, step: float, out: Singles) -> None:
    """Average ``x`` over boxes ``step`` apart, holding its first and last value.

    A box is at least one sample wide, and takes the part of each sample that it covers.
    """
    width = max(step, 1.0)
    for k in range(len(out)):
        centre = first + (k + 0.5) * step
        start = min(max(centre - width / 2, 0.0), len(x) - width)
        low, high = int(start), min(int(start + width), len(x) - 1)
        total = (start + width - high) * x[high] - (start - low) * x[low]
        for t in range(low, high):
            total += x[t]
        out[k] = total / width


def _resample(x: Floats, step: float, out: Singles) -> None:
    """Write ``x`` at the network's rate, from one frame before its start."""
    if step == 1:
        stop = _FRAME + len(x)
        out[:_FRAME], out[_FRAME:stop], out[stop:] = x[0], x, x[-1]
    else:
        _average_boxes(x, -_FRAME * step, step, out)


@cache
def _spectrum_matrices() -> tuple[Singles, Singles]:
    """Return the Fourier basis of a second at 64 Hz, and the sums over its bands."""
    frequencies = np.arange(_SPECTRUM_EDGES[0], _SPECTRUM_EDGES[-1])
    basis = fourier_basis(sine_window(64) ** 2, frequencies)
    bands = np.searchsorted(_SPECTRUM_EDGES, frequencies, "right") - 1
    sums = np.eye(len(_SPECTRUM_EDGES) - 1)[np.tile(bands, 2)]
    return (basis / 16).astype(np.float32), sums.astype(np.float32)


def _quiet_levels(power: Singles, live: Mask) -> Singles:
    """Return the quiet level at every frame: of each octave, then of 4 to 32 Hz."""
    ticks = live.nonzero()[0]
    size = min(_CELL_TICKS, len(ticks))
    ticks = ticks[len(ticks) % size :]
    if ticks[-1] - ticks[0] < len(ticks):  # without a gap, nothing need be gathered
        cells = block_means(power[:, ticks[0] : ticks[-1] + 1], size)
    else:
        cells = block_means(power.take(ticks, axis=1), size)
    cells = np.concatenate([cells, cells[_THETA_TO_BETA].sum(axis=0, keepdims=True)])
    width = min(_N_CELLS, cells.shape[1])
    firsts = np.arange(cells.shape[1] - width, -1, -_CELL_HOP)[::-1]
    windows = cells.take(firsts[:, None] + np.arange(width), axis=1)
    windows.sort()
    levels = windows[..., int(_QUIET_QUANTILE * width)]
    centres = ticks[(firsts + width // 2) * size]
    frames = np.arange(0, len(live), TICKS_PER_FRAME)
    at = np.interp(frames, centres, np.arange(len(centres)))
    counts = np.bincount(at.astype(np.int64), minlength=len(centres))
    rises = np.zeros_like(levels)
    rises[:, :-1] = levels[:, 1:] - levels[:, :-1]
    rises = rises.repeat(counts, axis=1)
    rises *= (at - np.floor(at)).astype(np.float32)
    return rises + levels.repeat(counts, axis=1)


class Features:
    """The network's input for one trace, and the way back from ticks to samples.

    Attributes
    ----------
    frames : ndarray, shape (n_frames, n_features)
        The waveform, the power of five octave bands over their quiet levels, and the
        spectrum of those quiet levels. All are free of the data's unit.
    spectra : ndarray, shape (n_frames / 4, n_bands)
        The log spectrum of the surrounding second, twice a second.
    live : ndarray of bool, shape (n_ticks,)
        Which ticks lie in a segment.
    samples : ndarray, shape (n_ticks, 2)
        The samples of each tick. Those between segments have none.
    slow_wave : ndarray, shape (n_ticks,)
        The mean of the signal in each tick.
    power : ndarray, shape (8, n_ticks)
        The power in the octaves from 64-128 Hz down to 1-2 Hz, and below 1 Hz.
    total_power : ndarray, shape (n_ticks,)
        Their sum.
    quiet : ndarray, shape (8, n_frames)
        The quiet level of each octave.
    """

    def __init__(self, trace: Trace) -> None:
        wave, pieces = self._lay_out(trace)
        halves = block_means(wave, _TICK // 2)
        changes = np.diff(wave, prepend=wave[:1])
        cubes = block_means(changes * changes * changes, _TICK)
        self.slow_wave = (halves[::2] + halves[1::2]) / 2
        fine, smooth = fine_power(wave, "db2", 3, pieces)
        coarse = modwt(smooth, "db2", 4, pieces // _TICK)
        self.power = np.concatenate([fine, np.square(coarse, out=coarse)])
        self.total_power = self.power.sum(axis=0)
        # Flat and clipped stretches say nothing of the quiet level.
        usable = self.live & trace.live.take(self.samples[:, 0], mode="clip")
        levels = _quiet_levels(self.power, usable if usable.any() else self.live)
        # A noiseless simulation has no quiet level at all.
        least = 1e-6 * float(self.power[_THETA_TO_BETA].sum()) / len(usable) + 1e-12
        unit = levels[-1] + least
        self.quiet = levels[:-1] + _NEGLIGIBLE * unit
        gains = 1 / np.sqrt(unit)
        halves *= gains.repeat(2 * TICKS_PER_FRAME)
        # Cubes single out the one large difference that an electrode pop begins with.
        jumps = np.cbrt(cubes) * gains.repeat(TICKS_PER_FRAME)
        self.frames = self._describe_frames(halves, jumps, unit)
        self.spectra = self._describe_spectra(halves)

    def _lay_out(self, trace: Trace) -> tuple[Singles, Intervals]:
        """Resample the segments into a row, with a spare frame around each."""
        step, segments = trace.sfreq / RATE, trace.segments
        sizes = np.ceil(iv.lengths(segments) / (step * _FRAME)).astype(np.int64) + 2
        sizes[-1] += -sizes.sum() % _FRAME_MULTIPLE
        pieces = _FRAME * iv.in_a_row(sizes)
        x, wave = detrended(trace).signal, np.empty(pieces[-1, 1], np.float32)
        ticks = np.arange(-TICKS_PER_FRAME, sizes.max() * TICKS_PER_FRAME)
        edges = (np.maximum(ticks, 0.0) * (step * _TICK) + 0.5).astype(np.int64)
        samples = np.empty((2, len(wave) // _TICK), np.int64)
        for start, stop, first, last in np.concatenate([segments, pieces], 1).tolist():
            _resample(x[start:stop], step, wave[first:last])
            own = np.minimum(start + edges[: (last - first) // _TICK + 1], stop)
            samples[:, first // _TICK : last // _TICK] = own[:-1], own[1:]
        self.samples = samples.T
        self.live: Mask = iv.lengths(self.samples) > 0
        return wave, pieces

    def _describe_frames(self, wave: Singles, jumps: Singles, unit: Singles) -> Singles:
        slope = np.diff(wave, prepend=wave[:1])
        fast = self.power[:3] / self.quiet[:3].repeat(TICKS_PER_FRAME, axis=1)
        middle = block_means(self.power[3:5], TICKS_PER_FRAME) / self.quiet[3:5]
        live = block_means(self.live.astype(np.float32), TICKS_PER_FRAME)
        parts = [
            *(np.arcsinh(part) for part in (wave / 3, slope / 2, jumps)),
            *(0.5 * np.log(fast + 0.5)),
            0.5 * np.log(middle.T + 0.5),
            0.5 * np.log(self.quiet / unit).T + 0.75,
            live,
        ]
        frames = np.concatenate([part.reshape(len(unit), -1) for part in parts], axis=1)
        frames[live == 0] = 0
        return frames

    def _describe_spectra(self, wave: Singles) -> Singles:
        padded = np.zeros(len(wave) + 32, np.float32)
        np.multiply(wave, self.live.repeat(2), out=padded[16:-16])
        halves, (basis, sums) = padded.reshape(-1, 32), _spectrum_matrices()
        spectra = np.hstack([halves[:-1], halves[1:]]) @ basis
        self._band_power = np.square(spectra, out=spectra) @ sums
        return 0.4 * np.log(self._band_power + 0.01) + 0.5

    def density(self, low: int, high: int) -> Singles:
        """Return the power per Hz between two edges of the spectra, twice a second."""
        bands = slice(_SPECTRUM_EDGES.index(low), _SPECTRUM_EDGES.index(high))
        return self._band_power[:, bands].sum(axis=1) / (high - low)

    def to_samples(self, spans: Intervals) -> Intervals:
        """Convert spans of live ticks to samples."""
        return iv.between(
            self.samples[spans[:, 0], 0], self.samples[spans[:, 1] - 1, 1]
        )

    def to_ticks(self, spans: Intervals) -> Intervals:
        """Return the ticks that spans of samples touch."""
        return iv.between(
            self.samples[:, 1].searchsorted(spans[:, 0], "right"),
            self.samples[:, 0].searchsorted(spans[:, 1]),
        )
