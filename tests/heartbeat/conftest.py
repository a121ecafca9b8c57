import pytest

from mne_wavelet_clean import datasets


@pytest.fixture(scope="session")
def resting(real_data):
    """Two minutes of real EEG at 250 Hz, from a channel with next to no heartbeat."""
    raw = datasets.load_eegmat(1).pick(["Cz"]).crop(0, 120, include_tmax=False)
    return raw.resample(250, verbose="error").get_data()[0]
