import os
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import pytest
from hypothesis import settings

from mne_wavelet_clean.engine import parallel

plt.switch_backend("agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, database=None
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _quiet_and_tidy():
    with mne.use_log_level("warning"):
        yield
    plt.close("all")


@pytest.fixture(autouse=True)
def _n_jobs_means_threads(monkeypatch):
    """Use threads on short data too."""
    monkeypatch.setattr(parallel, "_SHORT_BLOCK", 0)
    monkeypatch.setattr(parallel, "_SHORT_CALL", 0)


@pytest.fixture(scope="session")
def real_data():
    """The folder of real recordings. Tests never download them."""
    folder = os.environ.get("MNE_WAVELET_CLEAN_DATA")
    if folder and (Path(folder) / "eegmat").is_dir():
        return Path(folder)
    reason = "needs the real recordings: set MNE_WAVELET_CLEAN_DATA to their folder"
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
