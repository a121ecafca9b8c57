"""The command ``stream``, with real streams between processes."""

import itertools
import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from xml.etree import ElementTree

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import StreamCleaner
from mne_wavelet_clean.cli import main
from tests.live.streams import PATIENCE, Recorder, make_outlet, wait_for
from tests.signals import blinks, eeg, to_raw

#: A device that sends the samples and timestamps of a file when a second file appears.
DEVICE = """
import os, sys, time, numpy as np, pylsl
name, source_id, path = sys.argv[1:]
outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 2, 256, "int16", source_id))
while not (os.path.exists(path + ".go") and outlet.have_consumers()):
    time.sleep(0.01)
saved = np.load(path)
outlet.push_chunk(saved["values"], saved["stamps"].tolist())
time.sleep(1000)
"""


def microvolts(seconds, n_channels, peaks):
    """Shape (n_samples, n_channels), with the same blinks on every channel."""
    rows = [eeg(seconds, seed=k) for k in range(n_channels)]
    return 1e6 * (rows + blinks(len(rows[0]), 256, peaks)).T


def description(info):
    return ElementTree.fromstring(info.as_xml()).find("desc")


def test_bursts_come_back_cleaned_and_ctrl_c_flushes(lsl, start, name):
    labels = ["TP9", "Right AUX", "AF7", "AccX"]
    outlet = make_outlet(lsl, name, labels)
    values = microvolts(16, 4, [8, 12]).astype(np.float32)
    stamps = 1000 + np.arange(len(values)) / 256
    stamps[10 * 256 :] += 0.25  # 64 samples are lost
    command = start(
        name,
        "--latency",
        0.5,
        "--keep",
        "spikes",
        "--min-reliability",
        0.1,
        "--timeout",
        PATIENCE,
    )
    command.wait_until_it_says("Publishing")
    cleaned, verdicts = (Recorder(lsl, name + end) for end in ("-clean", "-verdicts"))
    for part in np.split(np.arange(len(values)), [1, 13, 1500, 1512, 3000]):
        outlet.push_chunk(values[part], stamps[part].tolist())
    cleaned.wait_for(len(values) - 128)
    verdicts.wait_for(4)  # they do not wait for the end
    assert cleaned.count() < len(values)
    command.process.send_signal(signal.SIGINT)
    assert command.process.wait(PATIENCE) == 0

    got, got_stamps = cleaned.wait_for(len(values))
    assert_array_equal(got_stamps, stamps)
    assert_array_equal(got[:, [1, 3]], values[:, [1, 3]])
    cleaner = StreamCleaner(256, 2, latency=0.5, keep="spikes", min_reliability=0.1)
    with_gap = np.insert(values[:, [0, 2]], [10 * 256] * 64, np.nan, axis=0)
    expected = np.hstack([cleaner.process(with_gap.T), cleaner.flush()]).T
    expected = expected[np.isfinite(with_gap[:, 0])].astype(np.float32)
    assert_array_equal(got[:, [0, 2]], expected)
    assert np.abs(got[:, [0, 2]]).max() < 100 < values[:, 0].max()

    texts, onsets = verdicts.wait_for(len(cleaner.verdicts))
    markers = [json.loads(text) for (text,) in texts]
    for label in ("TP9", "AF7"):
        for peak in stamps[[8 * 256, 12 * 256]]:
            (marker,) = [
                marker
                for marker, onset in zip(markers, onsets, strict=True)
                if marker["channel"] == label and 0 < peak - onset < marker["duration"]
            ]
            assert marker["verdict"] in ("repaired", "unrecovered")
            assert 0 <= marker["reliability"] <= 1

    info = cleaned.info
    assert (info.type(), info.nominal_srate()) == ("EEG", 256)
    assert info.channel_format() == lsl.cf_float32
    *copied, own = description(info)
    stated = description(outlet.get_info())
    assert [list(map(str.strip, n.itertext())) for n in copied] == [
        list(map(str.strip, n.itertext())) for n in stated
    ]
    assert info.get_channel_labels() == labels
    assert info.get_channel_units() == ["microvolts"] * 4
    record = json.loads(own.findtext("provenance"))
    assert (record["method"], record["latency"]) == ("wiener", 0.5)
    assert (record["channels"], record["params"]["keep"]) == (
        ["TP9", "AF7"],
        ["spikes"],
    )
    assert record["min_reliability"] == 0.1
    assert "\r" not in command.output  # no status line, since this is no terminal


