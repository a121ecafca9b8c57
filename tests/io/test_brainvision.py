"""BrainVision from and to itself, on files written out by the specification."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import clean_raw, get_provenance, read_raw
from mne_wavelet_clean.io.sidecar import Sidecar, sha256, sidecar_path
from mne_wavelet_clean.io.write import write_recording
from tests import signals

HEADER = """Brain Vision Data Exchange Header File Version 1.0
[Common Infos]
Codepage={codepage}
DataFile=in.eeg
MarkerFile=in.vmrk
DataFormat=BINARY
DataOrientation={order}
NumberOfChannels=4
DataPoints=5000
SamplingInterval=4000
[Binary Infos]
BinaryFormat={kind}
[Channel Infos]
Ch1=Fp1,Cz,0.1,µV
Ch2=Fp2,,0.0488281,uv
Ch3=VEOG,,0.5
Ch4=Hand,,0.01,µS
[Comment]
Größe: 56
"""
MARKERS = """Brain Vision Data Exchange Marker File, Version 1.0
[Common Infos]
Codepage={codepage}
DataFile=in.eeg
[Marker Infos]
Mk1=New Segment,,1,1,0,20200101100000750000
Mk2=Stimulus,S1001,300,1,0
Mk3=Bad Interval,UserDefined,1001,250,0
Mk4=Comment,Tür\\1 auf,1500,1,2
Mk5=New Segment,,2501,1,0,20200101101000000000
"""
DTYPES = {"INT_16": "<i2", "INT_32": "<i4", "IEEE_FLOAT_32": "<f4"}
needs_code_pages = pytest.mark.skipif(
    not mne.utils.check_version("mne", "1.13"),
    reason="older versions of MNE read only markers in UTF-8",
)


def save(folder, kind="INT_16", order="MULTIPLEXED", codepage="UTF-8", markers=MARKERS):
    data = np.array([1e7 * signals.eeg(20, 250, seed) for seed in range(4)])
    data = data.astype(DTYPES[kind])
    (data.T if order == "MULTIPLEXED" else data).tofile(folder / "in.eeg")
    for name, text in (("in.vhdr", HEADER), ("in.vmrk", markers)):
        text = text.format(kind=kind, order=order, codepage=codepage)
        encoding = "cp1252" if codepage == "ANSI" else codepage
        (folder / name).write_text(text, encoding, newline="\r\n")
    return folder / "in.vhdr", data


def write_back(raw, source):
    write_recording(raw, path := source.with_stem("out"), source)
    return path


def test_types_and_units(tmp_path):
    path, data = save(tmp_path)
    raw = read_raw(path)
    assert raw.get_channel_types() == ["eeg", "eeg", "eog", "misc"]
    assert_allclose(raw.get_data().T, data.T * [0.1e-6, 0.0488281e-6, 0.5e-6, 0.01e-6])


@pytest.mark.parametrize("kind", DTYPES)
@pytest.mark.parametrize(
    ("order", "codepage"),
    [
        ("MULTIPLEXED", "UTF-8"),
        pytest.param("VECTORIZED", "ANSI", marks=needs_code_pages),
    ],
)
def test_only_the_changed_samples_and_file_names_differ(
    tmp_path, kind, order, codepage
):
    path, data = save(tmp_path, kind, order, codepage)
    raw = read_raw(path)
    assert "Comment/Tür, auf" in raw.annotations.description
    assert raw.info["meas_date"].microsecond == 750_000
    raw[0, 100:110], data[0, 100:110] = 12.3e-6, 123
    output = write_back(raw, path)
    found = np.fromfile(output.with_suffix(".eeg"), DTYPES[kind])
    assert_array_equal(found, data.ravel("F" if order == "MULTIPLEXED" else "C"))
    for suffix in (".vhdr", ".vmrk"):
        expected = path.with_suffix(suffix).read_bytes().replace(b"=in.", b"=out.")
        assert output.with_suffix(suffix).read_bytes() == expected


def test_integers_that_overflow_become_floats(tmp_path):
    raw = read_raw(path := save(tmp_path)[0])
    raw[0, 5] = 0.005
    with pytest.warns(RuntimeWarning, match="written as 32-bit floats"):
        output = write_back(raw, path)
    assert_array_equal(read_raw(output).get_data(start=6), raw.get_data(start=6))
    assert read_raw(output).get_data()[0, 5] == pytest.approx(0.005)


def test_only_relabelled_markers_change(tmp_path):
    path, _ = save(tmp_path)
    output = write_back(clean_raw(read_raw(path), "wqn", relabel="repaired"), path)
    expected = MARKERS.format(codepage="UTF-8").replace("Bad Int", "repaired_Int")
    found = output.with_suffix(".vmrk").read_text("utf-8")
    assert found == expected.replace("in.eeg", "out.eeg")


def test_a_comment_loses_its_type_only_if_it_was_an_annotation(tmp_path):
    raw = clean_raw(read_raw(path := save(tmp_path)[0]), "wqn")
    raw.annotations.append(1, 0, "made here")
    for name, source, text in (
        ("a", path, "Comment/Tür, auf"),
        ("b", None, "made here"),
    ):
        write_recording(raw, output := path.with_stem(name), source)
        sidecar = Sidecar(get_provenance(raw), {output.name: sha256(output)})
        sidecar_path(output).write_text(sidecar.to_json())
        assert text in read_raw(output).annotations.description


def test_a_pause_that_is_the_first_marker_is_kept(tmp_path):
    markers = MARKERS.split("Mk1")[0] + "Mk1=New Segment,,2501,1,0\n"
    annotations = read_raw(save(tmp_path, markers=markers)[0]).annotations
    assert [(a["onset"], a["description"]) for a in annotations] == [
        (10, "New Segment/")
    ]


@needs_code_pages
def test_a_name_beyond_the_code_page_changes_the_code_page(tmp_path):
    raw = read_raw(path := save(tmp_path, codepage="ANSI")[0])
    write_recording(raw, tmp_path / "脳波.vhdr", path)
    back = mne.io.read_raw(tmp_path / "脳波.vhdr")
    assert_array_equal(back.annotations.description, raw.annotations.description)


@pytest.mark.parametrize("name", ["in.vhdr", "in.vmrk"])
@pytest.mark.parametrize(("encoding", "newline"), [("utf-16", "\n"), ("utf-8", "\r")])
def test_text_that_mne_cannot_parse_is_refused(tmp_path, name, encoding, newline):
    path, file = save(tmp_path)[0], tmp_path / name
    file.write_text(file.read_text("utf-8"), encoding, newline=newline)
    with pytest.raises(ValueError, match=f"{name} is not BrainVision text"):
        read_raw(path)


@needs_code_pages
def test_a_guessed_code_page_is_reported(tmp_path):
    path, file = save(tmp_path)[0], tmp_path / "in.vmrk"
    file.write_text(file.read_text("utf-8"), "latin-1")
    with pytest.warns(RuntimeWarning, match="in.vmrk is not in UTF-8"):
        assert "Comment/Tür, auf" in read_raw(path).annotations.description


def test_big_endian_data_is_refused(tmp_path):
    path, _ = save(tmp_path)
    big = b"INT_16\r\nUseBigEndianOrder=YES"
    path.write_bytes(path.read_bytes().replace(b"INT_16", big))
    with pytest.raises(ValueError, match="big-endian"):
        read_raw(path)


def test_a_bad_interval_of_one_channel_is_repaired_there_alone(tmp_path):
    more = "Mk6=Bad Interval,Pop,3001,250,2\nMk7=Bad Interval,Pop,3001,125,1\n"
    path, _ = save(tmp_path, markers=MARKERS + more)
    raw = read_raw(path)
    cleaned = clean_raw(raw, "wqn", picks="Fp2", relabel="ok")
    assert [n for n in raw.annotations.ch_names if n] == [("Fp1",), ("Fp2",)]
    written = write_back(cleaned, path).with_suffix(".vmrk").read_text("utf-8")
    assert "Mk6=ok_Interval,Pop,3001,250,2\nMk7=Bad Interval,Pop,3001,125,1" in written
    changed = clean_raw(raw, "wqn").get_data() != raw.get_data()
    assert changed[:2, 3125:3250].any(axis=1).tolist() == [False, True]
