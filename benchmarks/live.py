"""The command ``stream`` between real LSL streams: its delay, load, memory and quality.

A real recording is sent at its own pace to one command for each latency. Then an hour
of another is sent as fast as it is cleaned, while the quality is scored. This takes
under 3 minutes on two cores, and no stream leaves the machine.
"""

import atexit
import os
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

import joblib
import mne
import numpy as np
import psutil
import pylsl
from field_recordings import BLINK_CHANNELS, find_files
from scipy import io
from streaming import QUALITY_COLUMNS, make_trials, quality
from tables import publish

LATENCIES = (0.25, 0.5, 1.0)
SFREQ = 256
#: Samples in a packet, as a Muse sends them.
PACKET = 12
#: For how many seconds the recording is sent at its own pace.
PACED_SECONDS = 50
#: The load is measured from this second on, when the cleaner's history is full.
STEADY_SECONDS = 24
#: How long to wait for a command, in seconds.
PATIENCE = 300
CONFIGURATION = Path(__file__).parents[1] / "tests" / "live" / "lsl_api.cfg"


class Loop:
    """A device, the command that cleans its stream, and a consumer of the result."""

    def __init__(self, name: str, values: np.ndarray, latency: float) -> None:
        """Start the command. ``values`` has the shape (n_samples, n_channels)."""
        self.name, self.n_sent = name, 0
        # The last channel counts the samples, and so tells which ones come back.
        self.values = np.column_stack([values, np.arange(len(values))])
        count = self.values.shape[1]
        info = pylsl.StreamInfo(name, "EEG", count, SFREQ, "float32", name)
        info.set_channel_labels([*BLINK_CHANNELS[: count - 1], "Counter"])
        self.outlet = pylsl.StreamOutlet(info)
        words = ["stream", name, "-q", f"--latency={latency}", f"--timeout={PATIENCE}"]
        # It would warn of the pauses before and after sending, and of the fast hour.
        program = [sys.executable, "-W", "ignore", "-m", "mne_wavelet_clean"]
        self.command = psutil.Popen([*program, *words])
        atexit.register(self._kill)
        #: For each sample that came back: its number, its timestamp, and its arrival.
        self.received: list[np.ndarray] = []
        self.n_received = 0

    def _kill(self) -> None:
        if self.command.poll() is None:
            self.command.kill()

    def connect(self) -> None:
        """Wait for the cleaned stream, and subscribe to it."""
        (found,) = pylsl.resolve_byprop("name", f"{self.name}-clean", 1, PATIENCE)
        self.inlet = pylsl.StreamInlet(found)
        self.inlet.open_stream(PATIENCE)

    def send(self, stop: int, first_stamp: float) -> None:
        """Send the samples up to ``stop``."""
        numbers = np.arange(self.n_sent, min(stop, len(self.values)))
        if len(numbers):
            stamps = first_stamp + numbers / SFREQ
            self.outlet.push_chunk(self.values[numbers], stamps.tolist())
            self.n_sent += len(numbers)

    def receive(self) -> None:
        """Take what has come back."""
        while (chunk := self.inlet.pull_chunk())[1]:
            values, stamps = chunk
            arrivals = np.full(len(stamps), pylsl.local_clock())
            self.received.append(np.array([np.array(values)[:, -1], stamps, arrivals]))
            self.n_received += len(stamps)

    def cpu_seconds(self) -> float:
        """Return the command's processor time, in all its threads."""
        times = self.command.cpu_times()
        return times.user + times.system

    def finish(self) -> np.ndarray:
        """Press Ctrl-C, and return the numbers, timestamps and arrivals."""
        self.command.send_signal(signal.SIGINT)
        if status := self.command.wait(PATIENCE):
            raise subprocess.CalledProcessError(status, "mne-wavelet-clean stream")
        self.receive()
        return np.hstack(self.received)

    def back_once(self, numbers: np.ndarray) -> str:
        """Count the samples that came back exactly once."""
        n_once = np.sum(np.bincount(numbers.astype(int)) == 1)
        return f"{n_once:,} of {self.n_sent:,}"


