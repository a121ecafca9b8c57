"""What a repair leaves of the EEG, and how well the reliability says so.

    python benchmarks/verdicts.py

The reliability was fitted to none of these people.
"""

import cases
import field_recordings
import mne
import numpy as np
import pandas as pd
import sources
from scipy import signal
from sources import SFREQ, band_pass
from tables import publish

from mne_wavelet_clean import CleaningLog, clean_raw
from mne_wavelet_clean.methods._shared.table import METHODS, method_class

STRENGTHS = (5, 10, 20, 30)
KINDS = {"blink": "Blink", "eye": "Eye", "muscle": "Muscle"}
KINDS |= {"motion": "Motion", "shift": "Shift"}
BANDS = ((1, 4), (4, 8), (8, 13), (13, 30))
#: The channels that the methods for several channels are given.
MONTAGE = [sources.CHANNELS.index(name) for name in ("Fp1", "F3", "T3", "Cz")]


def clean(
    data: np.ndarray, sfreq: float, method: str = "wiener"
) -> tuple[mne.io.BaseRaw, CleaningLog]:
    """Clean an array blind, and mark what cannot be used."""
    raw = mne.io.RawArray(data, mne.create_info(len(data), sfreq, "eeg"))
    blind = "detect" if method == "wqn" else None
    return clean_raw(raw, method, annotations=blind, mark_bad=True, return_log=True)


def repairs(method: str, per_person: int) -> pd.DataFrame:
    """Give a row for each repair of half a second or more."""
    joint, rows = method_class(method)().joint, []
    for case in cases.make_cases(
        per_person, kinds=list(KINDS), strengths=STRENGTHS, all_channels=joint
    ):
        truth, mixed = (
            x[MONTAGE] if joint else x[None] for x in (case.truth, case.mixed)
        )
        raw, log = clean(mixed, SFREQ, method)
        for eeg, out, item in zip(
            truth, raw.get_data(), log.channels.values(), strict=True
        ):
            x, y = band_pass(np.array([eeg, out]), 1, 30)
            bands = np.array([band_pass(np.array([eeg, out]), *b) for b in BANDS]) ** 2
            bands /= bands[:, :1].mean(axis=2, keepdims=True)
            for (start, stop), stated in zip(item.spans, item.reliability, strict=True):
                if stop - start < 0.5:
                    continue
                at = slice(round(start * SFREQ), round(stop * SFREQ))
                true = max(np.corrcoef(x[at], y[at])[0, 1], 0) ** 2
                marked = sum(
                    max(min(b, stop) - max(a, start), 0) for a, b, _ in item.unusable
                )
                power = bands[..., at].sum(axis=2)
                rows.append(
                    (
                        case.kind,
                        case.strength,
                        stated,
                        true,
                        stop - start,
                        marked,
                        power,
                    )
                )
    columns = ["kind", "strength", "stated", "true", "seconds", "marked", "power"]
    return pd.DataFrame(rows, columns=columns)


def what_is_left(table: pd.DataFrame) -> None:
    """Tabulate the true r², the worst band and the share marked, by kind and size."""
    cells = {}
    for key, group in table.groupby(["kind", "strength"]):
        eeg, out = group["power"].sum().T
        worst = max(10 * np.log10(out / eeg), key=abs)
        marked = group["marked"].sum() / group["seconds"].sum()
        cells[key] = (
            f"{group['true'].mean():.2f}, {worst:+z.1f} dB, {100 * marked:.0f} %"
        )
    rows = [[KINDS[kind], *(cells[kind, s] for s in STRENGTHS)] for kind in KINDS]
    publish("verdicts_left", ["Over the EEG", *(f"{s} dB" for s in STRENGTHS)], rows)


def calibration(tables: dict[str, pd.DataFrame]) -> None:
    """Tabulate the reliability's error, and its bias, in points of 100."""
    rows = []
    for method, table in tables.items():
        errors = 100 * (table["stated"] - table["true"])
        groups = [errors[table["kind"] == kind] for kind in KINDS] + [errors]
        cells = [
            f"{e.abs().mean():.0f} ({e.mean():+z.0f})" if len(e) > 4 else ""
            for e in groups
        ]
        constant = 100 * (table["true"] - table["true"].median()).abs().mean()
        rows.append([f"``{method}``", len(table), *cells, f"{constant:.0f}"])
    columns = ["Method", "Repairs", *KINDS.values(), "All", "Best constant"]
    publish("verdicts_calibration", columns, rows)


def response(recording: field_recordings.Recording) -> list[float]:
    """Give the share of trials kept, and the size of a response in their averages."""
    onsets = np.arange(600, recording.data.shape[1] - 600, 300)
    shape = np.outer([1, 0.2, 0.2, 1], 5e-6 * signal.windows.gaussian(180, 18))
    added = np.zeros(recording.data.shape)
    for onset in onsets:
        added[:, onset : onset + 180] = shape
    events = np.column_stack([onsets, 0 * onsets, 0 * onsets + 1])
    # Half the difference of two runs, with opposite responses, is what came through.
    runs = [clean(recording.data + sign * added, recording.sfreq) for sign in (1, -1)]
    both = [mne.Epochs(raw, events, None, -0.1, 0.7, preload=True) for raw, _ in runs]
    common = np.intersect1d(*(epochs.selection for epochs in both))
    both = [epochs[np.isin(epochs.selection, common)] for epochs in both]
    sizes = []
    for averages in (
        [epochs.average() for epochs in both],
        [log.average(epochs) for (_, log), epochs in zip(runs, both, strict=True)],
    ):
        passed = (averages[0].data - averages[1].data)[:, 26:206] / 2
        sizes.append(np.sum(passed * shape) / np.sum(shape**2))
    return [100 * len(common) / len(events), *(100 * np.array(sizes))]


def headband() -> None:
    """Tabulate what marking and ``log.average`` do for an ERP study."""
    group = field_recordings.headband()
    figures = np.array([response(item) for item in group])
    held = np.array([item.held_out for item in group])
    rows = [
        [f"{title} ({len(part)})"]
        + [f"{np.median(v):.0f} ({v.min():.0f} to {v.max():.0f})" for v in part.T]
        for title, part in (("All", figures), ("Kept out", figures[held]))
    ]
    columns = ["People", "Trials kept", "``epochs.average()``", "``log.average``"]
    publish("verdicts_average", columns, rows)


if __name__ == "__main__":
    mne.set_log_level("error")
    default = repairs("wiener", 4)
    what_is_left(default)
    calibration({m: default if m == "wiener" else repairs(m, 1) for m in METHODS})
    headband()
