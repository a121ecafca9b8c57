"""The package as a whole: its imports, and the code in its README."""

import ast
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import mne_wavelet_clean

PACKAGE = Path(mne_wavelet_clean.__file__).parent
#: A module may import from its own layer and from those before it.
LAYERS = [
    ["transforms", "_version", "_moved"],
    ["trace", "checks"],
    ["detection"],
    ["methods", "heartbeat"],
    ["engine"],
    ["recording"],
    ["results"],
    ["cleaning", "metrics"],
    ["io"],
    ["datasets", "viz"],
    ["study", "live", "evaluation"],
    ["cli", "containers", "__main__", "__init__"],
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}


def imports(path):
    """Yield the dotted name of everything that a module imports."""
    parents = path.relative_to(PACKAGE.parent).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = list(parents[: len(parents) + 1 - node.level]) if node.level else []
            base += node.module.split(".") if node.module else []
            yield from ([*base, alias.name] for alias in node.names)


def test_imports_point_one_way_and_use_public_names_of_mne():
    for path in PACKAGE.rglob("*.py"):
        rank = RANK[path.relative_to(PACKAGE).parts[0].removesuffix(".py")]
        for name in imports(path):
            if name[0] == "mne_wavelet_clean":
                assert RANK[name[1]] <= rank, (path, name)
                assert "wqn" not in name, path
                assert (rank, name[1]) != (RANK["io"], "cleaning"), (path, name)
            elif name[0] == "mne":
                assert rank > RANK["engine"], path
                assert not any(part.startswith("_") for part in name), (path, name)


def test_importing_is_light_and_patches_nothing():
    code = (
        "import sys, mne, mne_wavelet_clean\n"
        "assert 'mne_wavelet_clean.transforms' not in sys.modules\n"
        "from mne_wavelet_clean import *\n"
        "assert not hasattr(mne.io.BaseRaw, 'wavelet_clean')\n"
        "assert 'PyEMD' not in sys.modules\n"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_code_in_the_readme_runs(real_data):
    readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", readme, re.DOTALL):
        exec(block, names)
    assert mne_wavelet_clean.get_provenance(names["cleaned"])


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("cli.study", "clean_files"),
        ("io.table", "read_raw_table"),
        ("containers.annotate", "annotate_artifacts"),
        ("containers.array", "clean_array"),
        ("containers.clean", "clean_raw"),
        ("containers.log", "CleaningLog"),
        ("containers.log", "ChannelLog"),
        ("containers.provenance", "get_provenance"),
        ("containers.register", "register"),
        ("containers.replay", "replay"),
        ("containers.stream", "StreamCleaner"),
        ("containers.transformer", "EpochCleaner"),
        ("engine.stream", "RepairedSpan"),
        ("methods.wiener", "Wiener"),
        ("methods.wiener_joint", "WienerJoint"),
    ],
)
def test_the_import_paths_of_earlier_releases_still_work(path, name):
    module = import_module(f"mne_wavelet_clean.{path}")
    assert getattr(module, name) is getattr(mne_wavelet_clean, name)
    assert not hasattr(module, "no_such_name")
