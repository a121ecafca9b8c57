"""Public recordings, downloaded on first use.

Files are kept in the folder that the environment variable ``MNE_WAVELET_CLEAN_DATA``
names, else in the user's cache. Please credit the sources that each function names.
"""

import os
from importlib import resources
from pathlib import Path

import mne
import numpy as np
import pooch

from .checks import Choice, Number

__all__ = [
    "data_paths",
    "load_chbmit",
    "load_eeglab",
    "load_eegmat",
    "load_klados",
    "load_muse",
    "load_nstdb",
    "load_openbci",
    "load_sleep",
]

_VARIABLE = "MNE_WAVELET_CLEAN_DATA"
_GITHUB = "https://raw.githubusercontent.com"
_ADDRESSES = {
    "chbmit": f"{_GITHUB}/hamidreza-abooei/STFT-Tapesh/"
    "37ad1c15069d52cd1702aba809a51be44c78f0e9/Data",
    "eeglab": f"{_GITHUB}/sccn/eeglab/"
    "94b8557aa27484c4e2cb4775315802d420b93f32/sample_data",
    "eegmat": "https://physionet.org/files/eegmat/1.0.0",
    "klados": f"{_GITHUB}/mattbit/wavelet-quantile-normalization/"
    "bf3b09cd0252090ac1b9437a1b34914c47a22310/data/eog-data",
    "muse": f"{_GITHUB}/NeuroTechX/eeg-notebooks_v0.1/"
    "5ee39e4f91080937ead13c208a65089cbb13b7f6/data/visual/P300/subject1/session1",
    "nstdb": "https://physionet.org/files/nstdb/1.0.0",
    "openbci": f"{_GITHUB}/OpenBCI/OpenBCI_GUI/"
    "41610b98e6ac0ebc731d278d99813fd6cc9f8c81/OpenBCI_GUI/data/EEG_Sample_Data",
    "sleep": f"{_GITHUB}/raphaelvallat/yasa/"
    "d5cc76dbdcfac00c5e748597e39ffa88f3b05296/notebooks",
}
_REGISTRY = resources.files(__package__).joinpath("datasets.sha256").read_text("ascii")
#: The SHA-256 of each file, by its path within the data folder.
_CHECKSUMS = dict(line.split() for line in _REGISTRY.splitlines())


def data_paths(name: str) -> list[Path]:
    """Get the files of a data set, and download those that are missing.

    Parameters
    ----------
    name : str
        ``"chbmit"``, ``"eeglab"``, ``"eegmat"``, ``"klados"``, ``"muse"``,
        ``"nstdb"``, ``"openbci"`` or ``"sleep"``.

    Returns
    -------
    paths : list of Path
        The files, sorted by name, each checked against its SHA-256.

    Notes
    -----
    ``MNE_WAVELET_CLEAN_DATA`` may name a read-only folder. What it lacks is then
    downloaded to the user's cache.
    """
    return [_fetch(file) for file in _files(Choice(*_ADDRESSES).check("name", name))]


def load_chbmit() -> mne.io.BaseRaw:
    """Load an hour of a child's EEG, with NREM sleep and a seizure.

    From the CHB-MIT Scalp EEG Database (Shoeb 2009; PhysioNet, ODC-By 1.0).

    Returns
    -------
    raw : mne.io.Raw
        One channel at 256 Hz, named ``EEG``. The child sleeps from about 100 to
        1,700 s (model-labelled), and has a seizure from 2,996 to 3,036 s.
    """
    from scipy.io import loadmat

    microvolts = loadmat(data_paths("chbmit")[0])["data"]
    return _raw(1e-6 * microvolts, mne.create_info(["EEG"], 256.0, "eeg"))


def load_eeglab() -> mne.io.BaseRaw:
    """Load a visual attention task with real blinks.

    This is the sample recording of EEGLAB, from the Swartz Center for Computational
    Neuroscience (https://github.com/sccn/eeglab).

    Returns
    -------
    raw : mne.io.Raw
        30 EEG and 2 EOG channels, 128 Hz, 4 minutes. Blinks are largest on ``FPz``.
        A P3 on ``Pz`` follows each ``square`` annotation.
    """
    _, header = data_paths("eeglab")
    raw = mne.io.read_raw_eeglab(header, preload=True, verbose="warning")
    return raw.set_channel_types({"EOG1": "eog", "EOG2": "eog"})


def load_eegmat(person: int = 0) -> mne.io.BaseRaw:
    """Load resting EEG that is nearly free of artifacts.

    From Zyma et al. (2019), "EEG During Mental Arithmetic Tasks", on PhysioNet
    (https://physionet.org/content/eegmat/1.0.0/).

    Parameters
    ----------
    person : int
        Which of eight people, from 0 to 7.

    Returns
    -------
    raw : mne.io.Raw
        The 19 scalp channels under their 10-20 names, 500 Hz, 3 minutes, stored
        band-passed. The filler at the end of the file is left out.
    """
    path = _fetch_numbered("eegmat", "person", person)
    raw = mne.io.read_raw_edf(path, exclude=["EEG A2-A1", "ECG ECG"], verbose="warning")
    raw.set_annotations(None).crop(0, 180, include_tmax=False)
    raw.load_data(verbose="warning")
    return raw.rename_channels(lambda name: name.removeprefix("EEG "))


