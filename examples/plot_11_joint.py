"""
Let the electrodes help each other
==================================

Channel by channel, a blink goes only where it can be seen. ``wiener-joint`` also takes
it from the channels where it hides in the EEG. Here are both, and MNE's ICA, on the
EEGLAB sample recording (SCCN).
"""

# %%
import matplotlib.pyplot as plt
import mne

from mne_wavelet_clean import clean_raw, datasets

raw = datasets.load_eeglab().filter(1, None)
ica = mne.preprocessing.ICA(15, method="infomax", random_state=0).fit(raw, decim=3)
results = {
    "recorded": raw,
    "wiener": clean_raw(raw, mark_bad=True),
    "wiener-joint": clean_raw(raw, method="wiener-joint", mark_bad=True),
    "ICA": ica.apply(raw.copy(), exclude=ica.find_bads_eog(raw, "FPz")[0]),
}

# %%
# The average blink
# -----------------
# The maps show its peak, on a scale that ends far below its height on FPz. After
# ``wiener``, a ring of it is left on the channels behind the forehead. ``wiener-joint``
# and ICA leave little. Marks are ignored here, so that all four show the same blinks.

events = mne.preprocessing.find_eog_events(raw, ch_name="FPz", thresh=150e-6)
fig, axes = plt.subplots(2, 4, figsize=(9, 4.5), sharey="row", layout="constrained")
for (name, inst), (top, bottom) in zip(results.items(), axes.T, strict=True):
    epochs = mne.Epochs(
        inst,
        events,
        tmin=-0.4,
        tmax=0.4,
        baseline=(None, -0.2),
        reject_by_annotation=False,
    )
    blink = epochs.average("eeg")
    peak = blink.get_data(units="uV", tmin=-0.02, tmax=0.02).mean(axis=1)
    image, _ = mne.viz.plot_topomap(
        peak, blink.info, vlim=(-80, 80), axes=top, show=False
    )
    top.set_title(name)
    bottom.plot(blink.times, blink.get_data(["Fz", "Cz"], units="uV").T)
    bottom.set_xlabel("Time (s)")
axes[1, 0].set_ylabel("µV")
axes[1, 0].legend(["Fz", "Cz"])
fig.colorbar(image, ax=axes[0], label="µV")

# %%
# What else changes
# -----------------
# ICA takes its component out of every sample. The other two change only their spans.
# Those of ``wiener-joint`` include the many eye movements that the EOG channels show.

for name, inst in list(results.items())[1:]:
    changed = inst.get_data("Cz") != raw.get_data("Cz")
    print(f"{name}: {changed.mean():.0%} of the samples of Cz")
