"""
Remove blinks in three lines
============================

The default method needs no EOG channel, no montage and no annotations. Here it cleans
the EEGLAB sample recording (SCCN): four minutes of a visual attention task.
"""

# %%
import mne

from mne_wavelet_clean import clean_raw, datasets, plot_cleaning

raw = datasets.load_eeglab().filter(0.5, None)
cleaned, log = clean_raw(raw, mark_bad=True, return_log=True)
plot_cleaning(raw, cleaned, log=log, picks=["FPz", "Pz"], start=160, duration=20)

# %%
# The blinks on FPz are gone. Pz had none worth a repair, and there not one sample has
# changed. The log shows the same for the whole recording: the method acts on frontal
# channels, and briefly. What it could not save, or could not decide on, is now
# annotated ``BAD_*``, so that MNE leaves it out of the averages below.

log.plot()

# %%
# The average blink
# -----------------
# The EOG channel, which the method never saw, tells when the blinks were.

events = mne.preprocessing.find_eog_events(raw, ch_name="EOG1")
evokeds = {
    name: mne.Epochs(inst, events, tmin=-0.5, tmax=0.5, baseline=(None, -0.3)).average()
    for name, inst in {"recorded": raw, "cleaned": cleaned}.items()
}
mne.viz.plot_compare_evokeds(evokeds, picks="FPz", show_sensors=False)

# %%
# The response to the stimulus
# ----------------------------
# On Pz, the P3 after each square is as it was: the two curves lie on each other.

evokeds = {
    name: mne.Epochs(inst, event_id="square", tmax=0.8).average()
    for name, inst in {"recorded": raw, "cleaned": cleaned}.items()
}
mne.viz.plot_compare_evokeds(
    evokeds, picks="Pz", linestyles=["-", "--"], show_sensors=False
)
