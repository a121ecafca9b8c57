"""Adding artifacts of known place and size to a recording."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import mne
import numpy as np
from numpy.random import Generator

from ..checks import Choice, Number, require_memory
from ..cleaning.arguments import Picks, Seed, to_seed
from ..recording.annotations import Breaks, place_bad
from ..recording.containers import check_real
from ..recording.picks import pick_channels
from ..recording.timeline import Timeline
from ..transforms import intervals as iv
from ..transforms.arrays import Intervals
from .shapes import SHAPES, coloured_noise

KINDS = tuple(SHAPES)
SNR = Number(-80, 80, "dB")
#: The least time between two artifacts, in seconds.
_MARGIN_SECONDS = 0.25
#: A span's EEG is measured from the baseline of this many seconds on either side.
_BASELINE_SECONDS = 5.0
_NAMES = ("Fp1", "Fp2", "F3", "F4", "C3", "C4", "O1", "O2")


def simulate_artifacts(
    raw: mne.io.BaseRaw,
    kinds: str | Iterable[str] = KINDS,
    *,
    snr: float = -15.0,
    share: float = 0.15,
    picks: Picks = None,
    rng: Seed = 0,
) -> mne.io.BaseRaw:
    """Add artifacts to a copy of a recording, and annotate them.

    Parameters
    ----------
    raw : Raw
        The recording, which serves as the truth. It is not changed.
    kinds : str | list of str
        Any of ``"blink"``, ``"eye"``, ``"muscle"``, ``"motion"``, ``"shift"`` and
        ``"trend"``. They take turns, and each occurs at least once.
    snr : float
        The power of the EEG over that of the artifact in dB, within each span and on
        each channel. At -20, the artifact has ten times the amplitude of the EEG.
    share : float
        Roughly how much of the time gets an artifact, up to 0.5.
    picks : str | array-like | slice | None
        The channels that get the artifacts, as in :func:`clean_raw`.
    rng : int | Generator
        The seed.

    Returns
    -------
    mixed : Raw
        A copy with the artifacts, each under an annotation such as ``BAD_blink``.
        Outside those, it is identical to ``raw``.

    Notes
    -----
    Artifacts keep clear of each other, of joins, of NaN and of what is already
    annotated ``BAD_*``. The EEG is measured from its median over the surrounding
    10 s, so an offset does not count and a flat channel gets nothing. There is no model
    of the scalp: all picked channels are hit at once and at the same SNR.

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> from mne_wavelet_clean import simulate_artifacts
    >>> data = np.random.default_rng(0).normal(0, 1e-5, (1, 30 * 256))
    >>> raw = mne.io.RawArray(data, mne.create_info(["Fp1"], 256, "eeg"))
    >>> mixed = simulate_artifacts(raw, ["blink", "muscle"], snr=-20)
    >>> sorted(set(map(str, mixed.annotations.description)))
    ['BAD_blink', 'BAD_muscle']
    """
    check_raw(raw)
    kinds, snr = check_kinds(kinds), SNR.check("snr", snr)
    share = Number(0, 0.5).check("share", share)
    picks, rng = pick_channels(raw.info, picks), np.random.default_rng(to_seed(rng))
    sfreq = Number(20, unit="Hz").check("The sampling rate", raw.info["sfreq"])
    n_bytes = 8 * int(raw.n_times) * len(raw.ch_names)
    require_memory(n_bytes, "A copy of this recording", "Crop it first.")

    mixed = raw.copy().load_data(verbose="warning")
    free = unmarked_stretches(mixed, picks)
    placed = _place(free, kinds, share, sfreq, rng)
    reach = round(_BASELINE_SECONDS * sfreq)
    waves = []
    for kind, start, stop, stretch in placed:
        low, high = np.clip([start - reach, stop + reach], *stretch)
        around = mixed.get_data(picks, low, high)
        eeg = (around - np.median(around, axis=1)[:, None])[:, start - low : stop - low]
        size = np.sqrt(np.mean(eeg**2, axis=1, keepdims=True)) * 10 ** (-snr / 20)
        waves.append(size * SHAPES[kind].draw(len(picks), stop - start, sfreq, rng))
    for (_, start, stop, _), wave in zip(placed, waves, strict=True):
        mixed[picks, start:stop] = mixed.get_data(picks, start, stop) + wave

    names = [raw.ch_names[k] for k in picks] if len(picks) < len(raw.ch_names) else []
    # Appending keeps the Raw's own clock; set_annotations would shift it after a crop.
    mixed.annotations.append(
        [mixed.first_time + start / sfreq for _, start, _, _ in placed],
        [(stop - start) / sfreq for _, start, stop, _ in placed],
        [f"BAD_{kind}" for kind, *_ in placed],
        ch_names=[names] * len(placed),
    )
    return mixed


def simulate_eeg(
    duration: float = 60.0, sfreq: float = 256.0, n_channels: int = 4, rng: Seed = 0
) -> mne.io.BaseRaw:
    """Simulate resting EEG of 12 µV RMS: a 1/f background with an alpha rhythm."""
    rng, n_times = np.random.default_rng(to_seed(rng)), round(duration * sfreq)

    def source() -> np.ndarray:
        background = coloured_noise(
            n_times, sfreq, lambda f: f / (0.5 + f) ** 1.8 / np.hypot(1, f / 40), rng
        )
        alpha = coloured_noise(n_times, sfreq, lambda f: 1 / (1 + (f - 10) ** 4), rng)
        return background + 0.7 * alpha

    common = source()
    data = np.array([common + source() for _ in range(n_channels)])
    names = [*_NAMES, *(f"EEG{k + 1}" for k in range(len(_NAMES), n_channels))]
    info = mne.create_info(names[:n_channels], sfreq, "eeg")
    return mne.io.RawArray(12e-6 * data / data.std(), info, verbose="warning")


def check_raw(raw: Any) -> None:
    """Refuse anything but a Raw of real numbers."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(
            f"raw must be a Raw, got {type(raw).__name__}. Use the recording before "
            "epoching, or wrap an array in mne.io.RawArray."
        )
    check_real(raw.get_data([0], 0, 1))


