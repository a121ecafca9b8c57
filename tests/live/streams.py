"""Both ends of a stream for tests, made with pylsl alone."""

import signal
import time
from contextlib import suppress

import numpy as np

#: In seconds. It is long, because a busy machine may have to compile first.
PATIENCE = 240


def wait_for(condition):
    """Return what ``condition`` returns, as soon as that is true."""
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "The condition never came true."
        time.sleep(0.01)
    return result


class Command:
    """A running process, and what it has printed."""

    def __init__(self, process, log):
        self.process, self._log = process, log

    @staticmethod
    def accept_ctrl_c():
        """Undo what a shell does to the programs that it runs in the background."""
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    @property
    def output(self):
        return self._log.read_text("utf-8")

    def wait_until_it_says(self, text):
        wait_for(lambda: self.process.poll() is not None or text in self.output)
        assert text in self.output


def make_outlet(
    lsl, name, labels, sfreq=256, fmt="float32", kind="EEG", source_id="device"
):
    """Open an outlet. ``labels`` may be a number of channels without labels."""
    count = labels if isinstance(labels, int) else len(labels)
    info = lsl.StreamInfo(name, kind, count, sfreq, fmt, source_id)
    if not isinstance(labels, int):
        info.desc().append_child_value("manufacturer", "Tom & Jerry <µ>")
        channels = info.desc().append_child("channels")
        for label in labels:
            channel = channels.append_child("channel")
            channel.append_child_value("label", label)
            channel.append_child_value("unit", "microvolts")
            channel.append_child_value("type", "EEG")
    return lsl.StreamOutlet(info)


def find(lsl, name):
    (stream,) = lsl.resolve_byprop("name", name, timeout=PATIENCE)
    return stream


class Recorder:
    """Collects a stream. What has arrived stays readable after it has closed."""

    def __init__(self, lsl, name):
        self._lsl, self._inlet = lsl, lsl.StreamInlet(find(lsl, name), 1000)
        self.info = self._inlet.info(PATIENCE)
        self._inlet.open_stream(PATIENCE)
        self.values, self.stamps = [], []

    def count(self):
        with suppress(self._lsl.util.LostError):
            while (chunk := self._inlet.pull_chunk())[1]:
                self.values += chunk[0]
                self.stamps += chunk[1]
        return len(self.stamps)

    def wait_for(self, count):
        wait_for(lambda: self.count() >= count)
        return np.array(self.values), np.array(self.stamps)
