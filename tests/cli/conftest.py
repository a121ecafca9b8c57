import mne
import pytest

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