def test_a_source_of_integers_without_labels_dies_and_returns(
    lsl, start, name, tmp_path
):
    values = np.rint(microvolts(16, 2, [7, 13])).astype(np.int16)
    stamps, half = 1000 + np.arange(len(values)) / 256, 10 * 256
    stamps[half:] += 1
    for k, part in enumerate([slice(half), slice(half, None)]):
        np.savez(tmp_path / f"{k}.npz", values=values[part], stamps=stamps[part])
    device = start(name, "first", tmp_path / "0.npz", script=DEVICE)
    command = start(name, "--timeout", PATIENCE)
    command.wait_until_it_says("Publishing")
    cleaned = Recorder(lsl, f"{name}-clean")
    (tmp_path / "0.npz.go").touch()
    cleaned.wait_for(half - 256)
    device.process.kill()
    command.wait_until_it_says("Waiting for it")
    cleaned.wait_for(half)  # what was held back does not wait for the return

    impostor = make_outlet(lsl, name, 3, fmt="int16", source_id="first")
    command.wait_until_it_says("other channels")
    del impostor
    (tmp_path / "1.npz.go").touch()
    start(name, "second", tmp_path / "1.npz", script=DEVICE)
    command.wait_until_it_says("is back.")
    cleaned.wait_for(len(values) - 256)
    command.process.terminate()
    assert command.process.wait(PATIENCE) == 0

    got, got_stamps = cleaned.wait_for(len(values))
    assert_array_equal(got_stamps, stamps)
    assert cleaned.info.channel_format() == lsl.cf_int16
    cleaner = StreamCleaner(256, 2)
    first = [cleaner.process(values[:half].T), cleaner.flush()]
    gap = np.full((2, 256), np.nan)
    second = [cleaner.process(np.hstack([gap, values[half:].T])), cleaner.flush()]
    expected = np.hstack(first + second).T
    assert_array_equal(got, np.rint(expected[np.isfinite(expected[:, 0])]))
    assert np.abs(got).max() < 100 < values.max()


def test_a_terminal_shows_which_electrode_is_loose(lsl, start, name):
    pty = pytest.importorskip("pty")
    outlet, values = make_outlet(lsl, name, ["Fp1", "Fp2"]), microvolts(60, 2, [])
    values[:, 1] = 1000  # saturated
    terminal, its_end = pty.openpty()
    os.set_blocking(terminal, False)
    command = start(name, "--timeout", PATIENCE, stderr=its_end)
    command.wait_until_it_says("Publishing")
    screen, packets = bytearray(), itertools.count()

    def send_and_look():
        numbers = 8 * next(packets) + np.arange(8)
        outlet.push_chunk(values[numbers % len(values)], list(1000 + numbers / 256))
        with suppress(BlockingIOError):
            screen.extend(os.read(terminal, 2**16))
        return b"usable: Fp1 100%, Fp2 0%" in screen

    wait_for(send_and_look)
    assert b" Hz | delay " in screen
    os.close(terminal)
    os.close(its_end)


def test_a_file_plays_with_its_gaps_and_markers(lsl, start, name, tmp_path):
    raw = to_raw(microvolts(2, 2, []).T / 1e6, types=["eeg", "misc"], first_samp=99)
    raw.set_annotations(mne.Annotations([0.5, 1], [0, 0.25], ["go µ", "BAD_ACQ_SKIP"]))
    raw.save(tmp_path / "test_raw.fif", fmt="double", buffer_size_sec=0.25)
    command = start(name, "--play", tmp_path / "test_raw.fif", "--loop", "--speed", 2)
    command.wait_until_it_says("Playing")
    played, markers = Recorder(lsl, name), Recorder(lsl, f"{name}-markers")
    ((text,), *_), (onset, *_) = markers.wait_for(1)
    wait_for(lambda: played.count() and played.stamps[-1] > onset + 4.2)
    command.process.send_signal(signal.SIGINT)
    assert command.process.wait(PATIENCE) == 0

    assert text == "go µ"
    assert played.info.get_channel_labels() == ["E0", "E1"]
    assert played.info.get_channel_types() == ["EEG", "MISC"]
    assert played.info.get_channel_units() == ["microvolts", None]
    # The round after the marker's starts 1.5 s and a pause of 0.1 s later.
    times = np.array(played.stamps) - (onset + 1.6)
    in_round = (times > -0.05) & (times < 2.05)
    sent = np.r_[0:256, 320:512]
    assert_allclose(times[in_round], sent / 256, atol=1e-6)
    expected = raw.get_data()[:, sent].T * [1e6, 1]
    assert_allclose(np.array(played.values)[in_round], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--play a.edf --latency 0", "--latency is for cleaning"),
        ("--loop", "--loop goes with --play"),
        ("--play missing.edf", "missing.edf"),
        ("--method nothing", "wiener"),
        ("--param reference=a.edf", "no reference file"),
        ("Nobody --timeout 0", "There is no stream named 'Nobody'"),
    ],
)
def test_an_error_is_one_line(lsl, capsys, words, message):
    assert main(["stream", *words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_without_pylsl_the_error_gives_the_install_command():
    code = (
        "import sys; sys.modules['pylsl'] = None\n"
        "from mne_wavelet_clean import *\n"
        "from mne_wavelet_clean.cli import main\n"
        "sys.exit(main(['stream']) + main(['stream', '--play', 'a.edf']))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("pip install pylsl")) == (2, 2)