def at_its_own_pace() -> list[list[str]]:
    """Return, for each latency: the samples back, their timing, and the load."""
    raw = mne.io.read_raw_edf(find_files("eegmmidb", "S001R01.edf")[0], preload=True)
    raw.pick([f"{name:.<4}" for name in BLINK_CHANNELS]).resample(SFREQ)
    values = raw.get_data(units="uV", tmax=PACED_SECONDS).T
    loops = [Loop(f"paced {latency}", values, latency) for latency in LATENCIES]
    for loop in loops:
        loop.connect()
    began, before = pylsl.local_clock(), None
    while (seconds := pylsl.local_clock() - began) < PACED_SECONDS + 0.5:
        if before is None and seconds > STEADY_SECONDS:
            before = np.array([seconds, *(loop.cpu_seconds() for loop in loops)])
        for loop in loops:
            loop.send(int(seconds * SFREQ) // PACKET * PACKET, began)
            loop.receive()
        time.sleep(0.004)
    after = np.array([seconds, *(loop.cpu_seconds() for loop in loops)])
    elapsed, *used = after - before
    rows = []
    for loop, cpu_seconds in zip(loops, used, strict=True):
        n_before_the_end = loop.n_received  # the others wait for Ctrl-C
        numbers, stamps, arrivals = loop.finish()
        taken = began + numbers / SFREQ
        rows.append(
            [
                loop.back_once(numbers),
                f"{1e3 * np.abs(stamps - taken).max():.3f}",
                f"{np.quantile((arrivals - taken)[:n_before_the_end], 0.95):.2f}",
                f"{100 * cpu_seconds / elapsed:.1f}",
            ]
        )
    return rows


def an_hour_fast() -> list[str]:
    """Return the samples back, and the memory in MB after 5, 20, 40 and 60 minutes."""
    counts = io.loadmat(find_files("chbmit", "chb01_01_edfm.mat")[0])["val"]
    loop, memory = Loop("hour", counts[:1].T, 1.0), []
    loop.connect()
    for minutes in (5, 20, 40, 60):
        while loop.n_received < min(60 * minutes * SFREQ, len(loop.values) - SFREQ):
            if loop.command.poll() is not None:
                sys.exit("The command has ended early.")
            loop.send(loop.n_received + 20 * SFREQ, first_stamp=1000.0)
            loop.receive()
            time.sleep(0.02)
        memory.append(f"{loop.command.memory_info().rss / 1e6:.1f}")
    time.sleep(1)  # for the last samples to arrive
    return [loop.back_once(loop.finish()[0]), *memory]


def main() -> None:
    """Measure, and write the manual's two tables."""
    timing, trials = at_its_own_pace(), make_trials()
    # These processes work while the hour is sent, which is not timed.
    scores = joblib.Parallel(n_jobs=2, return_as="generator")(
        joblib.delayed(quality)("wiener", latency, trials) for latency in LATENCIES
    )
    hour = an_hour_fast()
    columns = ["Samples back once", "Timestamp error (ms)", "Delay, 95 % (s)"]
    publish(
        "live",
        ["Latency (s)", *columns, "Load (% of a core)", *QUALITY_COLUMNS],
        [[a, *b, *c] for a, b, c in zip(LATENCIES, timing, scores, strict=True)],
    )
    columns = ["Memory at 5 min (MB)", "20 min", "40 min", "60 min"]
    publish("live_hour", ["Samples back once", *columns], [hour])


if __name__ == "__main__":
    mne.set_log_level("error")
    with tempfile.TemporaryDirectory() as scratch:
        settings = Path(scratch, "lsl_api.cfg")
        template = CONFIGURATION.read_text("utf-8")
        settings.write_text(template.format(session=uuid.uuid4().hex))
        os.environ["LSLAPICFG"] = str(settings)  # liblsl reads it on first use
        main()
