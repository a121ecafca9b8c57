"""A small study that MNE-BIDS writes, and ways to look at its derivative."""

from pathlib import Path

import pytest

from mne_wavelet_clean import read_raw

mne_bids = pytest.importorskip("mne_bids")

STEM = "study/sub-01/eeg/sub-01_task-look"
DERIVED = "out/sub-01/eeg/sub-01_task-look_desc-clean"
FORMATS = [("brainvision", ".vhdr"), ("edf", ".edf")]


def write_study(raw, root, subject="01", session=None, fmt="EDF"):
    raw.info["line_freq"] = 50
    path = mne_bids.BIDSPath(subject, session, "look", root=root)
    options = {"format": fmt, "allow_preload": True, "verbose": "error"}
    return mne_bids.write_raw_bids(raw, path, **options)


def write_events(*lines):
    text = "".join("\t".join(line.split(" ")) + "\n" for line in lines)
    Path(f"{STEM}_events.tsv").write_text(text, "utf-8")


def derived_table(kind="events"):
    lines = Path(f"{DERIVED}_{kind}.tsv").read_text("utf-8").splitlines()
    names, *rows = (line.split("\t") for line in lines)
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))


def changed(suffix=".vhdr"):
    """Mask the samples that differ by more than the formats' rounding."""
    before, after = read_raw(f"{STEM}_eeg.edf"), read_raw(f"{DERIVED}_eeg{suffix}")
    return abs(after.get_data() - before.get_data()) > 5e-8


def read_derived(study, **options):
    path = study.copy().update(root="out", description="clean", extension=None)
    return mne_bids.read_raw_bids(path, **options)
