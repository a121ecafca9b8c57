"""Draw the picture of the README and the manual's front page."""

from pathlib import Path

import matplotlib.pyplot as plt

from mne_wavelet_clean import clean_raw, datasets

raw = datasets.load_eeglab().pick("FPz").filter(0.5, None)
fig, ax = plt.subplots(figsize=(9, 2.4), layout="constrained")
for inst, color, label in ((raw, "C3", "Recorded"), (clean_raw(raw), "k", "Cleaned")):
    x, times = inst[0, 160 * 128 : 174 * 128]
    ax.plot(times, 1e6 * x[0], color=color, linewidth=0.8, label=label)
ax.set(xlabel="Time (s)", ylabel="FPz (µV)", xlim=(160, 174))
ax.spines[["top", "right"]].set_visible(False)
ax.legend(frameon=False, loc="upper right")
fig.savefig(Path(__file__).parent / "_static" / "before_after.png", dpi=120)
