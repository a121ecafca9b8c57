"""How long cleaning takes, as ratios within one run.

    python benchmarks/speed.py [methods] [spatial] [cores] [scale] [start]

The unit F is the time of ``raw.copy().filter(1, 40)`` on the same data. Work on one
thread is timed in CPU time, which a busy machine disturbs less than it does the clock.
All parts together take a few minutes.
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
from importlib import import_module
from typing import Any

import cases
import joblib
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


def timed(
    job: Callable[[], Any], clock: Callable[[], float] = time.process_time
) -> float:
    """Return the seconds that a job takes."""
    began = clock()
    job()
    return clock() - began


def in_turns(
    *jobs: Callable[[], Any],
    clock: Callable[[], float] = time.process_time,
    repeats: int = 3,
) -> list[float]:
    """Return each job's shortest time. They take turns, to meet the same load."""
    times = [[timed(job, clock) for job in jobs] for _ in range(repeats)]
    return np.min(times, axis=0).tolist()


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
    short, x = recording(1, 2), raw.get_data([0])[0]
    few_windows = short.copy().crop(0, 7, include_tmax=False)

    def add(
        title: str, job: Callable[[], Any], size: int = n_samples, repeats: int = 4
    ) -> None:
        unit, taken = in_turns(filtering(raw), job, repeats=repeats)
        ratio = taken / size / (unit / n_samples)
        rows.append([title, *(rounded(value) for value in (ratio, 1e9 * taken / size))])

    add("Filtering, 1 to 40 Hz", filtering(raw))
    add("``wiener``, detection included", partial(clean_raw, raw))
    add("``wiener-joint``", partial(clean_raw, raw, "wiener-joint"))
    add("``wqn``, 15 % annotated", partial(clean_raw, marked, "wqn"))
    for method in ("threshold", "swt-skewness", "swt-kurtosis"):
        add(f"``{method}``", partial(clean_raw, raw, method))
    add("``subar``", partial(clean_raw, raw, "subar"), repeats=3)
    add(
        "``subar``, ``paper=True`` †",
        partial(clean_raw, few_windows, "subar", paper=True),
        few_windows.n_times,
        2,
    )
    import_module("PyEMD")  # which takes seconds, and is not to be timed
    for method in EMD_METHODS:
        for backend, repeats in ("numba", 4), ("pyemd", 1):
            job = partial(clean_raw, short, method, backend=backend)
            add(f'``{method}``, ``backend="{backend}"`` †', job, short.n_times, repeats)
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
    for name in names:  # imports and compiles
        CLEANERS[name][1](data[:4, : 60 * SFREQ], SFREQ)
    for n_channels in (4, 8, 32):
        x = data[:n_channels]
        raw = mne.io.RawArray(x, mne.create_info(n_channels, SFREQ, "eeg"))
        ours, *others = (partial(CLEANERS[name][1], x, SFREQ) for name in names)
        unit, *times = *in_turns(filtering(raw), ours), *map(timed, others)
        rows.append([n_channels, *(f"{taken / unit:.0f}" for taken in times)])
    publish("speed_spatial", ["Channels", *(CLEANERS[n][0] for n in names)], rows)


def cores() -> None:
    """Time two cores against one, beside the most that this machine gives."""
    noise = np.random.default_rng(0).standard_normal(2**13)

    def arithmetic(n_jobs: int) -> None:
        with ThreadPoolExecutor(n_jobs) as pool:
            list(pool.map(lambda _: np.convolve(noise, noise), range(60)))

    def in_processes(job: Callable[..., Any]) -> None:
        with joblib.parallel_config("loky"):
            job(n_jobs=2)

    def speed_ups(job: Callable[..., Any], processes: bool) -> list[str]:
        jobs = [partial(job, n_jobs=1), partial(job, n_jobs=2)]
        if processes:
            jobs.append(partial(in_processes, job))
        alone, *shared = in_turns(*jobs, clock=time.perf_counter)
        return [f"{alone / taken:.2f}" for taken in shared]

    one, many, rows = recording(1, 10), recording(8, 10), []
    for method in ("wiener", "subar", "wpt-emd"):
        row = speed_ups(partial(clean_raw, one, method), False)
        row += speed_ups(partial(clean_raw, many, method), True)
        rows.append([f"``{method}``", *row])
    rows.append(["Pure arithmetic", "", *speed_ups(arithmetic, False), ""])
    columns = ["1 channel, threads", "8 channels, threads", "8 channels, processes"]
    publish("speed_threads", ["Method", *columns], rows)


def peak_megabytes(job: Callable[[], Any]) -> str:
    """Return the most memory that a job allocates at any time."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.0f}"


def scale() -> None:
    """Time the default on long, wide and finely cut data, and trace its memory."""
    rows = []

    def add(title: str, inst: Any, **arguments: Any) -> None:
        is_raw = isinstance(inst, mne.io.BaseRaw)
        job = partial(clean_raw if is_raw else clean_epochs, inst, **arguments)
        size = len(inst.ch_names) * len(inst.times) * (1 if is_raw else len(inst))
        taken = timed(job)
        figures = f"{8 * size / 1e6:.0f}", f"{taken:.1f}", rounded(1e9 * taken / size)
        rows.append([title, *figures, peak_megabytes(partial(job, copy=False))])

    clean_raw(recording(4, 2), "wiener-joint")  # compiles
    add("8 channels, 30 minutes", recording(8, 30))
    add("The same with ``wiener-joint``", recording(8, 30), method="wiener-joint")
    marked = annotated(recording(8, 30), 600)
    add("The same with 600 annotations", marked, annotations="BAD")
    epochs = mne.make_fixed_length_epochs(recording(8, 30), 1.0, preload=True)
    add("The same in epochs of 1 s", epochs)
    add("8 channels, 8 hours", recording(8, 480))
    add("128 channels, 1 minute at 1 kHz", recording(128, 1).resample(1000))
    columns = ["Data", "Size (MB)", "Time (s)", "ns per sample", "Extra memory (MB)"]
    publish("speed_scale", columns, rows)


def start() -> None:
    """Time the import and the first call, each in a new process."""

    def seconds(before: str, statement: str, **env: str) -> str:
        code = "\n".join(
            [
                "import time",
                before,
                "began = time.process_time()",
                statement,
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
    parts = {part.__name__: part for part in (methods, spatial, cores, scale, start)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown part {unknown.pop()!r}. Choose from: {', '.join(parts)}.")
    with threadpool_limits(1):
        for name in sys.argv[1:] or parts:
            parts[name]()
