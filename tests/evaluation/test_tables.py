"""How a benchmark's figures get into the manual."""

from importlib import import_module
from pathlib import Path

import pytest

PAGE = """\
Before.

.. benchmark table: gains

Title
=====

.. benchmark table: gains_more

==  ==
a   b
==  ==
1   2
==  ==

After.
"""
TABLE = """\
======  ====
Method  ΔSNR
======  ====
a b     1.5
..      \\1
======  ====
"""


@pytest.fixture
def tables(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    module = import_module("tables")
    monkeypatch.setattr(module, "MANUAL", tmp_path)
    return module


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_only_the_marked_table_is_rewritten(tables, tmp_path, newline):
    page = tmp_path / "page.rst"
    page.write_text(PAGE, "utf-8", newline=newline)
    tables.publish("gains", ["An old table"], [[1], [2], [3]])
    tables.publish("gains", ["Method", "ΔSNR"], [["a\nb", 1.5], ["", "\\1"]])
    assert page.read_text("utf-8") == PAGE.replace("gains\n", f"gains\n\n{TABLE}")
    assert [path.name for path in tmp_path.iterdir()] == ["page.rst"]


def test_a_table_that_no_page_marks_is_an_error(tables):
    with pytest.raises(LookupError, match="benchmark table: gains"):
        tables.publish("gains", ["a", "b"], [[1, "x, y"]])
