"""Score methods on several channels, with artifacts that have more than one source.

    python benchmarks/multichannel.py                  # all, and write the table
    python benchmarks/multichannel.py wiener-joint     # only print these

The EEG and the waveforms are real, as in ``cases.py``. How they spread over the head is
a model, and differs from one event to the next.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import cases
import mne
import numpy as np
import pandas as pd
import peers
import sources
from field import ours
from sources import CHANNELS, GRID, PEOPLE, SFREQ
from tables import publish

#: Each starts with the channel nearest to the eyes, which ICA is to go by.
MONTAGES = {
    2: ["Fp1", "Fz"],
    4: ["Fp1", "Fp2", "C3", "C4"],
    8: ["Fp1", "Fp2", "F3", "F4", "T3", "Cz", "T4", "Pz"],
    19: CHANNELS,
}
#: Each kind's title, and the single-channel kind whose timing it has.
KINDS = {
    "blink": ("Blink", "blink"),
    "eye": ("Eye", "eye"),
    "muscle": ("Muscle", "muscle"),
    "motion": ("Motion", "motion"),
    "pop": ("Pop", "shift"),
    "reference": ("Reference pop", "shift"),
    "none": ("Harm (%)", "none"),
}
#: Each channel's row (from the forehead back) and column (from left to right).
_PLACES = np.argwhere(np.array(GRID) != "")
#: Where the eyes and the muscles of the forehead, jaw and neck lie on that grid.
_EYES = ((-0.6, 1.2), (-0.6, 2.8))
_MUSCLES = ((-0.3, 1), (-0.3, 3), (1.7, -0.3), (1.7, 4.3), (4.5, 1), (4.5, 3))


def _around(place: Sequence[float], reach: float) -> np.ndarray:
    weights = np.exp(-np.linalg.norm(_PLACES - place, axis=1) / reach)
    return weights / weights.max()


def _ocular(kind: str, n_times: int, rng: np.random.Generator) -> np.ndarray:
    """Mix the lids, which have a steep field, with vertical and horizontal gaze."""
    vertical = sum(_around(eye, 1.6) for eye in _EYES)
    horizontal = _around((0.3, 0), 1.2) - _around((0.3, 4), 1.2)
    gaze = sum(
        rng.uniform(0.3, 1) * np.outer(field / field.max(), wave)
        for field in (vertical, horizontal)
        for wave in [sources.artifact("eye", n_times, rng)]
    )
    if kind == "eye":
        return gaze
    lids = sum(rng.uniform(0.9, 1.1) * _around(eye, 1.1) for eye in _EYES)
    blink = np.outer(lids / lids.max(), sources.artifact("blink", n_times, rng))
    return blink + 0.25 * gaze


def artifact(
    kind: str, rows: list[int], n_times: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw one artifact on some rows of ``CHANNELS``, of unit RMS on the worst."""
    draw = partial(sources.artifact, KINDS[kind][1], n_times, rng)
    if kind in ("blink", "eye"):
        x = _ocular(kind, n_times, rng)
    elif kind == "muscle":
        active = rng.permutation(_MUSCLES)[:3]
        x = sum(np.outer(_around(place, 1.0), draw()) for place in active)
    elif kind == "motion":  # the head moves all electrodes, and each slips in its way
        x = np.outer(rng.normal(0.5, 0.5, len(CHANNELS)), draw())
        x += [rng.uniform(0, 0.7) * draw() for _ in CHANNELS]
    elif kind == "pop":
        x = np.outer(np.arange(len(CHANNELS)) == rng.choice(rows), draw())
    else:
        x = np.outer(np.ones(len(CHANNELS)), draw())
    return x[rows] / max(map(sources.rms, x[rows]))


def make_cases(
    n_channels: int, kinds: Sequence[str] = tuple(KINDS), people: Sequence[int] = PEOPLE
) -> list[cases.Case]:
    """Make a minute of each kind for each person, on one of ``MONTAGES``."""
    rows, made = [CHANNELS.index(name) for name in MONTAGES[n_channels]], []
    for kind in kinds:
        for case in cases.make_cases(1, kinds=[KINDS[kind][1]], all_channels=True):
            if case.person not in people:
                continue
            rng = np.random.default_rng([list(KINDS).index(kind), case.person])
            truth = case.truth[rows]
            size, mixed = sources.rms(truth) * 10 ** (case.strength / 20), truth.copy()
            for start, stop in case.spans:
                mixed[:, start:stop] += size * artifact(kind, rows, stop - start, rng)
            made.append(replace(case, kind=kind, truth=truth, mixed=mixed))
    return made


CLEANERS = {
    "wiener-joint": ("``wiener-joint``", ours("wiener-joint")),
    "wiener": ("``wiener``", ours("wiener")),
    "wica": ("``wica``", ours("wica")),
    "ica": ("MNE's ICA", peers.ica),
    "asr": ("ASR", peers.asr),
}


def score(name: str, material: Sequence[cases.Case]) -> pd.Series:
    """Give the mean gain in dB for each kind, and the harm in % as kind "none"."""
    scores = cases.score(lambda mixed, _: CLEANERS[name][1](mixed, SFREQ), material)
    figures = scores["gain"].fillna(scores["harm"])
    return figures.groupby(scores["kind"], sort=False).mean()


def main(names: Sequence[str]) -> None:
    """Score the named cleaners, or all of them for the manual."""
    if unknown := set(names) - set(CLEANERS):
        sys.exit(f"Unknown {unknown.pop()!r}. Choose from: {', '.join(CLEANERS)}.")
    rows = []
    for n_channels in MONTAGES:
        material = make_cases(n_channels)
        for name in names or CLEANERS:
            if name != "wica" or n_channels >= 3:
                figures = [f"{value:z.1f}" for value in score(name, material)]
                rows.append([n_channels, CLEANERS[name][0], *figures])
    columns = ["Channels", "Method", *(title for title, _ in KINDS.values())]
    if names:
        print(pd.DataFrame(rows, columns=columns).to_string(index=False))
    else:
        publish("multichannel", columns, rows)


if __name__ == "__main__":
    mne.set_log_level("error")
    main(sys.argv[1:])