def check_kinds(kinds: Any) -> list[str]:
    """Return one kind or several as a list without repeats, or raise."""
    several = isinstance(kinds, Iterable) and not isinstance(kinds, str)
    listed = (list(kinds) if several else []) or [kinds]
    return list(dict.fromkeys(Choice(*KINDS).check("kinds", kind) for kind in listed))


def unmarked_stretches(raw: mne.io.BaseRaw, picks: list[int]) -> Intervals:
    """Find the unbroken stretches that are finite and not ``BAD_*`` on all picks."""
    timeline = Timeline(raw)
    breaks, bad = Breaks(timeline), place_bad(timeline)
    free = iv.as_intervals([0, raw.n_times])
    for k in picks:
        name = raw.ch_names[k]
        free = iv.intersect(free, iv.runs(np.isfinite(raw.get_data([k])[0])))
        free = iv.subtract(iv.subtract(free, breaks.on(name)), bad.on(name))
    return free


def _place(
    free: Intervals, kinds: list[str], share: float, sfreq: float, rng: Generator
) -> list[tuple[str, int, int, Intervals]]:
    """Return each artifact's kind, start and stop, and the free stretch it lies in."""
    margin, total = round(_MARGIN_SECONDS * sfreq), iv.lengths(free).sum()
    n_free = iv.lengths(free) - margin
    contents: list[list[tuple[str, int]]] = [[] for _ in free]
    used = 0
    for turn, kind in enumerate(cycle(kinds)):
        shape, required = SHAPES[kind], turn < len(kinds)
        # A short recording gets short artifacts, so that every kind finds room.
        longest = np.clip(total / sfreq / len(kinds) / 3, shape.shortest, shape.longest)
        size = round(sfreq * rng.uniform(shape.shortest, longest))
        fits = np.flatnonzero(n_free >= size + margin)
        if required and not len(fits):
            raise ValueError(
                f"There is no room for the kind {kind!r} in the {total / sfreq:.3g} s "
                "that are free of NaN and BAD_* annotations on all picked channels. "
                "Use a longer recording, fewer kinds or other picks."
            )
        if not required and (not len(fits) or used + size / 2 > share * total):
            break
        k = rng.choice(fits, p=n_free[fits] / n_free[fits].sum())
        contents[k].append((kind, size))
        n_free[k] -= size + margin
        used += size

    placed = []
    for stretch, items, spare in zip(free, contents, n_free, strict=True):
        gaps = margin + (spare * rng.dirichlet([3] * (len(items) + 1))).astype(int)
        stop = stretch[0]
        for k in rng.permutation(len(items)):
            (kind, size), start = items[k], int(stop + gaps[k])
            stop = start + size
            placed.append((kind, start, stop, stretch))
    return placed
