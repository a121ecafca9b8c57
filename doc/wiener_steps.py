"""Draw the figure of the default method's steps."""

from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from mne_wavelet_clean import clean_array, datasets
from mne_wavelet_clean.detection.detector import detect
from mne_wavelet_clean.detection.detrend import detrended
from mne_wavelet_clean.detection.network import ARTIFACTS
from mne_wavelet_clean.detection.recognition import Recognition
from mne_wavelet_clean.engine.prepare import whole_trace
from mne_wavelet_clean.methods.wiener.blinks import fit_blinks

raw = datasets.load_eeglab().pick("FPz").filter(0.5, None)
x, sfreq = raw.get_data(units="uV")[0], raw.info["sfreq"]
trace = whole_trace(x, sfreq)
spans = detect(trace, 1.0).artifacts.spans
recognition = Recognition.of(trace)
blinks = trace.scale * fit_blinks(
    replace(trace, spans=spans), detrended(trace).signal, spans
)

fig, axes = plt.subplots(4, figsize=(8, 5.5), sharex=True, layout="constrained")
axes[0].plot(raw.times, x, "C3", linewidth=0.8)
ticks = recognition.features.samples.mean(axis=1) / sfreq
axes[1].plot(ticks, recognition.chances[: len(ARTIFACTS)].sum(axis=0), "C0")
axes[2].plot(raw.times, blinks, "C1")
axes[3].plot(raw.times, x - blinks, "C3", linewidth=0.8)
axes[3].plot(raw.times, clean_array(x, sfreq), "k", linewidth=0.8)
titles = (
    "Recorded (µV)",
    "Step 2: the probability of an artifact, and the spans (grey)",
    "Step 4: the fitted blinks (µV)",
    "Step 5: the rest before (red) and after (black) shrinking (µV)",
)
for ax, title in zip(axes, titles, strict=True):
    ax.set_title(title, loc="left", fontsize=10)
    ax.spines[["top", "right"]].set_visible(False)
    for start, stop in spans / sfreq:
        ax.axvspan(start, stop, color="0.92", zorder=0)
shown = np.abs(raw.times - 165) < 4
axes[0].set_ylim(1.1 * x[shown].min(), 1.1 * x[shown].max())
axes[2].set_ylim(axes[0].get_ylim())
axes[3].set(xlim=(161, 169), ylim=(-110, 110), xlabel="Time (s)")
fig.savefig(Path(__file__).parent / "_static" / "wiener_steps.png", dpi=100)
