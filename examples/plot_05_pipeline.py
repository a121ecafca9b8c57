"""
In a pipeline, with provenance
==============================

There are three ways into an existing pipeline. Two of them leave a record in the data,
which is still there when you open the file years later. The data is the EEGLAB sample
recording (SCCN).
"""

# %%
from pathlib import Path
from pprint import pprint
from tempfile import TemporaryDirectory

import mne
import numpy as np

import mne_wavelet_clean
from mne_wavelet_clean import (
    clean_array,
    clean_epochs,
    datasets,
    get_provenance,
    replay,
)

raw = datasets.load_eeglab().pick(["FPz", "Fz", "Cz", "Pz"]).filter(0.5, None)

# %%
# As a method
# -----------
# After :func:`~mne_wavelet_clean.register`, cleaning chains like filtering.

mne_wavelet_clean.register()
chained = raw.copy().wavelet_clean(mark_bad=True)

# %%
# As a function
# -------------
# :meth:`~mne.io.Raw.apply_function` gives the same samples. But it knows nothing of the
# joins in a concatenated recording and leaves no record. Nor can it mark what cannot be
# used, so it warns of that instead.

applied = raw.copy().apply_function(clean_array, picks="eeg", sfreq=raw.info["sfreq"])
print("Same samples:", np.array_equal(applied.get_data(), chained.get_data()))
print("Records:", len(get_provenance(applied)), "and", len(get_provenance(chained)))

# %%
# On epochs
# ---------
# If epochs are all you have, clean those. Each is repaired on its own, and all of them
# together tell what is normal. Those that cannot be used are dropped.

epochs = mne.Epochs(raw, event_id="square", tmin=-1, tmax=2, preload=True)
cleaned = clean_epochs(epochs, mark_bad=True)
for name, inst in {"Recorded": epochs, "Cleaned": cleaned}.items():
    inst.plot_image(picks="FPz", vmin=-150, vmax=150, title=f"{name}: FPz")

# %%
# Read the record back
# --------------------
# It survives saving, cropping, picking and anonymising, and holds all that is needed to
# repeat the call.

with TemporaryDirectory() as folder:
    path = Path(folder) / "cleaned-epo.fif"
    cleaned.copy().anonymize().save(path)
    (record,) = get_provenance(mne.read_epochs(path))
pprint(record, sort_dicts=False)

again = replay(epochs, record)
print("Repeated exactly:", np.array_equal(again.get_data(), cleaned.get_data()))
