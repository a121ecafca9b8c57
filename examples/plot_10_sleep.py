"""
Sleep and seizures
==================

K-complexes, slow waves and seizures are as large as artifacts. The default tells them
apart by shape and context, and ``keep=`` makes it more careful still. The recording is
from the CHB-MIT database (Shoeb 2009). It is part of the recogniser's training data, so
see :doc:`/quality` for other people. The warning is about steady muscle, which stays.
"""

# %%
import matplotlib.pyplot as plt

from mne_wavelet_clean import clean_raw, datasets

raw = datasets.load_chbmit()
cleaned, log = clean_raw(raw, keep=["sleep", "spikes"], mark_bad=True, return_log=True)
results = {
    "wiener, with keep": cleaned,
    "threshold": clean_raw(raw, "threshold", mark_bad=True),
}


def compare(start, stop):
    """Plot what each method removed in a stretch, and what it kept."""
    _, axes = plt.subplots(2, figsize=(8, 4), sharex=True, layout="constrained")
    for ax, (title, result) in zip(axes, results.items(), strict=True):
        for inst, color, label in ((raw, "C3", "Removed"), (result, "k", "Kept")):
            x, times = inst[0, start * 256 : stop * 256]
            ax.plot(times, 1e6 * x[0], color=color, linewidth=0.7, label=label)
        ax.set(title=title, ylabel="µV", xlim=(start, stop))
    axes[0].legend(ncols=2, loc="lower left")
    axes[1].set_xlabel("Time (s)")


# %%
# Slow waves
# ----------
# A threshold asks only whether a wave is large.

compare(895, 920)

# %%
# A seizure under muscle
# ----------------------
# Where muscle alone is recognised, nothing below about 16 Hz is touched.

compare(3018, 3038)

# %%
# Nothing is spared in silence
# ----------------------------
# The log lists the large events that were kept as brain activity, beside the repairs.

spans = log.to_data_frame(by="span")
print(spans.groupby(["status", "description"]).size())
plt.show()
