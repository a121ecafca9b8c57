"""Measures of how near a cleaned signal is to the truth.

Each takes arrays of one shape, ``(..., n_times)``, and reduces the last axis: ``truth``
is the EEG alone, ``mixed`` the EEG with its artifacts, and ``cleaned`` what a method
made of ``mixed``. A division by zero gives ``inf`` or ``nan``.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from .checks import SFREQ, Number
from .transforms.arrays import Floats

__all__ = [
    "artifact_reduction",
    "band_power_error",
    "coherence",
    "correlation",
    "delta_correlation",
    "delta_snr",
    "nmse",
    "nrmse",
    "phase_delay",
    "psd_correlation",
    "psd_error",
    "psd_improvement",
    "psnr",
    "rmse",
    "rrmse",
    "snr",
    "snr_criterion",
    "spectral_distortion",
]

_BANDS = ((1.0, 4.0), (4.0, 8.0), (8.0, 13.0), (13.0, 30.0))
_Measure = TypeVar("_Measure", bound=Callable[..., Any])
_SIGNAL = "array-like, shape (..., n_times)"
#: The type and the meaning of each parameter.
_PARAMETERS = {
    "truth": (_SIGNAL, "The EEG alone."),
    "mixed": (_SIGNAL, "The EEG with its artifacts."),
    "cleaned": (_SIGNAL, "What a method made of the EEG with its artifacts."),
    "rest": ("array-like, shape (..., n_rest)", "Resting EEG, of any length."),
    "sfreq": ("float", "The sampling rate in Hz."),
    "fmax": ("float", "The upper edge of the artifact's band, in Hz."),
    "best": (
        "float",
        "The correlation without artifacts. The default, 1, suits a simulation. Lower "
        "it if the truth comes from a neighbouring electrode.",
    ),
    "bands": (
        "list of tuple",
        "Each band's ``(low, high)`` in Hz; by default delta, theta, alpha and beta.",
    ),
    "mask": (
        "array-like of bool, shape (n_times,) | None",
        "Where power is measured after filtering. None, the default, is everywhere.",
    ),
}
_ONE_VALUE = "value : float | ndarray\n    One for each signal."
_BY_FREQUENCY = (
    "freqs : ndarray, shape (n_freqs,)\n    In Hz.\n"
    "values : ndarray, shape (..., n_freqs)\n    One for each signal and frequency."
)


def _documented(measure: _Measure) -> _Measure:
    """Add the sections on parameters and results to a measure's docstring."""
    signature = inspect.signature(measure)
    text, heading, examples = (inspect.getdoc(measure) or "").partition("\n\nExamples")
    parameters = "\n".join(
        "{} : {}\n    {}".format(name, *_PARAMETERS[name])
        for name in signature.parameters
    )
    returns = _ONE_VALUE if signature.return_annotation == Floats else _BY_FREQUENCY
    measure.__doc__ = (
        f"{text}\n\nParameters\n----------\n{parameters}\n\nReturns\n-------\n{returns}"
        f"{heading}{examples}"
    )
    return measure


@_documented
def rmse(truth: ArrayLike, cleaned: ArrayLike) -> Floats:
    """Return the RMS of the error, in the data's unit (Satpathy, eq 14)."""
    x, y = _arrays(truth=truth, cleaned=cleaned)
    return np.sqrt(_power(y - x))


@_documented
def rrmse(truth: ArrayLike, cleaned: ArrayLike) -> Floats:
    """Return the RMS of the error over that of the truth (Chavez, eq 10)."""
    x, y = _arrays(truth=truth, cleaned=cleaned)
    return np.sqrt(_ratio(_power(y - x), _power(x)))


@_documented
def nrmse(truth: ArrayLike, cleaned: ArrayLike) -> Floats:
    """Return the RMS of the error in % of the truth's range (Shahbakhti, eq 2.10)."""
    x, y = _arrays(truth=truth, cleaned=cleaned)
    return 100 * _ratio(rmse(x, y), np.ptp(x, axis=-1))


@_documented
def nmse(truth: ArrayLike, cleaned: ArrayLike) -> Floats:
    """Return the power of the error over that of the truth, in dB (Dora, eq 17)."""
    return 2 * _decibels(rrmse(truth, cleaned))


