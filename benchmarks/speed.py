"""How long cleaning takes, as ratios within one run.

    python benchmarks/speed.py [methods] [spatial] [threads] [scale] [start]

The unit F is the time of ``raw.copy().filter(1, 40)`` on the same data. Work on one
thread is timed in CPU time, which a busy machine disturbs less than it does the clock.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any

import cases
import mne
import numpy as np
import peers
import pywt
from multichannel import CLEANERS, make_cases
from sources import SFREQ
from tables import publish
from threadpoolctl import threadpool_limits

from mne_wavelet_clean import clean_epochs, clean_raw
from mne_wavelet_clean.transforms.modwt import imodwt, modwt

EMD_METHODS = ("eemd-cca-dwt", "wpt-emd", "emd-cca")


@cache
def minutes() -> np.ndarray:
    """Return minutes of real EEG with artifacts of every kind."""
    return np.array([case.mixed for case in cases.make_cases(kinds=cases.LAYOUTS)])


def recording(n_channels: int, n_minutes: int, sfreq: float = SFREQ) -> mne.io.BaseRaw:
    """Join random minutes into a recording."""
    order = np.random.default_rng(0).integers(
        len(minutes()), size=(n_channels, n_minutes)
    )
    info = mne.create_info(n_channels, sfreq, "eeg")
    return mne.io.RawArray(minutes()[order].reshape(n_channels, -1), info)


def annotated(raw: mne.io.BaseRaw, count: int) -> mne.io.BaseRaw:
    """Mark 15 % of a recording, in ``count`` spans."""
    period = raw.n_times / raw.info["sfreq"] / count
    onsets = period * (np.arange(count) + 0.4)
    return raw.set_annotations(mne.Annotations(onsets, 0.15 * period, "BAD_artifact"))


def best(
    *jobs: Callable[[], Any],
    clock: Callable[[], float] = time.process_time,
    repeats: int = 5,
) -> list[float]:
    """Return each job's shortest time. They take turns, to meet the same load."""
    times = np.zeros((repeats + 1, len(jobs)))
    for row in times:
        for k, job in enumerate(jobs):
            began = clock()
            job()
            row[k] = clock() - began
    return times[1:].min(axis=0).tolist()  # the first turn warms up


def filtering(raw: mne.io.BaseRaw) -> Callable[[], Any]:
    """Return the job whose time is F."""
    return lambda: raw.copy().filter(1, 40)


def rounded(value: float) -> str:
    """Write a figure with at least two significant digits."""
    return f"{value:,.{max(1 - int(np.log10(value) // 1), 0)}f}"


