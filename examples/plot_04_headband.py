"""
A P300 from a headband
======================

Four dry electrodes, heavy mains hum and no EOG: ICA has nothing to work with. The data
is six runs of a visual oddball task on a Muse headband, recorded by A. Barachant.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np

from mne_wavelet_clean import clean_raw, datasets, plot_cleaning

runs = [datasets.load_muse(run).pick("eeg") for run in range(6)]

# %%
# Clean first, then filter: a filter would smear each artifact over its neighbours. The
# hum does not disturb the method, and it is still there afterwards. Each run would
# warn that a forehead channel holds muscle that never stops. The response is read
# behind the ears, so the warnings are silenced here.

data = {
    "Recorded": [run.copy().filter(1, 30) for run in runs],
    "Cleaned": [clean_raw(run, verbose="error").filter(1, 30) for run in runs],
}
plot_cleaning(data["Recorded"][2], data["Cleaned"][2], picks=["TP9", "TP10"])

# %%
# Trials saved
# ------------
# Marker 2 is the target and 1 the non-target.

epochs = {}
for name, filtered in data.items():
    raw = mne.concatenate_raws(filtered)
    events, _ = mne.events_from_annotations(raw, {"1": 1, "2": 2})
    event_id = {"non-target": 1, "target": 2}
    epochs[name] = mne.Epochs(raw, events, event_id, -0.1, 0.8, preload=True)

limits = np.arange(30, 151, 10)
fig, ax = plt.subplots(figsize=(6.4, 3.2), layout="constrained")
for name, trials in epochs.items():
    sizes = np.ptp(trials.get_data(units="uV"), axis=-1).max(axis=-1)
    ax.plot(limits, (sizes[:, None] < limits).sum(axis=0), "o-", label=name)
    print(f"{name}: {np.sum(sizes < 100)} of {len(sizes)} trials are under 100 µV")
ax.set(xlabel="Rejection limit (µV, peak to peak)", ylabel="Trials kept")
ax.legend()

# %%
# The response
# ------------
# With the usual limit, the response is the same, and rests on more trials.

fig, axes = plt.subplots(1, 2, figsize=(8, 3.2), sharey=True, layout="constrained")
for ax, (name, trials) in zip(axes, epochs.items(), strict=True):
    trials.drop_bad({"eeg": 100e-6})
    for condition in trials.event_id:
        evoked = trials[condition].average(["TP9", "TP10"])
        label = f"{condition} ({evoked.nave})"
        ax.plot(evoked.times, evoked.get_data(units="uV").mean(axis=0), label=label)
    ax.set(title=name, xlabel="Time (s)")
    ax.legend(loc="upper right", fontsize="small")
axes[0].set_ylabel("Mean of TP9 and TP10 (µV)")
plt.show()
