import hashlib
import os
import socket
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pooch
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import datasets

FILE = "nstdb/em.dat"
# Format 212 for the sample pairs (5, -1) and (-2048, 2047).
CONTENT = bytes([0x05, 0xF0, 0xFF, 0x00, 0x78, 0xFF])


@pytest.fixture(autouse=True)
def _offline(monkeypatch, tmp_path):
    """Point every address at a closed port on loopback, and the cache at tmp_path."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{closed.getsockname()[1]}"
        addresses = dict.fromkeys(datasets._ADDRESSES, address)
        monkeypatch.setattr(datasets, "_ADDRESSES", addresses)
        yield


@pytest.fixture
def folder(monkeypatch, tmp_path):
    monkeypatch.setenv("MNE_WAVELET_CLEAN_DATA", str(tmp_path / "data"))
    checksums = {FILE: hashlib.sha256(CONTENT).hexdigest()}
    monkeypatch.setattr(datasets, "_CHECKSUMS", checksums)
    return tmp_path / "data"


@pytest.fixture
def server(_offline):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            self.send_response(server.status)
            self.end_headers()
            self.wfile.write(server.content)

        def log_message(self, *args):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.status, server.content = [], 200, CONTENT
        datasets._ADDRESSES["nstdb"] = f"http://127.0.0.1:{server.server_port}/files"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def test_a_file_is_downloaded_once(folder, server):
    assert datasets.data_paths("nstdb") == [folder / FILE]
    assert_array_equal(datasets.load_nstdb().get_data(), [[5, -2048], [-1, 2047]])
    assert server.asked == ["/files/em.dat"]


def test_without_the_variable_files_go_to_the_cache(folder, server, monkeypatch):
    monkeypatch.delenv("MNE_WAVELET_CLEAN_DATA")
    assert datasets.data_paths("nstdb") == [folder.parent / "cache" / FILE]


def test_what_a_read_only_folder_lacks_goes_to_the_cache(folder, server, monkeypatch):
    folder.mkdir()
    # Permission bits would not stop a superuser.
    monkeypatch.setattr(os, "access", lambda path, mode: path != folder)
    for _ in range(2):
        assert datasets.data_paths("nstdb") == [folder.parent / "cache" / FILE]
    assert len(server.asked) == 1
    assert not list(folder.iterdir())


def test_offline_the_error_says_which_file_to_put_where(folder):
    with pytest.raises(OSError, match="Could not download") as caught:
        datasets.load_nstdb()
    assert f"{datasets._ADDRESSES['nstdb']}/em.dat" in str(caught.value)
    assert str(folder / FILE) in str(caught.value)
    (folder / FILE).parent.mkdir(parents=True, exist_ok=True)
    (folder / FILE).write_bytes(CONTENT)
    assert datasets.load_nstdb().n_times == 2


@pytest.mark.parametrize(("status", "reason"), [(200, "checksum"), (404, "HTTPError")])
def test_a_bad_download_leaves_no_file(folder, server, status, reason):
    server.status, server.content = status, b"<html>Please log in</html>"
    with pytest.raises(OSError, match=reason):
        datasets.data_paths("nstdb")
    assert not [path for path in folder.rglob("*") if path.is_file()]


def test_another_file_of_the_same_name_is_refused_and_kept(folder, server):
    (folder / FILE).parent.mkdir(parents=True)
    (folder / FILE).write_bytes(b"mine")
    with pytest.raises(OSError, match="checksum is wrong"):
        datasets.load_nstdb()
    assert (folder / FILE).read_bytes() == b"mine"


@pytest.mark.parametrize(
    ("function", "argument", "match"),
    [
        (datasets.data_paths, "sample", "one of 'chbmit', 'eeglab'"),
        (datasets.load_eegmat, 8, "person must be an integer from 0 to 7"),
        (datasets.load_nstdb, "em", "'motion', 'muscle'"),
        (datasets.load_sleep, "REM", "'N2', 'N3'"),
    ],
)
def test_bad_arguments(function, argument, match):
    with pytest.raises(ValueError, match=match):
        function(argument)


def test_every_real_file_has_its_checksum(real_data):
    paths = [p for name in datasets._ADDRESSES for p in datasets.data_paths(name)]
    assert len(paths) == 24
    assert all(path.is_relative_to(real_data.absolute()) for path in paths)


@pytest.mark.parametrize(
    ("name", "arguments", "n_eeg", "sfreq", "seconds"),
    [
        ("eeglab", (), 30, 128, 238),
        ("eegmat", (0,), 19, 500, 180),
        ("eegmat", (7,), 19, 500, 180),
        ("muse", (5,), 4, 256, 120),
        ("chbmit", (), 1, 256, 3600),
        ("openbci", (), 8, 250, 89),
        ("sleep", ("N2",), 1, 200, 15),
        ("sleep", ("N3",), 1, 100, 30),
    ],
)
def test_eeg_comes_in_volts(
    real_data, monkeypatch, name, arguments, n_eeg, sfreq, seconds
):
    monkeypatch.setitem(sys.modules, "pymatreader", None)  # optional, so never needed
    raw = getattr(datasets, f"load_{name}")(*arguments)
    data = raw.get_data("eeg")
    assert raw.preload
    assert (len(data), raw.info["sfreq"]) == (n_eeg, sfreq)
    assert_allclose(raw.duration, seconds, atol=1)
    assert 1e-7 < np.nanmedian(np.abs(np.diff(data))) < 1e-3


def test_the_noise_records(real_data):
    records = datasets.load_klados()
    assert len(records) == 54
    assert 1e-4 < np.ptp(records[0].get_data("VEOG")) < 1e-3
    assert datasets.load_nstdb("muscle").get_data().shape == (2, 650_000)
