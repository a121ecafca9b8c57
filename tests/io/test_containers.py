"""Odd endings, .gz and .zip: the recording is the same as from the plain file."""

import gzip
import sys
import tempfile
import tracemalloc
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_wavelet_clean import read_raw, read_raw_table
from mne_wavelet_clean.io import archives
from mne_wavelet_clean.io.headers import companions
from mne_wavelet_clean.io.write import write_recording
from tests import signals

FILES = ["a.edf", "a.bdf", "a.vhdr", "a.set", "a_raw.fif", "a.csv"]


def written(tmp_path, name):
    (path := tmp_path / "plain" / name).parent.mkdir(exist_ok=True)
    raw = signals.to_raw([signals.eeg(4), signals.eeg(4, seed=1)])
    if path.suffix == ".csv":
        rows = np.c_[raw.times, 1e6 * raw.get_data().T]
        np.savetxt(path, rows, "%.5f", ",", header="time,C3 (uV),C4 (uV)")
    else:
        raw.annotations.append(1, 0, "go")
        write_recording(raw, path)
    return path


def zipped(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def assert_reads_as(path, expected):
    raw = read_raw(path)
    assert_array_equal(raw.get_data(), expected.get_data())
    assert (raw.ch_names, raw.annotations) == (expected.ch_names, expected.annotations)
    assert raw.copy().crop(1, 2).n_times == 257
    return raw


@pytest.mark.parametrize("name", FILES)
def test_the_first_bytes_decide(tmp_path, name):
    expected = read_raw(path := written(tmp_path, name))
    for ending in [".mat"] if name == "a.set" else [".rec", ".edf", ".BDF", ".txt", ""]:
        path = path.rename(path.with_suffix(ending))
        assert_reads_as(path, expected)
        assert archives.holds_recording(path) == (name != "a.csv")


@pytest.mark.parametrize("name", FILES)
def test_capital_letters(tmp_path, name):
    expected = read_raw(path := written(tmp_path, name))
    for file in list(path.parent.iterdir()):
        file.rename(file.with_name(file.name.upper()))
    assert_reads_as(path.with_name(name.upper()), expected)


@pytest.mark.parametrize("name", FILES)
def test_archives_read_and_are_written_back_like_the_plain_file(tmp_path, name):
    expected = read_raw(path := written(tmp_path, name))
    members = {"README.txt": "Recorded in 2020", "__MACOSX/._a.csv": "\0"}
    members["night/events.tsv"] = "onset\tduration\n" + "1\t2\n" * 300
    for file in path.parent.iterdir():
        members[f"night/{file.name}"] = file.read_bytes()
        (tmp_path / f"{file.name}.gz").write_bytes(gzip.compress(file.read_bytes()))
    for archive in (tmp_path / f"{name}.gz", zipped(tmp_path / "b.ZIP", members)):
        raw = assert_reads_as(archive, expected)
        assert archives.holds_recording(archive)
    if name.endswith("df"):
        write_recording(raw, tmp_path / name, archive)
        assert (tmp_path / name).read_bytes() == path.read_bytes()
    if name == "a.csv":
        assert_array_equal(read_raw_table(archive).get_data(), expected.get_data())
    if name == "a.vhdr":
        parts = companions(tmp_path / "a.vhdr.gz")
        assert [part.name for part in parts] == ["a.eeg.gz", "a.vmrk.gz"]


def test_an_edf_header_may_pad_its_size_with_zeros(tmp_path):
    content = bytearray((path := written(tmp_path, "a.edf")).read_bytes())
    content[184:192] = content[184:192].strip().zfill(8)
    (tmp_path / "a.rec").write_bytes(content)
    assert_reads_as(tmp_path / "a.rec", read_raw(path))


def test_a_misnamed_bdf_is_copied_only_into_a_bdf(tmp_path):
    path = written(tmp_path, "a.bdf").rename(tmp_path / "a.edf")
    for name in ("b.bdf", "b.edf"):
        write_recording(read_raw(path), tmp_path / name, path)
    assert (tmp_path / "b.bdf").read_bytes() == path.read_bytes()
    assert (tmp_path / "b.edf").read_bytes().startswith(b"0   ")


def test_an_archive_lists_what_it_holds(tmp_path):
    members = {
        name: written(tmp_path, name).read_bytes() for name in ("a.edf", "a.csv")
    }
    with pytest.raises(ValueError, match=r"2 recordings: a\.csv, a\.edf\. Unpack"):
        read_raw(zipped(tmp_path / "two.zip", members))
    many = {f"{k}.edf": members["a.edf"] for k in range(50)}
    with pytest.raises(ValueError, match=r"50 recordings: 0\.edf, .* and 30 more\."):
        read_raw(zipped(tmp_path / "many.zip", many))
    notes = zipped(tmp_path / "notes.zip", {"a.txt": "one", "b.png": "two"})
    assert not archives.holds_recording(notes)
    with pytest.raises(ValueError, match=r"no recording, only: a\.txt, b\.png"):
        read_raw(notes)


@pytest.mark.parametrize("name", ["a.edf", "a.csv"])
@pytest.mark.parametrize(
    "row",
    ["{stage}", "{k}\t{stage:.6e}", "{k},{start}.0,30,N{stage}", "{clock};{stage}"],
)
def test_a_hypnogram_beside_a_recording_is_no_recording(tmp_path, name, row):
    stages = np.random.default_rng(0).integers(-1, 6, 3000)
    rows = (
        row.format(k=k, stage=stage, start=30 * k, clock=f"{k // 120}:{k // 2 % 60}:00")
        for k, stage in enumerate(stages)
    )
    path = written(tmp_path, name)
    members = {
        "b.txt": "\n".join(["Scored by AB, 2020", *rows]),
        name: path.read_bytes(),
    }
    assert_reads_as(zipped(tmp_path / "night.zip", members), read_raw(path))


@pytest.mark.parametrize("member", ["../../a.edf", "{}/a.edf", "..\\a.edf", "C:a.edf"])
def test_a_member_stays_in_the_temporary_folder(tmp_path, monkeypatch, member):
    (scratch := tmp_path / "one" / "two").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    content = written(tmp_path, "a.edf").read_bytes()
    archive = zipped(tmp_path / "a.zip", {member.format(tmp_path): content})
    before = set(tmp_path.rglob("*"))
    assert read_raw(archive).n_times == 1024
    assert set(tmp_path.rglob("*")) == before


def test_too_large_an_archive_is_refused_in_little_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MAX_BYTES_AT_ANY_RATIO", 10**7)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"0,0\n" * 2**18) * 10_000)
    zipped(tmp_path / "a.zip", {"a.csv": b"0,0\n" * 2**23})
    for name in ("a.csv.gz", "a.zip"):
        tracemalloc.start()
        with pytest.raises(ValueError, match=r"too large when unpacked\. The limit is"):
            read_raw(tmp_path / name)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 10**7


def test_the_trouble_of_an_archive_is_named(tmp_path):
    content = written(tmp_path, "a.edf").read_bytes()
    (tmp_path / "cut.edf.gz").write_bytes(gzip.compress(content)[:-99])
    (tmp_path / "cut.zip").write_bytes(
        zipped(tmp_path / "cut.zip", {"a.edf": content}).read_bytes()[:-99]
    )
    zipped(tmp_path / "short.zip", {"a.edf": content[:-99]})
    zipped(tmp_path / "lzma.zip", {"a.edf": content}, zipfile.ZIP_LZMA)
    zipped(tmp_path / "nested.zip", {"a.edf.gz": gzip.compress(content)})
    zipped(tmp_path / "a.xlsx", {"xl/workbook.xml": ""})
    for name, cause in {
        "cut.edf.gz": "damaged or cut short",
        "cut.zip": "damaged or cut short",
        "short.zip": r"short\.zip.a\.edf claims more",
        "lzma.zip": "other than ZIP's usual",
        "nested.zip": "another archive",
        "a.xlsx": "Excel workbook",
    }.items():
        with pytest.raises(ValueError, match=cause):
            read_raw(tmp_path / name)
    assert archives.holds_recording(tmp_path / "cut.zip")


def test_a_missing_package_is_told_of_the_archive(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "antio", None)
    with pytest.raises(ImportError, match=r"ant\.zip.a\.cnt needs the package antio"):
        read_raw(zipped(tmp_path / "ant.zip", {"a.cnt": b"RIFF" + bytes(999)}))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_packed_table_may_have_words_in_its_rows(tmp_path, encoding):
    rows = "".join(f"{k / 100},{k % 7},eyes closed\n" for k in range(300))
    table = f"time,Cz (uV),Event\n{rows}".encode(encoding)
    archive = zipped(tmp_path / "a.zip", {"a.csv": table, "notes.txt": "1. Relax"})
    assert archives.holds_recording(archive)
    assert read_raw(archive).n_times == 300
