"""Heartbeat removal beside MNE's ECG regression and SSP: quality and time.

    python benchmarks/heartbeat.py [real] [known] [cost]

It reads ``eegmat`` and ``eegmat_more`` under ``MNE_WAVELET_CLEAN_DATA``. The constants
of the method were set with the first, and without the second.
"""

import sys
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import islice

import mne
import numpy as np
from field_recordings import band, find_files
from mne.preprocessing import EOGRegression, compute_proj_ecg, find_ecg_events
from scipy import signal
from speed import filtering, in_turns, rounded
from tables import publish

from mne_wavelet_clean import clean_raw

Cleaner = Callable[[mne.io.BaseRaw], mne.io.BaseRaw]


def regression(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Regress the ECG out of the EEG."""
    raw = raw.copy().set_eeg_reference([])
    return EOGRegression(picks="eeg", picks_artifact="ecg").fit(raw).apply(raw)


def ssp(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Project out the main pattern of the average beat."""
    projectors, _ = compute_proj_ecg(raw, n_eeg=1, reject=None)
    return raw.copy().add_proj(projectors).apply_proj()


OURS: dict[str, Cleaner] = {
    "``heartbeat=True``": partial(clean_raw, heartbeat=True),
    '``heartbeat="ECG"``': partial(clean_raw, heartbeat="ECG"),
}
JOINT = {
    "``wiener-joint``, ``True``": partial(
        clean_raw, method="wiener-joint", heartbeat=True
    )
}
PEERS: dict[str, Cleaner] = {"MNE regression": regression, "MNE SSP": ssp}


def people(folder: str) -> Iterator[tuple[mne.io.BaseRaw, np.ndarray]]:
    """Yield each recording whose ECG was attached, with MNE's R peaks."""
    for path in find_files(folder, "*.edf"):
        raw = mne.io.read_raw_edf(path, preload=True).crop(0, 175).set_annotations(None)
        raw.rename_channels(lambda name: name[4:]).set_channel_types({"ECG": "ecg"})
        beats = find_ecg_events(raw)[0][2:-2, 0]
        if np.median(np.abs(np.diff(beats, 2))) < 0.1 * raw.info["sfreq"]:
            yield raw, beats


def mean(values: list[float]) -> str:
    """Write a mean share in %."""
    return f"{100 * np.mean(values):.0f}"


def real() -> None:
    """Measure the average beat that is left between the ears."""
    columns, cells = ["Method"], {name: [] for name in OURS | PEERS}
    for folder, group in (("eegmat", "Tuning"), ("eegmat_more", "Others")):
        left = {name: ([], []) for name in cells}
        for raw, beats in people(folder):
            at = beats[:, None] + np.arange(-30, 30)
            x = band(raw.get_data(["A2-A1"])[0], 500, 5, 40)
            size = np.abs(x[at].mean(axis=0)).max() / x.std()
            if size <= 0.75:
                continue
            for name, clean in (OURS | PEERS).items():
                given = raw if name in PEERS else raw.copy().pick(["A2-A1", "ECG"])
                y = band(clean(given).get_data(["A2-A1"])[0], 500, 5, 40)
                norms = [np.linalg.norm(row[at].mean(axis=0)) for row in (y, x)]
                left[name][int(size < 2)].append(norms[0] / norms[1])
        for k, kind in enumerate(("large", "small")):
            columns.append(f"{group}, {kind} ({len(left['MNE SSP'][k])})")
            for name, row in cells.items():
                row.append(mean(left[name][k]))
    publish("heartbeat_real", columns, [[name, *row] for name, row in cells.items()])


def mixture(eeg: mne.io.BaseRaw, ecg: np.ndarray, turn: float, seed: int) -> np.ndarray:
    """Give each channel the ECG, with its phase turned by up to ``turn``."""
    rng, sfreq = np.random.default_rng(seed), eeg.info["sfreq"]
    usual = band(eeg.get_data("eeg"), sfreq, 5, 40).std(axis=1)
    weights = rng.uniform(1, 5, len(usual)) * rng.choice([-1, 1], len(usual)) * usual
    phases = np.exp(1j * rng.uniform(-turn, turn, len(usual)))
    lead = band(ecg, sfreq, 1, 40)
    lead /= np.percentile(np.abs(band(lead, sfreq, 5, 40)), 99.8)
    return np.outer(weights * phases, signal.hilbert(lead)).real


def known() -> None:
    """Add one person's ECG to another's EEG, and measure the error of its removal."""
    raws = [
        raw.drop_channels("A2-A1").resample(250) for raw, _ in people("eegmat_more")
    ]
    errors = {name: ([], []) for name in OURS | JOINT | PEERS}
    for seed, raw in enumerate(raws):
        ecg = raws[seed - 1].get_data("ecg")[0]
        # The blinks that a method repairs are not its error here.
        truths = dict.fromkeys(OURS, clean_raw(raw)) | dict.fromkeys(PEERS, raw)
        truths |= dict.fromkeys(JOINT, clean_raw(raw, "wiener-joint"))
        for k, turn in enumerate((0, np.pi / 3)):
            added = mixture(raw, ecg, turn, seed)
            data = np.vstack([raw.get_data("eeg") + added, ecg])
            mixed = mne.io.RawArray(data, raw.info)
            for name, clean in (OURS | JOINT | PEERS).items():
                wrong = clean(mixed).get_data("eeg") - truths[name].get_data("eeg")
                errors[name][k].append(band(wrong, 250, 1, 40).std() / added.std())
    rows = [[name, *map(mean, row)] for name, row in errors.items()]
    publish(
        "heartbeat_known", ["Method", "The ECG's own shape", "Shapes that differ"], rows
    )


@cache
def two_people() -> list[mne.io.BaseRaw]:
    """Return the first two recordings whose ECG was attached."""
    return [raw for raw, _ in islice(people("eegmat"), 2)]


def long_recording(
    n_channels: int, minutes: int, sfreq: int, size: float
) -> mne.io.BaseRaw:
    """Repeat real EEG, with a real heartbeat of ``size`` times the usual added."""
    first, second = (raw.copy() for raw in two_people())
    raw = second.pick(range(n_channels)).resample(sfreq)
    ecg = first.pick("ecg").resample(sfreq).get_data()[0]
    data = np.vstack([raw.get_data() + size * mixture(raw, ecg, 1, 0), ecg])
    data = np.pad(data, [(0, 0), (0, 60 * minutes * sfreq - len(ecg))], "wrap")
    info = mne.create_info(
        [*raw.ch_names, "ECG"], sfreq, ["eeg"] * n_channels + ["ecg"]
    )
    return mne.io.RawArray(data, info)


def cost() -> None:
    """Time what the option adds, and the peers, on 16 channels and 10 minutes."""
    cases = {
        "256 Hz, no heartbeat": (256, 0),
        "256 Hz": (256, 3),
        "100 Hz": (100, 3),
        "500 Hz": (500, 3),
    }
    rows = [[name] for name in OURS | PEERS]
    for sfreq, size in cases.values():
        raw = long_recording(16, 10, sfreq, size)
        jobs = [partial(clean, raw) for clean in (clean_raw, *(OURS | PEERS).values())]
        unit, without, *times = in_turns(filtering(raw), *jobs)
        for row, seconds in zip(rows, times, strict=True):
            added = seconds - without if row[0] in OURS else seconds
            row.append(rounded(added / unit))
    publish("heartbeat_cost", ["Method", *cases], rows)

    night = long_recording(2, 8 * 60, 256, 3)
    tracemalloc.start()
    clean_raw(night, heartbeat="ECG", copy=False)
    print(f"A night of 2 channels: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")


if __name__ == "__main__":
    mne.set_log_level("error")
    warnings.simplefilter("ignore", RuntimeWarning)
    parts = (real, known, cost)
    for part in [part for part in parts if part.__name__ in sys.argv[1:]] or parts:
        part()