@_documented
def snr(truth: ArrayLike, mixed: ArrayLike) -> Floats:
    """Return the power of the truth over that of everything else, in dB.

    Power is the mean square. Dora and Satpathy use the variance, which is the same
    once each signal's mean is subtracted. Chavez takes 10 log10 of a ratio of RMS
    values, so that his figures are half of these.
    """
    return -nmse(*_arrays(truth=truth, mixed=mixed))


@_documented
def delta_snr(truth: ArrayLike, mixed: ArrayLike, cleaned: ArrayLike) -> Floats:
    """Return the gain in :func:`snr` that cleaning brought, in dB (Dora, eq 16).

    Examples
    --------
    A tenth of the artifact is left:

    >>> print(delta_snr([1, -1], [11, -1], [2, -1]))
    20.0
    """
    x, z, y = _arrays(truth=truth, mixed=mixed, cleaned=cleaned)
    return _decibels(_ratio(_power(z - x), _power(y - x)))


@_documented
def psnr(truth: ArrayLike, cleaned: ArrayLike) -> Floats:
    """Return the truth's maximum over the RMS error, in dB (Shahbakhti, eq 2.11)."""
    x, y = _arrays(truth=truth, cleaned=cleaned)
    return 2 * _decibels(_ratio(x.max(axis=-1), rmse(x, y)))


@_documented
def correlation(truth: ArrayLike, cleaned: ArrayLike) -> Floats:
    """Return Pearson's correlation with the truth."""
    x, y = (
        a - a.mean(-1, keepdims=True) for a in _arrays(truth=truth, cleaned=cleaned)
    )
    return _ratio(np.mean(x * y, axis=-1), np.sqrt(_power(x)) * np.sqrt(_power(y)))


@_documented
def delta_correlation(truth: ArrayLike, mixed: ArrayLike, cleaned: ArrayLike) -> Floats:
    """Return the rise in :func:`correlation` that cleaning brought (Dora, eq 18)."""
    x, z, y = _arrays(truth=truth, mixed=mixed, cleaned=cleaned)
    return correlation(x, y) - correlation(x, z)


@_documented
def artifact_reduction(
    truth: ArrayLike, mixed: ArrayLike, cleaned: ArrayLike, *, best: float = 1.0
) -> Floats:
    """Return λ, the % of the lost correlation that was won back (Satpathy, eq 10)."""
    x, z, y = _arrays(truth=truth, mixed=mixed, cleaned=cleaned)
    lost = Number(-1, 1).check("best", best) - correlation(x, z)
    return 100 * _ratio(delta_correlation(x, z, y), lost)


@_documented
def snr_criterion(rest: ArrayLike, mixed: ArrayLike, cleaned: ArrayLike) -> Floats:
    """Return the power at rest over the power removed, in dB (Bono, eq 4).

    It needs no truth. Lower is held to be better, but removing the EEG too scores best
    of all. It is ``nan`` if the power rose.
    """
    z, y = _arrays(mixed=mixed, cleaned=cleaned)
    return _decibels(_ratio(_power(*_arrays(rest=rest)), _power(z) - _power(y)))


@_documented
def psd_error(truth: ArrayLike, cleaned: ArrayLike, sfreq: float) -> Floats:
    """Return the mean squared difference of the spectra (Shahbakhti, table 3.1).

    The spectra are in dB, so that the result, in dB², does not depend on the unit.
    """
    _, (p, q) = _spectra(sfreq, truth=truth, cleaned=cleaned)
    return _power(_decibels(_ratio(q, p)))


@_documented
def psd_correlation(truth: ArrayLike, cleaned: ArrayLike, sfreq: float) -> Floats:
    """Return the correlation of the power spectra (Shahbakhti, table 3.1)."""
    return correlation(*_spectra(sfreq, truth=truth, cleaned=cleaned)[1])


@_documented
def psd_improvement(
    mixed: ArrayLike, cleaned: ArrayLike, sfreq: float, fmax: float
) -> Floats:
    """Return the rise in total power over power up to ``fmax`` (Satpathy, eq 12)."""
    freqs, spectra = _spectra(sfreq, mixed=mixed, cleaned=cleaned)
    low = freqs <= Number(0, sfreq / 2, "Hz").check("fmax", fmax)
    before, after = _ratio(spectra.sum(axis=-1), spectra[..., low].sum(axis=-1))
    return after - before