def methods() -> None:
    """Time the methods and their peers on 16 channels and 10 minutes."""
    raw, rows = recording(16, 10), []
    marked, n_samples = annotated(raw.copy(), 60), 16 * raw.n_times
    minute, x = recording(1, 2), raw.get_data([0])[0]
    few_windows = minute.copy().crop(0, 7, include_tmax=False)

    def add(
        title: str, job: Callable[[], Any], size: int = n_samples, repeats: int = 5
    ) -> None:
        # The ratio moves with the machine's load, so it is the median of three runs.
        runs = [
            best(filtering(raw), job, repeats=repeats)
            for _ in range(3 if repeats > 2 else 1)
        ]
        unit, taken = sorted(runs, key=lambda run: run[1] / run[0])[len(runs) // 2]
        ratio = taken / size / (unit / n_samples)
        rows.append([title, *(rounded(value) for value in (ratio, 1e9 * taken / size))])

    add("Filtering, 1 to 40 Hz", filtering(raw))
    add("``wiener``, detection included", partial(clean_raw, raw))
    add("``wiener-joint``", partial(clean_raw, raw, "wiener-joint"))
    add("``wqn``, 15 % annotated", partial(clean_raw, marked, "wqn"))
    for method in ("threshold", "swt-skewness", "swt-kurtosis"):
        add(f"``{method}``", partial(clean_raw, raw, method))
    add("``subar``", partial(clean_raw, raw, "subar"))
    add(
        "``subar``, ``paper=True`` †",
        partial(clean_raw, few_windows, "subar", paper=True),
        few_windows.n_times,
        1,
    )
    for method in EMD_METHODS:
        for backend in ("numba", "pyemd"):
            job = partial(clean_raw, minute, method, backend=backend)
            add(
                f'``{method}``, ``backend="{backend}"`` †',
                job,
                minute.n_times,
                1 if backend == "pyemd" else 5,
            )
    add(
        "MODWT and its inverse (sym5, 5 levels) †",
        lambda: imodwt(modwt(x, "sym5", 5), "sym5"),
        len(x),
    )
    add(
        "The same in PyWavelets †",
        lambda: pywt.iswt(pywt.swt(x, "sym5", 5, trim_approx=True), "sym5"),
        len(x),
    )
    add("spkit ATAR †", partial(peers.atar, x[: 60 * SFREQ]), 60 * SFREQ, 2)
    add("mne-denoise SSA †", partial(peers.ssa, x[: 60 * SFREQ]), 60 * SFREQ, 2)
    publish("speed_methods", ["What", "Time (F)", "ns per sample"], rows)


def spatial() -> None:
    """Time the methods for several channels on ten minutes, in units of a filter's."""
    made, rows = make_cases(19, ["blink", "eye", "muscle", "motion", "pop"], [0, 2]), []
    data = np.hstack([case.mixed for case in made])
    # Further channels hold the same artifacts, over the EEG of other minutes.
    truth = np.hstack([case.truth for case in made])
    data = np.vstack([data, 0.7 * (data - truth) + np.roll(truth, 60 * SFREQ, axis=1)])
    names = ("wiener-joint", "ica", "asr")
    for n_channels in (4, 8, 32):
        x = data[:n_channels]
        raw = mne.io.RawArray(x, mne.create_info(n_channels, SFREQ, "eeg"))
        (unit,) = best(filtering(raw))
        times = best(*(partial(CLEANERS[n][1], x, SFREQ) for n in names), repeats=1)
        rows.append([n_channels, *(f"{taken / unit:.0f}" for taken in times)])
    publish("speed_spatial", ["Channels", *(CLEANERS[n][0] for n in names)], rows)


def threads() -> None:
    """Time two cores against one, beside the most that this machine gives."""
    noise = np.random.default_rng(0).standard_normal(2**13)

    def compute(n_jobs: int) -> None:
        with ThreadPoolExecutor(n_jobs) as pool:
            list(pool.map(lambda _: np.convolve(noise, noise), range(60)))

    rows, shapes = [], [(1, 16), (8, 2), (16, 10)]
    clean_raw(recording(16, 60), n_jobs=2)  # long enough for the helper to start
    for method in ("wiener", "subar", *EMD_METHODS):
        row = [f"``{method}``"]
        for shape in shapes:
            raw = recording(*shape)
            jobs = [partial(clean_raw, raw, method, n_jobs=n) for n in (1, 2)]
            times = best(
                *jobs,
                partial(compute, 1),
                partial(compute, 2),
                clock=time.perf_counter,
                repeats=3 if method in EMD_METHODS else 5,
            )
            row.append(f"{times[0] / times[1]:.2f} ({times[2] / times[3]:.2f})")
        rows.append(row)
    columns = [f"{n_channels} x {n_minutes} min" for n_channels, n_minutes in shapes]
    publish("speed_threads", ["Method", *columns], rows)


def peak_megabytes(job: Callable[[], Any]) -> str:
    """Return the most memory that a job allocates at any time."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.0f}"


def scale() -> None:
    """Time the default on long, wide and finely cut data."""
    rows = []

    def add(title: str, raw: mne.io.BaseRaw, job: Callable[[], Any]) -> None:
        size = len(raw.ch_names) * raw.n_times
        unit, taken = best(filtering(raw), job, repeats=1)
        rows.append(
            [
                title,
                f"{8 * size / 1e6:.0f}",
                f"{taken:.2f}",
                f"{taken / unit:.1f}",
                peak_megabytes(job),
            ]
        )

    for title, raw in (
        ("8 channels, 48 minutes", recording(8, 48)),
        ("8 channels, 8 hours", recording(8, 480)),
    ):
        add(title, raw, partial(clean_raw, raw))
    rows.append(
        [
            "The same with ``copy=False``",
            rows[-1][1],
            "",
            "",
            peak_megabytes(partial(clean_raw, raw, copy=False)),
        ]
    )
    job = partial(clean_raw, recording(8, 480), "wiener-joint", copy=False)
    rows.append(
        ["The same with ``wiener-joint``", rows[-1][1], "", "", peak_megabytes(job)]
    )
    raw = recording(256, 1).resample(1000)
    add("256 channels, 1 minute at 1 kHz", raw, partial(clean_raw, raw))
    raw = annotated(recording(8, 480), 10_000)
    title = "8 channels, 8 hours, 10,000 annotations"
    add(title, raw, partial(clean_raw, raw, annotations="BAD"))
    raw = recording(8, 84).crop(0, 5000, include_tmax=False)
    epochs = mne.make_fixed_length_epochs(raw, 1.0, preload=True)
    add("8 channels, 5,000 epochs of 1 s", raw, partial(clean_epochs, epochs))
    publish(
        "speed_scale",
        ["Data", "Size (MB)", "Time (s)", "Time (F)", "Peak memory (MB)"],
        rows,
    )


def start() -> None:
    """Time the import and the first call, each in a new process."""

    def seconds(before: str, timed: str, **env: str) -> str:
        code = "\n".join(
            [
                "import time",
                before,
                "began = time.process_time()",
                timed,
                "print(time.process_time() - began)",
            ]
        )
        done = subprocess.run(
            [sys.executable, "-c", code],
            env=os.environ | env,
            capture_output=True,
            text=True,
            check=True,
        )
        return f"{float(done.stdout):.2f}"

    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "a_raw.fif")
        recording(1, 10).save(path)
        load = (
            f"import mne\nraw = mne.io.read_raw({path!r}, preload=True, verbose=False)"
        )
        name = "from mne_wavelet_clean import clean_raw"
        call = f"{load}\n{name}", "clean_raw(raw, verbose=False)"
        rows = [
            [
                "``import mne_wavelet_clean``, after ``import mne``",
                seconds("import mne", "import mne_wavelet_clean"),
            ],
            [
                "First use of ``clean_raw``'s name, after reading a Raw",
                seconds(load, name),
            ],
            ["First call ever, which compiles", seconds(*call, NUMBA_CACHE_DIR=folder)],
            ["First call of a later process", seconds(*call, NUMBA_CACHE_DIR=folder)],
        ]
    publish("speed_start", ["What", "Time (s)"], rows)


if __name__ == "__main__":
    mne.set_log_level("error")
    parts = {part.__name__: part for part in (methods, spatial, threads, scale, start)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown part {unknown.pop()!r}. Choose from: {', '.join(parts)}.")
    with threadpool_limits(1):
        for name in sys.argv[1:] or parts:
            parts[name]()
