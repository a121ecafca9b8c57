import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_wavelet_clean import checks
from mne_wavelet_clean.io import write
from mne_wavelet_clean.io.sidecar import read_sidecar
from tests import signals


def names():
    return sorted(path.name for path in Path("out").iterdir())


@pytest.mark.parametrize("output", ["o.fif", "o.edf", "o.vhdr"])
def test_a_full_disk_keeps_the_earlier_output(run, make_raw, output):
    resource = pytest.importorskip("resource")
    make_raw().save("in_raw.fif")
    run(f"clean in_raw.fif -o out/{output} -m threshold")
    before = {name: Path("out", name).read_bytes() for name in names()}
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (9000, limits[1]))
    try:
        status, _, err = run(
            f"clean in_raw.fif -o out/{output} -m threshold --overwrite"
        )
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (status, err.count("\n"), "no room" in err) == (1, 1, True)
    assert {name: Path("out", name).read_bytes() for name in names()} == before


@pytest.mark.parametrize("n_moves", range(4))
def test_a_stop_between_moves_leaves_no_mixed_output(
    run, make_raw, monkeypatch, n_moves
):
    make_raw().save("in_raw.fif")
    words = "clean in_raw.fif -o out --format brainvision -m"
    run(f"{words} wqn")
    moves = iter([Path.replace] * n_moves)

    def move(path, target):
        if (replace := next(moves, None)) is None:
            raise KeyboardInterrupt
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", move)
        assert run(f"{words} threshold --overwrite")[0] == 130
    assert "in_clean.vhdr" not in names()
    assert run(f"{words} threshold")[0] == 0
    assert read_sidecar(Path("out/in_clean.vhdr")).is_intact(Path("out"))


@pytest.mark.skipif(os.name == "nt", reason="needs SIGKILL")
def test_a_kill_leaves_no_output_and_the_next_run_tidies_up(run, make_raw):
    make_raw().save("in_raw.fif")
    words = "clean in_raw.fif -o out/o.vhdr -m threshold"
    script = (
        "import os, sys; from mne_wavelet_clean.cli import main;"
        "os.fsync = lambda _: os.kill(os.getpid(), 9); main(sys.argv[1:])"
    )
    assert (
        subprocess.run([sys.executable, "-c", script, *words.split()]).returncode == -9
    )
    assert [name[:9] for name in names()] == [".partial-"]
    assert run(words)[0] == 0
    assert names() == ["o.eeg", "o.vhdr", "o.vhdr.provenance.json", "o.vmrk"]


@pytest.mark.parametrize(
    "words",
    [
        "huge.edf -o out/o.fif",
        "huge.edf -o out",
        "in_raw.fif -o out/o.fif -m wqn --reference huge.edf",
    ],
)
def test_limits_are_checked_before_anything_is_hashed(
    run, make_raw, monkeypatch, words
):
    make_raw().save("in_raw.fif")
    make_raw().export("huge.edf")
    assert run("clean huge.edf -o out -m threshold")[0] == 0
    edfio.Edf([edfio.EdfSignal(np.zeros(10**5), 1000)]).write("huge.edf")
    monkeypatch.setattr(checks, "_SMALL_ALLOCATION", 7 * 10**5)
    monkeypatch.setattr(checks, "_memory_limits", lambda: [(0, "")])
    monkeypatch.setattr(hashlib, "file_digest", lambda *_: pytest.fail("hashed"))
    assert re.search("GB of memory|another input", run(f"clean {words}")[2])


def test_split_files(run, monkeypatch):
    data = np.array([signals.eeg(300, seed=k) for k in range(2)])
    signals.to_raw(data).save("in_raw.fif", fmt="double")
    words = "clean in_raw.fif -o out/o_raw.fif -m threshold --picks E0"
    with monkeypatch.context() as patch:
        patch.setattr(write, "SPLIT_SIZE", 2**21)
        assert run(words)[0] == 0
    assert list(read_sidecar(Path("out/o_raw.fif")).files) == [
        "o_raw-1.fif",
        "o_raw.fif",
    ]
    assert_array_equal(mne.io.read_raw("out/o_raw.fif").get_data()[1], data[1])
    err = run("clean out/o_raw.fif -o out/o_raw-1.fif --overwrite")[2]
    assert "overwrite the input" in err
    assert run(f"{words} --overwrite")[0] == 0
    assert names() == ["o_raw.fif", "o_raw.fif.provenance.json"]