@_documented
def spectral_distortion(truth: ArrayLike, cleaned: ArrayLike, sfreq: float) -> Floats:
    """Return the ratio of the squared spectra's sums; 1 is ideal (Satpathy, eq 16)."""
    _, (p, q) = _spectra(sfreq, truth=truth, cleaned=cleaned)
    return _ratio(_power(q), _power(p))


@_documented
def coherence(
    truth: ArrayLike, cleaned: ArrayLike, sfreq: float
) -> tuple[Floats, Floats]:
    """Return the frequencies, and the magnitude-squared coherence at each."""
    freqs, (p, q) = _spectra(sfreq, truth=truth, cleaned=cleaned)
    return freqs, _ratio(np.abs(_cross_spectrum(truth, cleaned, sfreq)[1]) ** 2, p * q)


@_documented
def phase_delay(
    truth: ArrayLike, cleaned: ArrayLike, sfreq: float
) -> tuple[Floats, Floats]:
    """Return the frequencies, and the radians by which ``cleaned`` lags at each."""
    x, y = _arrays(truth=truth, cleaned=cleaned)
    freqs, cross = _cross_spectrum(y, x, sfreq)
    return freqs, np.angle(cross)


@_documented
def band_power_error(
    truth: ArrayLike,
    cleaned: ArrayLike,
    sfreq: float,
    *,
    bands: Sequence[tuple[float, float]] = _BANDS,
    mask: ArrayLike | None = None,
) -> Floats:
    """Return the mean absolute error of power in some frequency bands, in dB."""
    pair = np.stack(_arrays(truth=truth, cleaned=cleaned))
    n_times = pair.shape[-1]
    keep = np.ones(n_times, bool) if mask is None else np.asarray(mask)
    if keep.dtype != bool or keep.shape != (n_times,) or not keep.any():
        raise ValueError(f"mask must be {n_times} booleans, at least one of them True.")
    nyquist = SFREQ.check("sfreq", sfreq) / 2
    if not len(bands) or not all(0 < low < high < nyquist for low, high in bands):
        raise ValueError(
            f"bands must be (low, high) pairs between 0 and {nyquist:g} Hz, "
            f"got {bands!r}."
        )
    errors = []
    for band in bands:
        sos = signal.butter(4, band, "bandpass", fs=sfreq, output="sos")
        padding = min(n_times - 1, round(sfreq / band[0]))
        p, q = _power(signal.sosfiltfilt(sos, pair, padlen=padding)[..., keep])
        errors.append(np.abs(_decibels(_ratio(q, p))))
    return np.mean(errors, axis=0)


def _arrays(**named: Any) -> list[Floats]:
    """Check that the arguments are real, finite signals of one shape."""
    arrays = []
    for name, value in named.items():
        if hasattr(value, "get_data"):
            raise TypeError(f"{name} must be an array: pass {name}.get_data(picks).")
        array = np.asarray(value)
        if array.dtype.kind not in "iuf":
            raise TypeError(f"{name} must hold real numbers, got {array.dtype}.")
        if array.ndim == 0 or array.shape[-1] < 2:
            raise ValueError(f"{name} must have at least 2 samples on its last axis.")
        if not np.isfinite(array).all():
            raise ValueError(f"{name} holds NaN or inf: pass its finite samples only.")
        arrays.append(array.astype(float, copy=False))
    if len({array.shape for array in arrays}) > 1:
        shapes = ", ".join(f"{k} {v.shape}" for k, v in zip(named, arrays, strict=True))
        raise ValueError(f"The signals must have the same shape, got {shapes}.")
    return arrays


def _power(x: Floats) -> Floats:
    return np.mean(x**2, axis=-1)


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return numerator / denominator


def _decibels(ratio: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10 * np.log10(ratio)


def _cross_spectrum(x: ArrayLike, y: ArrayLike, sfreq: float) -> tuple[Floats, Any]:
    """Estimate by Welch's method, with windows of 2 s if at least three fit."""
    sfreq = SFREQ.check("sfreq", sfreq)
    x, y = np.asarray(x, float), np.asarray(y, float)
    length = max(2, min(round(2 * sfreq), x.shape[-1] // 2))
    return signal.csd(x, y, sfreq, nperseg=length)


def _spectra(sfreq: float, **named: Any) -> tuple[Floats, Floats]:
    signals = np.stack(_arrays(**named))
    freqs, spectra = _cross_spectrum(signals, signals, sfreq)
    return freqs, spectra.real
