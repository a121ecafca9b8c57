"""
Choose a method on your own data
================================

The figures in this manual come from other people's EEG. Yours has its own spectrum,
rate and rhythms. Give :func:`~mne_wavelet_clean.compare_methods` a clean stretch of it,
and it adds artifacts of each kind, cleans them and measures the outcome. A resting
recording (Zyma et al. 2019) stands in for yours here.
"""

# %%
import matplotlib.pyplot as plt

from mne_wavelet_clean import (
    Wiener,
    clean_raw,
    compare_methods,
    datasets,
    plot_cleaning,
    simulate_artifacts,
)

raw = datasets.load_eegmat(1).pick(["Fz", "Cz", "O2"]).crop(10, 130).resample(250)

# %%
# What is being added
# -------------------
# The artifacts are simulated, at an SNR that you choose.

mixed = simulate_artifacts(raw, snr=-15, share=0.25)
plot_cleaning(mixed, clean_raw(mixed), picks="Cz", start=0, duration=60)

# %%
# The comparison
# --------------
# Methods may be names or instances. Gains are in dB, and ``harm`` is the change to your
# clean recording, in percent of its RMS.

methods = ["wiener", Wiener(sensitivity=0.5), "subar", "threshold", "swt-kurtosis"]
table = compare_methods(raw, methods, snr=-15)
table.round(1)

# %%
# Look for the kinds of artifact that you really have, and for little harm. This motion
# could as well be a burst of delta waves. The methods that rely on the detector mostly
# mark it as :doc:`uncertain </verdicts>` and leave it, so they gain little on it.

kinds = ["blink", "eye", "muscle", "motion", "shift", "trend"]
fig, (left, right) = plt.subplots(
    1, 2, figsize=(9, 4), width_ratios=(2, 1), layout="constrained"
)
table[kinds].T.plot.bar(
    ax=left, rot=0, width=0.8, ylabel="Gain in SNR (dB)", legend=False
)
colors = [f"C{k}" for k in range(len(table))]
table["harm"].plot.barh(ax=right, color=colors, xlabel="Harm (%)", ylabel="")
right.invert_yaxis()
plt.show()
