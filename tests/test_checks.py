import sys

import psutil
import pytest

from mne_wavelet_clean import checks
from mne_wavelet_clean.checks import require_memory

MB = 10**6
linux = pytest.mark.skipif(sys.platform != "linux", reason="limits of Linux")


@linux
@pytest.mark.parametrize(("kind", "field"), [("AS", "vms"), ("DATA", "data")])
def test_ulimit_counts_with_what_is_already_used(kind, field):
    process, kind = psutil.Process(), getattr(psutil, f"RLIMIT_{kind}")
    limits = process.rlimit(kind)
    process.rlimit(kind, (getattr(process.memory_info(), field) + 200 * MB, limits[1]))
    try:
        require_memory(100 * MB, "This", "")
        with pytest.raises(MemoryError, match="GB is available under 'ulimit"):
            require_memory(250 * MB, "This", "")
    finally:
        process.rlimit(kind, limits)


VERSION_2 = {
    "job/memory.max": 500 * MB,
    "job/memory.current": 450 * MB,
    "job/memory.stat": f"anon 1\ninactive_file {60 * MB}\nactive_file {40 * MB}",
    "job/step/memory.max": "max",
    "job/step/memory.current": 450 * MB,
}
VERSION_1_IN_A_CONTAINER = {
    "memory/memory.limit_in_bytes": 500 * MB,
    "memory/memory.usage_in_bytes": 450 * MB,
    "memory/memory.stat": f"inactive_file 5\ntotal_inactive_file {100 * MB}",
}


@linux
@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/job/step", VERSION_2),
        ("5:cpu:/\n4:memory:/docker/a:b\n0::/", VERSION_1_IN_A_CONTAINER),
    ],
)
def test_a_cgroup_counts_without_its_cache(tmp_path, monkeypatch, membership, files):
    for name, content in {"own": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(checks, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(checks, "_CGROUP_MOUNT", tmp_path)
    require_memory(149 * MB, "This", "")
    with pytest.raises(MemoryError, match=r"0\.15 GB is available to this container"):
        require_memory(151 * MB, "This", "")