def load_klados() -> list[mne.io.BaseRaw]:
    """Load records of blinks and eye movements.

    From Klados and Bamidis, "A semi-simulated EEG/EOG dataset for the comparison of
    EOG artifact rejection techniques" (https://doi.org/10.17632/wb6yvr725d.4).

    Returns
    -------
    records : list of mne.io.Raw
        54 records of about 30 s at 200 Hz, with channels ``VEOG`` and ``HEOG``.
    """
    from scipy.io import loadmat

    horizontal, vertical = map(loadmat, data_paths("klados"))
    info = mne.create_info(["VEOG", "HEOG"], 200.0, "eog")
    pairs = [[vertical[f"veog_{i}"], horizontal[f"heog_{i}"]] for i in range(1, 55)]
    return [_raw(1e-6 * np.vstack(pair, dtype=float), info) for pair in pairs]


def load_muse(run: int = 0) -> mne.io.BaseRaw:
    """Load a visual P300 task, recorded with a Muse headband.

    Recorded by Alexandre Barachant
    (https://github.com/NeuroTechX/eeg-notebooks_v0.1).

    Parameters
    ----------
    run : int
        Which of six runs of one session, from 0 to 5.

    Returns
    -------
    raw : mne.io.Raw
        4 EEG channels, 256 Hz, 2 minutes, with heavy mains hum. The annotation ``2``
        marks a target, and ``1`` a non-target.
    """
    from .io.tables.table import read_raw_table

    return read_raw_table(_fetch_numbered("muse", "run", run))


def load_nstdb(kind: str = "motion") -> mne.io.BaseRaw:
    """Load noise from limb electrodes, which holds no EEG.

    From Moody, Muldrow and Mark (1984), "MIT-BIH Noise Stress Test Database", on
    PhysioNet (https://physionet.org/content/nstdb/1.0.0/).

    Parameters
    ----------
    kind : "motion" | "muscle"
        Electrode motion or muscle noise.

    Returns
    -------
    raw : mne.io.Raw
        2 ``misc`` channels, 360 Hz, 30 minutes, in steps of the converter.
    """
    files = {"motion": "nstdb/em.dat", "muscle": "nstdb/ma.dat"}
    path = _fetch(files[Choice(*files).check("kind", kind)])
    # WFDB format 212: the middle byte of three holds the top four bits of two samples.
    first, top, second = np.fromfile(path, np.uint8).reshape(-1, 3).T.astype(int)
    unsigned = np.array([first + 256 * (top % 16), second + 256 * (top // 16)])
    info = mne.create_info(["noise1", "noise2"], 360.0, "misc")
    return _raw((unsigned + 2048.0) % 4096 - 2048, info)


def load_openbci() -> mne.io.BaseRaw:
    """Load an unfiltered recording with blinks, jaw clenches and alpha.

    This is sample data of the OpenBCI GUI (https://github.com/OpenBCI/OpenBCI_GUI).

    Returns
    -------
    raw : mne.io.Raw
        8 EEG channels, 250 Hz, with offsets of tens of mV and 60 Hz mains hum.
    """
    from .io.tables.table import read_raw_table

    return read_raw_table(data_paths("openbci")[0])


def load_sleep(stage: str = "N2") -> mne.io.BaseRaw:
    """Load sleep EEG, whose large waves are brain activity.

    From Raphael Vallat's YASA (https://github.com/raphaelvallat/yasa).

    Parameters
    ----------
    stage : "N2" | "N3"
        15 s with spindles at 200 Hz, or 30 s of slow waves at 100 Hz.

    Returns
    -------
    raw : mne.io.Raw
        One channel, named ``EEG``.
    """
    stages = {
        "N2": ("sleep/data_N2_spindles_15sec_200Hz.txt", 200.0),
        "N3": ("sleep/data_N3_no-spindles_30sec_100Hz.txt", 100.0),
    }
    file, sfreq = stages[Choice(*stages).check("stage", stage)]
    info = mne.create_info(["EEG"], sfreq, "eeg")
    return _raw(1e-6 * np.loadtxt(_fetch(file))[np.newaxis], info)


def _raw(data: np.ndarray, info: mne.Info) -> mne.io.BaseRaw:
    return mne.io.RawArray(data, info.copy(), verbose="warning")


def _files(name: str) -> list[str]:
    return [file for file in _CHECKSUMS if file.startswith(f"{name}/")]


def _fetch_numbered(name: str, argument: str, index: int) -> Path:
    files = _files(name)
    return _fetch(files[Number(0, len(files) - 1, whole=True).check(argument, index)])


def _folders() -> list[Path]:
    """List where files may be, the user's choice first."""
    cache = Path(pooch.os_cache("mne-wavelet-clean"))
    chosen = os.environ.get(_VARIABLE)
    return [Path(chosen).expanduser().absolute(), cache] if chosen else [cache]


def _writable(path: Path) -> bool:
    nearest = next(folder for folder in path.parents if folder.exists())
    return nearest.is_dir() and os.access(nearest, os.W_OK)


def _fetch(file: str) -> Path:
    """Find one file, or download it."""
    folder, name = file.split("/")
    address = f"{_ADDRESSES[folder]}/{name}"
    places = [root / file for root in _folders()]
    for path in filter(Path.is_file, places):
        # pooch would replace the file, which may be the user's own.
        if pooch.file_hash(str(path)) != _CHECKSUMS[file]:
            raise OSError(
                f"{path} is damaged or is another file: its checksum is wrong. "
                f"Delete it, or replace it with {address}."
            )
        return path
    path = next(filter(_writable, places), places[-1])
    try:
        pooch.retrieve(address, _CHECKSUMS[file], path.name, path.parent)
    except (OSError, ValueError) as error:
        reason = type(error).__name__
        if not isinstance(error, OSError):
            reason = "what arrived has the wrong checksum"
        raise OSError(
            f"Could not download {name} ({reason}). Get it from {address} and save it "
            f"as {places[0]}, or set {_VARIABLE} to a folder that holds {file}."
        ) from error
    return path
