"""Sifting: taking the fastest intrinsic mode out of a signal (Huang et al. 1998).

The envelopes are cubic splines through the extrema, two of which are mirrored at each
end (Rilling, Flandrin and Gonçalves 2003). Sifting stops after a fixed number of
rounds (Wu and Huang 2009). EMD-signal does the same with ``FIXE``.
"""

import numpy as np

from .arrays import Floats, Ints
from .jit import kernel

#: A signal with fewer extrema is a trend.
MIN_EXTREMA = 3


@kernel
def find_extrema(x: Floats, floor: float, found: Ints) -> int:
    """Write the positions of the extrema to ``found``, and count them.

    A step of at most ``floor`` is level, and a plateau counts once, at its middle.
    """
    count, arrived, slope = 0, 0, 0.0
    for i in range(1, len(x)):
        step = x[i] - x[i - 1]
        if abs(step) > floor:
            # Written whether or not it counts: a branch here could not be predicted.
            total = arrived + i - 1
            found[count] = (total + total // 2 % 2) // 2  # round(total / 2)
            count += step * slope < 0
            arrived, slope = i, step
    return count


@kernel
def _mirror(x: Floats, extrema: Ints, end: int, out: Ints) -> int:
    """Choose what to mirror beyond the sample ``end``, and give the axis.

    ``extrema`` starts from that end. Row 0 of ``out`` gets up to two samples for the
    envelope of the nearest extremum, row 1 for the other; -1 stands for none.
    """
    near, other = extrema[0], extrema[1]
    fourth = extrema[3] if len(extrema) > 3 else -1
    out[0, 0], out[0, 1] = near, extrema[2]
    if (x[end] - x[other]) * (x[near] - x[other]) <= 0:  # the end is an extremum too
        out[1, 0], out[1, 1] = end, other
        return end
    out[1, 0], out[1, 1] = other, fourth
    fifth = extrema[4] if len(extrema) > 4 else -1
    reach = min(
        abs((fifth if fifth >= 0 else extrema[2]) - near),
        abs((fourth if fourth >= 0 else other) - near),
    )
    if reach < abs(end - near):  # images about the extremum would fall short
        return end
    out[0, 0], out[0, 1] = extrema[2], fifth
    return near


@kernel
def _solve_slopes(n: int, work: Floats) -> None:
    """Solve for a cubic spline's slopes at ``n`` knots, as ``CubicSpline`` does.

    The rows of ``work`` are the knots' times, their values, the slopes and two for
    scratch. The ends are not-a-knot, or natural if there are only three knots.
    """
    t, y, slopes, upper, chord = work[0], work[1], work[2], work[3], work[4]
    for k in range(n - 1):
        chord[k] = (y[k + 1] - y[k]) / (t[k + 1] - t[k])
    if n == 3:
        upper[0], slopes[0] = 0.5, 1.5 * chord[0]
        lower, diagonal, last = 1.0, 2.0, 3 * chord[1]
    else:
        a, b = t[1] - t[0], t[2] - t[1]
        upper[0] = (a + b) / b
        slopes[0] = ((3 * a + 2 * b) * b * chord[0] + a * a * chord[1]) / (b * (a + b))
        a, b = t[n - 1] - t[n - 2], t[n - 2] - t[n - 3]
        lower, diagonal = a + b, b
        last = ((3 * a + 2 * b) * b * chord[n - 2] + a * a * chord[n - 3]) / (a + b)
    for k in range(1, n - 1):
        a, b = t[k] - t[k - 1], t[k + 1] - t[k]
        pivot = 1 / (2 * (a + b) - b * upper[k - 1])
        upper[k] = a * pivot
        slopes[k] = (3 * (b * chord[k - 1] + a * chord[k]) - b * slopes[k - 1]) * pivot
    slopes[n - 1] = (last - lower * slopes[n - 2]) / (diagonal - lower * upper[n - 2])
    for k in range(n - 2, -1, -1):
        slopes[k] -= upper[k] * slopes[k + 1]


@kernel
def _draw_spline(n: int, work: Floats, out: Floats) -> None:
    """Evaluate the spline at each sample. ``out`` ends in three spare samples."""
    t, y, slopes, chord = work[0], work[1], work[2], work[4]
    for k in range(n - 1):
        first, stop = max(int(t[k]), 0), min(int(t[k + 1]) + 1, len(out) - 3)
        per_width = 1 / (t[k + 1] - t[k])
        c0, c1 = y[k], slopes[k]
        bend = (c1 + slopes[k + 1] - 2 * chord[k]) * per_width
        c2, c3 = (chord[k] - c1) * per_width - bend, bend * per_width
        origin = t[k]
        # Four at a time, as most pieces are short. The next one overwrites the excess.
        while first < stop:
            for i in range(4):
                u = first + i - origin
                out[first + i] = c0 + u * (c1 + u * (c2 + u * c3))
            first += 4


@kernel
def _sift_rows(modes: Floats, n_sifts: int, floor: float) -> None:
    """Do ``x -= (upper_envelope + lower_envelope) / 2`` to each row, n_sifts times."""
    n_times = modes.shape[1]
    found = np.empty(n_times, np.int64)
    images, nearest = np.empty((2, 2, 2), np.int64), np.empty((2, 5), np.int64)
    work, envelopes = np.empty((5, n_times // 2 + 5)), np.empty((2, n_times + 3))
    t, y = work[0], work[1]
    start = n_times - n_times  # a literal 0 would have each helper compiled twice
    for row in range(len(modes)):
        x = modes[row]
        for _ in range(n_sifts):
            count = find_extrema(x, floor, found)
            if count < MIN_EXTREMA:
                x[:] = 0.0
                break
            few = min(count, 5)
            for k in range(few):
                nearest[0, k], nearest[1, k] = found[k], found[count - 1 - k]
            left = _mirror(x, nearest[0, :few], start, images[0])
            right = _mirror(x, nearest[1, :few], n_times - 1, images[1])
            for side in range(2):  # maxima and minima alternate
                n = start
                for k in range(2):
                    i = images[0, side, 1 - k]
                    if i >= 0:
                        t[n], y[n] = 2 * left - i, x[i]
                        n += 1
                for k in range(side, count, 2):
                    t[n], y[n] = found[k], x[found[k]]
                    n += 1
                for k in range(2):
                    i = images[1, (count - 1 - side) % 2, k]
                    if i >= 0:
                        t[n], y[n] = 2 * right - i, x[i]
                        n += 1
                _solve_slopes(n, work)
                _draw_spline(n, work, envelopes[side])
            for i in range(n_times):
                x[i] -= 0.5 * (envelopes[0, i] + envelopes[1, i])


def _sift_rows_with_pyemd(modes: Floats, n_sifts: int, floor: float) -> None:
    from PyEMD import EMD

    # Its other stopping rules depend on the unit, so they are switched off.
    sifter = EMD(FIXE=n_sifts, range_thr=0.0, total_power_thr=0.0)
    for row in modes:
        if is_trend(row, floor):
            row[:] = 0.0
        else:
            sifter.emd(row, max_imf=1)
            row[:] = sifter.get_imfs_and_residue()[0].sum(axis=0)


def is_trend(x: Floats, floor: float) -> bool:
    """Tell whether ``x`` has too few extrema to hold a mode."""
    return find_extrema(x, floor, np.empty(len(x), np.int64)) < MIN_EXTREMA


_SIFTERS = {"numba": _sift_rows, "pyemd": _sift_rows_with_pyemd}
BACKENDS = tuple(_SIFTERS)


def fastest_modes(rows: Floats, n_sifts: int, floor: float, backend: str) -> Floats:
    """Return the fastest mode of each row, or zeros for a row that is a trend.

    ``floor`` is the largest step between samples that is put down to rounding.
    """
    modes = rows.copy()
    _SIFTERS[backend](modes, n_sifts, floor)
    return modes
