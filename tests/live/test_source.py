"""Receiving samples: another machine's clock, falling behind, and silence."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_wavelet_clean.live import source as module
from mne_wavelet_clean.live.source import Source
from tests.live.streams import PATIENCE, find, make_outlet, wait_for


@pytest.fixture
def connect(lsl, name, monkeypatch):
    """Give a source of one channel at 10 Hz, and a list of all that it says."""
    monkeypatch.setattr(module, "_ANSWER_SECONDS", PATIENCE)
    monkeypatch.setattr(module, "_SILENCE_SECONDS", PATIENCE)
    sources = []

    def connect(others=()):
        said = []
        console = SimpleNamespace(warn=said.append, say=said.append)
        sources.append(Source(find(lsl, name), others, console))
        sources[-1].subscribe()
        return sources[-1], said

    yield connect
    for source in sources:
        source.close()


def send(outlet, source, count):
    total = source.n_received + count
    stamps = 1000 + np.arange(source.n_received, total) / 10
    outlet.push_chunk(np.zeros((count, 1), np.float32), stamps.tolist())
    wait_for(lambda: source.receive() or source.n_received == total)


def test_timestamps_are_put_on_this_machines_clock(lsl, name, connect, monkeypatch):
    monkeypatch.setattr(lsl.StreamInlet, "time_correction", lambda *_: -250.0)
    outlet = make_outlet(lsl, name, 1, sfreq=10)
    source, _ = connect()
    send(outlet, source, 1)
    assert_array_equal(source.take()[1], [750])


def test_falling_behind_is_told_and_the_queue_is_bounded(lsl, name, connect):
    outlet = make_outlet(lsl, name, 1, sfreq=10)
    source, said = connect()
    for _ in range(10):
        send(outlet, source, 1000)
        assert source.n_waiting <= 3600
    assert ["dropped" in message for message in said] == [False, True, True]
    assert "s behind" in said[0]
    _, stamps, is_break = source.take()
    assert is_break
    assert stamps[0] > 1720


def test_silence_is_told_and_so_is_its_end(lsl, name, connect, monkeypatch):
    outlet = make_outlet(lsl, name, 1, sfreq=10)
    source, said = connect()
    monkeypatch.setattr(module, "_SILENCE_SECONDS", 0)
    wait_for(lambda: source.receive() or source.is_gone)
    send(outlet, source, 1)
    assert not source.is_gone
    assert "sends no samples" in said[0]
    assert "is back" in said[1]


def test_another_persons_headband_never_takes_over(lsl, name, connect):
    mine = make_outlet(lsl, name, 1, sfreq=10, source_id="mine")
    source, _ = connect([lsl.StreamInfo(name, "EEG", 1, 10, "float32", "theirs")])
    theirs = make_outlet(lsl, name, 1, sfreq=10, source_id="theirs")
    del mine
    wait_for(lambda: source.receive() or source.is_gone)
    wait_for(source._resolver.results)
    source.receive()
    assert not theirs.have_consumers()
    mine = make_outlet(lsl, name, 1, sfreq=10, source_id="mine")
    wait_for(lambda: source.receive() or mine.have_consumers())
    send(mine, source, 1)
    assert source.take()[2]  # a break, although the timestamps show none
