"""
Shifts and motion
=================

The SWT, EEMD and wavelet packet methods side by side, where the truth is known. The EEG
is from a resting person (Zyma et al. 2019). The motion was recorded from electrodes on
the limbs (Moody, Muldrow and Mark 1984); the shift is simulated.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

from mne_wavelet_clean import clean_array, datasets, metrics

sfreq = 250
truth = datasets.load_eegmat(0).pick("Cz").resample(sfreq).get_data(units="uV")[0]
times = np.arange(len(truth)) / sfreq
noise = datasets.load_nstdb("motion").crop(0, 200).filter(0.3, None, picks="all")
noise = noise.resample(sfreq).get_data()[0, : len(truth)]

# %%
# An electrode jumps by 150 µV and drifts back; three seconds later, its cable moves.

shift = 150 * np.exp(-np.abs(times - 60) / 2) * ((times >= 60) & (times < 62))
motion = 50 * noise / noise.std() * np.exp(-(((times - 67) / 2) ** 8))
mixed = truth + shift + motion
spans = {"shift": (59.9, 62.1), "motion": (64.5, 69.5)}

# %%
# Each method is told the spans, so that this compares repairs and not detection.

methods = ["swt-kurtosis", "eemd-cca-dwt", "wpt-emd", "wiener"]
shown = (times > 58) & (times < 71)
fig, axes = plt.subplots(
    len(methods) + 1, figsize=(8, 8), sharex=True, layout="constrained"
)
axes[0].plot(times[shown], mixed[shown], color="C3", linewidth=0.6)
axes[0].set(title="With artifacts", ylabel="µV")
for ax, method in zip(axes[1:], methods, strict=True):
    cleaned = clean_array(mixed, sfreq, method, spans=list(spans.values()))
    gains = []
    for kind, (start, stop) in spans.items():
        part = (times >= start) & (times < stop)
        gain = metrics.delta_snr(truth[part], mixed[part], cleaned[part])
        gains.append(f"{kind} {gain:+.1f} dB")
    ax.plot(times[shown], truth[shown], color="C0", linewidth=0.6, label="Truth")
    ax.plot(times[shown], cleaned[shown], color="k", linewidth=0.6, label="Cleaned")
    ax.set(title=f"{method}: {', '.join(gains)}", ylabel="µV", ylim=(-60, 60))
axes[1].legend(ncols=2, loc="upper right")
axes[-1].set_xlabel("Time (s)")
plt.show()

# %%
# A shift has a simple shape, so the EEG under it can be recovered almost whole. Motion
# shares its frequencies with slow EEG: every method takes the two out together, and
# what is left under it is mostly the faster activity. :doc:`/quality` has the figures
# over many cases.
