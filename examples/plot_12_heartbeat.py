"""
The heartbeat, with or without an ECG
=====================================

A channel between the ears picks up the heart. Here the beats are found in that channel
alone, and the ECG that was recorded with it serves as a check. The recording is from
Zyma et al. (2019).
"""

# %%
import matplotlib.pyplot as plt
import mne

from mne_wavelet_clean import clean_raw, datasets

raw = mne.io.read_raw_edf(datasets.data_paths("eegmat")[0], preload=True)
raw.rename_channels({"EEG A2-A1": "A2-A1", "ECG ECG": "ECG"})
raw.pick(["A2-A1", "ECG"]).set_channel_types({"ECG": "ecg"}).crop(0, 175)

cleaned, log = clean_raw(raw, heartbeat=True, return_log=True)
heart = log.channels["A2-A1"].heartbeat
print(f"{len(heart.beats)} beats, {heart.rate:.0f} a minute")

# %%
# The beats that were found
# -------------------------
# Many are no taller than the EEG around them. Their rhythm gives them away.

_, (top, bottom) = plt.subplots(
    2, figsize=(8, 4), sharex=True, height_ratios=[3, 1], layout="constrained"
)
for inst, color, label in ((raw, "C3", "Before"), (cleaned, "k", "After")):
    top.plot(raw.times, 1e6 * inst.get_data("eeg")[0], color, lw=0.8, label=label)
top.set(ylabel="A2-A1 (µV)", ylim=(-15, 20))
top.legend(ncols=2, loc="upper right")
bottom.plot(raw.times, 1e3 * raw.get_data("ecg")[0], "0.4", lw=0.8)
bottom.plot(heart.beats, [0.8] * len(heart.beats), "C3v")
bottom.set(xlim=(30, 36), ylim=(-0.2, 1), xlabel="Time (s)", ylabel="ECG (mV)")
bottom.set_title("Triangles: the beats found in the EEG", fontsize="medium")

# %%
# What is left
# ------------
# MNE finds the R peaks in the ECG, and averages the EEG around them. Naming the ECG
# times the beats more exactly.

results = {
    "Before": raw,
    "heartbeat=True": cleaned,
    'heartbeat="ECG"': clean_raw(raw, heartbeat="ECG"),
}
_, ax = plt.subplots(figsize=(8, 3), layout="constrained")
for (label, inst), color in zip(results.items(), ("C3", "k", "C0"), strict=True):
    beats = mne.preprocessing.create_ecg_epochs(inst, tmin=-0.25, tmax=0.5)
    average = beats.average("eeg").apply_baseline((-0.25, -0.2))
    ax.plot(average.times, 1e6 * average.data[0], color, label=label)
ax.set(xlabel="Time from the R peak (s)", ylabel="A2-A1 (µV)")
ax.legend()
plt.show()
