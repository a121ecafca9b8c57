"""
What survives
=============

A cleaner has to leave large brain activity alone. Here the default and plain wavelet
thresholding meet spindles and slow waves (recordings by R. Vallat) and alpha bursts
(Zyma et al. 2019).
"""

# %%
import matplotlib.pyplot as plt

from mne_wavelet_clean import clean_raw, datasets


def compare(raw, band):
    """Plot a channel before and after each method, with the band power that stays."""
    _, axes = plt.subplots(2, figsize=(8, 4), sharex=True, layout="constrained")
    for ax, method in zip(axes, ("wiener", "threshold"), strict=True):
        cleaned = clean_raw(raw, method)
        before, after = (
            inst.copy().filter(*band, method="iir").get_data().var()
            for inst in (raw, cleaned)
        )
        for inst, color, label in ((raw, "C3", "Removed"), (cleaned, "k", "Kept")):
            x = inst.get_data(units="uV")[0]
            ax.plot(raw.times, x, color=color, linewidth=0.7, label=label)
        title = f"{method}: {after / before:.0%} of {band[0]}-{band[1]} Hz power stays"
        ax.set(title=title, ylabel="µV")
    axes[0].legend(ncols=2, loc="lower left")
    axes[1].set_xlabel("Time (s)")


# %%
# Spindles
# --------
# The default keeps the spindles and the K-complex, and a threshold does not.

compare(datasets.load_sleep("N2"), (11, 16))

# %%
# Slow waves
# ----------
# In deep sleep, slow waves are the background, so they do not stand out from it.

compare(datasets.load_sleep("N3"), (0.5, 4))

# %%
# Alpha
# -----
# Alpha waxes and wanes. The default sets rhythms aside before it looks for artifacts.

compare(datasets.load_eegmat(2).pick("O2").crop(30, 60), (8, 13))
plt.show()
