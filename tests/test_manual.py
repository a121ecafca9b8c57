"""The Python code in the manual runs as it is written."""

import re
import textwrap
from pathlib import Path

import mne
import numpy as np
import pytest

from tests.signals import blinks, eeg, may_be_unusable, muscle

MANUAL = Path(__file__).parents[1] / "doc"
#: The directive, and the lines that are indented further than it is.
BLOCK = re.compile(
    r"^( *)\.\. code-block:: python\n(?:\1 +:.*\n)*((?:\n|\1 +.*\n?)+)", re.MULTILINE
)
#: Code that imports this would submit jobs to a cluster, so it is only compiled.
NEEDS_A_CLUSTER = "dask_jobqueue"


def blocks(page):
    """Give each block, padded so that a traceback has the page's line numbers."""
    text = page.read_text(encoding="utf-8")
    return [
        "\n" * text.count("\n", 0, match.start(2)) + textwrap.dedent(match[2])
        for match in BLOCK.finditer(text)
    ]


PAGES = [
    page
    for page in sorted(MANUAL.rglob("*.rst"))
    if page.parent.name != "generated" and blocks(page)
]


def recording():
    """30 s of four EEG channels and an EOG, with artifacts, events and a spindle."""
    sfreq, n_times = 128, 30 * 128
    data = np.array([eeg(30, sfreq, seed) for seed in range(5)])
    data += np.outer([1, 0.9, 0.3, 0.1, 2], blinks(n_times, sfreq, [5, 14, 24]))
    data[3] += muscle(n_times, sfreq, [(18, 19)])
    names, types = ["Fp1", "Fp2", "Cz", "T7", "EOG"], ["eeg"] * 4 + ["eog"]
    raw = mne.io.RawArray(data, mne.create_info(names, sfreq, types))
    raw.annotations.append([4.5, 13.5, 23.5], [1] * 3, ["BAD_blink"] * 3)
    raw.annotations.append([18, 10], [1, 1], ["BAD_muscle", "spindle"])
    raw.annotations.append(range(3, 27, 4), [0] * 6, ["left", "right", "target"] * 2)
    return raw


@pytest.fixture
def run_page(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for cls in (mne.io.BaseRaw, mne.BaseEpochs):  # so that register() is undone
        monkeypatch.setattr(cls, "wavelet_clean", None, raising=False)

    def run(page):
        raw = recording()
        epochs = mne.Epochs(
            raw,
            event_id=["left", "right"],
            tmax=1.5,
            reject_by_annotation=False,
            preload=True,
        )
        names = {"raw": raw, "epochs": epochs, "mne": mne, "np": np}
        for block in blocks(page):
            code = compile(block, str(page), "exec")
            if "datasets" in block:
                request.getfixturevalue("real_data")
            if NEEDS_A_CLUSTER not in block:
                exec(code, names)
        return names

    return run


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.relative_to(MANUAL).as_posix())
@may_be_unusable
def test_the_code_of_a_page_runs(page, run_page):
    assert len(blocks(page)) == page.read_text("utf-8").count("code-block:: python")
    run_page(page)
