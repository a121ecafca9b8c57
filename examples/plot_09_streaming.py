"""
Clean a live stream
===================

A monitor of anaesthesia or alertness shows measures of the spectrum, and one blink or
clench throws them off for as long as their window lasts (Dora and Holcman 2022). This
example replays an OpenBCI recording in chunks, as an amplifier sends it.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

from mne_wavelet_clean import StreamCleaner, datasets

raw = datasets.load_openbci().pick([0, 2])
sfreq, data = raw.info["sfreq"], raw.get_data(units="uV")

# %%
# This amplifier drifts by millivolts, so it gets the causal high-pass that a monitor
# would have. The mains hum stays in.

high_pass = signal.butter(2, 0.5, "highpass", fs=sfreq, output="sos")
data = signal.sosfilt(high_pass, data - data[:, :1])[:, int(3 * sfreq) :]

# %%
# The cleaner learns the background from the first seconds. Here they hold artifacts, so
# it is given a calm stretch as ``reference`` instead, as from a short calibration.

calm = data[:, int(27 * sfreq) : int(47 * sfreq)]
cleaner = StreamCleaner(sfreq, n_channels=2, latency=1.0, reference=calm)
parts = []
for start in range(0, data.shape[1], 25):
    parts.append(cleaner.process(data[:, start : start + 25]))
    while cleaner.spans:
        span = cleaner.spans.popleft()
        if span.channel == 0:
            print(f"{span.kind:7} from {span.start:4.1f} to {span.stop:4.1f} s")
cleaned = np.hstack([*parts, cleaner.flush()])

# %%
# What the monitor shows
# ----------------------
# The spectrogram of the first channel, the frequency below which 95 % of the power lies
# (the spectral edge), and the ratio of alpha to delta power.

fig, axes = plt.subplots(4, figsize=(8, 8), sharex=True, layout="constrained")
for ax, name, x, color in zip(
    axes, ("Recorded", "Cleaned"), (data, cleaned), ("C3", "k"), strict=False
):
    freqs, times, power = signal.spectrogram(
        x[0], sfreq, "hann", int(4 * sfreq), int(3.5 * sfreq), detrend="linear"
    )
    keep = (freqs >= 1) & (freqs <= 40)
    freqs, power = freqs[keep], power[keep]
    mesh = ax.pcolormesh(times, freqs, 10 * np.log10(power), vmin=-10, vmax=30)
    ax.set(title=name, ylabel="Frequency (Hz)")
    edge = freqs[np.argmax(power.cumsum(axis=0) >= 0.95 * power.sum(axis=0), axis=0)]
    alpha = power[(freqs >= 8) & (freqs <= 13)].sum(axis=0)
    axes[2].plot(times, edge, color=color, label=name)
    axes[3].semilogy(times, alpha / power[freqs <= 4].sum(axis=0), color=color)
fig.colorbar(mesh, ax=axes[:2], label="Power (dB re 1 µV²/Hz)")
axes[2].set(ylabel="Spectral edge (Hz)")
axes[2].legend(ncols=2)
axes[3].set(ylabel="Alpha / delta", xlabel="Time (s)")
plt.show()
