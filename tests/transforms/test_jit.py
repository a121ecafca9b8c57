"""A kernel works whatever the state of its cache, and leaves other code alone."""

import errno
import importlib.util
import sys

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile
from numba.experimental import jitclass

from mne_wavelet_clean import clean_array
from mne_wavelet_clean.transforms import jit
from tests.signals import eeg

SOURCE = """
from mne_wavelet_clean.transforms.jit import kernel

@kernel
def factor():
    return {}

@kernel
def times(x):
    return factor() * x
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Load a kernel as a new process would; give its result and if it compiled."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "kernels.py").write_text(SOURCE.format(2))

    def run():
        compiled = []
        monkeypatch.setattr(jit, "on_compiling", [lambda: compiled.append(True)])
        spec = importlib.util.spec_from_file_location(
            "kernels", tmp_path / "kernels.py"
        )
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "kernels", module)
        spec.loader.exec_module(module)
        return module.times(1.5), bool(compiled)

    return run


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: bytes(len(content)),
    ],
)
def test_a_damaged_cache_is_made_anew(start, tmp_path, pattern, damage):
    assert start() == (3, True)
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [(3, True), (3, False)]


def test_a_full_disk_is_no_error_and_revives_no_old_kernel(start, tmp_path):
    def full(*args):
        raise OSError(errno.ENOSPC, "No space left on device")

    start()
    (tmp_path / "kernels.py").write_text(SOURCE.format(10))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(IndexDataCacheFile, "_save_data", full)
        assert start() == (15, True)
    assert start() == (15, True)


def test_an_unreadable_cache_is_no_error(start, tmp_path):
    start()
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert start() == (3, True)


def test_a_kernels_own_error_is_raised():
    with pytest.raises(ValueError, match="negative"):
        _zeros(-1)


@jit.kernel
def _zeros(size):
    return np.zeros(size)


def test_other_code_can_still_use_numba():
    clean_array(eeg(2), 256)

    @jitclass([("value", numba.float64)])
    class Box:
        def __init__(self, value):
            self.value = value

    assert Box(2.0).value == 2
