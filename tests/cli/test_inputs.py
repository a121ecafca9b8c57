"""The kinds of input that the commands take beyond plain files."""

import gzip
import shutil
import zipfile
from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_wavelet_clean import clean_files, get_provenance, read_raw
from tests import signals
from tests.io.test_xdf import chunk, stream


def test_a_study_finds_recordings_by_their_content(run, make_raw):
    Path("in").mkdir()
    make_raw().export("in/plain.edf")
    content = Path("in/plain.edf").read_bytes()
    shutil.copy("in/plain.edf", "in/old.REC")
    shutil.copy("in/plain.edf", "in/other.dat")
    Path("in/packed.edf.gz").write_bytes(gzip.compress(content))
    for name, member in (("night.2024.zip", content), ("letters.zip", b"Dear all")):
        with zipfile.ZipFile(f"in/{name}", "w") as archive:
            archive.writestr("folder/a.edf" if member is content else "a.doc", member)
    table = clean_files("in", "out", "threshold", fmt="eeglab")
    assert list(map(Path, table.attrs["skipped"])) == [Path.cwd() / "in/letters.zip"]
    expected = read_raw("out/plain_clean.set").get_data()
    for name in ("old", "other", "packed", "night.2024"):
        assert_array_equal(read_raw(f"out/{name}_clean.set").get_data(), expected)


def test_epochs_go_into_eeglab_if_that_is_the_format(run, make_raw):
    raw = make_raw().set_annotations(None)
    mne.make_fixed_length_epochs(raw, 4).save("a-epo.fif")
    assert run("clean a-epo.fif -o out -m threshold --format eeglab")[0] == 0
    assert read_raw("out/a_clean.set").get_data().shape == (3, 2, 1024)


def test_epochs_are_told_from_continuous_data_by_content(run, make_raw):
    Path("in").mkdir()
    raw = make_raw().set_annotations(None)
    epochs = mne.make_fixed_length_epochs(raw, 4, preload=True)
    epochs.export("a.set")
    Path("in/a.set.gz").write_bytes(gzip.compress(Path("a.set").read_bytes()))
    epochs.save("b-epo.fif")
    with zipfile.ZipFile("in/b.zip", "w") as archive:
        archive.write("b-epo.fif")
    raw.save("in/c-epo.fif", verbose="error")
    assert run("clean in -o out -m threshold")[0] == 0
    for name in "ab":
        assert len(mne.read_epochs(f"out/{name}_clean-epo.fif")) == 3
    assert mne.io.read_raw("out/c-epo_clean_raw.fif").n_times == raw.n_times


def test_a_stream_is_chosen_by_name(run):
    times, values = 100 + np.arange(2560) / 256, 1e6 * signals.eeg(10)[:, None]
    streams = [
        stream(k, kind, 256, times, values, [(label, "EEG", "microvolts")])
        for k, kind, label in [(1, "EEG", "Cz"), (2, "EEG", "Pz")]
    ]
    head = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    Path("a.xdf").write_bytes(head + b"".join(streams))
    status, out, err = run("info a.xdf")
    assert (status, out.count("  Stream "), "--stream" in err) == (1, 2, True)
    assert "Pz (eeg)" in run("info a.xdf --stream s2")[1]
    assert run("clean a.xdf -o out -m threshold --stream s2")[0] == 0
    assert read_raw("out/a_clean_raw.fif").ch_names == ["Pz"]
    assert "other settings" in run("clean a.xdf -o out -m threshold --stream s1")[2]


def test_the_commands_name_the_channels_with_a_heartbeat(run):
    times = np.arange(60 * 256) / 256
    beats = np.cumsum(np.random.default_rng(0).normal(0.8, 0.02, 73))
    offsets = (times[:, None] - beats) / 0.012
    heart = 80e-6 * ((1 - offsets**2) * np.exp(-(offsets**2) / 2)).sum(axis=1)
    raw = signals.to_raw([signals.eeg(60), signals.eeg(60, seed=1) + heart])
    raw.export("a.edf")
    Path("b.edf.gz").write_bytes(gzip.compress(Path("a.edf").read_bytes()))
    shutil.copy("a.edf", "c.rec")
    shutil.copy("a.edf", "d.EDF")
    status, out, err = run("info .")
    assert (status, err) == (0, "")
    out = " ".join(out.split())
    assert out.count("75 a minute is evident on E1.") == out.count("--heartbeat") == 4
    assert "eartbeat" not in run("info a.edf --picks E0")[1]
    for output in ("o.fif", "out"):
        words = f"clean a.edf -o {output} -m threshold --heartbeat --overwrite"
        assert "Heartbeat (75 a minute) removed from E1. Usable" in run(words)[1]
        assert "No heartbeat removed. Usable" in run(f"{words} --picks E0")[1]


def test_a_path_may_start_at_the_home_folder(run, make_raw, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    Path("home").mkdir()
    make_raw().save("home/a_raw.fif")
    Path("home/spans.csv").write_text("onset,duration\n5.5,1\n")
    clean_files("~/a_raw.fif", "~/out", "wqn", annotations="~/spans.csv")
    assert read_raw("~/out/a_clean_raw.fif").ch_names == ["E0", "E1"]
    assert not Path("~").exists()


@pytest.mark.parametrize("files", ["o.edf", "o.edf*"])
def test_a_packed_output_keeps_what_its_sidecar_holds(run, make_raw, files):
    raw = make_raw()
    raw.info["bads"] = ["E1"]
    raw.save("a_raw.fif")
    assert run("clean a_raw.fif -o o.edf -m threshold")[0] == 0
    for file in list(Path().glob(files)):
        Path(f"{file}.gz").write_bytes(gzip.compress(file.read_bytes()))
        file.unlink()
    back = read_raw("o.edf.gz")
    assert (back.info["bads"], len(get_provenance(back))) == (["E1"], 1)
