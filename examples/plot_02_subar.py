"""
SuBAR step by step
==================

:ref:`SuBAR <method-subar>` asks of each wavelet coefficient whether a stationary signal
with the same spectrum could have produced it. This example works through one window
with NumPy and PyWavelets, on FPz of the EEGLAB sample recording (SCCN).
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
import pywt

from mne_wavelet_clean import clean_raw, datasets

raw = datasets.load_eeglab().pick("FPz").filter(0.5, None)
start, stop = raw.time_as_index([23.0, 26.5])
x, times = raw.get_data(units="uV")[0, start:stop], raw.times[start:stop]

# %%
# Surrogates
# ----------
# Random phases keep the spectrum and spread the blink over the whole window. (The
# package goes on to restore the amplitudes too, by iteration.)

spectrum = np.fft.rfft(x)
phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (200, len(spectrum)))
phases[:, [0, -1]] = 0
surrogates = np.fft.irfft(spectrum * np.exp(1j * phases))

fig, axes = plt.subplots(3, sharex=True, sharey=True, layout="constrained")
titles = ["EEG", "Surrogate", "Surrogate"]
for ax, row, title in zip(axes, [x, *surrogates[:2]], titles, strict=True):
    ax.plot(times, row, color="k" if title == "EEG" else "C0", linewidth=0.8)
    ax.set(title=title, ylabel="µV")
axes[-1].set_xlabel("Time (s)")

# %%
# The wavelet plane
# -----------------
# Each level's threshold is what 95 % of the surrogates' coefficients stay below. The
# blink is far above it. But so are some coefficients of plain EEG, while the blink has
# raised the thresholds of the slow levels, so that its own flanks pass.

recorded, by_chance = (
    np.abs(pywt.swt(rows, "sym5", level=4, trim_approx=True, norm=True))
    for rows in (x, surrogates)
)
ratio = recorded / np.quantile(by_chance, 0.95, axis=(1, 2))[:, None]

fig, ax = plt.subplots(figsize=(6.4, 2.8), layout="constrained")
bands = ["0-4", "4-8", "8-16", "16-32", "32-64"]
mesh = ax.pcolormesh(times, bands, ratio, cmap="RdBu_r", vmin=0, vmax=2)
ax.set(xlabel="Time (s)", ylabel="Level (Hz)")
fig.colorbar(mesh, label="Coefficient / threshold", extend="max")

# %%
# The result
# ----------
# The default takes its thresholds from quieter windows nearby, and leaves a run of
# coefficients alone unless one of them is far out.

fig, axes = plt.subplots(2, sharex=True, sharey=True, layout="constrained")
for ax, paper in zip(axes, (True, False), strict=True):
    cleaned = clean_raw(raw, method="subar", paper=paper, pool=True, mark_bad=True)
    ax.plot(times, x, color="C3", linewidth=0.8, label="Recorded")
    y = cleaned.get_data(units="uV")[0, start:stop]
    ax.plot(times, y, color="k", linewidth=0.8, label="Cleaned")
    ax.set(title="paper=True" if paper else "Default", ylabel="µV")
axes[0].legend()
axes[1].set_xlabel("Time (s)")
plt.show()
