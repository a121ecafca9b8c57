import mne
import pytest

from mne_wavelet_clean import clean_files
from mne_wavelet_clean.cli import main
from tests import signals


@pytest.fixture
def make_raw():
    """Make 12 s of two channels with an annotated blink."""

    def make(seed=0, height=200e-6):
        blink = signals.blinks(12 * 256, 256, [6], height)
        raw = signals.to_raw([signals.eeg(12, seed=seed + k) + blink for k in (0, 99)])
        return raw.set_annotations(
            mne.Annotations([2, 5.5], [0, 1], ["go", "BAD_blink"])
        )

    return make


@pytest.fixture
def source_format():
    return "EDF"


@pytest.fixture
def study(tmp_path, make_raw, source_format):
    """Write a BIDS study of one recording, and return that recording's BIDSPath."""
    from tests.cli.bids_study import write_study  # which skips without MNE-BIDS

    return write_study(make_raw(), tmp_path / "study", fmt=source_format)


@pytest.fixture
def six_files(tmp_path, make_raw):
    """Save six recordings in "in", and clean them one after another into "serial"."""
    (tmp_path / "in").mkdir()
    for k in range(6):
        make_raw(k).save(tmp_path / f"in/{k}_raw.fif")
    clean_files(tmp_path / "in", tmp_path / "serial", "threshold")
    return tmp_path


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run the command line in the test's folder; give its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    # Under pytest, MNE would echo each warning to pytest's log handlers.
    monkeypatch.setattr(mne.utils.logger, "handlers", [])

    def run(words, *more):
        capsys.readouterr()
        try:
            status = main([*words.split(), *map(str, more)])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
