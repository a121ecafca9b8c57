"""
Repair annotated spans with WQN
===============================

If you already mark artifacts with MNE, :ref:`WQN <method-wqn>` can repair those spans
so that their epochs need not be dropped. The data is EEGLAB's sample (SCCN).

.. warning::
   WQN's authors state that it is protected by a patent: see :ref:`method-wqn`. The same
   steps work with ``method="wiener"``.
"""

# %%
import mne

from mne_wavelet_clean import clean_raw, datasets, plot_cleaning

raw = datasets.load_eeglab().filter(0.5, None)

# %%
# Mark the artifacts
# ------------------
# :func:`~mne.preprocessing.find_eog_events` gives the peak of each blink. A marker has
# no duration, so give it one here, or pass ``padding=`` below.

events = mne.preprocessing.find_eog_events(raw, ch_name="EOG1")
peaks = events[:, 0] / raw.info["sfreq"]
raw.annotations.append(peaks - 0.3, [0.7] * len(peaks), ["BAD_blink"] * len(peaks))

# %%
# At 128 Hz, muscle has to be sought in a lower band than MNE's default.

muscle, _ = mne.preprocessing.annotate_muscle_zscore(
    raw, threshold=8, ch_type="eeg", filter_freq=(35, 55)
)
raw.annotations.append(muscle.onset, muscle.duration, muscle.description)
print(raw.annotations.count())

# %%
# Repair them
# -----------
# WQN takes every ``BAD_*`` span. With ``relabel``, those that it repaired stop being
# bad, and MNE keeps their epochs. A span with next to no EEG left stays bad.

cleaned, log = clean_raw(
    raw, "wqn", padding=0.1, relabel="repaired", mark_bad=True, return_log=True
)
print(cleaned.annotations.count())
plot_cleaning(raw, cleaned, log=log, picks=["FPz", "Fz"], start=160, duration=15)

# %%
# Epoch
# -----
# Name the events that you want. Otherwise ``repaired_blink`` would become an event too.

for name, inst in {"Recorded": raw, "Repaired": cleaned}.items():
    epochs = mne.Epochs(inst, event_id="square", tmin=-1, tmax=2, preload=True)
    print(f"{name}: {len(epochs)} epochs")
epochs.plot_image(picks="FPz", vmin=-100, vmax=100)
