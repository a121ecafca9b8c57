"""Score cleaners on real recordings as they are: what stays, and what goes.

    python benchmarks/field.py                      # all, and write the tables
    python benchmarks/field.py blinks wiener-joint  # only print some parts or cleaners

The recordings are the folders under ``MNE_WAVELET_CLEAN_DATA``. Each figure is given
for all people, and for those held out: they served neither to train nor to tune.
"""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import field_measures as measures
import field_recordings as recordings
import mne
import numpy as np
import peers
from field_measures import Cleaner
from field_recordings import Recording
from tables import as_rest, publish

from mne_wavelet_clean import StreamCleaner, clean_array

KEEP = ("sleep", "bursts", "spikes")
Table = tuple[list[str], list[list[str]]]


def ours(method: str = "wiener", **params: Any) -> Cleaner:
    """Make a cleaner of one of the package's methods."""
    return partial(clean_array, method=method, verbose="error", **params)


def streamed(data: np.ndarray, sfreq: float) -> np.ndarray:
    """Clean as a live stream with a latency of 1 s."""
    cleaner = StreamCleaner(sfreq, len(data), "wiener", latency=1.0)
    return np.hstack([cleaner.process(data), cleaner.flush()])


CLEANERS: dict[str, tuple[str, Cleaner]] = {
    "wiener": ("``wiener``", ours()),
    "keep": ("``wiener``, ``keep``", ours(keep=KEEP)),
    "wiener-joint": ("``wiener-joint``", ours("wiener-joint")),
    "stream": ("``wiener``, stream", streamed),
    "subar": ("``subar``, ``keep``", ours("subar", keep=KEEP)),
    "ica": ("MNE's ICA", peers.ica),
    "asr": ("ASR", peers.asr),
}
#: Most recordings of brain activity have one channel, which these cannot clean.
_NEED_CHANNELS = ("ica", "asr")


def _amount(group: Sequence[Recording], unit: str = "") -> str:
    """Count the people, or else the recordings as ``unit``, and their minutes."""
    count = len(group) if unit else len({item.person for item in group})
    minutes = sum(item.seconds for item in group) / 60
    noun = unit or ("person" if count == 1 else "people")
    return f"{count} {noun}, {minutes:.0f} min"


def _cell(
    values: np.ndarray,
    group: Sequence[Recording],
    summary: Callable[[np.ndarray], float] = np.mean,
    digits: int = 0,
) -> str:
    """Sum up all recordings, and in brackets those held out, if only some are."""
    held = np.array([item.held_out for item in group])
    text = f"{summary(values):z.{digits}f}"
    if held.any() and not held.all():
        text += f" ({summary(values[held]):z.{digits}f})"
    return text


def _data_cell(group: Sequence[Recording], unit: str = "") -> str:
    held = [item for item in group if item.held_out]
    if 0 < len(held) < len(group):
        return f"{_amount(group, unit)} ({_amount(held, unit)})"
    return _amount(group, unit)


def brain(names: Sequence[str]) -> Table:
    """Tabulate how much large brain activity is kept."""
    names = [name for name in names if name not in _NEED_CHANNELS]
    nights, power = recordings.sleep(), measures.power_kept
    parts = [
        ("Slow waves of sleep", nights, "", partial(power, low=0.5, high=4)),
        ("K-complexes", recordings.k_complexes(), "", measures.amplitude_kept),
        (
            "Neonatal bursts, 3 channels",
            [recordings.neonatal()],
            "",
            partial(power, low=0.5, high=30),
        ),
        (
            "The same on all 19 channels",
            [recordings.neonatal(all_channels=True)],
            "",
            partial(power, low=0.5, high=30),
        ),
        ("Seizure", [recordings.seizure()], "", partial(power, low=2, high=12)),
        ("Spikes", recordings.spikes(), "segments", measures.amplitude_kept),
        (
            "Gain in sleep (dB)",
            [r.first(600) for r in nights],
            "",
            measures.gain_in_sleep,
        ),
    ]
    rows = []
    for title, group, unit, measure in parts:
        values = [np.array([measure(CLEANERS[n][1], r) for r in group]) for n in names]
        digits = int(measure is measures.gain_in_sleep)
        trained = sum(not item.held_out for item in group) == len(group)
        data = _data_cell(group, unit) + ", trained on" * trained
        rows.append([title, data, *(_cell(v, group, digits=digits) for v in values)])
        if group is nights:
            rows.append(
                ["The worst sleeper", "", *(_cell(v, group, min) for v in values)]
            )
    return ["Kept (%)", "Data", *(CLEANERS[name][0] for name in names)], rows


def blinks(names: Sequence[str]) -> Table:
    """Tabulate what is left of the average blink, and of a response under it."""
    group = measures.with_blinks(recordings.blinking())
    rows = []
    for name in names:
        title, clean = CLEANERS[name]
        fp, frontal, under = np.transpose(
            [measures.blink_left(clean, r) for r in group]
        )
        worst = _cell(fp, group, max)
        rows.append(
            [
                title,
                _cell(fp, group),
                worst,
                *(_cell(v, group) for v in (frontal, under)),
            ]
        )
    header = [
        _data_cell(group),
        "Left on Fp1",
        "Worst",
        "Left on F3, Fz, F4",
        "Response kept",
    ]
    return header, rows


def headband(names: Sequence[str]) -> Table:
    """Tabulate what cleaning does for an ERP study with a four-channel headband."""
    group, rows = recordings.headband(), []
    for title, clean in [
        ("Rejection alone", lambda x, _: x),
        *map(CLEANERS.get, names),
    ]:
        figures = np.transpose([measures.trials_won(clean, item) for item in group])
        rows.append([title, *(_cell(v, group, np.nanmedian) for v in figures)])
    return [_data_cell(group), "Usable trials", "Response kept", "Precision"], rows


def main(words: Sequence[str]) -> None:
    """Run the parts and cleaners that are named. A run of all cleaners is published."""
    parts = {part.__name__: part for part in (brain, blinks, headband)}
    if unknown := set(words) - {*parts, *CLEANERS}:
        sys.exit(f"Unknown {unknown.pop()!r}. Use: {', '.join([*parts, *CLEANERS])}.")
    names = [word for word in words if word in CLEANERS]
    for part in [word for word in words if word in parts] or parts:
        table = parts[part](names or list(CLEANERS))
        if names:
            print(as_rest(*table), flush=True)
        else:
            publish(f"field_{part}", *table)


if __name__ == "__main__":
    mne.set_log_level("error")
    main(sys.argv[1:])
