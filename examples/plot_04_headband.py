"""
A P300 from a headband
======================

Four dry electrodes, heavy mains hum and no EOG: ICA has nothing to work with. The data
is six runs of a visual oddball task on a Muse headband, recorded by A. Barachant.
"""

# %%
import matplotlib.pyplot as plt
import mne

from mne_wavelet_clean import clean_raw, datasets, plot_cleaning

raw = mne.concatenate_raws([datasets.load_muse(run).pick("eeg") for run in range(6)])

# %%
# Repair, and mark what is lost
# -----------------------------
# Clean first, then filter: a filter would smear each artifact over its neighbours. The
# hum does not disturb the method. The warning is about steady muscle on the forehead,
# which is about as large as the EEG. It stays, and is not marked.

cleaned, log = clean_raw(raw, mark_bad=True, return_log=True)
log.plot()

# %%
raw.filter(1, 30)
cleaned.filter(1, 30)
plot_cleaning(raw, cleaned, log=log, picks=["TP9", "AF8"], start=225, duration=15)

# %%
# Beside plain rejection
# ----------------------
# Marker 2 is the target and 1 the non-target. The recorded data needs an amplitude
# limit, which takes every trial with a blink. The cleaned data needs none: MNE drops
# the trials that touch a mark.

events, _ = mne.events_from_annotations(raw, {"1": 1, "2": 2})
trials = {"events": events, "event_id": {"non-target": 1, "target": 2}}
trials |= {"tmin": -0.1, "tmax": 0.8, "preload": True}
rejected = mne.Epochs(raw, reject={"eeg": 60e-6}, **trials)
repaired = mne.Epochs(cleaned, **trials)

# %%
# A repair takes a little of the response with it, and ``log.average`` makes up for
# that. The response is the same, and rests on more trials.

results = {
    "Rejection at 60 µV": rejected.average(["TP9", "TP10"], by_event_type=True),
    "Cleaned": log.average(repaired, ["TP9", "TP10"], by_event_type=True),
}
fig, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
for ax, (title, evokeds) in zip(axes, results.items(), strict=True):
    for evoked in evokeds:
        label = f"{evoked.comment} ({evoked.nave} trials)"
        ax.plot(evoked.times, evoked.get_data(units="uV").mean(axis=0), label=label)
    ax.set(title=title, xlabel="Time (s)")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, fontsize="small")
axes[0].set_ylabel("Mean of TP9 and TP10 (µV)")
plt.show()
