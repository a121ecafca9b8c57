"""The formats that are left to MNE: an error names the cause and the remedy."""

import sys

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from mne_wavelet_clean import read_raw

JUNK = np.random.default_rng(0).bytes(5000)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.cnt", b"Version 3.0" + bytes(3000), r"Neuroscan.*export it again"),
        ("a.gdf", JUNK, r"GDF file.*export it again"),
        ("a.rec", b"GDF 1.25" + bytes(900), r"breaks the rules .*\(\w+Error: .+\)"),
        ("a.fif", JUNK, "file id tag"),
        ("a.sqd", JUNK, "breaks the rules of its format"),
        ("a.eeg", JUNK, r"not from Nihon Kohden.*\.vhdr"),
        ("a.dat", JUNK, r"BCI2000.*Curry"),
        ("a.data", JUNK, r"a\.head is missing"),
        ("a.fdt", JUNK, r"only a part .* \.set file is missing"),
        ("a.trc", JUNK, "known format.*convert it"),
        ("a.edf", b"<!DOCTYPE html><html>", "web page"),
        ("a.edf", b"SR_RESEARCH_1000FILE", "eye tracker"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_is_in_a_user_s_words(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with mne.use_log_level("error"), pytest.raises(ValueError, match=message) as caught:
        read_raw(tmp_path / name)
    assert name in str(caught.value)
    assert not any(word in str(caught.value) for word in ("np.", "Path(", ".py", "\n"))


def test_mne_s_reason_is_kept(tmp_path, monkeypatch):
    def refuse(*args, **kwargs):
        raise RuntimeError("the event table lies beyond the end")

    monkeypatch.setattr(mne.io, "read_raw_cnt", refuse)
    (tmp_path / "a.cnt").write_bytes(b"Version 3.0" + JUNK)
    with pytest.raises(ValueError, match="the event table lies beyond the end"):
        read_raw(tmp_path / "a.cnt")


@pytest.mark.parametrize(
    ("name", "start", "package"),
    [("a.cnt", b"RIFF", "antio"), ("a.nedf", b"<nedf>", "defusedxml")],
)
def test_a_missing_package_is_named(tmp_path, monkeypatch, name, start, package):
    monkeypatch.setitem(sys.modules, package, None)
    (tmp_path / name).write_bytes(start + JUNK)
    with pytest.raises(ImportError, match=f"{name} needs .*'pip install {package}'"):
        read_raw(tmp_path / name)


@pytest.mark.parametrize("pointer", ["version https://git-lfs.github.com", None])
@pytest.mark.parametrize(("name", "absent"), [("a.bdf", "a.bdf"), ("a.vhdr", "a.eeg")])
def test_content_that_was_not_fetched_is_named(tmp_path, name, absent, pointer):
    if name != absent:
        (tmp_path / name).write_bytes(JUNK)
    if pointer:
        (tmp_path / absent).write_text(pointer)
    else:
        (tmp_path / absent).symlink_to("nothing")
    with pytest.raises(FileNotFoundError, match=f"{absent} is a link.*git lfs pull"):
        read_raw(tmp_path / name)


def test_a_part_points_to_its_header(tmp_path):
    for name in ("a.eeg", "a.vhdr"):
        (tmp_path / name).write_bytes(JUNK)
    with pytest.raises(ValueError, match=r"only a part of a recording\. Pass a\.vhdr"):
        read_raw(tmp_path / "a.eeg")


def test_any_matlab_file_is_no_recording(tmp_path):
    savemat(tmp_path / "a.mat", {"x": np.ones(99)})
    with pytest.raises(ValueError, match="no EEGLAB dataset"):
        read_raw(tmp_path / "a.mat")


def test_a_nicolet_file_opens_and_follows_the_rule_for_eeg(tmp_path, capsys):
    counts = np.arange(600, dtype="<i2").reshape(200, 3)
    (tmp_path / "a.data").write_bytes(counts.tobytes())
    (tmp_path / "a.head").write_text(
        "elec_names=[FP1,VNS,ECG]\nnum_channels=3\nnum_samples=200\nsample_freq=100\n"
        "conversion_factor=0.5\nstart_ts=2020-01-02 03:04:05.000\nsample_bytes=2\n"
    )
    raw = read_raw(tmp_path / "a.data", verbose="error")
    assert raw.get_channel_types() == ["eeg", "misc", "ecg"]
    assert_allclose(raw.get_data([0])[0], 0.5e-6 * counts[:, 0])
    assert not capsys.readouterr().out
    read_raw(tmp_path / "a.data", verbose="info")
    assert "only if picked: VNS (misc), ECG (ecg)" in capsys.readouterr().out
